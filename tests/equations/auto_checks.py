"""The example for the display that defines AutoRidge. Its value comes from the library."""

from functools import cache

import numpy as np
from checking import holds
from exact_model import counting, entry

import ridgelib as rl

N, K, RATIO = 24, 3, 0.7


@cache
def posterior():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(N, K)) * [1, 2, 0.5]
    y = X @ [1, 0.5, -1] + (1 + np.abs(X[:, 0])) * rng.normal(size=N)
    sample = rl.Sample.from_data(X, y)
    _, risk = rl.rules.Auto().choose(sample)
    s = np.linalg.eigvalsh(X.T @ X / N)
    return {
        "k": K, "κ": s / (s + RATIO), r"\kappa_j": entry("κ", "j"),
        "z": sample.coordinates, "z_j": entry("z", "j"),
        "m": risk.signal_shares, "m_j": entry("m", "j"),
        "distance": float(risk.distance(RATIO)), "ranges": counting(j=K),
    }  # fmt: skip


CHECKS = {"4-manual/6-auto": {"The rule": [holds(posterior, subject="distance")]}}
