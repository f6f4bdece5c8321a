"""One decomposition of X that serves every penalty and every outcome.

The rest of the library uses this notation, for a problem in standard form. There each row of X and
y is already multiplied by the root of its weight. Any other letter is defined where it is used.

====  ==============================================================================================
n     rows, indexed by i
k     columns of the X at hand: here the penalised ones, and in `inputs` and `estimators` the user's
r     the rank of the penalised columns, with Σ̂ = XᵀX/n = Q diag(s) Qᵀ and s of shape (r,)
q     controls: the intercept and the unpenalised columns. In all formulas X and y have these
      partialled out, but in a plain fit with an intercept, `Sample.X` and `.y` stay uncentred.
p     r + q, the number of parameters in OLS
G     clusters, indexed by g. A shape (g,) is that of a grid of ratios.
T     periods, indexed by t, and ℓ is a lag. The penalty's basis is another T, as in the book.
x̃ᵢ    row i whitened, (p,): its principal components diag(s)^(−½)Qᵀxᵢ, and then its controls. These
      columns are orthogonal, so that Σᵢ x̃ᵢx̃ᵢᵀ = nI.
uⱼ    column j of x̃ over √n, (n,), which has length 1
Ω̂     from `covariance` on, the (p, p) estimate for those rows, and not the (k, k) one for X
eᵢ    the OLS residual, and ϱᵢ is that of ridge
ψ     a score x̃ᵢeᵢ, summed over a cluster or a period
d     the OLS offset Qᵀ(β̂_OLS − β₀), (r,)
zⱼ    uⱼᵀ(y − Xβ₀) = √(nsⱼ) dⱼ, the outcome's coordinate along component j
νⱼ    the variance of the noise in zⱼ, which is that component's contribution to the risk of OLS
κⱼ    sⱼ/(sⱼ + λ), the factor by which ridge with ratio λ shrinks dⱼ and zⱼ
mⱼ    in `rules.auto`, the share of zⱼ that is signal. In a shape, m is any local count.
====  ==============================================================================================
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._basics import checks, reports
from .._basics.blocks import row_blocks, row_squares, slices
from .._basics.spectrum import shrinkage
from .._basics.tolerances import LARGEST
from .._basics.types import Array, Codes, Indices, Mask
from .._compat import ReadsOldPickles
from ..inputs import Data, read
from .copies import find_originals
from .effects import FixedEffects, nested_effects
from .ols import fit_ols
from .regressors import FIRST_ROWS, Regressors
from .standard_form import Problem, standard_form

_MANY_ROWS = 10  # distinct rows for each coefficient, beyond which copies do not mislead a rule


@dataclass(frozen=True, eq=False, repr=False)
class Sample(ReadsOldPickles):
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
    ols_offset: Array  # d: (r,)
    residuals: Array
    clusters: tuple[Codes, ...] = ()  # none, one or two sets of codes, each (n,)
    periods: Codes | None = None  # (n,); None if each row is a period, and they come in order
    partialled: Array | None = None  # the controls, unless they are only an intercept
    partialled_intercept: bool = False
    cluster_effects: FixedEffects | None = None  # the controls that are nested in the clusters
    n_distinct: int | None = None  # of the rows, if many are copies
    distinct: "Sample | None" = None  # the sample of those rows, if they are few
    weights: Array | None = None  # (n,), on any scale; their roots already multiply the rows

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
        """Check and decompose X (n, k) and y (n,). The options are as in `BaseRidge`.

        A sample cannot know whether a rule will use the order of time, so it does not warn of gaps
        or of an index that leaves that order in doubt. Pass `time` for a panel.

        X is not always copied, so leave it unchanged while the sample is in use.
        """
        data = read(
            X, y, reference=reference, fit_intercept=fit_intercept, groups=groups, time=time
        )
        return Sample.of(standard_form(data)[0], data)

    @staticmethod
    def of(problem: Problem, data: Data) -> "Sample":
        """Decompose a plain problem, whose rows have the labels in `data`."""
        (sample,) = Sample.for_each_outcome(problem)
        if np.abs(sample.ols_offset).max(initial=0) > LARGEST:
            raise ValueError("y is so large beside X that coefficients cannot be squared; rescale.")
        effects = nested_effects(data.X, data.unpenalised, data.clusters)
        originals = find_originals(data, sample.residuals)
        return replace(
            sample,
            clusters=data.clusters,
            periods=data.periods,
            weights=data.weights,
            cluster_effects=effects if data.clusters else None,
            n_distinct=None if originals is None else int(originals.sum()),
            distinct=None if originals is None else _without_copies(data, sample, originals),
        )

    @staticmethod
    def for_each_outcome(problem: Problem) -> list["Sample"]:
        """Return a sample for each row of a y of shape (m, n), all sharing one decomposition.

        Sharing it about halves the time of a simulation with three outcomes, such as DGP-3.
        """
        regressors, offsets, residuals = fit_ols(problem)
        controls, intercept = problem.controls, problem.has_intercept
        make = partial(Sample, regressors, partialled=controls, partialled_intercept=intercept)
        fits = zip(np.atleast_2d(problem.y), offsets, residuals, strict=True)
        return [make(y, problem.reference, d, e) for y, d, e in fits]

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
    def rank(self) -> int:
        """The number r of directions in which the regressors vary."""
        return len(self.ols_offset)

    @property
    def n_controls(self) -> int:
        """The number q of controls, counting the intercept."""
        return int(self.has_intercept) if self.partialled is None else self.partialled.shape[1]

    @property
    def n_parameters(self) -> int:
        """The number p = r + q of parameters in OLS."""
        return self.rank + self.n_controls

    @property
    def n_periods(self) -> int:
        """The number T of periods, which is n unless rows share them."""
        return self.n if self.periods is None else int(self.periods.max()) + 1

    @property
    def period_codes(self) -> Codes:
        """Each row's period, (n,), which is its position unless `periods` says otherwise."""
        return np.arange(self.n) if self.periods is None else self.periods

    @property
    def residual_dof(self) -> int:
        """The residual degrees of freedom, n − p."""
        return self.n - self.n_parameters

    @property
    def sigma(self) -> Array:
        """Σ̂ = XᵀX/n, of shape (k, k); X is centred if there is an intercept."""
        if self.regressors.sigma is not None:
            return self.regressors.sigma
        return self.regressors.sigma_root @ self.regressors.sigma_root.T

    @property
    def has_intercept(self) -> bool:
        """Whether an intercept was partialled out, by centring or as the last of the controls."""
        return self.regressors.centred.has_intercept or self.partialled_intercept

    @cached_property
    def controls(self) -> Array:
        """The (n, q) unpenalised columns: orthogonal, of mean square 1, any intercept last."""
        if self.partialled is not None:
            return self.partialled
        return np.broadcast_to(1.0, (self.n, self.n_controls))

    @property
    def is_wide(self) -> bool:
        """Whether k + q ≥ n. Unless the columns are collinear, OLS then fits any outcome."""
        return self.regressors.sigma is None

    @property
    def error_variance(self) -> float:
        """σ̂²: the OLS residual sum of squares, over n less the number of coefficients."""
        self.require_residuals("error_variance")
        return float(self.residuals @ self.residuals / self.residual_dof)

    @property
    def coordinates(self) -> Array:
        """The coordinates zⱼ = √(nsⱼ) dⱼ of y − Xβ₀ along the principal components, (r,)."""
        return np.asarray(math.sqrt(self.n) * np.sqrt(self.regressors.spectrum) * self.ols_offset)

    @property
    def outcome_norm(self) -> float:
        """The length of y − Xβ₀ after partialling out the controls, √(‖z‖² + ‖e‖²)."""
        return math.sqrt(self.coordinates @ self.coordinates + self.residuals @ self.residuals)

    @cached_property
    def leverages(self) -> Array:
        """Each row's leverage in OLS on the penalised columns, hᵢ = Σ_{j≤r} uᵢⱼ², (n,)."""
        squares = [row_squares(block[:, : self.rank]) for _, block in self.whitened_rows()]
        return np.concatenate(squares) / self.n

    @cached_property
    def full_leverages(self) -> Array:
        """Each row's leverage in OLS on the controls too, ‖x̃ᵢ‖²/n, (n,)."""
        return self.leverages + row_squares(self.controls) / self.n

    def rows_keeping_leverages(
        self, rotation: Array | None = None
    ) -> Iterator[tuple[slice, Array]]:
        """Yield what `whitened_rows` does, and keep the `leverages` that it passes on the way.

        A later step then needs no pass of its own. The `rotation` must have orthonormal rows.
        """
        width = self.rank if rotation is None else rotation.shape[1]
        squares = np.empty(self.n)
        for rows, block in self.whitened_rows(rotation=rotation):
            squares[rows] = row_squares(block[:, :width])
            yield rows, block
        object.__setattr__(self, "leverages", squares / self.n)

    def require_clusters(self) -> tuple[Codes, ...]:
        """Return the cluster codes, or say how to give them."""
        if not self.clusters:
            raise reports.NoClustersError(
                "covariance='cluster' must be told each row's cluster; call fit(X, y, groups=...). "
                "In a scikit-learn search or pipeline, first call sklearn.set_config("
                "enable_metadata_routing=True). If a package such as DoubleML or EconML calls fit "
                "for you, use covariance='robust' here, and give the clusters to that package."
            )
        return self.clusters

    def require_residuals(self, purpose: str) -> None:
        """Refuse something that is estimated from OLS residuals, if there are none."""
        if self.is_wide:
            raise reports.NotEstimableError(
                f"{purpose} needs more rows than coefficients, but X is {self.n} × {self.k}; "
                "for wide data use rules.Auto or cross-validation."
            )

    def whitened_rows(
        self, size: int = 0, rotation: Array | None = None
    ) -> Iterator[tuple[slice, Array]]:
        """Yield the rows x̃ᵢ in blocks of shape (rows, p), each with its position.

        A block may be overwritten. It has `size` rows, or by default as many as suit the cache.
        With a `rotation`, (r, k′), the r components are multiplied by it, and the controls are not.
        """
        whitener = None if rotation is None else self.regressors.whitener @ rotation
        width = self.n_parameters if rotation is None else rotation.shape[1] + self.n_controls
        for rows in slices(self.n, size) if size else row_blocks(self.n, width, 4 * width):
            yield rows, self.whitened(rows, whitener)

    def whitened(self, rows: slice | Indices, whitener: Array | None = None) -> Array:
        """Return x̃ᵢ for some rows, (rows, p): each centred row times `whitener`, and controls.

        A slice must give its end, counted from the first row.
        """
        regressors, controls = self.regressors, self.controls[rows]
        if whitener is None and isinstance(rows, slice) and rows.stop <= FIRST_ROWS:
            return np.hstack([regressors.first_components[rows], controls])
        whitener = regressors.whitener if whitener is None else whitener
        rank = whitener.shape[1]
        block = np.empty((len(controls), rank + self.n_controls))
        np.matmul(regressors.centred[rows], whitener, out=block[:, :rank])
        block[:, rank:] = controls
        return block

    def ridge_residuals(self, ratio: float) -> Array:
        """Return the residuals of the ridge fit, e + XQ((1 − κ) ∘ d), of shape (n,)."""
        _, one_minus_kappa = shrinkage(self.regressors.spectrum, ratio)
        ols_minus_ridge = self.regressors.basis @ (one_minus_kappa * self.ols_offset)
        return np.asarray(self.residuals + self.regressors.centred.times(ols_minus_ridge[None])[0])

    def coefficients(self, ratio: ArrayLike) -> Array:
        """Return (XᵀX + nλI)⁻¹(Xᵀy + nλβ₀), of shape ``ratio.shape + (k,)``."""
        kappa, _ = shrinkage(self.regressors.spectrum, checks.ratios(ratio, "ratio"))
        return self.reference + (kappa * self.ols_offset) @ self.regressors.basis.T  # β₀ + Q(κ ∘ d)


def _without_copies(data: Data, sample: Sample, originals: Mask) -> Sample | None:
    """Return the sample of the distinct rows, if they are few and yet can be fitted."""
    fewest = max(sample.n_controls, data.unpenalised.sum()) + 3
    if not fewest <= originals.sum() <= _MANY_ROWS * (data.X.shape[1] + data.has_intercept):
        return None
    data = data.select(originals)
    # A label that all the distinct rows share says nothing of how they depend on each other.
    clusters = tuple(codes if codes.any() else np.arange(len(codes)) for codes in data.clusters)
    periods = data.periods if data.periods is not None and data.periods.any() else None
    data = replace(data, clusters=clusters, periods=periods)
    return Sample.of(standard_form(data)[0], data)
