"""Ω for rows that depend on each other within clusters, of one kind or of two."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg

from .._basics.blocks import sum_by
from .._basics.tolerances import HALF_PRECISION, NEGLIGIBLE
from .._basics.types import Array, Codes, Mask
from ..sample import Sample
from .base import CovarianceEstimator, Dependence, ScoreVariance


@dataclass(frozen=True)
class Clustered(CovarianceEstimator):
    """The cluster-robust estimator, for the one or two sets of clusters that the sample has."""

    dependence = Dependence.CLUSTERED

    def _estimate(self, sample: Sample) -> ScoreVariance:
        """Return the one-way or the two-way estimate, (p, p).

        For two sets of clusters A and B, it is that of Cameron, Gelbach and Miller (2011):

            Ω̂ = Ω̂_A + Ω̂_B − Ω̂_{A∩B}.

        The last clusters by the pair of labels, and removes what the first two both count. The
        difference can have negative eigenvalues, and is then replaced by `_repair`.
        """
        clusters = sample.require_clusters()
        scores = [_scores(sample, codes) for codes in clusters]
        counted = ~_absorbed_singletons(sample)
        counts = [_count(codes, counted) for codes in clusters]
        omega, unrepaired = _one_way(sample, scores[0], counts[0], counted), None
        if len(clusters) == 2:
            pairs = clusters[0] * len(scores[1]) + clusters[1]
            cells = np.unique(pairs, return_inverse=True)[1]
            omega += _one_way(sample, scores[1], counts[1], counted)
            omega -= _one_way(sample, _scores(sample, cells), _count(cells, counted), counted)
            eigenvalues = np.linalg.eigvalsh(omega)
            if (eigenvalues < -NEGLIGIBLE * eigenvalues.max(initial=0)).any():
                omega, unrepaired = _repair(omega, sample), omega
        description = f"clustered, {' and '.join(map(str, counts))} clusters"
        if (effects := sample.cluster_effects) and effects.rank:
            description += f"; {effects.rank} nested fixed effects not counted"
        if not counted.all():
            description += f"; {np.sum(~counted)} singletons not counted"
        factor = _correction(sample, min(counts), counted)
        return ScoreVariance(
            omega, description, sample.rank, factor, clusters=min(counts), unrepaired=unrepaired
        )


def _scores(sample: Sample, codes: Codes) -> Array:
    """Return ψ_g = Σ_{i∈g} x̃ᵢeᵢ for each cluster in `codes`, (clusters, p)."""
    return sum_by(codes, sample.rows_keeping_leverages(), sample.residuals)


def _absorbed_singletons(sample: Sample) -> Mask:
    """Mark the rows, (n,), that are alone in a cluster and fitted exactly, as by its own effect."""
    is_alone = np.any([np.bincount(codes)[codes] == 1 for codes in sample.clusters], axis=0)
    return np.asarray(is_alone & (sample.full_leverages > 1 - HALF_PRECISION))


def _count(codes: Codes, counted: Mask) -> int:
    """Return the number G of clusters that hold a `counted` row, and at least two."""
    return max(int(np.count_nonzero(np.bincount(codes[counted]))), 2)


def _one_way(sample: Sample, scores: Array, n_clusters: int, counted: Mask) -> Array:
    """Return the CR1 estimate of Ω, (p, p), from the clusters' scores (Liang and Zeger, 1986).

        Ω̂ = G/(G − 1) · (n − 1)/(n − p′) · (1/n) Σ_g ψ_g ψ_gᵀ.

    The factor is that of statsmodels. As in fixest and linearmodels, p′ is p less the fixed
    effects that are nested in the clusters: those remove nothing from the other columns' ψ_g. Their
    number is the rank, beyond the constant, of the unpenalised ones nested in either set. So the
    three terms of a two-way estimate share one p′, while each has its own G.
    """
    return np.asarray(_correction(sample, n_clusters, counted) / sample.n * (scores.T @ scores))


def _correction(sample: Sample, n_clusters: int, counted: Mask) -> float:
    """Return the factor G/(G − 1) · (n − 1)/(n − p′), as if only the `counted` rows were there.

    Each of the others takes with it the coefficient that absorbs it, so n − p stays as it is.
    """
    rows = int(counted.sum())
    nested = sample.cluster_effects.rank if sample.cluster_effects else 0
    nested_left = max(nested - (sample.n - rows), 0)
    return n_clusters / (n_clusters - 1) * (rows - 1) / (sample.residual_dof + nested_left)


def _repair(omega: Array, sample: Sample) -> Array:
    """Return a positive semidefinite version of a two-way estimate, (p, p).

    Let F and N be orthonormal bases of the directions that are constant within the clusters of one
    set or the other, and of the rest. With [·]₊ for setting negative eigenvalues to zero, it is

        F[FᵀΩ̂F]₊Fᵀ + N[NᵀΩ̂N]₊Nᵀ.

    F holds the intercept, any regressor at the level of a cluster, and the fixed effects, which
    always bring negative eigenvalues. Repairing them apart keeps the other variances from being
    inflated on their account. It also drops FᵀΩ̂N, so unlike [Ω̂]₊ it can lower a variance that loads
    on both parts, such as the intercept's or that of a regressor at the level of a cluster.
    """
    constant = np.hstack([_constant_within(sample, codes) for codes in sample.clusters])
    overlap, directions = linalg.eigh(constant @ constant.T)
    in_effects = overlap > HALF_PRECISION
    repaired = np.zeros_like(omega)
    for basis in (directions[:, in_effects], directions[:, ~in_effects]):  # F, then N
        values, vectors = np.linalg.eigh(basis.T @ omega @ basis)
        root = basis @ vectors * np.sqrt(np.maximum(values, 0))
        repaired += root @ root.T
    return repaired


def _constant_within(sample: Sample, codes: Codes) -> Array:
    """Return an orthonormal basis, (p, m), of the a for which aᵀx̃ᵢ/√wᵢ is constant in each cluster.

    Here wᵢ is the row's weight, or 1. The second moments between clusters are

        (1/n) Σ_g b_g b_gᵀ / Σ_{i∈g} wᵢ,  where b_g = Σ_{i∈g} √wᵢ x̃ᵢ.

    The total is I, so the a are that matrix's eigenvectors of eigenvalue 1.
    """
    weights = np.ones(sample.n) if sample.weights is None else sample.weights
    sums = sum_by(codes, sample.whitened_rows(), np.sqrt(weights))  # b: (G, p)
    sums /= np.sqrt(np.bincount(codes, weights))[:, None]
    between, directions = np.linalg.eigh(sums.T @ sums / sample.n)
    return np.asarray(directions[:, between > 1 - HALF_PRECISION])
