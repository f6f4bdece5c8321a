"""We vary the strength of the signal in four settings, with 300 rows and 15 regressors.

In the first the rows are independent. In the second the regressors' variances run from 0.01 to 4,
and each coefficient is inversely proportional to its regressor's. In the third one regressor has 25
times the variance of the others, and all of the signal. In the fourth the regressors and the error
are AR(1) with ρ = 0.8, and the rules that can use HAC do. Each cell has 200 samples. Both
cross-validations search ten orders of magnitude, and blocked CV holds out five stretches of rows.
"""

from collections.abc import Iterator

import numpy as np

import ridgelib as rl

from .common import CROSS_VALIDATION, SEED, Table, ar1

N, K = 300, 15
STRENGTHS = np.array([0.001, 0.005, 0.02, 0.05, 0.15, 0.5])  # R²
_EVEN, _STEEP = np.ones(K), np.geomspace(0.01, 4, K)
_FIRST = np.eye(K)[0]
SETTINGS = {  # ρ, the regressors' variances, and the direction of b
    "independent rows": (0, _EVEN, _EVEN),
    "signal where X varies least": (0, _STEEP, 1 / _STEEP),
    "one strong direction": (0, _EVEN + 24 * _FIRST, _FIRST),
    "persistent rows": (0.8, _EVEN, _EVEN),
}


def sweep(setting: str, strengths: np.ndarray = STRENGTHS, repetitions: int = 200) -> rl.Study:
    """Simulate the rules in one setting, with a case for each strength."""
    rho, variances, pattern = SETTINGS[setting]

    def draw(rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        series = ar1(rng.normal(size=(N, K + 1)), rho)
        return series[:, 1:] * np.sqrt(variances), series[:, 0]

    scales = np.sqrt(N * strengths / (1 - strengths) / (pattern**2 @ variances))
    sigma = np.diag(variances)
    omega = sigma * (1 + rho**2) / (1 - rho**2)
    design = rl.Design(draw, n=N, sigma=sigma, omega=omega, b=np.outer(scales, pattern))
    covariance = "hac" if rho else "robust"
    rules = {
        "AutoRidge": rl.rules.Auto(covariance),
        "AverageRiskRidge()": rl.rules.AverageRisk(None, covariance),
    }
    return rl.simulate(design, repetitions, SEED, rules=rules | CROSS_VALIDATION)


def tables() -> Iterator[Table]:
    """Yield AutoRidge's risk over each rival's, at each strength in each setting."""
    table = [["AutoRidge's risk / the rival's, at R² =", *(f"{100 * r2:g}%" for r2 in STRENGTHS)]]
    for setting in SETTINGS:
        study = sweep(setting)
        for rival in [*CROSS_VALIDATION, "AverageRiskRidge()"]:
            ratios = [study.relative_risk("AutoRidge", rival, j) for j in range(len(STRENGTHS))]
            table.append([f"{setting}: {rival}", *(f"{ratio:.2f}" for ratio in ratios)])
    yield table
