"""Find each rule's worst case over a ball, by scoring every sample at many b at once.

A sample's error is Z = (Σ̂ + λI)⁻¹(S − λb), so one draw and one decomposition serve every b.
"""

import numpy as np

from .._basics.types import Array, Indices
from ..rules import estimate_omega
from ..sample import Sample
from ..simulation import Design
from ..theory import worst_case_risk

GRID = np.geomspace(0.001, 100, 41)  # it holds a ratio of 1
RULES = ["minimax, robust", "minimax, textbook", "LOO-CV", "λ = 1"]


def errors_at(sample: Sample, every_b: Array) -> Array:
    """Return Z, (ratios, k, cases), for a sample whose y is its errors, and each column b."""
    s, Q = np.linalg.eigh(sample.sigma)
    inverses = Q / (s + GRID[:, None, None]) @ Q.T
    score = sample.X.T @ sample.y / np.sqrt(sample.n)
    return np.asarray(inverses @ (score[:, None] - GRID[:, None, None] * every_b))


def leave_one_out(sample: Sample, Z: Array) -> Array:
    """Return Σᵢ wᵢ(εᵢ − xᵢᵀZ/√n)², (ratios, cases), where wᵢ = 1/(1 − hᵢ)² for the leverage hᵢ."""
    s, Q = np.linalg.eigh(sample.sigma)
    leverages = 1 / (s + GRID[:, None]) @ (sample.X @ Q).T ** 2 / sample.n  # (ratios, n)
    rows = np.c_[sample.y, -sample.X / np.sqrt(sample.n)]
    weighted_sums = rows.T / (1 - leverages[:, None, :]) ** 2 @ rows  # (ratios, 1 + k, 1 + k)
    one_and_Z = np.concatenate([np.ones_like(Z[:, :1]), Z], axis=1)
    return np.asarray(np.sum(weighted_sums @ one_and_Z * one_and_Z, axis=1))


def worst_losses(design: Design, radii: Array, repetitions: int, seed: int) -> dict[str, Array]:
    """Return each rule's losses, (radii, repetitions), at the b where its mean loss is highest.

    We try plus and minus each radius times each eigenvector of Σ. The design's own b must be zero.
    """
    eigenvectors = np.linalg.eigh(design.sigma)[1]
    directions = np.hstack([eigenvectors, -eigenvectors])
    every_b = np.hstack([radius * directions for radius in radii])
    cases = np.arange(every_b.shape[1])

    losses = np.empty((len(RULES), repetitions, len(cases)))
    for repetition in range(repetitions):
        (sample,) = design.samples(seed, repetition)
        Z = errors_at(sample, every_b)
        at_each_ratio = np.sum(design.sigma @ Z * Z, axis=1)  # (ratios, cases)
        picks = [_minimax(sample, radii, kind) for kind in ("robust", "homoskedastic")]
        picks += [leave_one_out(sample, Z).argmin(axis=0), np.flatnonzero(np.isclose(GRID, 1))]
        losses[:, repetition] = [at_each_ratio[pick, cases] for pick in picks]

    worst = {}
    for rule, of_rule in zip(RULES, losses, strict=True):
        by_radius = of_rule.T.reshape(len(radii), -1, repetitions)
        worst[rule] = np.array([max(each, key=np.mean) for each in by_radius])
    return worst


def _minimax(sample: Sample, radii: Array, covariance: str) -> Indices:
    """Return the place on the grid of the minimax ratio, (cases,), which b does not affect."""
    omega = estimate_omega(sample, covariance)
    variance = worst_case_risk(GRID, 0, sample.sigma, omega)
    unit_bias = worst_case_risk(GRID, 1, sample.sigma, 0 * omega)
    picks = np.argmin(np.outer(radii**2, unit_bias) + variance, axis=1)
    return np.repeat(picks, 2 * sample.k)
