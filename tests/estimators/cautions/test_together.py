"""Which cautions a whole fit gets, and that sound fits get none."""

import pickle

import numpy as np
import pytest

import ridgelib as rl


@pytest.mark.parametrize(
    ("design", "options", "expected"),
    [
        ({"rho": 0}, {}, set()),
        ({"rho": 0, "k": 60}, {"radius": 10}, {"k/n"}),
        ({"rho": 0.7}, {}, {"serial correlation"}),
        ({"rho": 0.7}, {"covariance": "hac"}, set()),
        ({"rho": 0.9, "k": 30}, {"covariance": "hac", "radius": 99}, {"k/n"}),
        ({"rho": 0, "b": np.full(10, 5)}, {}, {"bound"}),
        ({"rho": 0, "b": np.full(10, 5)}, {"radius": 0}, {"bound"}),
    ],
)
def test_an_autoregressive_design_gets_just_the_cautions_that_it_deserves(
    design, options, expected
):
    (sample,) = rl.designs.autoregressive(**design).samples()
    model = rl.MinimaxRidge(**{"radius": 6} | options).fit(sample.X, sample.y)
    assert set(model.summary().flags) == expected


@pytest.mark.filterwarnings("ignore:The data contradict")
def test_false_alarms_are_rare():
    def flags(sample, case):
        found = rl.MinimaxRidge(case.radius).fit(sample.X, sample.y).summary().flags
        found |= rl.AverageRiskRidge().fit(sample.X, sample.y).summary().flags
        return [name in found for name in ("bound", "serial correlation", "prior", "blind spots")]

    design = rl.designs.heteroskedastic([1, 2, 3], 1)
    study = rl.simulate(design, 500, rules={}, measures={"flags": flags}, n_jobs=1)
    assert (study.measures["flags"][0].mean(axis=0) < 0.02).all()


@pytest.mark.parametrize("covariance", ["robust", "hac", "cluster"])
def test_a_fitted_model_stores_no_rows(rng, covariance):
    X, groups = np.c_[np.arange(5000) < 2, rng.normal(size=5000)], np.arange(5000) // 2
    model = rl.FixedRidge(covariance=covariance)
    model.fit(X, rng.normal(size=5000), groups if covariance == "cluster" else None)
    assert "widened" in repr(model.summary(radius=1))
    assert len(pickle.dumps(model)) < 5000
