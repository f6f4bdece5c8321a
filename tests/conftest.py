import gc

import numpy as np
import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


def pytest_collection_finish():
    gc.freeze()  # or each full collection would walk every imported library and every test


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture
def data(rng):
    """Correlated regressors with non-zero means, and heteroskedastic errors."""
    X = rng.normal(size=(120, 4)) @ (np.eye(4) + 0.4) + [1, -2, 0, 3]
    y = 2 + X @ [0.3, -0.2, 0.1, 0] + rng.normal(size=120) * (1 + np.abs(X[:, 0]) / 2)
    return X, y
