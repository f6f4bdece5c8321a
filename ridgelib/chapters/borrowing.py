"""Take a reference and a typical distance from other units, as the chapter on the bound derives."""

import numpy as np
import pandas as pd

from .._basics.types import Array


def centred(X: pd.DataFrame, y: pd.Series, units: pd.Series) -> tuple[pd.DataFrame, pd.Series]:
    """Subtract each unit's own means."""
    if not (X.index.equals(y.index) and X.index.equals(units.index)):
        raise ValueError("X, y and units have different indexes; take them from one data frame.")
    if X.isna().any(axis=None) or y.isna().any() or units.isna().any():
        raise ValueError("X, y or units has missing values; drop those rows first.")
    if (units.value_counts() <= X.shape[1] + 1).all():
        raise ValueError("No unit has rows to spare for measuring the noise; use fewer regressors.")
    within = X - X.groupby(units).transform("mean")
    if constant := list(X.columns[within.std() <= 1e-9 * X.abs().max()]):
        raise ValueError(f"X's columns {constant} never vary within a unit; drop them.")
    return within, y - y.groupby(units).transform("mean")


def borrow(X: pd.DataFrame, y: pd.Series, units: pd.Series) -> tuple[pd.Series, Array, float]:
    """Return the scale, the reference and the typical distance, from the other units' rows.

    The scale and the reference have shape (k,). The distance is the root of
    Σ_g (ESS_g − p_g σ̂²)/n_g over Σ_g tr(X_gᵀX_g)/n_g, for unit g with n_g rows of rank p_g.
    """
    X, y = centred(X, y, units)
    scale = X.std()
    scaled = (X / scale).to_numpy()
    reference = np.linalg.lstsq(scaled, y.to_numpy(), rcond=None)[0]
    left_over = y.to_numpy() - scaled @ reference

    by_unit = []
    for rows in units.groupby(units).indices.values():
        U, lengths, _ = np.linalg.svd(scaled[rows], full_matrices=False)
        fitted = left_over[rows] @ U[:, lengths > 1e-6]  # shorter directions are only rounding
        by_unit.append([len(rows), len(fitted), fitted @ fitted, lengths @ lengths])
    sizes, ranks, explained, traces = np.transpose(by_unit)

    noise = (left_over @ left_over - explained.sum()) / np.sum(sizes - 1 - ranks)
    squared = np.sum((explained - ranks * noise) / sizes) / np.sum(traces / sizes)
    return scale, reference, np.sqrt(max(squared, 0))
