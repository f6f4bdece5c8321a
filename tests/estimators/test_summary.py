"""What a summary prints, and what it says was assumed."""

import numpy as np
import pandas as pd
import pytest
from half_width import student_half_width
from numpy.testing import assert_allclose
from sklearn import config_context
from sklearn.compose import TransformedTargetRegressor
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import ridgelib as rl


def test_the_printed_intervals_allow_for_the_worst_bias(data):
    X, y = data
    model = rl.FixedRidge(200, covariance="homoskedastic", fit_intercept=False).fit(X, y)
    inverse = np.linalg.inv(X.T @ X + 200 * np.eye(4))
    coef, bias = inverse @ X.T @ y, 200 * 0.7 * np.linalg.norm(inverse, axis=1)
    errors = np.sqrt(np.diag(inverse @ X.T @ X @ inverse) * np.linalg.lstsq(X, y)[1] / 116)
    half = np.array([student_half_width(*each, 116) for each in zip(bias, errors, strict=True)])
    printed = np.array(model.summary(max_distance=0.7).table.rows)[:, 1:].astype(float)
    assert_allclose(printed, np.c_[coef, errors, bias, coef - half, coef + half], rtol=1e-3)


def test_the_effective_degrees_of_freedom_are_the_trace_of_the_hat_matrix(data):
    X, y = data
    centred = X - X.mean(axis=0)
    trace = np.trace(
        centred @ np.linalg.solve(centred.T @ centred + np.diag([0, 90, 90, 90]), centred.T)
    )
    facts = rl.FixedRidge(90, unpenalized=[0]).fit(X, y).summary().facts
    assert facts["effective degrees of freedom"] == f"{trace:.2f} of 4"


def test_a_long_table_prints_its_ends_and_keeps_every_row(rng):
    summary = rl.AutoRidge().fit(rng.normal(size=(30, 3000)), rng.normal(size=30)).summary()
    assert len(summary.table.rows) == 3001
    for text in (repr(summary), summary._repr_html_()):
        assert all(name in text for name in ("x0", "x4", "2991 more", "x2999", "(intercept)"))
        assert "x1500" not in text
        assert len(text) < 6000


@pytest.mark.parametrize("shortest", [False, True])
def test_the_frame_holds_every_number_unrounded(rng, shortest):
    X = pd.DataFrame(rng.normal(size=(300, 70))).add_prefix("c")
    model = rl.MinimaxRidge(max_distance=1, unpenalized=["c40"]).fit(X, rng.normal(size=300))
    summary = model.summary(shortest=shortest)
    frame = summary.to_frame()
    assert list(frame.index) == ["c40", *X.columns.drop("c40"), "(intercept)"]
    assert list(frame.columns) == summary.table.header[1:]
    slopes = frame.loc[X.columns]
    assert_allclose(slopes["coef"], model.coef_, rtol=1e-14)
    assert_allclose(slopes[["lower", "upper"]], model.conf_int(shortest=shortest), rtol=1e-14)
    assert frame.loc["(intercept)", "coef"] == model.intercept_
    if not shortest:
        assert_allclose(slopes["std error"], model.std_errors_, rtol=1e-14)
        assert frame.loc["(intercept)", "std error"] == model.intercept_std_error_


def test_a_treatment_is_shown_first_and_fixed_effects_last(rng):
    states = np.repeat(np.arange(70), 4)
    X = pd.get_dummies(states, prefix="state", drop_first=True)
    effects = list(X)
    X = X.assign(income=rng.normal(size=280), law=rng.normal(size=280) > 0)
    model = rl.FixedRidge(9, covariance="cluster", unpenalized=["law", *effects])
    summary = model.fit(X, rng.normal(size=280), states).summary()
    assert list(summary.to_frame().index) == ["law", "income", *effects, "(intercept)"]
    shown = [line.split()[0] for line in repr(summary).split("\n\n")[2].splitlines()[2:]]
    assert shown[:3] == ["law", "income", "state_1"]


def test_hac_says_where_time_came_from(data):
    X, y = data
    dated = pd.DataFrame(X, pd.date_range("2000", periods=120))
    model = rl.FixedRidge(covariance="hac")
    assert model.fit(X, y, time=range(120)).summary().facts["time"] == "the time argument"
    assert model.fit(dated, y).summary().facts["time"] == "the index"
    assert "one series in row order" in model.fit(X, y).summary().facts["time"]
    wrapped = TransformedTargetRegressor(make_pipeline(StandardScaler(), model))
    inner = wrapped.fit(dated, pd.Series(y, dated.index)).regressor_[-1]
    assert "one series in row order" in inner.summary().facts["time"]
    assert "time" not in rl.FixedRidge().fit(dated, y).summary().facts


