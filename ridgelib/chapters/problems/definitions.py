"""What the checks compare an answer with: the risk by its definition, and a population."""

from typing import Any

import numpy as np

from ..._basics.types import Array


def points_with_variance(variance: Array) -> Array:
    """Return 2k equally likely rows that have mean zero and the given (k, k) variance."""
    half = np.sqrt(len(variance)) * np.linalg.cholesky(variance).T
    return np.vstack([half, -half])


def risk_table(ratios: Any, vectors: Any, sigma: Array, omega: Array) -> Array:
    """Return the risk, with a row for each ratio and a column for each vector b."""
    k = len(sigma)
    ratios = np.reshape(ratios, (-1, 1, 1, 1))
    vectors = np.reshape(vectors, (1, -1, 1, k))
    S = points_with_variance(omega)
    Z = (S - ratios * vectors) @ np.linalg.inv(sigma + ratios * np.eye(k))
    losses = np.sum(Z @ sigma * Z, axis=-1)
    return np.asarray(losses.mean(axis=-1))


def draw_survey(
    rng: np.random.Generator, rows: int, sizes: list[float], error_sds: list[float]
) -> tuple[Any, ...]:
    """Return X and y for two kinds of row. Each has its own direction, size and error s.d."""
    kind = rng.integers(2, size=rows)
    directions = np.array([[0.6, 0.8], [-0.8, 0.6]])
    lengths = np.sqrt(2) * np.take(sizes, kind) * rng.normal(size=rows)
    X = lengths[:, None] * directions[kind]
    errors = np.take(error_sds, kind) * rng.normal(size=rows)
    return X, X @ [3, -2] + errors
