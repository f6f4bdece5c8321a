"""The scikit-learn estimators.

`BaseRidge.fit` in `base` is the pipeline, and each class in `models` adds its choice of penalty.
The result is a `Fit`, which holds no rows. From it come the `intervals` and the `summary`.

The summary's `cautions` draw on `diagnostics` of the rows, on `blind_spots` in Ω̂, and on
`contradictions` between the data and a bound or prior. `bounds` reads the ways to limit the
coefficients, and `upgrade` opens earlier releases' pickles.
"""

from .base import BaseRidge
from .models import AutoRidge, AverageRiskRidge, FixedRidge, MinimaxRidge
from .summary import Summary

__all__ = ["AutoRidge", "AverageRiskRidge", "BaseRidge", "FixedRidge", "MinimaxRidge", "Summary"]
