"""Ten regressors and the error are independent AR(1) series, with 500 rows and b = (1, …, 1).

So R² is 2%, and Ω is (1 + ρ²)/(1 − ρ²) times its textbook value. Risk is for an independent draw,
and each column has 500 samples. The bound is the true length of b, whose direction does not matter
here, so the risk of a rule that is told it is also its worst case. The estimated scale is the
average-risk rule with no `prior_sd`. Both cross-validations search the ratios from 0.001 to 1,000.
"""

from collections.abc import Iterator

import numpy as np

import ridgelib as rl

from .common import SEED, Table

PERSISTENCES = [0, 0.5, 0.8, 0.9]
_GRID = np.geomspace(0.001, 1000, 121)
NOT_TOLD = {
    "estimated scale, HAC": rl.rules.AverageRisk(None, "hac"),
    "blocked CV": rl.rules.BlockedCV(5, _GRID),
    "LOO-CV": rl.rules.LeaveOneOut(_GRID),
    "OLS": rl.rules.OLS(),
    "fixed, λ = 10": rl.rules.Fixed(10),
    "the reference": rl.rules.Fixed(np.inf),
}


def race(rho: float, repetitions: int = 500) -> rl.Study:
    """Simulate the rules that are told the size of b, and those that are not."""
    design = rl.designs.autoregressive(rho)
    radius = design.cases[0].radius
    population_ratio = rl.minimax_ratio(design.sigma, design.omega, radius)
    told = {
        "minimax, true Σ and Ω": rl.rules.Fixed(population_ratio),
        "minimax, true Ω": rl.rules.Minimax(radius, design.omega),
        "minimax, HAC": rl.rules.Minimax(radius, "hac"),
        "minimax, robust": rl.rules.Minimax(radius, "robust"),
        "minimax, homoskedastic": rl.rules.Minimax(radius, "homoskedastic"),
        "average risk, HAC": rl.rules.AverageRisk(radius / np.sqrt(design.k), "hac"),
    }
    return rl.simulate(design, repetitions, SEED, rules=told | NOT_TOLD)


def risk_text(study: rl.Study, rule: str) -> str:
    """Format a rule's risk. That of the reference is not random, and has no standard error."""
    if rule == "the reference":
        return f"{study.risk(rule).value:.2f}"
    return f"{study.risk(rule):.2f}"


def tables() -> Iterator[Table]:
    """Yield the risks of each group of rules, at each persistence."""
    studies = [race(rho) for rho in PERSISTENCES]
    told = [rule for rule in studies[0].losses if rule not in NOT_TOLD]
    for title, group in (("told the size of b", told), ("not told", NOT_TOLD)):
        table = [[f"risk, {title}", *(f"ρ = {rho}" for rho in PERSISTENCES)]]
        for rule in group:
            table.append([rule, *(risk_text(study, rule) for study in studies)])
        yield table
