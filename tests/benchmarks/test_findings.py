"""A small seeded version of each study, which fails if the library loses what the manual claims."""

import joblib
import numpy as np
import pytest
from evidence import (
    borrowed,
    common,
    designs,
    few_regressors,
    gls,
    grouped,
    hac,
    intervals,
    mixed_model,
    on_the_bound,
    persistent_rows,
    real_data,
    season,
    stock_returns,
    strengths,
    tasks,
    ten_rows,
    widening,
)

from ridgelib import Estimate
from ridgelib.chapters.returns import seven_series


@pytest.fixture(autouse=True)
def one_process():
    with joblib.parallel_config(n_jobs=1):
        yield


def least_coverage(samples):
    """Three standard errors under 95%."""
    return 0.95 - 3 * np.sqrt(0.95 * 0.05 / samples)


def test_auto_beats_leave_one_out_on_persistent_rows():
    study = strengths.sweep("persistent rows", np.array([0.02]), repetitions=40)
    assert study.relative_risk("AutoRidge", "LOO-CV").is_below(0.6)


def test_auto_finds_a_signal_where_the_regressors_vary_least():
    study = strengths.sweep("signal where X varies least", np.array([0.15]), repetitions=60)
    assert study.relative_risk("AutoRidge", "AverageRiskRidge()").is_below(0.9)
    assert not study.relative_risk("AutoRidge", "LOO-CV").exceeds(1)


def test_auto_beats_leave_one_out_over_a_fifth_of_the_designs():
    against = designs.compare(range(0, len(designs.DESIGNS), 5), samples=10)
    assert common.geometric_mean_of_estimates(against["LOO-CV"]).is_below(0.9)
    assert not common.geometric_mean_of_estimates(against["blocked CV"]).exceeds(1)


def test_auto_beats_leave_one_out_on_real_dependent_rows():
    source = tasks.macro()._replace(horizons=[8], sizes=[20])
    jobs = [(tasks.forecasts, source, target) for target in source.series]
    jobs += [(tasks.panel, "AER/Guns"), (tasks.cross_section, "MASS/Boston")]
    rows = real_data.scored(jobs)
    for family in ("forecasts, overlapping", "panels"):
        ratios = real_data.task_ratios(rows[rows.family == family], "LOO-CV")
        assert common.geometric_mean(ratios).value < 0.95, family
    assert real_data.task_ratios(rows, "LOO-CV")["MASS/Boston"] == pytest.approx(1, abs=0.05)


def test_the_integral_gives_the_risk_of_a_constant_factor():
    risks = few_regressors.risks(np.full_like(few_regressors.SQUARED_LENGTHS, 0.7), k=3)
    assert risks == pytest.approx(0.7**2 * 3 + 0.3**2 * few_regressors.LENGTHS**2, abs=0.01)


def test_auto_risks_under_two_percent_more_than_ols_with_six_regressors():
    assert few_regressors.risks(few_regressors.auto_factors(6), k=6).max() / 6 < 1.02


def test_one_noisy_direction_makes_auto_lose_to_ols_by_under_a_half():
    cost = few_regressors.noisy_dummy(repetitions=200).relative_risk("AutoRidge", "OLS")
    assert cost.exceeds(1) and cost.is_below(1.5)


def test_gls_wins_only_with_exogenous_regressors():
    exogenous, forecast = (gls.over_auto(design, 80) for design in gls.contests().values())
    assert exogenous.is_below(0.7)
    assert exogenous.exceeds(0.25)  # its lead is under fourfold, if HAC does its part
    assert forecast.exceeds(1)


def test_the_default_hac_is_within_two_percent_of_the_best():
    study = hac.race(hac.DESIGNS["ρ = 0.8"], repetitions=60)
    assert hac.regret(study).is_below(1.02)


def test_a_season_defeats_the_defaults_and_long_lags_help():
    behind, by_default, with_long_lags = season.measure(repetitions=40)
    assert behind.exceeds(1)
    assert by_default.is_below(0.8)
    assert with_long_lags.exceeds(by_default.value)


