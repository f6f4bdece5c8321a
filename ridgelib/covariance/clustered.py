"""Ω for rows that depend on each other within clusters, of one kind or of two."""

import numpy as np
from scipy import linalg

from .._basics.blocks import sum_by
from .._basics.checks import Array, Codes
from ..sample import Sample
from .result import ScoreVariance


def clustered(sample: Sample) -> ScoreVariance:
    """Return the one-way estimate, or two of them less that of the clusters' intersections."""
    clusters = sample.require_clusters()
    counts = [int(codes.max()) + 1 for codes in clusters]
    total, unrepaired = _one_way(sample, clusters[0]), None
    if len(clusters) == 2:
        cells = np.unique(clusters[0] * counts[1] + clusters[1], return_inverse=True)[1]
        total += _one_way(sample, clusters[1]) - _one_way(sample, cells)
        eigenvalues = np.linalg.eigvalsh(total)
        if (eigenvalues < -1e-10 * eigenvalues.max(initial=0)).any():
            total, unrepaired = _repair(total, sample), total
    description = f"clustered, {' and '.join(map(str, counts))} clusters"
    if sample.nested_effects:
        description += f"; {sample.nested_effects} nested fixed effects not counted"
    return ScoreVariance(
        total,
        description,
        len(sample.gap),
        clusters=min(counts),
        repaired=unrepaired is not None,
        unrepaired=unrepaired,
    )


def constant_within(sample: Sample, codes: Codes) -> Array:
    """Return an orthonormal basis of the combinations of components that no cluster varies in."""
    sums = sum_by(codes, sample.components()) / np.sqrt(sample.n * np.bincount(codes))[:, None]
    shares, directions = np.linalg.eigh(sums.T @ sums)
    return np.asarray(directions[:, shares > 1 - 1e-8])


def _one_way(sample: Sample, codes: Codes) -> Array:
    sums = sum_by(codes, sample.components(), sample.residuals)
    dof = sample.residual_dof + sample.nested_effects
    factor = len(sums) / (len(sums) - 1) * (sample.n - 1) / sample.n / dof
    return np.asarray(sums.T @ sums * factor)


def _repair(total: Array, sample: Sample) -> Array:
    """Set negative eigenvalues to zero.

    Fixed effects always bring some. They and the intercept are repaired apart from the rest,
    whose variances would otherwise be inflated on their account.
    """
    effects = np.hstack([constant_within(sample, codes) for codes in sample.clusters])
    shares, directions = linalg.eigh(effects @ effects.T)
    repaired = np.zeros_like(total)
    for part in (directions[:, shares > 1e-8], directions[:, shares <= 1e-8]):
        values, vectors = np.linalg.eigh(part.T @ total @ part)
        root = part @ vectors * np.sqrt(np.maximum(values, 0))
        repaired += root @ root.T
    return repaired
