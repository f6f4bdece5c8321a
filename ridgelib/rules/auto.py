"""Our rule, which needs no bound: average risk, with the prior and the noise learned."""

import math
from dataclasses import dataclass

import numpy as np

from .._basics.checks import Array
from .._basics.interpolation import chebyshev_interpolation
from .._basics.spectrum import shrinkage
from ..covariance import HAC, HIGH_LEVERAGE, Covariance, resolve, score_variance
from ..sample import Sample
from .cross_validation import leave_one_out_errors
from .folds import cluster_folds, consecutive_folds, held_out_errors
from .noise import Pilot

# The prior on γ, the tilt of the signal. The paper's spherical prior is γ = 1.
TILTS = {-0.5: 0.05, 0.0: 0.1, 0.5: 0.15, 1.0: 0.5, 1.5: 0.15, 2.0: 0.05}
_FOLDS = 5
_TALL = 20_000  # rows
_RATIO_STEP, _SIZE_STEP = 0.1, 0.25  # of the grids of log λ and log τ²


@dataclass(frozen=True, eq=False)
class PosteriorRisk:
    """The posterior mean of n × the in-sample excess loss, as a function of the ratio."""

    spectrum: Array
    coordinates: Array  # zⱼ
    shares: Array  # mⱼ: the posterior mean of direction j's signal is mⱼzⱼ
    uncertainty: float  # the signal's posterior variance, which no ratio removes

    def __call__(self, ratio: float | Array) -> Array:
        """Return the risk, in the shape of `ratio`."""
        return self.distance(ratio) + self.uncertainty

    def distance(self, ratio: float | Array) -> Array:
        """Return the part that depends on the ratio."""
        kept, _ = shrinkage(self.spectrum, ratio)
        return np.asarray(np.sum(((kept - self.shares) * self.coordinates) ** 2, axis=-1))


class Auto:
    r"""Minimise average risk under a prior and a noise that are learned from the sample.

    Let :math:`z_j` be the coordinate of :math:`y - X\beta_0` along the j-th principal component
    of X, which has variance :math:`s_j`. Take :math:`z_j \sim N(0,\ \tau^2 s_j^\gamma + \nu_j)`,
    estimate the noise :math:`\nu_j` from a cross-validated pilot fit, and average over τ, γ and
    the level of the noise to get the share :math:`m_j` of :math:`z_j` that is signal. The ratio
    minimises :math:`\sum_j (s_j/(s_j+\lambda) - m_j)^2 z_j^2`. For independent rows it must
    also come within a factor 1 + 2/n of the least leave-one-out error. Past 20,000 rows, none of
    high leverage, that error is taken to first order in the leverages.

    The rule is ours, not the paper's. It works when k ≥ n. If rows are repeated exactly, as in a
    bootstrap sample, and fewer than ten for each coefficient are distinct, it uses one of each.

    Parameters
    ----------
    covariance : {"robust", "homoskedastic", "hc2", "hc3", "hac", "cluster"} or HAC
        Only its kind matters: independent rows, a time series, or clusters, which need a sample
        made with `groups`.
    """

    def __init__(self, covariance: Covariance = "robust") -> None:
        self.covariance = resolve(covariance)

    def __call__(self, sample: Sample) -> float:
        """Return the chosen ratio."""
        return self.choose(sample)[0]

    def choose(self, sample: Sample) -> tuple[float, PosteriorRisk]:
        """Return the chosen ratio, and the risk that it minimises."""
        sample = (
            sample.distinct or sample
        )  # a copy of a row would seem to show that noise is absent
        spectrum, z = sample.regressors.spectrum, sample.coordinates
        if sample.residual_dof + len(z) < 2:
            raise ValueError(
                f"X has {sample.n} sample(s), too few to tell signal from noise; pass more rows."
            )
        if not len(z) or not (sample.residuals.any() or (sample.is_wide and z.any())):
            return 0.0, PosteriorRisk(spectrum, z, np.ones_like(z), 0.0)  # there is no noise
        ratios = _ratios(sample)
        ratio, allowed = self._cross_validate(sample, ratios)
        unit = max(np.abs(z).max(), np.abs(sample.residuals).max())
        pilot = Pilot(sample, ratio, unit)
        shares, uncertainty = posterior(spectrum, z / unit, self._noise(pilot)[: len(z)], pilot.dof)
        risk = PosteriorRisk(spectrum, z, shares, uncertainty * unit**2)
        return float(allowed[risk.distance(allowed).argmin()]), risk

    def _cross_validate(self, sample: Sample, ratios: Array) -> tuple[float, Array]:
        """Return the pilot's ratio, and the ratios that the rule may choose."""
        if isinstance(self.covariance, HAC):
            splits = [consecutive_folds(sample, _FOLDS)]
        elif self.covariance == "cluster":
            splits = [cluster_folds(sample, codes, _FOLDS) for codes in sample.require_clusters()]
        else:
            curve = _first_order_curve if _has_little_leverage(sample) else _leave_one_out_curve
            errors = curve(sample, ratios)
            # The posterior loss is in-sample, and cannot see what outlying rows do to predictions.
            return ratios[errors.argmin()], ratios[errors <= errors.min() * (1 + 2 / sample.n)]
        errors = np.sum([held_out_errors(sample, ratios[::2], folds) for folds in splits], axis=0)
        return ratios[::2][errors.argmin()], ratios

    def _noise(self, pilot: Pilot) -> Array:
        if self.covariance == "homoskedastic":
            return pilot.independent()
        if self.covariance == "cluster":
            noise = pilot.clustered() * pilot.heteroskedasticity()
            return noise * pilot.beyond_model(noise)
        if isinstance(self.covariance, HAC):
            return pilot.serial() * pilot.heteroskedasticity()
        if _has_little_leverage(pilot.sample):  # Ω̂ then gives the same factor, without leverages
            robust = float(score_variance(pilot.sample, "robust").noise.mean())
            return pilot.independent() * robust / pilot.sample.error_variance
        return pilot.independent() * pilot.heteroskedasticity()


