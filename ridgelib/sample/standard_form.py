"""Turn weights, standardising, unpenalised columns and a penalty matrix into plain ridge.

The user's problem is to minimise Σᵢ wᵢ(yᵢ − a − xᵢᵀβ)² + α(β − β₀)ᵀP(β − β₀). It takes three steps.

1. Divide w and α by the mean of w. Centre X and y at their weighted means, which removes a, and
   multiply row i by √wᵢ. Write ỹ for y − Xβ₀ after that.
2. Substitute β − β₀ = Tc, with the T of `PenaltyBasis`. Split the columns of XT into the penalised
   Z and the free F, and c likewise. This leaves ‖ỹ − Zc_Z − Fc_F‖² + α‖c_Z‖².
3. Partial F out, as in the Frisch–Waugh–Lovell theorem. Let Z = FΓ + Z̃ and ỹ = Fγ + ẏ be OLS fits.
   The best c_F is γ − Γc_Z, and what remains is the paper's problem, ‖ẏ − Z̃c_Z‖² + α‖c_Z‖².

The book's chapter on shaping the penalty derives this.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from .._basics.tolerances import EPSILON, NEGLIGIBLE, RANK_TOLERANCE, rounding_of
from .._basics.types import Array
from ..inputs import Data
from .back_transform import BackTransform
from .penalty_basis import PenaltyBasis
from .regressors import Centred, Regressors, least_squares


@dataclass(frozen=True, eq=False)
class Problem:
    """Ridge with equal weights and an equal penalty on every column."""

    X: Array  # (n, k)
    y: Array  # (n,), or (m, n) for several outcomes
    reference: Array  # (k,)
    has_intercept: bool
    controls: Array | None = None  # what was partialled out: see `Sample.controls`
    magnitudes: Array | None = None  # (k,) of the columns before that, which sets their rounding
    outcome_magnitude: float = 0.0  # the same for y


class _Weighted:
    """Step 1: √wᵢ(xᵢ − x̄) and √wᵢ(yᵢ − ȳ − (xᵢ − x̄)ᵀβ₀), with w rescaled to a mean of 1."""

    def __init__(self, data: Data) -> None:
        """Without an intercept x̄ and ȳ are 0, but `std` is still about the means."""
        n = len(data.y)
        weights = np.ones(n) if data.weights is None else data.weights / data.weights.max()
        weights = weights / weights.mean()
        (X, x_mean), (y, y_mean) = _centre(data.X, weights), _centre(data.y, weights)
        self.means = (x_mean, float(y_mean)) if data.has_intercept else None
        self.std = np.sqrt(np.einsum("i,ij,ij->j", weights, X, X) / n)  # (k,)
        self.magnitudes = np.hypot(self.std, x_mean)  # (k,) each column's root mean square
        self.std[self.std <= RANK_TOLERANCE * self.magnitudes] = 0
        if not data.has_intercept:
            X, y = data.X.copy(), data.y
        self.root_weights = np.sqrt(weights)  # (n,)
        self.X = np.multiply(X, self.root_weights[:, None], out=X)  # (n, k)
        self.outcome = self.root_weights * y - self.X @ data.reference  # ỹ: (n,)
        of_reference = self.magnitudes @ np.abs(data.reference)
        self.outcome_magnitude = np.abs(self.root_weights * data.y).max() + of_reference


class _Partialled:
    """Step 3, for f free columns F of rank q′, and m penalised ones Z."""

    def __init__(self, F: Array, magnitudes: Array, Z: Array, outcome: Array) -> None:
        """Overwrite Z, (n, m), and the outcome, (n,), with their OLS residuals on F, (n, f)."""
        self.free = least_squares(Centred(F, False), outcome[None], magnitudes)[0]  # F decomposed
        # Prewhitening treats each control alone, so keep each close to a column where possible.
        rank = len(self.free.spectrum)
        self.rotation = self.free.toward_columns() if rank == F.shape[1] else np.eye(rank)
        self.to_controls = self.free.whitener @ self.rotation  # A: (f, q′)
        self.controls = F @ self.to_controls  # C: (n, q′), with CᵀC/n = I
        self.slopes = self._regress(F, Z)  # Γ: (f, m)
        self.outcome_slopes = self._regress(F, outcome)  # γ: (f,)

    def _regress(self, F: Array, values: Array) -> Array:
        """Overwrite `values` v, (n,) or (n, m), with residuals. Return the coefficients ACᵀv/n."""
        coefficients = np.zeros(F.shape[1:] + values.shape[1:])
        for _ in range(2 if F.size else 0):  # the second pass removes the rounding of the first
            step = self.to_controls @ (self.controls.T @ values) / len(F)
            values -= F @ step
            coefficients += step
        return coefficients


def standard_form(data: Data) -> tuple[Problem, Callable[[Regressors], BackTransform]]:
    """Return the plain problem, and a function from its decomposition to the back-transform."""
    if data.weights is None and data.penalty is None and not data.standardize:
        plain = Problem(data.X, data.y, data.reference, data.has_intercept)
        return plain, partial(BackTransform.identity, data)

    weighted = _Weighted(data)
    units = weighted.std if data.standardize else np.ones_like(weighted.std)
    basis = PenaltyBasis(data.penalty, units, data.penalty_rounding)
    free, n = basis.free, len(data.y)
    if free.sum() + data.has_intercept >= n:
        raise ValueError(
            f"{free.sum()} coefficients are unpenalised, which {n} rows cannot determine; "
            "list fewer in unpenalized, or give penalty fewer zeros."
        )
    XT, magnitudes = basis.of_columns(weighted.X), basis.of_magnitudes(weighted.magnitudes)
    # With no free columns, use XT itself and avoid a copy.
    Z, F = (XT[:, ~free], XT[:, free]) if free.any() else (XT, XT[:, :0])

    blurred = basis.blurred_magnitudes(weighted.magnitudes, _rounding(data.X, basis))
    partialled = _Partialled(F, blurred[free], Z, weighted.outcome)
    controls = partialled.controls
    if data.has_intercept:
        controls = np.column_stack([controls, weighted.root_weights])
    # What was subtracted adds its own rounding.
    subtracted = float(magnitudes[free] @ np.abs(partialled.outcome_slopes))
    problem = Problem(
        X=Z,
        y=weighted.outcome,
        reference=np.zeros(Z.shape[1]),
        has_intercept=data.has_intercept,
        controls=controls,
        magnitudes=magnitudes[~free] + magnitudes[free] @ np.abs(partialled.slopes),
        outcome_magnitude=weighted.outcome_magnitude + subtracted,
    )
    return problem, partial(_back_transform, data, weighted.means, basis, magnitudes, partialled)


def _rounding(X: Array, basis: PenaltyBasis) -> Array:
    """Return the precision of each column, (k,). It matters only for those that make up F."""
    enters_free = basis.unpenalised.copy()
    enters_free[basis.mixed] = basis.free[basis.mixed].any()
    rounding = np.full(X.shape[1], EPSILON)
    for j in np.flatnonzero(enters_free):
        rounding[j] = rounding_of(np.unique(X[:, j]))  # a dummy then has two values to judge
    return rounding


def _centre(values: Array, weights: Array) -> tuple[Array, Array]:
    """Return values − mean and the mean Σᵢ wᵢvᵢ/n, for `values` of shape (n,) or (n, k)."""
    mean = weights @ values / len(values)
    centred = values - mean
    leftover = weights @ centred / len(values)  # what rounding left of a large mean
    centred -= leftover
    return centred, mean + leftover


def _back_transform(
    data: Data,
    means: tuple[Array, float] | None,
    basis: PenaltyBasis,
    magnitudes: Array,
    partialled: _Partialled,
    plain: Regressors,
) -> BackTransform:
    """Return the maps in β̂ = β₀ + T[c_Z; γ − Γc_Z], given the decomposition `plain` of Z̃.

    Since Z = FΓ + Z̃, the second moments of [Z F] have the root [[R_Z̃, ΓᵀR_F], [0, R_F]].
    """
    slopes, to_controls = partialled.slopes, partialled.to_controls  # Γ and A
    n_free, n_penalised = slopes.shape
    free_root = partialled.free.sigma_root @ partialled.rotation
    roots = (
        basis.of_root(plain.sigma_root, np.zeros((n_free, len(plain.spectrum)))),
        basis.of_root(slopes.T @ free_root, free_root),
    )
    shift = basis.to_coefficients(np.zeros((n_penalised, 1)), partialled.outcome_slopes[:, None])
    return BackTransform(
        reference=data.reference,
        fully_shrunk=data.reference + shift[:, 0],
        directions=basis.to_coefficients(plain.basis, -slopes @ plain.basis),
        controls=basis.to_coefficients(np.zeros((n_penalised, to_controls.shape[1])), to_controls),
        sigma_root=np.hstack(roots),
        null_exposure=_null_exposure(basis, magnitudes, partialled, plain),
        means=means,
        unpenalised=basis.unpenalised,
        in_own_units=not data.standardize and _is_even(data.penalty),
    )


def _null_exposure(
    basis: PenaltyBasis, magnitudes: Array, partialled: _Partialled, plain: Regressors
) -> Array | None:
    """Return how far each slope can move, (k,), along directions that change no fitted value.

    A null vector v of Z̃ moves β by T[v; −Γv], so the answer is the length of that map's rows. A
    null vector of F moves β at no penalty, and so without limit. None means that X is wide.
    """
    if plain.null is None or partialled.free.null is None:
        return None
    offsets = -partialled.slopes @ plain.null
    rounding = NEGLIGIBLE * magnitudes[~basis.free] @ np.abs(plain.null)
    offsets[np.abs(offsets) * magnitudes[basis.free, None] < rounding] = 0
    exposure = np.linalg.norm(basis.to_coefficients(plain.null, offsets), axis=1)
    unlimited = basis.to_coefficients(np.zeros((len(plain.null), 1)), partialled.free.null)
    exposure[unlimited.any(axis=1)] = np.inf
    return np.asarray(exposure)


def _is_even(penalty: Array | None) -> bool:
    """Tell whether all the penalised columns have the same weight."""
    return penalty is None or (penalty.ndim == 1 and len(set(penalty) - {0}) < 2)
