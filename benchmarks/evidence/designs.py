"""We cross four shapes of X, three kinds of dependence, three signals and three spectra.

Persistent rows are AR(1) with ρ = 0.75, and clustered ones share half of each variance in groups of
five. The eigenvalues of Σ are equal or span a factor of 300, and in the third spectrum the
coefficients are largest where X varies least. Every other design is heteroskedastic. AutoRidge is
told the kind of dependence, and blocked CV holds out stretches of time or whole groups.

Each design has 50 samples, and an entry is a geometric mean over designs. The worst of many noisy
ratios is exaggerated, so the four worst designs are measured again, on 300 fresh samples each.
"""

from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np
import pandas as pd

import ridgelib as rl
from ridgelib import Estimate

from .common import CROSS_VALIDATION, SEED, Table, ar1, geometric_mean_of_estimates, in_parallel

SHAPES = [(400, 8), (150, 30), (100, 70), (60, 90)]
COVARIANCES = {"independent": "robust", "persistent": "hac", "clustered": "cluster"}
SIGNALS = [0.5, 4, 30]  # nβᵀΣβ/k
SPECTRA = {"flat": (1, 0), "steep": (300, 0), "steep, tilted": (300, -1)}  # range of s, β's tilt
RIVALS = CROSS_VALIDATION | {"λ = 1": rl.rules.Fixed(1)}


class Setting(NamedTuple):
    """One of the designs."""

    shape: tuple[int, int]
    dependence: str
    signal: float
    spectrum: str


DESIGNS = [Setting(*each) for each in product(SHAPES, COVARIANCES, SIGNALS, SPECTRA)]


def draw(number: int, rng: np.random.Generator) -> tuple[rl.Sample, np.ndarray, np.ndarray]:
    """Return one sample of a design, with its true coefficients and the eigenvalues of Σ."""
    (n, k), dependence, signal, spectrum = DESIGNS[number]
    spread, tilt = SPECTRA[spectrum]
    s = np.geomspace(1, spread, k)
    s /= s.mean()
    beta = rng.normal(size=k) * s ** (tilt / 2)
    beta *= np.sqrt(signal * k / n / (beta**2 @ s))

    series = rng.normal(size=(n, k + 1))  # the error, and then the regressors
    groups = None
    if dependence == "persistent":
        series = ar1(series, 0.75)
    if dependence == "clustered":
        groups = np.arange(n) // 5
        series = (series + rng.normal(size=(n // 5, k + 1))[groups]) / np.sqrt(2)
    X, errors = series[:, 1:] * np.sqrt(s), series[:, 0]
    if number % 2:
        errors = errors * abs(series[:, -1])
    return rl.Sample.from_data(X, X @ beta + errors, fit_intercept=True, groups=groups), beta, s


def losses(number: int, samples: int, seed: int) -> pd.DataFrame:
    """Return each rule's loss in each sample of a design."""
    rules = {"AutoRidge": rl.rules.Auto(COVARIANCES[DESIGNS[number].dependence])} | RIVALS
    rng, found = np.random.default_rng([seed, number]), []
    for _ in range(samples):
        sample, beta, s = draw(number, rng)
        estimates = sample.coefficients([rule(sample) for rule in rules.values()])
        found.append((estimates - beta) ** 2 @ s)
    return pd.DataFrame(found, columns=list(rules))


def compare(numbers: Sequence[int], samples: int, seed: int = SEED) -> dict[str, list[Estimate]]:
    """Return AutoRidge's risk over each rival's, in each of some designs."""
    runs = in_parallel(losses, [(number, samples, seed) for number in numbers])
    ratios = {}
    for rival in RIVALS:
        ratios[rival] = [Estimate.of_ratio(run["AutoRidge"], run[rival]) for run in runs]
    return ratios


def tables() -> Iterator[Table]:
    """Yield those ratios by dependence and by shape, and then in the worst design."""
    against = compare(range(len(DESIGNS)), samples=50)
    subsets = {}
    for kind in COVARIANCES:
        subsets[f"{kind} rows"] = [design.dependence == kind for design in DESIGNS]
    for n, k in SHAPES:
        subsets[f"{n} × {k}"] = [design.shape == (n, k) for design in DESIGNS]
    subsets[f"all {len(DESIGNS)} designs"] = [True] * len(DESIGNS)

    table = [["AutoRidge's risk / the rival's", *RIVALS]]
    for name, is_in in subsets.items():
        means = [geometric_mean_of_estimates(np.array(each)[is_in]) for each in against.values()]
        table.append([name, *(f"{mean:.3f}" for mean in means)])

    suspects = np.argsort(over_the_better(against))[-4:]
    again = compare(suspects, samples=300, seed=SEED + 100)
    worst = np.argmax(over_the_better(again))
    (n, k), kind, *_ = DESIGNS[suspects[worst]]
    name = f"the worst against either CV: {n} × {k}, {kind}"
    table.append([name, *(f"{ratios[worst]:.2f}" for ratios in again.values())])
    yield table


def over_the_better(ratios: dict[str, list[Estimate]]) -> list[float]:
    """Return AutoRidge's risk over that of the better cross-validation, in each design."""
    return [ratio.value for ratio in map(max, ratios["LOO-CV"], ratios["blocked CV"])]
