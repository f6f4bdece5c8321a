"""The function that the chapter on the bound offers for copying."""

import numpy as np
import pandas as pd
import pytest
from notebook_code import defined_in

borrow, _ = defined_in("3-beyond/3-bound", "borrow", "centred")


@pytest.fixture
def units(rng):
    """2,000 units of eight rows, whose slopes stray from (1, −2) by 0.3."""
    unit = pd.Series(np.arange(16_000) // 8)
    X = pd.DataFrame(rng.normal(size=(16_000, 2)), columns=["a", "b"])
    slopes = [1, -2] + 0.3 * rng.normal(size=(2000, 2))
    return X, (X * slopes[unit]).sum(axis=1) + unit + rng.normal(size=16_000), unit


def test_it_recovers_the_reference_and_the_distance_net_of_noise(units):
    scale, reference, distance = borrow(*units)
    assert (reference / scale).tolist() == pytest.approx([1, -2], abs=0.05)
    assert distance / scale.mean() == pytest.approx(0.3, abs=0.03)


def test_a_unit_whose_regressors_vary_only_by_rounding_has_no_rank(units):
    X, y, unit = units
    exact, rounded = (X.mask(unit < 500, value, axis=0) for value in (1.0, np.log(2.0 + unit) / 7))
    assert borrow(rounded, y, unit)[2] == pytest.approx(borrow(exact, y, unit)[2])


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda X, y, unit: (X.assign(c=np.log(2.0 + unit) / 7), y, unit), r"\['c'\] never vary"),
        (lambda X, y, unit: (X, y[::-1], unit), "different indexes"),
        (lambda X, y, unit: (X, y.mask(y.index == 3), unit), "missing values"),
        (lambda X, y, unit: (X, y, pd.Series(y.index // 3)), "rows to spare"),
    ],
)
def test_it_refuses_what_it_cannot_use(units, spoil, message):
    with pytest.raises(ValueError, match=message):
        borrow(*spoil(*units))
