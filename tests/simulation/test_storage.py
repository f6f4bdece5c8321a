import pickle
import subprocess
import sys
import threading

import joblib
import numpy as np
import pytest
from numpy.testing import assert_array_equal

import ridgelib as rl
from ridgelib import designs


@pytest.mark.parametrize(
    "design",
    [
        designs.dgp1(),
        designs.dgp2(),
        designs.dgp3(),
        designs.autoregressive(0.5, horizon=2),
        designs.heteroskedastic([1, 2], 1),
    ],
)
def test_a_study_of_a_built_in_design_can_be_saved_and_rerun(design, tmp_path):
    study = rl.simulate(pickle.loads(pickle.dumps(design)), 2, n_jobs=1)
    joblib.dump(study, tmp_path / "study")
    for loaded in (pickle.loads(pickle.dumps(study)), joblib.load(tmp_path / "study")):
        assert repr(loaded) == repr(study) == repr(rl.simulate(loaded.design, 2, n_jobs=1))


def own_study(draw):
    rules = {"mine": lambda sample: sample.error_variance}
    design = rl.Design(draw, n=9, sigma=[[1]], omega=[[1]], b=[1], rules=rules)
    return rl.simulate(design, 3, measures={"first": lambda sample, _: sample.y[0]}, n_jobs=1)


def test_a_users_lambdas_load_in_another_process(tmp_path):
    study = own_study(lambda rng: (rng.normal(size=(9, 1)), rng.normal(size=9)))
    joblib.dump(study, tmp_path / "study")
    code = "import joblib, ridgelib; print(ridgelib.simulate(joblib.load('study').design, 3))"
    printed = subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, encoding="utf-8")
    assert printed.strip() == repr(study)


def test_results_outlive_a_function_that_cannot_be_stored():
    lock = threading.Lock()
    study = own_study(lambda rng: (rng.normal(size=(9, 1)), np.full(9, lock.locked())))
    loaded = pickle.loads(pickle.dumps(study))
    assert repr(loaded) == repr(study)
    assert_array_equal(loaded.measures["first"], study.measures["first"])
    with pytest.raises(RuntimeError, match="could not be stored"):
        loaded.design.samples()
