"""Bring the fit in a pickled estimator up to date. `_moved` has already renamed its fields."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from ..sample import BackTransform
from .bounds import Bound
from .fit import Fit, GroupedColumns

_NOW_COMPUTED = ("sigma_", "std_errors_", "max_bias_")


def upgrade(state: dict[str, Any]) -> dict[str, Any]:
    """Return a pickled estimator's attributes in the current format."""
    if "_fit" in state:
        return _from_format_1(state)
    if "_result" in state and "grouped" not in vars(state["_result"]):
        return state | {"_result": _from_format_2(state["_result"])}
    return state


def _from_format_2(fit: Fit) -> Fit:
    """Fill in what only the rows could tell, as nearly as the stored fit allows.

    The unpenalised columns are taken as fixed effects if there are enough to tell all the clusters,
    or all the periods, apart. A repaired Ω̂ stands in for what it was before.
    """
    estimate, unpenalised = fit.estimate, fit.transform.unpenalised
    if estimate is not None and vars(estimate).get("repaired"):
        estimate = replace(estimate, unrepaired=estimate.whitened)
    n_groups = None if estimate is None else estimate.clusters or estimate.periods
    are_effects = n_groups is not None and unpenalised.sum() >= n_groups - 1
    grouped = GroupedColumns(unpenalised & are_effects, confined=np.zeros(fit.k, bool))
    return replace(fit, estimate=estimate, grouped=grouped)


def _from_format_1(state: dict[str, Any]) -> dict[str, Any]:
    """Gather into one `Fit` what lay in several private attributes.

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
    state["_result"] = Fit(
        n=old.n,
        labels=state.pop("_labels"),
        from_pandas=state.pop("_from_pandas"),
        weighted=False,
        spectrum=old.spectrum,
        ols_offset=old.ols_offset,
        outcome_norm=math.sqrt(explained + dof * old.error_variance),
        error_variance=old.error_variance,
        estimate=vars(old)["variance"],
        choice=choice._replace(bound=None if choice.bound is None else Bound(choice.bound)),
        transform=transform,
        grouped=GroupedColumns(effects=np.zeros(k, bool), confined=np.zeros(k, bool)),
        row_flags=state.pop("_row_flags"),
    )
    return state
