"""Turn findings into sentences, for a user who has not read the book.

Each names the column, says what goes wrong and by about how much, and gives one remedy.
"""

from collections.abc import Iterable
from typing import assert_never

from ..._basics.tables import shortlist
from . import findings as f


def flags(found: Iterable[f.Finding], stored: dict[str, str] | None = None) -> dict[str, str]:
    """Return each finding's sentences, under its key, after any `stored` ones. Keys may recur."""
    by_key = dict(stored or {})
    for finding in found:
        earlier, text = by_key.get(finding.key), sentences(finding)
        by_key[finding.key] = f"{earlier} {text}" if earlier else text
    return by_key


def sentences(found: f.Finding) -> str:
    """Return the caution for one finding."""
    match found:
        case f.BlindSpots():
            return (
                f"The covariance sees under a quarter of the noise in {shortlist(found.columns)}, "
                "as with a dummy for one row, cluster or period, or a row of great weight. The "
                "interval is widened, but only by a guess at the rest. Do not report it, or the "
                "standard error. Any fixed effects belong in unpenalized=."
            )
        case f.ExactFit():
            return (
                "The regressors fit y exactly, so every standard error is zero. Check that y "
                "varies, and that neither y nor its parts are among the columns of X."
            )
        case f.HeavyTails():
            return (
                f"The interval for {shortlist(found.columns)} may cover under 90% of the time. It "
                "rests on max_r2, and so on the variance of y, which most samples understate when "
                f"the errors have heavy tails. These have a kurtosis of {found.kurtosis:.0f}. "
                "State the bound as max_distance, from your subject."
            )
        case f.SerialCorrelation():
            return _serial_correlation(found)
        case f.UnitRoot():
            return (
                f"The residuals have an autocorrelation of {found.autocorrelation:.2f}, and may "
                "never revert. If the series trend or wander, even a widened HAC interval covers "
                "too seldom. Difference them first."
            )
        case f.Gaps():
            return (
                f"Time skips periods in {found.count} place(s). HAC closes these gaps, and takes "
                "the periods on either side as adjacent. If many, fit each stretch separately."
            )
        case f.BlindPenalty():
            return (
                "Clustering cannot measure the noise in some penalised columns, such as dummies "
                "for the clusters. So their standard errors and the chosen penalty are too small. "
                "List fixed effects in unpenalized=."
            )
        case f.Repaired():
            return (
                "Clustering two ways gave some negative variances, as it often does with few "
                "clusters. Setting them to zero moved the standard error of "
                f"{shortlist(found.columns)} by over a tenth. Cluster each way alone, and report "
                "the wider interval."
            )
        case f.ContradictedPrior():
            return (
                "The data contradict the estimated prior scale: some combinations of the columns "
                "carry far more signal than it allows, and this penalty has about "
                f"{found.cost:.1f} times the risk of the best one. Use AutoRidge, which allows for "
                "that."
            )
        case f.ContradictedDistance():
            return _contradicted_bound(
                f"lies {found.ols_distance:.3g} from the reference",
                f"max_distance of {found.max_distance:.3g} (radius {found.radius:.3g})",
            )
        case f.ContradictedR2():
            r2 = "a partial R²" if found.is_partial else "an R²"
            return _contradicted_bound(
                f"has {r2} of {found.ols_r2:.3g}", f"max_r2 of {found.max_r2:.3g}"
            )
        case f.TooFewRows():
            return _too_few_rows(found)
        case f.RepeatedRows():
            penalty = ", and the chosen penalty is too small" if found.affects_penalty else ""
            return (
                f"Only {found.distinct} of the {found.rows} rows are distinct. A copy says nothing "
                f"new about the noise, so the standard errors can be too low{penalty}. Drop the "
                "copies, unless they are separate observations."
            )
        case f.UnevenScales():
            return (
                f"The regressors are on very different scales: {found.largest} varies "
                f"{found.multiple:,.0f} times as much as {found.smallest}, so the penalty falls "
                "mostly on the latter. Consider standardize=True."
            )
        case f.Collinear():
            return (
                f"X has rank {found.rank} with {found.k} columns: some are constant, collinear or "
                "absorbed by fixed effects. The data do not identify "
                f"{shortlist(found.unidentified)}. Their estimates are one choice among many. Drop "
                "the redundant columns, or read only the others."
            )
        case f.NearlyCollinear():
            return (
                "X's columns are collinear to six digits, perhaps exactly but for rounding. The "
                "data then say little of each coefficient; drop a redundant column."
            )
        case f.ShrunkenConstant(is_combination=True):
            return (
                f"A combination of the columns, with {shortlist(found.columns)} in it, is "
                "constant, as dummies for every level or shares of a whole are. It is shrunk like "
                "a slope, and what it loses of the mean of y leaks into the others. Set "
                "fit_intercept=True, or list those columns in unpenalized=."
            )
        case f.ShrunkenConstant():
            return (
                f"The constant column {shortlist(found.columns)} is shrunk like a slope, and what "
                "it loses of the mean of y leaks into the others. Drop it and set "
                "fit_intercept=True, or list it in unpenalized=."
            )
        case _:
            assert_never(found)


def _serial_correlation(found: f.SerialCorrelation) -> str:
    affected = [shortlist(found.columns)] if found.columns else []
    if found.affects_intercept:
        affected.append("the intercept")
    if found.under_hac:
        remedy = "Remove any season or trend first, or pass HAC(lags=24, prewhiten=True)."
    elif found.sorted_by:
        remedy = (
            f"The rows are sorted by {found.sorted_by}, and sorting alone can cause this. Use "
            "covariance='hac' only if that is their order in time, and 'cluster' if it groups them."
        )
    else:
        remedy = "For rows in time order use covariance='hac'. For groups, cluster by whole groups."
    return (
        "Nearby rows are serially correlated in a way that the covariance ignores, which affects "
        f"{' and '.join(affected)}. Allowing for it would multiply the standard error of "
        f"{found.worst or 'the intercept'} by about {found.multiple:.1f}. {remedy}"
    )


def _contradicted_bound(what_ols_shows: str, what_was_stated: str) -> str:
    return (
        f"The data contradict the bound (1% test): OLS {what_ols_shows}, against a stated "
        f"{what_was_stated}. The intervals are not valid; raise the bound, or check the reference."
    )


def _too_few_rows(found: f.TooFewRows) -> str:
    reason = ""
    if found.effective_rows is not None:
        reason = f", since autocorrelation makes {found.rows} count as {found.effective_rows:.0f}"
    return (
        f"X has fewer than ten rows for each penalised column{reason}. The estimated risk that "
        "chose the penalty can then be off by over a tenth. Fit AutoRidge too, and compare their "
        "predictions on held-out rows."
    )
