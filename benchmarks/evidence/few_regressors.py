"""The first table is for large samples with Σ = Ω = I, and gives the largest risk over ‖b‖ ≤ 8.

There both rules multiply OLS by a factor that depends only on its squared length t. LOO-CV's is
max(0, 1 − k/t), and we read AutoRidge's from fits to 1,024 rows of orthogonal regressors. The risk
is then an integral over t. An entry below 1 would creep up to 1 with a larger ‖b‖.

The second has 750 samples of 1,000 rows and ten regressors. One is a dummy for 5% of the rows,
whose errors have ten times the usual standard deviation. All the signal is on that dummy, at two
and a half standard errors.
"""

from collections.abc import Iterator

import numpy as np
from scipy import stats
from scipy.linalg import hadamard

import ridgelib as rl

from .common import SEED, Table

COUNTS = [1, 2, 3, 4, 5, 6]
SQUARED_LENGTHS = np.linspace(0.01, 14, 150) ** 2  # t, of OLS
LENGTHS = np.linspace(0, 8, 81)  # of b
NOISE = np.array([100] + [0.05 * 100 + 0.95] * 9)  # each direction's part of the risk of OLS


def cv_factors(k: int) -> np.ndarray:
    """Return LOO-CV's shrinkage factor at each t."""
    return np.maximum(0, 1 - k / SQUARED_LENGTHS)


def auto_factors(k: int) -> np.ndarray:
    """Return AutoRidge's shrinkage factor at each t."""
    n = 1024
    signs = hadamard(n)[:, 1:]  # orthogonal columns of ±1
    X, residuals = signs[:, :k], signs[:, -1] * np.sqrt(1 - k / n)
    factors = []
    for t in SQUARED_LENGTHS:
        sample = rl.Sample.from_data(X, X[:, 0] * np.sqrt(t / n) + residuals)
        factors.append(1 / (1 + rl.rules.Auto("homoskedastic")(sample)))
    return np.array(factors)


def risks(factors: np.ndarray, k: int) -> np.ndarray:
    """Return E‖κb̃ − b‖² at each of `LENGTHS`, for b̃ ~ N(b, I) and the factor κ at each t = ‖b̃‖².

    It is E[κ²t] + ‖b‖² − 2E[κ b̃ᵀb], where t is noncentral χ² on k degrees of freedom. The last
    mean is ‖b‖² E[κ] on two more degrees of freedom.
    """
    edges = np.linspace(0, np.sqrt(SQUARED_LENGTHS[-1]), 600) ** 2
    middles, squares = (edges[1:] + edges[:-1]) / 2, LENGTHS[:, None] ** 2
    mass = np.diff(stats.ncx2.cdf(edges, k, squares))
    shifted = np.diff(stats.ncx2.cdf(edges, k + 2, squares))
    kappa = np.interp(middles, SQUARED_LENGTHS, factors)
    return mass @ (kappa**2 * middles) + LENGTHS**2 * (1 - 2 * shifted @ kappa)


def draw_noisy_dummy(rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Return ten regressors of second moment 1, and errors that are large in the marked rows."""
    is_marked = np.arange(1000) < 50
    X = np.c_[is_marked / np.sqrt(0.05), rng.normal(size=(1000, 9))]
    return X, np.where(is_marked, 10, 1) * rng.normal(size=1000)


def noisy_dummy(repetitions: int = 750) -> rl.Study:
    """Simulate both rules and OLS when one direction holds most of the noise."""
    b = 2.5 * np.sqrt(NOISE[0]) * np.eye(10)[0]
    design = rl.Design(draw_noisy_dummy, n=1000, sigma=np.eye(10), omega=np.diag(NOISE), b=b)
    rules = {
        "LOO-CV": rl.rules.LeaveOneOut(np.geomspace(1e-3, 1e3, 61)),
        "AutoRidge": rl.rules.Auto(),
        "OLS": rl.rules.OLS(),
    }
    return rl.simulate(design, repetitions, SEED, rules=rules)


def tables() -> Iterator[Table]:
    """Yield each rule's worst risk over that of OLS, and then its risk with the noisy dummy."""
    rules = {"LOO-CV": cv_factors, "AutoRidge": auto_factors}
    table = [["worst risk / that of OLS, at k =", *COUNTS]]
    for name, factors in rules.items():
        table.append([name, *(f"{risks(factors(k), k).max() / k:.2f}" for k in COUNTS)])
    yield table

    study = noisy_dummy()
    label = f"k = 10, and one direction holds {NOISE[0] / NOISE.sum():.0%} of the noise"
    costs = [f"{study.relative_risk(name, 'OLS'):.2f}" for name in rules]
    yield [["risk / that of OLS", *rules], [label, *costs]]
