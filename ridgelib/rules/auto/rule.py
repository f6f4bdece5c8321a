"""The rule, step by step.

Simpler versions of it failed, in these ways.

- **A leave-one-out pilot** shrinks too little on dependent rows, so its residuals hide the noise
  as those of OLS do. **A very heavy pilot** failed there too: it leaves the signal in the
  residuals, where it passes for persistent noise. Hence a pilot that holds out whole stretches of
  time or whole clusters.
- **Fixing the tilt γ at 1**, the paper's prior, shrinks away a signal that lies where X varies
  little. Hence the average over γ.
- **Without the guard**, heavy-tailed regressors multiplied the prediction error by up to 450. The
  posterior loss is in-sample, and cannot see what a new outlying row will do.
"""

import math

import numpy as np

from ..._basics.types import Array
from ...covariance import Dependence, ScoreVariance
from ...sample import Sample
from ..base import UsesCovariance
from . import guard
from .emptied import with_emptied_as_controls
from .noise import noise_variances
from .pilot import Pilot, blocked_pilot_ratio
from .posterior import PosteriorRisk, posterior

_RATIO_STEP = 0.1  # in log λ
_LARGEST_RATIO = 1e4  # times the largest eigenvalue: every κⱼ is then nearly 0
_LEAST_RATIO = 1e-6  # times the least eigenvalue: every κⱼ is then nearly 1
_BIAS_OVER_NOISE = 0.01  # at the least ratio, even if the fit is almost exact


class Auto(UsesCovariance):
    r"""Minimise average risk under a prior and a noise that are learned from the sample.

    Let :math:`z_j` be the coordinate of :math:`y - X\beta_0` along the j-th principal component
    of X, which has variance :math:`s_j`. Take :math:`z_j \sim N(0,\ \eta_0 s_j^\gamma + \nu_j)`,
    estimate the noise :math:`\nu_j` from a cross-validated pilot fit, and average over
    :math:`\eta_0`, γ and the level of the noise to get the share :math:`m_j` of :math:`z_j` that is
    signal. The ratio minimises :math:`\sum_j (s_j/(s_j+\lambda) - m_j)^2 z_j^2`. For independent
    rows it must also come within a factor 1 + 2/n of the least leave-one-out error. Past 20,000
    rows and 4k², none of high leverage, that error is taken to first order in the leverages.

    The rule is ours, not the paper's. It works when k ≥ n. With more rows than coefficients,
    counting the intercept, an exact fit gets the ratio 0. If rows are repeated exactly, as in a
    bootstrap sample, and at most ten for each coefficient are distinct, it uses the first of each,
    with its weight. It leaves in a few stray copies, and rows of discrete regressors that coincide.

    Wide data may be centred or residualised beforehand. Directions in which X and y are both zero
    count as controls, also if X is wide only for the directions that are left. But if under 45% of
    them are left, or under 80% and X is not centred, y is taken as noiseless.

    Parameters
    ----------
    covariance : {"robust", "homoskedastic", "hc2", "hc3", "hac", "cluster"} or HAC
        Selects one of four models of the noise. ``"homoskedastic"`` is independent errors of one
        variance. ``"robust"`` multiplies that by one factor, which is above 1 if the errors are
        larger in the rows of high leverage. So do ``"hc2"`` and ``"hc3"``, which differ from it
        only past 20,000 rows. ``"hac"`` and any `HAC` fit an autoregression, whatever the kernel
        and the lags. ``"cluster"`` fits a random effect, and needs a sample made with `groups`.
        The same factor applies to those two.
    """

    def __call__(self, sample: Sample) -> float:
        """Return the chosen ratio."""
        return self.choose(sample)[0]

    def choose(
        self, sample: Sample, score_variance: ScoreVariance | None = None
    ) -> tuple[float, PosteriorRisk]:
        """Return the chosen ratio, and the risk that it minimises among the ratios allowed.

        `score_variance` is this covariance's Ω̂, if the caller has it. Only tall data use it.
        """
        if sample.distinct is not None:  # a copy of a row would seem to show that noise is absent
            sample, score_variance = sample.distinct, None
        sample = with_emptied_as_controls(sample)
        spectrum, z = sample.regressors.spectrum, sample.coordinates
        if sample.n - sample.n_controls < 2:
            raise ValueError(
                f"X has {sample.n} sample(s), too few to tell signal from noise; pass more rows."
            )
        # Wide X can fit any noise exactly, so there only a zero outcome counts as noise-free.
        noisy = sample.residuals.any() or (sample.is_wide and z.any())
        if sample.rank == 0 or not noisy:
            return 0.0, PosteriorRisk(spectrum, z, np.ones_like(z), 0.0)

        ratios, estimator = ratio_grid(sample), self.estimator
        dependence = estimator.dependence
        if dependence in (Dependence.HOMOSKEDASTIC, Dependence.INDEPENDENT):
            tall_score_variance = guard.score_variance_if_tall(sample, estimator, score_variance)
            errors = guard.leave_one_out_curve(sample, ratios, tall_score_variance)
            pilot_ratio, allowed = ratios[errors.argmin()], guard.accepted(ratios, errors, sample.n)
        else:
            tall_score_variance, allowed = None, ratios
            pilot_ratio = blocked_pilot_ratio(sample, ratios, dependence is Dependence.CLUSTERED)

        scale = max(np.abs(z).max(), np.abs(sample.residuals).max())  # so that squares stay finite
        pilot = Pilot(sample, pilot_ratio, scale)
        noise = noise_variances(pilot, dependence, tall_score_variance)
        signal_shares, signal_variance = posterior(spectrum, z / scale, noise, pilot.dof)
        risk = PosteriorRisk(spectrum, z, signal_shares, signal_variance * scale**2)
        return float(allowed[risk.distance(allowed).argmin()]), risk


def ratio_grid(sample: Sample) -> Array:
    """Return ascending ratios, (g,), a step of 0.1 apart in log λ, from above δ·s_min to 10⁴ s_max.

    Here δ is 10⁻⁶, or σ̂/(100‖y − Xβ₀‖) if that is less. Ridge at the ratio δ·s_min moves the
    fitted values by at most δ‖y − Xβ₀‖, so its bias is lost in the noise.
    """
    spectrum, least = sample.regressors.spectrum, _LEAST_RATIO
    if not sample.is_wide:
        relative_noise = math.sqrt(sample.error_variance) / sample.outcome_norm
        least = min(least, _BIAS_OVER_NOISE * relative_noise)
    top, bottom = math.log(_LARGEST_RATIO), math.log(least * spectrum[0] / spectrum[-1])
    return np.asarray(np.exp(np.arange(top, bottom, -_RATIO_STEP)[::-1]) * spectrum[-1])
