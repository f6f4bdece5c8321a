"""The weight functions of HAC estimators, and the automatic choice of their lags."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import special

from .._basics.tolerances import NEGLIGIBLE
from .._basics.types import Array

QS_FREQUENCY = 6 * math.pi / 5


@dataclass(frozen=True)
class Kernel:
    """A weight function w(x) of x = lag/bandwidth, with the constants of its plug-in bandwidth."""

    title: str
    weight: Callable[[Array], Array]
    order: Literal[1, 2]  # near zero, 1 − w(x) grows as |x|^order
    constant: float  # of the plug-in choice in `automatic_lags`
    area: float  # ∫w over the real line
    truncated: bool  # w is zero from x = 1 on, and `weight` is called only below that


def _bartlett(x: Array) -> Array:
    """Return 1 − x."""
    return 1 - x


def _parzen(x: Array) -> Array:
    """Return 1 − 6x² + 6x³ up to x = ½, and 2(1 − x)³ beyond."""
    return np.where(x <= 0.5, 1 - 6 * x**2 + 6 * x**3, 2 * (1 - x) ** 3)


def _quadratic_spectral(x: Array) -> Array:
    """Return 3(sin a / a − cos a)/a², where a = 6πx/5.

    That is j₀(a) + j₂(a) in spherical Bessel functions, which lose no digits when a is small.
    """
    angle = QS_FREQUENCY * x
    return np.asarray(special.spherical_jn(0, angle) + special.spherical_jn(2, angle))


KERNELS = {
    "bartlett": Kernel("Bartlett", _bartlett, 1, 1.1447, 1, True),
    "parzen": Kernel("Parzen", _parzen, 2, 2.6614, 0.75, True),
    "quadratic-spectral": Kernel("quadratic-spectral", _quadratic_spectral, 2, 1.3221, 1.25, False),
}


def automatic_lags(kernel: Kernel, persistence: Array, n_periods: int) -> int:
    """Return the AR(1) plug-in choice of lags, but no fewer than 4(T/100)^(2/9), rounded down.

    `persistence`, (m,), holds the lag-one autocorrelation ρⱼ of each score. Andrews (1991) chooses
    constant · (roughness · T)^(1/(2·order + 1)), with the kernel's own constant and order. With
    every score scaled to variance 1, his formula is

        roughness = Σⱼ fⱼ²Cⱼ² / Σⱼ fⱼ²,  fⱼ = (1 + ρⱼ)/(1 − ρⱼ),
        Cⱼ = 2ρⱼ/(1 − ρⱼ²) at order 1,  and  2ρⱼ/(1 − ρⱼ)² at order 2.

    Here f is the long-run variance Σ_ℓ ρ^|ℓ|, and C the mean of |ℓ|^order under those weights. The
    scores of fixed effects count too, so many of them pull the choice toward the floor. His choice
    is a bandwidth. Its whole part serves as the lags, so ours is up to 1 larger.

    The floor is the preliminary Bartlett lag of Newey and West (1994), which we use for every
    kernel. It catches moving-average dependence, which a first autocorrelation near zero can hide.
    The result never exceeds T − 1.
    """
    long_run = (1 + persistence) / (1 - persistence)  # f
    if kernel.order == 1:
        curvature = 2 * persistence / (1 - persistence**2)  # C
    else:
        curvature = 2 * persistence / (1 - persistence) ** 2
    roughness = np.average(curvature**2, weights=long_run**2)
    plug_in = kernel.constant * (roughness * n_periods) ** (1 / (2 * kernel.order + 1))
    floor = 4 * (n_periods / 100) ** (2 / 9) + NEGLIGIBLE  # a whole number may come out just below
    return min(int(max(plug_in, floor)), n_periods - 1)