@pytest.mark.parametrize(
    ("covariance", "unused"), [("robust", "time, groups"), ("hac", "groups"), ("cluster", "time")]
)
def test_labels_that_routing_passed_in_vain_are_named(data, covariance, unused):
    model = rl.FixedRidge(covariance=covariance)
    with config_context(enable_metadata_routing=True):
        model.fit(*data, groups=np.arange(120) // 2, time=np.arange(120))
    assert model.summary().facts["passed but not used"] == unused
    assert "passed but not used" not in rl.FixedRidge().fit(*data).summary().facts


@pytest.mark.parametrize(
    ("options", "groups", "dof"),
    [
        ({}, None, 115),
        ({"fit_intercept": False, "covariance": "hac"}, None, 116),
        ({"covariance": "cluster"}, np.arange(120) % 40, 39),
        ({"covariance": "cluster"}, np.transpose(np.divmod(range(120), 10)), 9),
    ],
)
def test_the_note_gives_the_intervals_degrees_of_freedom(data, options, groups, dof):
    model = rl.FixedRidge(5, **options).fit(*data, groups)
    note = model.summary(radius=9).notes[0]
    assert f"worst-case bias, from Student's t with {dof} degrees" in note


def test_the_facts_and_the_table_repeat_what_the_model_holds(data):
    weights, reference = np.linspace(1, 3, 120), [0, 0.1, 0.2, 0.3]
    model = rl.MinimaxRidge(max_distance=0.5, reference=reference, unpenalized=[0])
    model.fit(*data, sample_weight=weights)
    facts, table = model.summary().facts, model.summary().table
    assert facts["observations"] == "n = 120, k = 4, weighted"
    assert facts["penalty"] == (
        f"alpha = {model.alpha_:.4g}, ratio = alpha/total weight = {model.alpha_ / 240:.4g}"
    )
    assert facts["unpenalised"] == "x0"
    assert facts["bound"] == f"max_distance = 0.5, radius = {0.5 * np.sqrt(120):.4g}"
    assert model.summary(max_r2=0.9).facts["bound for the intervals"] == "max_r2 = 0.9"

    assert table.header[1:] == ["coef", "std error", "reference", "max bias", "lower", "upper"]
    expected = np.c_[model.coef_, model.std_errors_, reference, model.max_bias_, model.conf_int()]
    assert_allclose(np.array(table.rows)[:4, 1:].astype(float), expected, rtol=1e-3)
    intercept = [model.intercept_, model.intercept_std_error_]
    assert_allclose(np.array(table.rows[4][1:3], float), intercept, rtol=1e-3)


def test_the_shortest_intervals_are_printed_around_their_own_centres(data):
    model = rl.MinimaxRidge(max_distance=0.4, reference=[0, 0.1, 0, 0]).fit(*data)
    summary, ends = model.summary(shortest=True), model.conf_int(shortest=True)
    cells = np.array(summary.table.rows)[:4, 1:].astype(float)
    printed = dict(zip(summary.table.header[1:], cells.T, strict=True))
    assert_allclose(printed["coef"], model.coef_, rtol=1e-3)
    assert_allclose(printed["interval centre"], ends.mean(axis=1), rtol=1e-3)
    assert_allclose(np.c_[printed["lower"], printed["upper"]], ends, rtol=1e-3)
    for j in range(4):
        half = student_half_width(printed["its max bias"][j], printed["its std error"][j], 115)
        assert half == pytest.approx(np.ptp(ends[j]) / 2, rel=1e-3)
    assert summary.table.rows[4] == ["(intercept)", f"{model.intercept_:.4g}", *[""] * 6]
    for text in (repr(summary), summary._repr_html_()):
        assert text.count("interval centre") == 2  # as a heading, and in the note that explains it


def test_a_summary_of_the_shortest_intervals_refuses_what_conf_int_does(data, rng):
    model = rl.FixedRidge(5).fit(*data)
    with pytest.raises(ValueError, match=r"summary\(shortest=True\) needs a bound"):
        model.summary(shortest=True)
    with pytest.raises((TypeError, ValueError), match="shortest"):
        model.summary(radius=1, shortest="yes")
    model.fit(rng.normal(size=(5, 9)), rng.normal(size=5))
    with pytest.raises(ValueError, match="no residuals"):
        model.summary(radius=1, shortest=True)


def test_many_fixed_effects_hide_no_other_regressor(rng):
    groups = np.arange(700) // 10
    X = np.c_[np.eye(70)[groups, 1:], rng.normal(size=(700, 12))]
    model = rl.FixedRidge(1, covariance="cluster", unpenalized=list(range(69)))
    shown = repr(model.fit(X, rng.normal(size=700), groups).summary())
    assert all(f"x{j} " in shown for j in range(69, 81))
    assert "… 65 more" in shown
