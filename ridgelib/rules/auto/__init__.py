"""Our rule, which needs no bound: average risk, with the prior and the noise learned.

`rule` puts four steps together, and gives the reasons for them.

1. `pilot`: a cross-validated ridge fit, and its residuals.
2. `noise`: the noise νⱼ along each principal component, from those residuals. For a time series it
   uses `serial` and `autoregression`.
3. `posterior`: the share mⱼ of each coordinate that is signal, and so the risk of each ratio.
4. `guard`: for independent rows, the ratios that leave-one-out cross-validation can accept.

Before them, `emptied` allows for wide data that were centred or residualised beforehand.

`ridgelib.sample.sample` sets out the notation. The equations of the noise are numbered from (1) in
`pilot` to (7) in `noise`, and `posterior` numbers its own. The tests write the whole rule out with
n × n matrices, in `tests/rules/auto/dense_auto.py`, and compare the library with that.
"""

from .posterior import PosteriorRisk
from .rule import Auto
