"""A covariance added by the recipe in ridgelib/README.md."""

import re
from pathlib import Path

import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose

import ridgelib as rl
from ridgelib.covariance import CovarianceEstimator, Dependence

GUIDE = (Path(__file__).parents[2] / "ridgelib/README.md").read_text(encoding="utf-8")
RECIPE = {}
exec(re.search(r"## Add a covariance.*?```python\n(.*?)```", GUIDE, re.S)[1], RECIPE)


def test_the_recipe_gives_hc0(data):
    X, y = data
    model = rl.FixedRidge(0, covariance=RECIPE["HC0"]()).fit(X, y)
    assert_allclose(model.std_errors_, sm.OLS(y, sm.add_constant(X)).fit(cov_type="HC0").bse[1:])
    assert model.summary().facts["covariance"] == "robust (HC0)"


@pytest.mark.filterwarnings("ignore:Nearby rows are serially")
def test_auto_ridge_follows_the_declared_dependence():
    (sample,) = rl.designs.autoregressive(0.7, n=200, b=np.full(10, 3)).samples()
    names = ["homoskedastic", "robust", "hac", "cluster"]
    ratios = set()
    for dependence, name in zip(Dependence, names, strict=True):
        new_kind = type("NewKind", (RECIPE["HC0"],), {"dependence": dependence})()
        data = sample.X, sample.y, np.arange(200) // 5 if name == "cluster" else None
        new, known = (rl.AutoRidge(covariance=each).fit(*data) for each in (new_kind, name))
        assert_allclose(new.risk_curve().risk, known.risk_curve().risk)
        ratios.add(float(new.risk_curve([1]).risk[0]))
    assert len(ratios) == 4


def test_a_kind_must_declare_its_dependence():
    with pytest.raises(TypeError, match="dependence"):
        type("Silent", (CovarianceEstimator,), {"_estimate": RECIPE["HC0"]._estimate})()