def posterior(spectrum: Array, z: Array, noise: Array, dof: float) -> tuple[Array, float]:
    """Return each direction's share of signal, and the signal's total posterior variance.

    The level of `noise` is itself an estimate, on `dof` degrees of freedom, which makes z a
    multivariate Student t.
    """
    level = max(noise.mean(), 1e-60)
    squares, noise = z**2 / level, np.maximum(noise / level, 1e-12)
    all_shares, log_weights = [], []
    for tilt, prior in TILTS.items():
        shape = (spectrum / spectrum[-1]) ** tilt
        shape = np.maximum(shape / shape.mean(), 1e-80)
        reach = 1e3 * np.max((squares + noise) / shape)
        signal = np.exp(np.arange(math.log(1e-4), math.log(reach), _SIZE_STEP))[:, None] * shape
        total = signal + noise
        shares = signal / total
        # The prior on τ is nearly uniform on the mean share, and so needs no scale.
        mass = prior * shares.mean(axis=1) ** -0.1 * (shares * noise / total).mean(axis=1)
        misfit = np.log(total).sum(axis=1) + (dof + len(z)) * np.log(dof + (squares / total).sum(1))
        all_shares.append(shares)
        log_weights.append(np.log(mass) - misfit / 2)
    shares, logs = np.vstack(all_shares), np.concatenate(log_weights)
    weights = np.exp(logs - logs.max())
    weights /= weights.sum()
    mean = weights @ shares
    return mean, float(level * (mean @ noise + weights @ (shares - mean) ** 2 @ squares))


def _ratios(sample: Sample) -> Array:
    """Return a geometric grid from where the bias is lost in the noise to where nothing is kept."""
    spectrum, least = sample.regressors.spectrum, 1e-6
    if not sample.is_wide:
        least = min(least, math.sqrt(sample.error_variance) / sample.spread / 100)
    logs = np.arange(math.log(1e4), math.log(least * spectrum[0] / spectrum[-1]), -_RATIO_STEP)
    return np.asarray(np.exp(logs[::-1]) * spectrum[-1])


def _has_little_leverage(sample: Sample) -> bool:
    """Tell whether X is so tall, and free of outlying rows, that leverages need not be found."""
    tall = sample.n > max(_TALL, 4 * sample.k**2)
    return tall and score_variance(sample, "robust").leverage < HIGH_LEVERAGE


def _first_order_curve(sample: Sample, ratios: Array) -> Array:
    """Return the leave-one-out error to first order in the leverages."""
    kept, lost = shrinkage(sample.regressors.spectrum, ratios)
    training = sample.residuals @ sample.residuals + lost**2 @ sample.coordinates**2
    return np.asarray(training + 2 * kept @ score_variance(sample, "robust").noise) / sample.n


def _leave_one_out_curve(sample: Sample, ratios: Array) -> Array:
    """Return the leave-one-out error on a fine geometric grid, to well within 2/n.

    Its ratio to the training error is smooth, so a few values give the rest. Outlying rows can
    spoil that, which a spot check detects.
    """
    spectrum, spots = sample.regressors.spectrum, slice(7, None, len(ratios) // 8)
    # The scale is logarithmic across the spectrum, and squeezes the flat ends on either side.
    low, high = spectrum[0] * sample.residual_dof / sample.n / 30, 10 * spectrum[-1]
    scale = np.log((ratios + low) / (ratios + high))
    span = scale[-1] - scale[0]
    points, weights = chebyshev_interpolation(
        math.ceil(1.7 * span) + 2, 2 * (scale - scale[0]) / span - 1
    )
    shares = np.exp(scale[0] + (points + 1) / 2 * span)
    nodes = (high * shares - low) / (1 - shares)
    lost = shrinkage(spectrum, np.r_[nodes, ratios])[1]
    training = sample.residuals @ sample.residuals + np.sum(
        (lost * sample.coordinates) ** 2, axis=1
    )
    exact, count = leave_one_out_errors([sample], np.r_[nodes, ratios[spots]])[0], len(nodes)
    curve = training[count:] * np.exp(np.log(exact[:count] / training[:count]) @ weights)
    if np.abs(curve[spots] / exact[count:] - 1).max() < 0.1 / sample.n:
        return np.asarray(curve)
    return np.asarray(leave_one_out_errors([sample], ratios)[0])
