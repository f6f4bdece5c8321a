"""Both designs have 500 rows and ten AR(1) regressors, and each gets 400 samples.

In the first, ρ = 0.8, and the errors are as persistent as the regressors and independent of them at
all dates. In the second, ρ = 0.9, and the outcome is the first regressor eight periods ahead. GLS
takes the errors' autocorrelation from the OLS residuals, and AutoRidge tunes ridge on its filtered
rows. The rival is AutoRidge with HAC on the rows as they are.
"""

from collections.abc import Iterator

import numpy as np

import ridgelib as rl
from ridgelib import Estimate

from .common import SEED, Table, ar1

N, K, RHO, HORIZON = 500, 10, 0.9, 8


def gls_loss(sample: rl.Sample, case: rl.Case) -> float:
    """Return the loss of feasible GLS, tuned by the rule behind AutoRidge, for Σ = I."""
    r = np.corrcoef(sample.residuals[1:], sample.residuals[:-1])[0, 1]
    X, y = sample.X[1:] - r * sample.X[:-1], sample.y[1:] - r * sample.y[:-1]
    filtered = rl.Sample.from_data(X, y)
    estimate = filtered.coefficients(rl.rules.Auto()(filtered))
    return sample.n * np.sum((estimate - case.beta) ** 2)


def draw_forecast(rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Return the regressors, and the error in forecasting the first of them."""
    series = ar1(rng.normal(size=(N + HORIZON, K)), RHO)
    return series[:N], series[HORIZON:, 0] - RHO**HORIZON * series[:N, 0]


def contests() -> dict[str, rl.Design]:
    """Return the two designs."""
    lags = np.arange(1 - HORIZON, HORIZON)
    level = np.sum(RHO ** (2 * abs(lags)) - RHO ** (2 * HORIZON))  # a score's long-run variance
    b = np.sqrt(N) * RHO**HORIZON * np.eye(K)[0]
    forecast = rl.Design(draw_forecast, n=N, sigma=np.eye(K), omega=level * np.eye(K), b=b)
    exogenous = rl.designs.autoregressive(0.8, b=np.full(K, 2))
    return {"exogenous regressors": exogenous, "an overlapping forecast": forecast}


def over_auto(design: rl.Design, repetitions: int = 400) -> Estimate:
    """Return the risk of feasible GLS over that of AutoRidge."""
    rules, measures = {"auto": rl.rules.Auto("hac")}, {"gls": gls_loss}
    study = rl.simulate(design, repetitions, SEED, rules=rules, measures=measures)
    return Estimate.of_ratio(study.measures["gls"][0], study.losses["auto"][0])


def tables() -> Iterator[Table]:
    """Yield that ratio in each design."""
    designs = contests()
    ratios = [f"{over_auto(design):.2f}" for design in designs.values()]
    yield [["risk / AutoRidge's", *designs], ["feasible GLS", *ratios]]
