"""Score rules on AR(1) regressors: for an independent draw, next period, and overlapping outcomes.

A forecast's loss is n times a difference of squared errors, and so is very noisy. Three devices
take most of that noise out, and leave its mean as it is.

1. The future is averaged out exactly, given the last row.
2. Each sample has an equally likely twin, whose last error has the other sign.
3. Three statistics whose means are known serve as control variates.
"""

from functools import partial
from typing import Any

import numpy as np
from scipy.linalg import toeplitz

from .._basics.types import Array
from ..sample import Sample
from ..simulation import Case, Design, Study, designs, simulate

Losses = dict[str, Array]  # by rule: (cases, samples)


def race_forecasts(
    rules: Any, *, rho: float, b: Array, overlap: int, repetitions: int, seed: int, n: int = 500
) -> dict[str, Losses]:
    """Return the losses at each target. Each row of `b`, (cases, k), is one signal.

    The error is AR(1) like the regressors for the first two targets. For the third it is a sum of
    `overlap` successive shocks, and the forecast is that many periods ahead.
    """
    run = partial(simulate, repetitions=repetitions, seed=seed, rules=rules, measures={"": _record})
    persistent = designs.autoregressive(rho, n=n, k=b.shape[1], b=b)
    overlapping = run(designs.autoregressive(rho, n=n, k=b.shape[1], b=b, horizon=overlap))
    draw_twin = partial(_twin, persistent, rho)
    twin = Design(draw_twin, n=n, sigma=persistent.sigma, omega=persistent.omega, b=b)
    pair = run(persistent), run(twin)
    controls = np.mean([_controls(study, rho) for study in pair], axis=0)

    independent, next_period, with_overlap = {}, {}, {}
    for rule in overlapping.losses:
        independent[rule] = np.mean([study.losses[rule] for study in pair], axis=0)
        noisy = np.mean([_ahead(study, rule, rho, rho) for study in pair], axis=0)
        slopes = np.linalg.lstsq(controls - controls.mean(axis=0), noisy.T, rcond=None)[0]
        next_period[rule] = noisy - (controls @ slopes).T
        with_overlap[rule] = _ahead(overlapping, rule, rho**overlap, 0)
    return {
        "an independent draw": independent,
        "next period": next_period,
        "overlapping outcomes": with_overlap,
    }


def _record(sample: Sample, case: Case) -> Array:
    """Return the last row of X, the scaled sum of the scores, and the last error, (3, k)."""
    errors = sample.y - sample.X @ case.beta
    score_sum = errors @ sample.X / np.sqrt(sample.n)
    return np.array([sample.X[-1], score_sum, np.full(sample.k, errors[-1])])


def _twin(design: Design, rho: float, rng: np.random.Generator) -> tuple[Array, Array]:
    """Return a draw with εₜ − 2ρⁿ⁻ᵗεₙ for εₜ. What εₙ leaves of εₜ is independent of it."""
    X, errors = map(np.asarray, design.draw(rng))
    return X, errors - 2 * errors[-1] * rho ** np.arange(design.n)[::-1]


def _ahead(study: Study, rule: str, x_kept: float, error_kept: float) -> Array:
    """Return the mean of (xᵀZ)² − 2√n ε xᵀZ given the sample, (cases, samples).

    The new x and ε have means of `x_kept` and `error_kept` times those of the last row.
    """
    last_x, _, last_error = np.moveaxis(study.measures[""], 2, 0)
    mean = x_kept * np.sum(last_x * study.errors[rule], axis=2)  # of xᵀZ
    variance = (1 - x_kept**2) * study.losses[rule]
    cross = np.sqrt(study.design.n) * mean * error_kept * last_error[:, :, 0]
    return np.asarray(mean**2 + variance - 2 * cross)


def _controls(study: Study, rho: float) -> Array:
    """Return √n εₙxₙᵀS, ‖S‖² and (xₙᵀS)², less their exact means, (samples, 3).

    With Ψ for the rows' correlations and w for its last row, those means are k‖w‖², k‖Ψ‖²/n, and
    the latter plus k(k + 1)wᵀΨw/n.
    """
    n, k = study.design.n, study.design.k
    last_x, S, last_error = np.moveaxis(study.measures[""][0], 1, 0)
    along = np.sum(last_x * S, axis=1)
    statistics = np.c_[np.sqrt(n) * last_error[:, 0] * along, np.sum(S**2, axis=1), along**2]

    Psi = toeplitz(rho ** np.arange(n))
    w, trace_omega = Psi[-1], k * np.sum(Psi**2) / n
    means = [k * w @ w, trace_omega, trace_omega + k * (k + 1) * w @ Psi @ w / n]
    return np.asarray(statistics - means)
