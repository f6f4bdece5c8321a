"""We compare estimates of Ω by the risk of minimax with the true bound, in 250 samples.

There are 500 rows, and ten AR(1) regressors of coefficient ρ, with b = (1, …, 1). In the first two
designs the error is AR(1) too. That favours prewhitening, so in the others it is a moving average,
like the error of a forecast two or eight periods ahead.
"""

from collections.abc import Iterator

import numpy as np

import ridgelib as rl

from .common import SEED, Table

DEFAULT = 'prewhitened Bartlett (`"hac"`)'
CANDIDATES = {
    "Bartlett, 5 lags": rl.HAC(lags=5),
    "Bartlett, automatic": rl.HAC(),
    "prewhitened, 0 lags": rl.HAC(lags=0, prewhiten=True),
    DEFAULT: "hac",
    "prewhitened quadratic-spectral": rl.HAC("qs", prewhiten=True),
}
DESIGNS = {
    "ρ = 0": rl.designs.autoregressive(0),
    "ρ = 0.8": rl.designs.autoregressive(0.8),
    "2 ahead, ρ = −0.8": rl.designs.autoregressive(-0.8, horizon=2),
    "8 ahead, ρ = 0.8": rl.designs.autoregressive(0.8, horizon=8),
}


def race(design: rl.Design, repetitions: int = 250) -> rl.Study:
    """Simulate minimax with each candidate."""
    rules = {name: rl.rules.Minimax(np.sqrt(10), omega) for name, omega in CANDIDATES.items()}
    return rl.simulate(design, repetitions, SEED, rules=rules)


def regret(study: rl.Study) -> rl.Estimate:
    """Return the default's risk over that of the best other candidate."""
    return max(study.relative_risk(DEFAULT, name) for name in CANDIDATES if name != DEFAULT)


def tables() -> Iterator[Table]:
    """Yield each candidate's risk in each design."""
    studies = [race(design) for design in DESIGNS.values()]
    table = [["risk of minimax", *DESIGNS]]
    for name in CANDIDATES:
        table.append([name, *(f"{study.risk(name):.2f}" for study in studies)])
    table.append(['`"hac"` / the best other', *(f"{regret(study):.3f}" for study in studies)])
    yield table
