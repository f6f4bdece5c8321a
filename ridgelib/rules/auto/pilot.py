"""The pilot: a cross-validated ridge fit, whose residuals show the noise.

OLS residuals understate persistent noise, and vanish when X is wide. Ridge residuals keep more of
it, and what they lack is known on average.
"""

from functools import cached_property

import numpy as np

from ..._basics.blocks import row_squares
from ..._basics.spectrum import shrinkage
from ..._basics.tolerances import HALF_PRECISION
from ..._basics.types import Array
from ...sample import Sample
from ..folds import cluster_folds, consecutive_folds, held_out_errors

ROUNDS = 5  # of adding back the absorbed noise and estimating again
_FOLDS = 5
_LEAST_SHARE = 1e-3  # of 1 − leverage: a row fitted exactly must not be divided by zero


class Pilot:
    """The ridge fit at `ratio`, with its residuals in units of `scale`.

    Along uⱼ the outcome has variance ηⱼ + νⱼ, of signal and noise. If the pilot's κⱼ is the true
    share of signal, ηⱼ/(ηⱼ + νⱼ), its squared residual there has mean (1 − κⱼ)²(ηⱼ + νⱼ), which is
    (1 − κⱼ)νⱼ. That understates the noise by κⱼνⱼ. The noise models add it back, and so are fitted
    to this raw picture of the errors' covariance matrix, which is never formed:

        M = ϱϱᵀ + Σ_{j≤p} κⱼνⱼ uⱼuⱼᵀ.                                                       (1)

    Attributes
    ----------
    residuals : ndarray of shape (n,)
        ϱ, the ridge residuals over `scale`.
    kappa : ndarray of shape (p,)
        κⱼ for the r components, and then 1 for each control, which is never shrunk.
    sum_of_squares : float
        ‖ϱ‖².
    dof : float
        Its residual degrees of freedom, n − Σ_{j≤p} κⱼ.
    """

    def __init__(self, sample: Sample, ratio: float, scale: float) -> None:
        kappa, one_minus_kappa = shrinkage(sample.regressors.spectrum, ratio)
        self.sample = sample
        self.residuals = sample.ridge_residuals(ratio) / scale
        self.kappa = np.concatenate([kappa, np.ones(sample.n_controls)])
        self.sum_of_squares = float(self.residuals @ self.residuals)
        self.dof = float(sample.residual_dof + one_minus_kappa.sum())

    @cached_property
    def restored_residuals(self) -> Array:
        """Each residual at about its error's size, ϱ̃ᵢ = ϱᵢ/√max(1 − κ̄hᵢ − hᵢ′, 10⁻³), (n,).

        Here hᵢ and hᵢ′ are the row's OLS leverages on the components and on the controls, and κ̄ is
        the mean κⱼ of the components. So κ̄hᵢ + hᵢ′ is about its leverage in the pilot.
        """
        sample = self.sample
        leverages = self.kappa[: sample.rank].mean() * sample.leverages
        leverages += row_squares(sample.controls) / sample.n
        return np.asarray(self.residuals / np.sqrt(np.maximum(1 - leverages, _LEAST_SHARE)))

    def average_over_ties(self, values: Array) -> Array:
        """Replace row j of `values`, (p, m), by its mean over the components of eigenvalue sⱼ.

        Balanced dummies give tied eigenvalues. Any rotation of those components would serve as
        well, so a noise model must treat them alike. The controls' rows stay as they are.
        """
        spectrum = self.sample.regressors.spectrum
        tied_to_previous = np.diff(spectrum, prepend=0) <= HALF_PRECISION * spectrum
        starts = np.setdiff1d(np.arange(len(values)), np.flatnonzero(tied_to_previous))
        sizes = np.diff(starts, append=len(values))
        means = np.add.reduceat(values, starts) / sizes[:, None]
        return np.asarray(np.repeat(means, sizes, axis=0))


def blocked_pilot_ratio(sample: Sample, ratios: Array, is_clustered: bool) -> float:
    """Return the ratio of least five-fold error on dependent rows, among every second of `ratios`.

    A fold is a stretch of time, or a set of whole clusters. With two sets of clusters, the errors
    of both ways of splitting are added.
    """
    if is_clustered:
        splits = [cluster_folds(sample, codes, _FOLDS) for codes in sample.require_clusters()]
    else:
        splits = [consecutive_folds(sample, _FOLDS)]
    candidates = ratios[::2]  # a pilot needs no finer grid
    errors = np.sum([held_out_errors(sample, candidates, folds) for folds in splits], axis=0)
    return float(candidates[errors.argmin()])
