"""Bring the fit in a pickled estimator up to date. `names` has already renamed its fields."""

import math
import re
from typing import Any

import numpy as np
from scipy import special

from .._basics.types import Array, Mask
from ..estimators.allowance import Allowance, least_squared_error
from ..estimators.bounds import Bound
from ..estimators.cautions.variances import count_blind
from ..estimators.fit import Fit, Reliability
from ..sample import BackTransform

FORMAT = 7  # stored with each estimator. Raise it, and add a step below, when its fields change.
_NOW_COMPUTED = ("sigma_", "std_errors_", "max_bias_")
_LOW_IN_FORMAT_6 = 0.9  # the predicted coverage below which that release gave a caution


class CoverageByRatio:
    """What format 6 kept of each slope's predicted coverage. Only its pickles make one."""

    on_grid: Array  # (g, k), from OLS to the heaviest ratio


def upgrade(state: dict[str, Any]) -> dict[str, Any]:
    """Return a pickled estimator's attributes in the current format."""
    state = dict(state)
    stored = state.pop("_format", None) or _unnumbered_format(state)
    if stored > FORMAT:
        raise ValueError(
            f"This estimator was stored in format {stored}, and this ridgelib reads up to "
            f"{FORMAT}; install a newer ridgelib to open it."
        )
    if stored <= 1:
        state = _from_format_1(state)
    if stored <= 3:
        _complete_format_3(state["_result"])
    if stored <= 4:
        state = _from_format_4(state)
    if stored <= 5 and "_result" in state:
        _count_periods(state["_result"])
        _complete_format_5(state["_result"])
    if coverage := state.pop("_coverage", None):
        _complete_format_6(state["_result"], coverage)
    return state


def _unnumbered_format(state: dict[str, Any]) -> int:
    """Recognise formats 1 to 4, which stored no number. One step serves both 2 and 3."""
    if "_fit" in state:
        return 1
    if "_result" not in state:  # it was never fitted, and so has only its parameters
        return FORMAT
    return 4 if "effects" in vars(state["_result"]) else 3


def _count_periods(fit: Fit) -> None:
    """Give a panel's Ω̂ its number of periods, which formats 4 and 5 kept only in words."""
    if fit.score_variance is None:
        return
    if summed := re.search(r"summed within (\d+) periods", fit.score_variance.description):
        vars(fit.score_variance)["periods"] = int(summed[1])


def _complete_format_6(fit: Fit, coverage: CoverageByRatio) -> None:
    """Widen the shortest intervals that format 6 cautioned for, until they are predicted to cover.

    A coverage c means √share = (the t quantile at (1 + c)/2)/(the one at 0.975). At the fitted
    ratio, the fit keeps its intervals and its caution.
    """
    ends, dof = coverage.on_grid[[0, -1]], fit.interval_dof
    roots = special.stdtrit(dof, (1 + ends) / 2) / special.stdtrit(dof, 0.975)
    share = np.vstack([np.ones(fit.k), np.where(ends < _LOW_IN_FORMAT_6, roots**2, 1)])
    vars(fit)["reliability"] = Reliability(share, np.full(share.shape, float(dof)))


def _complete_format_5(fit: Fit) -> None:
    """Keep the allowance that the fit had, in which each column's variance is the marginal one.

    It kept no rows to show the partial variances, or the coverage at other ratios than its own.
    """
    parts = vars(fit)
    squared_errors = parts.pop("variance_noise")
    of_columns, of_outcome = squared_errors[:-1], squared_errors[-1]
    marginal = of_columns if parts.pop("standardised") else np.zeros_like(of_columns)
    parts["allowance"] = Allowance.of_variances(marginal, of_columns, of_outcome)


def _from_format_4(state: dict[str, Any]) -> dict[str, Any]:
    """Take the cautions out of the fit. It kept no rows to show the errors of its variances."""
    fit = state["_result"]
    parts = vars(fit)
    parts["standardised"] = state.get("standardize", False)
    parts["variance_noise"] = np.full(fit.k + 1, least_squared_error(fit.n))
    return state | {"_row_flags": parts.pop("row_flags")}


