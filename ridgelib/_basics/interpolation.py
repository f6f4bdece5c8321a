"""Polynomial interpolation at Chebyshev nodes."""

import numpy as np

from .checks import Array


def chebyshev_interpolation(count: int, points: Array) -> tuple[Array, Array]:
    """Return m nodes in [−1, 1], and weights (m, g) with ``f(points) ≈ f(nodes) @ weights``.

    The m = `count` nodes are xₐ = cos θₐ, with θₐ = π(a + ½)/m, in ascending order. The polynomials
    Tⱼ(x) = cos(j · arccos x) are orthogonal over them, so no system needs solving. The polynomial
    through the nodes is

        f(x) ≈ Σ_{j<m} cⱼTⱼ(x),  where cⱼ = (2/m) Σₐ f(xₐ)Tⱼ(xₐ), and c₀ is half of that.

    For a smooth f, its error at the g `points` in [−1, 1] falls geometrically in m.
    """
    orders = np.arange(count)
    angles = np.pi * (orders[::-1] + 0.5) / count
    to_coefficients = np.cos(angles[:, None] * orders) * np.where(orders, 2, 1) / count  # (a, j)
    at_points = np.cos(orders[:, None] * np.arccos(np.clip(points, -1, 1)))  # (j, g)
    return np.cos(angles), to_coefficients @ at_points
