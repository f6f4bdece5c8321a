"""Estimate Ω, the long-run variance of the scores xᵢεᵢ, from OLS residuals.

`score_variance` picks among a file for each kind of dependence: `independent` rows, `clustered`
rows, and time series or panels in `hac`. All work on whitened regressors, where collinearity and
units cost no accuracy, and all return a positive semidefinite `ScoreVariance`.
"""

from .choice import Covariance, resolve, score_variance
from .hac import HAC
from .result import HIGH_LEVERAGE, ScoreVariance

__all__ = ["HAC", "HIGH_LEVERAGE", "Covariance", "ScoreVariance", "resolve", "score_variance"]
