"""Recognise directions that were taken out of wide data before the fit.

Centring X and y, or residualising them on some controls, leaves directions among the rows in which
both are zero. Those would pass for proof that there is no noise. Counting them as controls gives
the problem that the user would have posed with an intercept or with `unpenalized`.

A noiseless outcome on an X of low rank has such directions too, and nothing tells the two apart for
certain. We go by their number: demeaning takes out at most about half of the rows, as it does for
pairs, and it leaves X centred. Many more than that are taken as a true absence of noise.
"""

import math
from dataclasses import replace

import numpy as np
from scipy import linalg

from ..._basics.tolerances import NEGLIGIBLE
from ...sample import Sample

_LEAST_LEFT = 0.45  # of the rows: demeaned pairs leave a half, and a few more controls a bit less
_LEAST_LEFT_UNCENTRED = 0.8  # controls that do not span a constant are seldom many
_EMPTY = 1e-5  # relative size of what is left in a direction emptied in single precision


def with_emptied_as_controls(sample: Sample) -> Sample:
    """Return the sample with its emptied directions among the controls, or as it is if none are."""
    spectrum, available = sample.regressors.spectrum, sample.n - sample.n_controls
    least_rank = max(math.ceil(_LEAST_LEFT * available), 2)
    if sample.rank < least_rank:
        return sample
    real = spectrum > _EMPTY**2 * spectrum[-least_rank]  # the other components are only rounding
    rank = int(real.sum())
    y_elsewhere = np.concatenate([sample.coordinates[~real], sample.residuals])
    if rank == available or np.linalg.norm(y_elsewhere) >= _EMPTY * sample.outcome_norm:
        return sample
    if rank < _LEAST_LEFT_UNCENTRED * available and not _may_be_centred(sample):
        return sample
    if not (sample.is_wide or _was_too_wide_for_the_rest(sample, rank)):
        return sample

    regressors = replace(
        sample.regressors,
        spectrum=spectrum[real],
        basis=sample.regressors.basis[:, real],
        sigma=None,  # which marks X as wide
        null=None,
    )
    filled = np.hstack([regressors.centred[:] @ regressors.whitener, sample.controls])
    emptied = linalg.qr(filled)[0][:, filled.shape[1] :]  # an orthonormal basis of all the rest
    return replace(
        sample,
        regressors=regressors,
        ols_offset=sample.ols_offset[real],
        residuals=np.zeros(sample.n),
        partialled=np.hstack([math.sqrt(sample.n) * emptied, sample.controls]),
    )


def _was_too_wide_for_the_rest(sample: Sample, rank: int) -> bool:
    """Tell whether X, with fewer columns than rows, fits exactly only for lack of directions left.

    Then every column is a combination of the others, which is not so for a copy or a dummy trap.
    If X has full `rank`, we can recognise only centring, with one more row than columns.
    """
    if rank < sample.k:
        kept = sample.regressors.basis[:, -rank:]
        return bool((np.sum(kept**2, axis=1) < 1 - NEGLIGIBLE).all())
    return sample.residual_dof == 1 and not sample.has_intercept and _may_be_centred(sample)


def _may_be_centred(sample: Sample) -> bool:
    """Tell whether X's columns have means of zero, with the sample's weights or without them."""
    root_weights = np.ones(sample.n) if sample.weights is None else np.sqrt(sample.weights)
    for row_weights in (root_weights, 1 / root_weights):  # the rows already carry one root
        rows = row_weights[:, None] / row_weights.max() * sample.X
        if (np.abs(rows.mean(axis=0)) <= _EMPTY * np.abs(rows).max()).all():
            return True
    return False
