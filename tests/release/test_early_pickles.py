"""What only the first two releases stored, and what their fits have had to gain since."""

import pickle

import numpy as np
import program
import pytest
from numpy.testing import assert_allclose
from releases import FIRST, SECOND

import ridgelib as rl

pytestmark = pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")
of_the_first = pytest.mark.parametrize("release", [FIRST.commit], indirect=True)
of_the_second = pytest.mark.parametrize("release", [SECOND.commit], indirect=True)


@of_the_first
def test_stored_settings_rules_and_reports(release):
    assert release.load("hac") == rl.HAC("parzen", 4, True)
    unfitted = release.load("unfitted")
    assert_allclose(program.fit(unfitted).coef_, program.fit(rl.MinimaxRidge(6)).coef_)
    rule = release.numbers["minimax"]["facts"][0].removeprefix("rule: ")
    assert rule in repr(release.load("summary"))
    rules = [rl.rules.Minimax(4, "hac"), rl.rules.LeaveOneOut(np.geomspace(0.1, 1, 30))]
    for stored, fresh in zip(release.load("rules"), rules, strict=True):
        assert stored(program.sample()) == fresh(program.sample())


@of_the_first
def test_a_stored_fit_gains_what_needs_no_rows(release):
    stored, fresh = release.load("minimax"), program.fit(program.models()["minimax"])
    assert_allclose(stored.coef_cov_, fresh.coef_cov_)
    assert_allclose(*(model.conf_int(max_r2=0.3, shortest=True) for model in (stored, fresh)))
    assert f"{fresh.intercept_:.4g}" in repr(stored.summary()).split("(intercept)")[1]
    with pytest.raises(ValueError, match="call fit again"):
        _ = stored.intercept_std_error_


@of_the_first
def test_a_stored_fit_remembers_what_was_not_identified(release):
    lower_ends = release.load("collinear").conf_int()[:, 0]
    assert list(np.isinf(lower_ends)) == [False, False, True, True]


@of_the_second
@pytest.mark.parametrize("name", ["one-way", "two-way", "periods", "no effects"])
def test_a_stored_panel_keeps_its_table_and_its_cautions(release, name):
    model, as_released = release.load("panels")[name]
    for each in (model, pickle.loads(pickle.dumps(model))):
        summary = each.summary()
        assert summary.table.rows == as_released.table.rows
        assert summary.flags.keys() == as_released.flags.keys()
        assert ("repaired" in summary.flags) == (name == "two-way")
        assert any("fixed effects" in note for note in summary.notes) == (name != "no effects")


@of_the_second
def test_stored_reports(release):
    rule = release.numbers["minimax-r2"]["facts"][1].removeprefix("rule: ")
    assert rule in repr(release.load("summary"))
    assert_allclose(release.load("curve").risk, release.numbers["auto"]["risk_curve"])
    assert_allclose(release.load("estimate"), release.numbers["study-dgp1"]["risks"][:2])
    assert_allclose(release.load("limit").mean, -0.5)


def test_a_small_centred_sample_outlives_changes_to_the_callers_array(data):
    X, y = data[0].copy(), data[1]
    sample, rule = rl.Sample.from_data(X, y, fit_intercept=True), rl.rules.Minimax(3)
    before = rule(sample)
    X *= 2
    assert rule(sample) == before
