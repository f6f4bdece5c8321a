"""Polynomial interpolation at Chebyshev nodes."""

import numpy as np

from .checks import Array


def chebyshev_interpolation(count: int, points: Array) -> tuple[Array, Array]:
    """Return `count` nodes in [−1, 1], and weights with ``f(points) ≈ f(nodes) @ weights``."""
    orders = np.arange(count)
    angles = np.pi * (orders[::-1] + 0.5) / count
    # The polynomials cos(j·arccos x) are orthogonal over the nodes, so no system needs solving.
    at_nodes = np.cos(angles[:, None] * orders) * np.where(orders, 2, 1) / count
    return np.cos(angles), at_nodes @ np.cos(orders[:, None] * np.arccos(np.clip(points, -1, 1)))
