"""Our rule, which needs no bound: average risk, with the prior and the noise learned.

`rule` puts four steps together, and gives the reasons for them.

1. `pilot`: a cross-validated ridge fit, and its residuals.
2. `noise`: the noise νⱼ along each principal component, from those residuals. For a time series it
   uses `serial` and `autoregression`.
3. `posterior`: the share mⱼ of each coordinate that is signal, and so the risk of each ratio.
4. `guard`: for independent rows, the ratios that leave-one-out cross-validation can accept.

Before them, `emptied` allows for wide data that were centred or residualised beforehand.

`ridgelib.sample.sample` sets out the notation. The book's chapter "Choosing without a bound"
derives the rule, and its manual page "How dependence is estimated" gives the noise models. The
equation numbers in `posterior` are the chapter's, and the others are that page's.
"""

from .posterior import PosteriorRisk
from .rule import Auto
