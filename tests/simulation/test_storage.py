import copy
import os
import pickle
import subprocess
import sys
import threading

import joblib
import numpy as np
import pytest
from installing import install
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


@pytest.mark.parametrize("duplicate", [copy.copy, copy.deepcopy])
def test_a_copy_is_a_whole_study(duplicate):
    lock = threading.Lock()
    study = own_study(lambda rng: (rng.normal(size=(9, 1)), np.full(9, lock.locked())))
    twin = duplicate(study)
    assert repr(twin) == repr(study)
    assert_array_equal(twin.design.samples()[0].y, study.design.samples()[0].y)


SCRIPT = """
import pickle, sys, threading, joblib, ridgelib as rl
lock = threading.Lock()
def draw(rng):
    {body}
    return rng.normal(size=(9, 1)), {scale} * rng.normal(size=9)
if sys.argv[1] == "save":
    study = rl.simulate(rl.Design(draw, n=9, sigma=[[1]], omega=[[1]], b=[1]), 3, n_jobs=1)
    joblib.dump(study, "study")
else:
    study = rl.simulate(joblib.load("study").design, 3, n_jobs=1)
print(study, joblib.__version__, sep="|")
"""


def run_script(folder, action, *, scale, body="pass", **environment):
    command = [sys.executable, "-c", SCRIPT.format(body=body, scale=scale), action]
    options = {"cwd": folder, "env": os.environ | environment, "capture_output": True}
    return subprocess.run(command, encoding="utf-8", **options)


def test_another_programs_function_of_the_same_name_is_never_used(tmp_path):
    assert run_script(tmp_path, "save", scale=1, body="lock.locked()").returncode == 0
    assert "build the Design again" in run_script(tmp_path, "load", scale=100).stderr


def test_functions_load_under_another_joblib(tmp_path):
    oldest = "joblib==1.4.2" if sys.version_info < (3, 14) else "joblib==1.5.3"
    install("--python", sys.executable, "--no-deps", "--target", tmp_path / "old", oldest)
    old = {"PYTHONPATH": os.pathsep.join([str(tmp_path / "old"), os.getenv("PYTHONPATH", "")])}
    for saver, loader in ((old, {}), ({}, old)):
        saved, first = run_script(tmp_path, "save", scale=1, **saver).stdout.split("|")
        rerun, second = run_script(tmp_path, "load", scale=100, **loader).stdout.split("|")
        assert rerun == saved
        assert first != second


SUBCLASS = """
import sys, joblib, ridgelib as rl
if sys.argv[1] == "save":
    class Mine(rl.Design):
        def __init__(self):
            self.scale = lambda errors: 3 * errors
            super().__init__(self.rows, n=9, sigma=[[1]], omega=[[9]], b=[1])
        def rows(self, rng):
            return rng.normal(size=(9, 1)), self.scale(rng.normal(size=9))
        def samples(self, seed=0, repetition=0):
            return super().samples(seed + 1, repetition)
    study = rl.simulate(Mine(), 3, n_jobs=1)
    joblib.dump(study, "study")
else:
    loaded = joblib.load("study")
    study = rl.simulate(loaded.design, 3, n_jobs=1)
    assert repr(study) == repr(loaded)
print(type(study.design).__name__, study)
"""


def test_a_scripts_subclass_of_design_loads_and_runs_in_another_program(tmp_path):
    saved, rerun = (
        subprocess.check_output([sys.executable, "-c", SUBCLASS, action], cwd=tmp_path)
        for action in ("save", "load")
    )
    assert saved == rerun
    assert saved.startswith(b"Mine")


@pytest.mark.parametrize("holder", ["class", "instance"])
def test_results_outlive_a_subclass_that_cannot_be_stored(holder):
    class Mine(rl.Design):
        pass

    design = Mine(
        lambda rng: ([[1], [2]], rng.normal(size=2)), n=2, sigma=[[1]], omega=[[1]], b=[1]
    )
    study = rl.simulate(design, 3, rules={"OLS": rl.rules.OLS()}, n_jobs=1)
    (Mine if holder == "class" else design).lock = threading.Lock()
    loaded = pickle.loads(pickle.dumps(study))
    for each in (loaded, pickle.loads(pickle.dumps(loaded))):
        assert repr(each) == repr(study)
        with pytest.raises(RuntimeError, match="build the Design again"):
            each.design.samples()