def test_on_persistent_rows_hac_helps_minimax_and_average_risk_does_better():
    study = persistent_rows.race(0.9, repetitions=120)
    assert study.relative_risk("minimax, robust", "minimax, HAC").exceeds(1.4)
    assert study.relative_risk("minimax, HAC", "average risk, HAC").exceeds(1)
    assert study.relative_risk("minimax, HAC", "the reference").exceeds(1)


def test_the_approximate_risk_serves_with_ten_rows_for_each_regressor_and_not_with_three():
    assert ten_rows.meets_the_rule(0.8, 4) and not ten_rows.meets_the_rule(0, 64)
    theorem, estimated = ten_rows.errors_in(0.8, 4, 0.8, repetitions=400)
    assert abs(theorem.value) < 0.18 and abs(estimated.value) < 1 / 3
    crowded, _ = ten_rows.errors_in(0, 64, 0, repetitions=30)
    assert crowded.is_below(-0.18)


def test_a_borrowed_distance_beats_leave_one_out_and_ols():
    totals = borrowed.total_errors("mlmRev/Exam")
    assert totals[["minimax", "average risk"]].max() < totals[["LOO-CV", "OLS"]].min()


def test_the_average_risk_rule_matches_the_mixed_models_slopes():
    pupils = grouped.load("nlme/MathAchieve")
    errors = mixed_model.errors_by_school(pupils[pupils.unit.isin(pupils.unit.unique()[:25])])
    assert Estimate.of_ratio(errors[mixed_model.SLOPES_ONLY], errors["average risk"]).agrees_with(1)
    assert Estimate.of_ratio(errors["average risk"], errors["OLS"]).is_below(1)


def test_on_the_market_hac_helps_and_the_ball_beats_max_r2_at_a_loose_bound():
    totals = stock_returns.errors_of(*seven_series()["Mkt-RF"], shares=[0.4]).sum()
    assert totals["minimax, HAC at 0.4"] < totals["minimax, robust at 0.4"]
    assert totals["average risk, HAC at 0.4"] < totals["average risk, robust at 0.4"]
    assert totals["minimax, HAC at 0.4"] < totals["minimax, HAC, `max_r2` at 0.4"]


def test_at_the_least_favourable_b_only_the_naive_interval_fails():
    found = intervals.of_ridge(0, "robust", intervals.LEAST_FAVOURABLE, repetitions=150)
    coverage = {kind: covers for kind, (covers, _) in found.items()}
    assert coverage["naive"].is_below(0.3)
    assert min(coverage["bias-aware"].value, coverage["shortest"].value) > least_coverage(150)


def test_hac_intervals_cover_over_ninety_percent_on_persistent_rows():
    covers, _ = intervals.of_ols(0.8, "hac", repetitions=250)
    assert covers.exceeds(0.9)


@pytest.mark.parametrize("way", ["max_r2", "standardize"])
def test_a_bound_that_rests_on_sample_variances_covers(way):
    assert on_the_bound.coverage(way, samples=150).value > least_coverage(150)


def test_a_distance_computed_from_the_outcome_does_not():
    assert on_the_bound.coverage("max_distance=c * y.std()", samples=60).is_below(0.9)


def test_widening_mends_bad_intervals_and_spares_good_ones():
    def outcome(*wanted):
        names = [(kind, draw.__name__, each) for _, kind, draw, each in widening.DESIGNS]
        return widening.trial(names.index(wanted), samples=100)

    for bad in [("robust", "rare_dummy", [2]), ("cluster", "treated_clusters", [2, 30])]:
        found = outcome(*bad)
        assert found.usual < least_coverage(100) < found.widened
    for good in [("cluster", "treated_clusters", [25, 50]), ("hac", "panel", [100])]:
        assert outcome(*good).width < 1.1
    assert outcome("robust", "series", [120, 0.85]).cautioned >= 0.8