def _complete_format_3(fit: Fit) -> None:
    """Add to a fit, which is still being unpickled, the fields that format 4 brought."""
    parts = vars(fit)
    effects, confined = parts.pop("grouped", None) or _guess_grouped(fit)
    coordinates = math.sqrt(fit.n) * np.sqrt(fit.spectrum) * fit.ols_offset
    parts |= {"effects": effects, "assumed": {}, "coordinates": coordinates}
    if fit.score_variance is not None:
        parts["row_flags"] |= _older_cautions(fit, confined & ~effects)


def _guess_grouped(fit: Fit) -> tuple[Mask, Mask]:
    """Guess the masks (effects, confined), which pickles of formats 1 and 2 lack.

    The unpenalised columns are taken as fixed effects if there are enough to tell all the clusters,
    or all the periods, apart.
    """
    stored = fit.score_variance
    n_groups = getattr(stored, "clusters", None) or getattr(stored, "periods", None)
    are_effects = n_groups is not None and fit.transform.unpenalised.sum() >= n_groups - 1
    return fit.transform.unpenalised & are_effects, np.zeros(fit.k, bool)


def _older_cautions(fit: Fit, confined: Mask) -> dict[str, str]:
    """Return the cautions of the release that stored the fit. Today's would need its rows."""
    score_variance, rank = fit.require_score_variance(), len(fit.spectrum)
    stored = vars(score_variance)
    load = max(stored.get("inflation", 1), 1) * rank / (fit.n - fit.transform.controls.shape[1])
    leverage = 0 if stored.get("leverage_corrected") else score_variance.leverage or 0
    causes = {
        "k/n": load > 0.1,
        "few clusters": (score_variance.clusters or math.inf) < max(30, 5 * rank),
        "few periods": (stored.get("periods") or math.inf) < min(30, fit.n),
        "many lags": 8 * score_variance.lags > (stored.get("periods") or fit.n),
        "leverage": leverage > max(0.3, 3 * len(score_variance.whitened) / fit.n),
        "blind spots": confined.any() or count_blind(fit),
        "repaired": stored.get("repaired") or score_variance.unrepaired is not None,
    }
    message = "The standard errors may be too low ({}). Call fit again to learn which."
    return {cause: message.format(cause) for cause, is_present in causes.items() if is_present}


def _from_format_1(state: dict[str, Any]) -> dict[str, Any]:
    """Gather into a `Fit` of format 2 what lay in several private attributes.

    That format kept no length of y − Xβ₀. Its square is the explained n Σⱼ sⱼdⱼ², plus σ̂² times the
    residual degrees of freedom.
    """
    state = {name: value for name, value in state.items() if name not in _NOW_COMPUTED}
    old, choice = state.pop("_fit"), state.pop("_choice")
    reference, has_intercept = state.pop("_reference"), state.pop("_has_intercept")
    k, dof = len(reference), old.n - len(old.spectrum) - has_intercept
    explained = old.n * np.sum((np.sqrt(old.spectrum) * old.ols_offset) ** 2)
    transform = BackTransform(
        reference=reference,
        fully_shrunk=reference,
        directions=old.basis,
        controls=np.empty((k, 0)),
        sigma_root=old.basis * np.sqrt(old.spectrum),
        null_exposure=old.unseen,
        # That format kept no means, and only the intercept's standard error would need them.
        means=(np.zeros(k), state["intercept_"]) if has_intercept else None,
        unpenalised=np.zeros(k, bool),
        in_own_units=True,
    )
    state["_result"] = object.__new__(Fit)  # as unpickling does, so that `upgrade` completes it
    vars(state["_result"]).update(
        n=old.n,
        labels=state.pop("_labels"),
        from_pandas=state.pop("_from_pandas"),
        weighted=False,
        spectrum=old.spectrum,
        ols_offset=old.ols_offset,
        outcome_norm=math.sqrt(explained + dof * old.error_variance),
        error_variance=old.error_variance,
        score_variance=vars(old)["variance"],
        choice=choice._replace(bound=None if choice.bound is None else Bound(choice.bound)),
        transform=transform,
        row_flags=state.pop("_row_flags"),
    )
    return state
