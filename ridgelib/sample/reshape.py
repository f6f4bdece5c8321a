"""Turn weights, standardising, unpenalised columns and a penalty matrix into plain ridge.

Write β − β₀ = Tc, with T chosen so that the penalty is the sum of squares of some entries of c and
ignores the rest. Scale each row by the root of its weight, and partial the ignored columns of XT
out of the others and of y − Xβ₀, as centring does for the intercept. The paper's problem remains.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from .._basics.checks import Array
from .._basics.spectrum import RANK_TOLERANCE
from .data import Data
from .regressors import Centred, Regressors, least_squares
from .way_back import WayBack

_NULL_PENALTY = 1e-12  # an eigenvalue of P below this share of the largest is a rounded zero
_LARGEST_NULL_ERROR = 1e-3  # the bound is loose, and must not hide a real regressor


@dataclass(frozen=True, eq=False)
class Problem:
    """Ridge with equal weights and an equal penalty on every column."""

    X: Array
    y: Array
    reference: Array
    has_intercept: bool
    controls: Array | None = None  # what was partialled out: see `Sample.controls`
    sizes: Array | None = None  # the size of each column before that, which sets its rounding
    outcome_size: float = 0.0


def reshape(data: Data) -> tuple[Problem, Callable[[Regressors], WayBack]]:
    """Return the plain problem, and a function from its decomposition to the way back."""
    if data.weights is None and data.penalty is None and not data.standardize:
        plain = Problem(data.X, data.y, data.reference, data.has_intercept)
        return plain, partial(WayBack.unchanged, data)

    n = len(data.y)
    weights = np.ones(n) if data.weights is None else data.weights / data.weights.max()
    weights = weights / weights.mean()
    (X, mean), (y, y_mean) = _centre(data.X, weights), _centre(data.y, weights)
    spread = np.sqrt(np.einsum("i,ij,ij->j", weights, X, X) / n)
    sizes = np.hypot(spread, mean)
    spread[spread <= RANK_TOLERANCE * sizes] = 0
    if not data.has_intercept:
        X, y, mean, y_mean = data.X.copy(), data.y, 0 * mean, 0 * y_mean
    scale = np.sqrt(weights)
    X *= scale[:, None]
    outcome = scale * y - X @ data.reference
    outcome_size = np.abs(scale * data.y).max() + sizes @ np.abs(data.reference)

    units = spread if data.standardize else np.ones(len(mean))
    change = _Change.of(data.penalty, units, data.penalty_rounding)
    X, sizes, free = change.of_columns(X), change.of_sizes(sizes), change.free
    if free.sum() + data.has_intercept >= n:
        raise ValueError(
            f"{free.sum()} coefficients are unpenalised, which {n} rows cannot determine; "
            "list fewer in unpenalized, or give penalty fewer zeros."
        )
    Z, W = (X[:, ~free], X[:, free]) if free.any() else (X, X[:, :0])
    # A null vector of P is known only so well. If it should give a constant, which centring
    # removes, its error is left, and must count as rounding and not as a regressor.
    blur = np.ones(len(free))
    blur[change.mixed] = max(change.null_error / RANK_TOLERANCE, 1)
    fixed = least_squares(Centred(W, False), outcome[None], (sizes * blur)[free])[0]
    # Prewhitening treats each control alone, so keep each close to a column where that is possible.
    rank = len(fixed.spectrum)
    rotation = fixed.toward_columns() if rank == W.shape[1] else np.eye(rank)
    whitener = fixed.whitener @ rotation
    controls = W @ whitener
    slopes, outcome_slopes = (_partial_out(v, W, whitener, controls) for v in (Z, outcome))
    problem = Problem(
        Z,
        outcome,
        np.zeros(Z.shape[1]),
        data.has_intercept,
        np.column_stack([controls, scale]) if data.has_intercept else controls,
        sizes[~free] + sizes[free] @ np.abs(slopes),
        outcome_size + sizes[free] @ np.abs(outcome_slopes),
    )

    def way_back(plain: Regressors) -> WayBack:
        unmoved = np.zeros((Z.shape[1], whitener.shape[1]))
        fixed_root = fixed.root @ rotation
        roots = (
            change.of_root(plain.root, np.zeros((W.shape[1], len(plain.spectrum)))),
            change.of_root(slopes.T @ fixed_root, fixed_root),
        )
        unseen = None
        if plain.null is not None and fixed.null is not None:
            offsets = -slopes @ plain.null
            offsets[
                np.abs(offsets) * sizes[free, None] < 1e-10 * sizes[~free] @ abs(plain.null)
            ] = 0
            unseen = np.linalg.norm(change.to_coefficients(plain.null, offsets), axis=1)
            unbounded = change.to_coefficients(np.zeros((Z.shape[1], 1)), fixed.null)
            unseen[unbounded.any(axis=1)] = np.inf
        start = change.to_coefficients(np.zeros((Z.shape[1], 1)), outcome_slopes[:, None])
        return WayBack(
            reference=data.reference,
            start=data.reference + start[:, 0],
            directions=change.to_coefficients(plain.basis, -slopes @ plain.basis),
            controls=change.to_coefficients(unmoved, whitener),
            root=np.hstack(roots),
            unseen=unseen,
            means=(mean, float(y_mean)) if data.has_intercept else None,
            unpenalised=change.unpenalised,
            in_own_units=not data.standardize and _is_even(data.penalty),
        )

    return problem, way_back


@dataclass(frozen=True, eq=False)
class _Change:
    """T = diag(scale) · M, where M is the identity but for a block that mixes some columns."""

    scale: Array
    unpenalised: NDArray[np.bool_]  # coefficients that the penalty does not involve
    free: NDArray[np.bool_]  # entries of c that it ignores
    mixed: NDArray[np.intp]
    block: Array
    null_error: float  # a bound on the error in the block's null vectors

    @staticmethod
    def of(penalty: Array | None, units: Array, rounding: float) -> "_Change":
        """Make (β − β₀)ᵀ diag(units) P diag(units) (β − β₀) a sum of squares."""
        penalty = np.ones(len(units)) if penalty is None else penalty
        root = np.sqrt(np.maximum(penalty if penalty.ndim == 1 else penalty.diagonal(), 0))
        unpenalised = root * units == 0
        scale, free = 1 / np.where(unpenalised, 1, root * units), unpenalised.copy()
        mixed, block = np.flatnonzero(~unpenalised & (penalty.ndim == 2)), np.empty((0, 0))
        null_error = 0.0
        if mixed.size:
            unit_diagonal = penalty[np.ix_(mixed, mixed)] / root[mixed] / root[mixed, None]
            values, vectors = np.linalg.eigh(unit_diagonal)
            free[mixed] = values < max(_NULL_PENALTY, 2 * rounding) * values[-1]
            least_penalised = values[~free[mixed]][0]
            null_error = min(4 * rounding * values[-1] / least_penalised, _LARGEST_NULL_ERROR)
            block = vectors / np.sqrt(np.where(free[mixed], 1, values))
        return _Change(scale, unpenalised, free, mixed, block, null_error)

    def of_columns(self, X: Array) -> Array:
        """Return XT, overwriting X."""
        X *= self.scale
        X[:, self.mixed] = X[:, self.mixed] @ self.block
        return X

    def of_sizes(self, sizes: Array) -> Array:
        """Return a bound on the sizes of the columns of XT."""
        sizes = sizes * self.scale
        sizes[self.mixed] = sizes[self.mixed] @ np.abs(self.block)
        return sizes

    def to_coefficients(self, penalised: Array, free: Array) -> Array:
        """Return Tc for each column c, given in its two parts."""
        c = self._join(penalised, free)
        c[self.mixed] = self.block @ c[self.mixed]
        return c * self.scale[:, None]

    def of_root(self, penalised: Array, free: Array) -> Array:
        """Return T⁻ᵀR, which takes a root R of the second moments of XT to one of X's."""
        root = self._join(penalised, free)
        root[self.mixed] = self.block / np.sum(self.block**2, axis=0) @ root[self.mixed]
        return root / self.scale[:, None]

    def _join(self, penalised: Array, free: Array) -> Array:
        joined = np.empty((len(self.free), free.shape[1]))
        joined[~self.free], joined[self.free] = penalised, free
        return joined


def _centre(values: Array, weights: Array) -> tuple[Array, Array]:
    mean = weights @ values / len(values)
    centred = values - mean
    leftover = weights @ centred / len(values)  # what rounding left of a large mean
    centred -= leftover
    return centred, mean + leftover


def _partial_out(values: Array, W: Array, whitener: Array, controls: Array) -> Array:
    """Overwrite `values` with their residuals on W, and return the coefficients."""
    total = np.zeros(W.shape[1:] + values.shape[1:])
    for _ in range(2 if W.size else 0):  # the second pass removes the rounding of the first
        step = whitener @ (controls.T @ values) / len(W)
        values -= W @ step
        total += step
    return total


def _is_even(penalty: Array | None) -> bool:
    return penalty is None or (penalty.ndim == 1 and len(set(penalty) - {0}) < 2)
