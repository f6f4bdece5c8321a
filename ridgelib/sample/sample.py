"""One decomposition of X that serves every penalty and every outcome."""

import math
from collections import deque
from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._basics import checks
from .._basics.blocks import row_blocks, slices
from .._basics.checks import Array, Codes
from .._basics.spectrum import shrinkage
from .copies import find_originals
from .data import Data, read
from .effects import nested_effects
from .frames import LARGEST
from .regressors import Centred, Regressors, least_squares
from .reshape import Problem, reshape


@dataclass(frozen=True, eq=False, repr=False)
class Sample:
    """A data set, decomposed once so that each further penalty is almost free.

    This is what a rule receives. Make one from your own data with `from_data`.

    Attributes
    ----------
    y : ndarray of shape (n,)
        The outcome.
    reference : ndarray of shape (k,)
        The vector that the coefficients shrink toward.
    residuals : ndarray of shape (n,)
        The OLS residuals.

    Examples
    --------
    >>> sample = rl.Sample.from_data([[1], [2], [3]], [2, 4, 6])
    >>> sample.coefficients([0, 14 / 3]).round(6)
    array([[2.],
           [1.]])
    """

    regressors: Regressors
    y: Array
    reference: Array
    gap: Array  # OLS minus the reference, in the eigenbasis
    residuals: Array
    memo: dict[Hashable, Any] = field(default_factory=dict)  # estimates that rules share
    clusters: tuple[Codes, ...] = ()
    periods: Codes | None = None
    partialled: Array | None = None  # the controls of a reshaped problem
    partialled_intercept: bool = False
    nested_effects: int = 0  # how many of the controls are fixed effects nested in the clusters
    distinct: "Sample | None" = None  # the sample without its repeated rows, if those matter

    @staticmethod
    def from_data(
        X: ArrayLike,
        y: ArrayLike,
        *,
        reference: Any = None,
        fit_intercept: bool = False,
        groups: ArrayLike | None = None,
        time: ArrayLike | None = None,
    ) -> "Sample":
        """Check and decompose X (n, k) and y (n,). The options are as in `BaseRidge`."""
        data = read(
            X, y, reference=reference, fit_intercept=fit_intercept, groups=groups, time=time
        )
        return Sample.of(reshape(data)[0], data)

    @staticmethod
    def of(problem: Problem, data: Data) -> "Sample":
        """Decompose a plain problem, whose rows have the labels in `data`."""
        (sample,) = decompose(problem)
        if np.abs(sample.gap).max(initial=0) > LARGEST:
            raise ValueError("y is so large beside X that coefficients cannot be squared; rescale.")
        return replace(
            sample,
            clusters=data.clusters,
            periods=data.periods,
            nested_effects=nested_effects(data.X, data.unpenalised, data.clusters).rank,
            distinct=_without_copies(data, sample.controls.shape[1]),
        )

    @property
    def X(self) -> Array:
        """The regressors, of shape (n, k)."""
        return self.regressors.centred.X

    @property
    def n(self) -> int:
        """The number of observations."""
        return len(self.y)

    @property
    def k(self) -> int:
        """The number of regressors."""
        return len(self.reference)

    @property
    def sigma(self) -> Array:
        """Σ̂ = XᵀX/n, of shape (k, k); X is centred if there is an intercept."""
        sigma = self.regressors.sigma
        return self.regressors.root @ self.regressors.root.T if sigma is None else sigma

    @property
    def has_intercept(self) -> bool:
        """Whether an intercept was partialled out, by centring or as the last of the controls."""
        return self.regressors.centred.has_intercept or self.partialled_intercept

    @property
    def controls(self) -> Array:
        """The (n, q) unpenalised columns: orthogonal, of mean square 1, any intercept last."""
        return (
            np.broadcast_to(1.0, (self.n, int(self.has_intercept)))
            if self.partialled is None
            else self.partialled
        )

    @property
    def is_wide(self) -> bool:
        """Whether there are as many coefficients as rows, so that OLS says nothing of the noise."""
        return self.regressors.sigma is None

    @property
    def residual_dof(self) -> int:
        """The number of rows less the rank of X and of the controls."""
        controls = self.has_intercept if self.partialled is None else self.partialled.shape[1]
        return self.n - len(self.gap) - controls

    @property
    def error_variance(self) -> float:
        """The OLS residual sum of squares over `residual_dof`."""
        self.require_residuals("error_variance")
        return float(np.einsum("i,i", self.residuals, self.residuals) / self.residual_dof)

    @property
    def coordinates(self) -> Array:
        """The coordinates of y − Xβ₀ along the unit-length principal components of X."""
        return np.asarray(math.sqrt(self.n) * np.sqrt(self.regressors.spectrum) * self.gap)

    @property
    def spread(self) -> float:
        """The length of y − Xβ₀, after partialling out the controls."""
        return math.sqrt(self.coordinates @ self.coordinates + self.residuals @ self.residuals)

    def require_clusters(self) -> tuple[Codes, ...]:
        """Return the cluster codes, or say how to give them."""
        if not self.clusters:
            raise ValueError(
                "covariance='cluster' needs labels; call fit(X, y, groups=...). In a scikit-learn "
                "search or pipeline, first call sklearn.set_config(enable_metadata_routing=True)."
            )
        return self.clusters

    def require_residuals(self, purpose: str) -> None:
        """Refuse something that is estimated from OLS residuals, if there are none."""
        if self.is_wide:
            raise checks.NotEstimableError(
                f"{purpose} needs more rows than coefficients, but X is {self.n} × {self.k}; "
                "for wide data use rules.Auto or cross-validation."
            )

    def components(self, size: int = 0) -> Iterator[tuple[slice, Array]]:
        """Yield blocks of rows of the principal components and then the controls.

        These columns are orthogonal, with mean square 1. A block may be overwritten. It has `size`
        rows, or by default as many as suit the cache.
        """
        regressors, controls, rank = self.regressors, self.controls, len(self.gap)
        width = rank + controls.shape[1]
        lengths = None if "leverages" in self.memo else np.empty(self.n)  # noted on the way
        for rows in slices(self.n, size) if size else row_blocks(self.n, width, 4 * width):
            block = np.empty((rows.stop - rows.start, width))
            for part in row_blocks(len(block), self.k, 4 * self.k):  # a large block, in cache
                centred = regressors.centred[rows.start + part.start : rows.start + part.stop]
                np.matmul(centred, regressors.whitener, out=block[part, :rank])
            block[:, rank:] = controls[rows]
            if lengths is not None:
                lengths[rows] = np.einsum("ij,ij->i", block[:, :rank], block[:, :rank])
            yield rows, block
        if lengths is not None:
            self.memo["leverages"] = lengths / self.n

    @property
    def leverages(self) -> Array:
        """Each row's leverage in OLS on the penalised columns, of shape (n,)."""
        if "leverages" not in self.memo:
            deque(self.components(), maxlen=0)
        return np.asarray(self.memo["leverages"])

    def ridge_residuals(self, ratio: float) -> Array:
        """Return the residuals of the ridge fit, of shape (n,)."""
        regressors = self.regressors
        given_up = regressors.basis @ (shrinkage(regressors.spectrum, ratio)[1] * self.gap)
        return np.asarray(self.residuals + regressors.centred.times(given_up[None])[0])

    def coefficients(self, ratio: ArrayLike) -> Array:
        """Return (XᵀX + nλI)⁻¹(Xᵀy + nλβ₀), of shape ``ratio.shape + (k,)``."""
        kept, _ = shrinkage(self.regressors.spectrum, checks.ratios(ratio, "ratio"))
        return self.reference + (kept * self.gap) @ self.regressors.basis.T


