"""No study lets a rule see the rows on which it is scored."""

import numpy as np
import pandas as pd
from evidence import grouped, tasks


def test_no_training_row_depends_on_the_future(rng):
    quarters = pd.date_range("1950", periods=204, freq="QS")
    series = pd.DataFrame(rng.normal(size=(204, 10)), quarters, list("abcdefghij"))

    def training_data(scrambled_from):
        scrambled = series.mul(np.where(quarters >= scrambled_from, -3, 1), axis=0)
        source = tasks.Source("made up", scrambled, 4, [1, 2, 4, 8], [10, 20])
        splits = [split for split in tasks.forecasts(source, "a") if split.block == "1989"]
        return [np.c_[split.X, split.y][split.train] for split in splits]

    honest = training_data("2100")
    assert len(honest) == 8
    assert all(map(np.array_equal, honest, training_data("1989-01-02")))
    assert not any(map(np.array_equal, honest, training_data("1989-01-01")))


def test_neither_the_target_nor_the_future_informs_what_is_borrowed():
    states = grouped.load("plm/Produc")  # it trains to 1980

    def after_scrambling(rows):
        scrambled = states.copy()
        scrambled.loc[rows, states.columns[2:]] *= 3
        ohio = grouped.task(scrambled, "OHIO", np.random.default_rng(0))
        return grouped.from_the_others(ohio.others)

    honest = after_scrambling(states.time > 2100)
    forbidden = after_scrambling((states.unit == "OHIO") | (states.time > 1980))
    allowed = after_scrambling((states.unit == "IOWA") & (states.time == 1980))
    assert all(map(np.array_equal, honest, forbidden))
    assert not any(map(np.array_equal, honest[:3], allowed[:3]))  # the ratio is on a coarse grid
