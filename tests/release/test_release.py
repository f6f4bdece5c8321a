"""Programs and pickles from every release keep working. `releases.py` has a row for each."""

import pickle
import sys

import pytest
import second_program
from numpy.testing import assert_allclose, assert_equal
from releases import FIRST, RELEASES, SECOND, THIRD, describe_design
from sklearn.base import clone

pytestmark = [
    pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning"),
    pytest.mark.filterwarnings("ignore:Nearby rows are serially"),  # one panel serves every model
    pytest.mark.filterwarnings("ignore::UserWarning:fourth_program"),  # some fits are meant to warn
    pytest.mark.filterwarnings("ignore::UserWarning:third_program"),
]


def for_each(names_in):
    """Run a test on each release, once for each of the names that `names_in` finds in it."""
    rows = [(commit, name) for commit, each in RELEASES.items() for name in names_in(each)]
    return pytest.mark.parametrize(("release", "name"), rows, indirect=["release"])


def estimators(release):
    return release.program.models() if release.refit else []


def summarised_fits(release):
    if release.wording is None:
        return []
    return [part for part, numbers in release.numbers.items() if "coef" in numbers]


def studies(release):
    files = sorted(release.folder.glob("study-*"))
    return [file.name.removesuffix(".pickle") for file in files]


def stored_again(value):
    return pickle.loads(pickle.dumps(value))


@pytest.mark.parametrize("release", RELEASES, indirect=True)
def test_the_released_program_gives_the_released_numbers(release):
    results = release.program.run()
    assert results.keys() == release.numbers.keys()
    for part, found in results.items():
        release.assert_as_released(found, part)


@for_each(estimators)
def test_a_stored_estimator_predicts_summarises_prints_and_refits(release, name):
    model, fresh = release.load(name), release.program.models()[name]
    release.assert_as_released(release.program.describe(model), name)
    assert_equal(model.get_params(), fresh.get_params())
    assert repr(model) == repr(fresh)
    assert type(model).__name__ in model._repr_html_()
    assert "(intercept)" in repr(model.summary()) or not model.fit_intercept
    reopened = stored_again(model)
    for again in (reopened, release.refit(name, clone(model)), release.refit(name, model)):
        release.assert_as_released(release.program.describe(again), name)


@for_each(summarised_fits)
def test_a_stored_fit_keeps_its_numbers_its_cautions_and_what_it_assumed(release, name):
    model, as_released = release.load("fits")[name]
    for each in (model, stored_again(model)):
        release.assert_as_released(release.program.describe(each), name)
        summary = each.summary()
        assert summary.table.rows == as_released.table.rows
        assert summary.facts == as_released.facts
        assert release.wording(summary) == release.wording(as_released)
    assert as_released.title in repr(as_released)


@for_each(lambda release: release.files)
def test_a_stored_sample_design_or_wide_fit_gives_its_numbers(release, name):
    describe, part = release.files[name]
    release.assert_as_released(describe(release.load(name)), part)


@for_each(studies)
def test_a_stored_study_opens_and_its_design_runs_again(release, name):
    study, part = release.load(name), name.removesuffix(".joblib")
    release.assert_as_released(second_program.describe_study(study), part)
    if name == "study-lambdas" and sys.version_info[:2] != (3, 11):  # where it was compiled
        with pytest.raises(RuntimeError, match="build the Design again"):
            study.design.samples()
    else:
        release.assert_as_released(describe_design(study.design), part)


@pytest.mark.parametrize("release", [c for c in RELEASES if c != FIRST.commit], indirect=True)
def test_stored_rules_choose_as_they_did(release):
    kind = "clusters" if release is SECOND else "rows"
    sample = second_program.samples()[kind]
    released = release.numbers_of("rules" if release is THIRD else f"sample-{kind}")
    for rules in (release.load("rules"), stored_again(release.load("rules"))):
        assert_allclose([rule(sample) for rule in rules], released["ratios"])
