"""The scikit-learn estimators.

`BaseRidge.fit` in `base` is the pipeline, and each class in `models` adds its choice of penalty.
The result is a `Fit`, which holds no rows. From it come the `intervals` and the `summary`.

The package `cautions` finds the signs that a fit cannot be trusted. `bounds` reads the ways to
limit the coefficients, and `allowance` gives the sampling error of such a limit.
"""

from .base import BaseRidge
from .models import AutoRidge, AverageRiskRidge, FixedRidge, MinimaxRidge
from .summary import Summary
