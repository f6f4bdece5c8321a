"""Polynomial interpolation at Chebyshev nodes."""

import numpy as np
from numpy.polynomial import chebyshev

from .checks import Array


def chebyshev_interpolation(count: int, points: Array) -> tuple[Array, Array]:
    """Return `count` nodes in [−1, 1], and weights with ``f(points) ≈ f(nodes) @ weights``."""
    nodes = chebyshev.chebpts1(count)
    at_nodes, at_points = (chebyshev.chebvander(x, count - 1).T for x in (nodes, points))
    return nodes, np.asarray(np.linalg.solve(at_nodes, at_points))