def decompose(problem: Problem) -> list[Sample]:
    """Return a sample for each row of a y of shape (m, n), all sharing one decomposition of X."""
    outcomes = targets = np.atleast_2d(problem.y)
    controls = problem.controls
    centred = Centred(problem.X, problem.has_intercept and controls is None)
    if centred.has_intercept:
        targets = outcomes - outcomes.mean(axis=1, keepdims=True)
        targets -= targets.mean(axis=1, keepdims=True)  # what rounding left of a large mean
    room = len(problem.X) - (problem.has_intercept if controls is None else controls.shape[1])
    regressors, ols, sizes = least_squares(centred, targets, problem.sizes, room)
    spectrum, basis = regressors.spectrum, regressors.basis

    slopes = ols @ basis.T
    residuals = _residuals(centred, targets, slopes)
    # Residuals as small as the rounding in the fitted values are those of a perfect fit.
    rounding = np.abs(outcomes).max(axis=1) + problem.outcome_size + np.abs(slopes) @ sizes
    start = problem.reference @ basis
    for j in np.flatnonzero(np.abs(residuals).max(axis=1) < 1e-8 * rounding):
        ols[j] += _project(regressors, residuals[j])
        residuals[j] = _residuals(centred, targets[j : j + 1], ols[j : j + 1] @ basis.T)[0]
        tolerance = 4 * np.finfo(float).eps * rounding[j]
        if np.abs(residuals[j]).mean() < tolerance or len(spectrum) == room:
            residuals[j] = 0
            if (np.abs(ols[j] - start) * np.sqrt(spectrum) < tolerance).all():
                ols[j] = start  # the reference itself fits perfectly
    extra: Any = {"partialled": controls, "partialled_intercept": problem.has_intercept}
    return [
        Sample(regressors, y, problem.reference, gap, errors, **extra)
        for y, gap, errors in zip(outcomes, ols - start, residuals, strict=True)
    ]


def _without_copies(data: Data, n_controls: int) -> Sample | None:
    """Return the sample of the distinct rows, if repeats matter and those rows can be fitted."""
    originals = find_originals(data.X, data.y, data.X.shape[1] + data.has_intercept)
    if originals is None or originals.sum() < max(n_controls, data.unpenalised.sum()) + 3:
        return None
    data = data.select(originals)
    labelings = [*data.clusters, *([] if data.periods is None else [data.periods])]
    if any(codes.max() == 0 for codes in labelings):
        return None
    return Sample.of(reshape(data)[0], data)


def _residuals(centred: Centred, outcomes: Array, coefficients: Array) -> Array:
    residuals = outcomes - centred.times(coefficients)
    if centred.has_intercept:
        residuals -= residuals.mean(axis=1, keepdims=True)
    return residuals


def _project(regressors: Regressors, residuals: Array) -> Array:
    """Regress residuals on X, in the eigenbasis: one step of iterative refinement."""
    cross = sum(residuals[rows] @ block for rows, block in regressors.centred.blocks())
    return np.asarray(cross @ regressors.basis / len(residuals) / regressors.spectrum)
