"""The studies' shared arithmetic, and the page that holds their tables."""

import importlib
import inspect
import pkgutil

import evidence
import numpy as np
import pandas as pd
import pytest
from evidence import common, gls, page

from ridgelib import Estimate

TEXT = page.PATH.read_text(encoding="utf-8")


def test_the_page_gives_each_studys_present_method():
    names = {module.name for module in pkgutil.iter_modules(evidence.__path__)} - {"__main__"}
    modules = {name: importlib.import_module(f"evidence.{name}") for name in names}
    studies = {name: module for name, module in modules.items() if hasattr(module, "tables")}
    assert sorted(page.studies(TEXT)) == sorted(studies)
    assert [name for name, study in studies.items() if inspect.getdoc(study) not in TEXT] == []


def test_a_rerun_replaces_its_own_block_and_nothing_else(monkeypatch):
    monkeypatch.setattr(gls, "tables", lambda: [[["a", "b"], [1, 2]]])
    rewritten = page.with_block(TEXT, "gls", page.measured("gls"))
    assert "| a | b |\n| --- | --- |\n| 1 | 2 |" in rewritten
    assert "| feasible GLS |" in TEXT and "| feasible GLS |" not in rewritten
    assert rewritten.startswith(TEXT[: TEXT.index(page.OPENING.format("gls"))])
    assert rewritten.endswith(TEXT[TEXT.index(page.CLOSING.format("gls")) :])


def test_the_jackknife_of_a_mean_is_the_standard_error_of_the_blocks_means(rng):
    values = rng.normal(size=(8, 5))
    rows = pd.DataFrame({"value": values.ravel(), "block": np.repeat(np.arange(8), 5)})
    found = common.jackknife(lambda kept: kept.value.mean(), rows)
    assert found == pytest.approx(Estimate.of_mean(values.mean(axis=1)))


def test_the_geometric_means_match_a_calculation_by_hand():
    assert common.geometric_mean(pd.Series([1, 4])) == pytest.approx((2, 2 * np.log(2)))
    estimates = [Estimate(1, 0.03), Estimate(4, 0.16)]  # relative errors of 3% and 4%
    assert common.geometric_mean_of_estimates(estimates) == pytest.approx((2, 0.05))
