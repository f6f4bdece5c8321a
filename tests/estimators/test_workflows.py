"""The estimators inside scikit-learn's tools, with data frames."""

import numpy as np
import pandas as pd
import pytest
import sklearn
from numpy.testing import assert_allclose
from sklearn.compose import TransformedTargetRegressor
from sklearn.model_selection import (
    GridSearchCV,
    GroupKFold,
    cross_val_score,
    permutation_test_score,
)
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer, OneHotEncoder, StandardScaler

import ridgelib as rl

pytestmark = pytest.mark.filterwarnings("error")

GROUPS = np.arange(120) // 3


@pytest.fixture
def frames(data):
    index = 1000 + 3 * np.arange(120)
    return pd.DataFrame(data[0], index, list("abcd")), pd.Series(data[1], index)


def test_rows_match_by_position(data, frames):
    (X, y), model = frames, rl.MinimaxRidge(5)
    assert_allclose(
        permutation_test_score(model, X, y, n_permutations=3)[1],
        permutation_test_score(model, *data, n_permutations=3)[1],
    )
    reset = X.reset_index(drop=True)
    assert_allclose(cross_val_score(model, reset, y), cross_val_score(model, *data))
    expected = rl.MinimaxRidge(5).fit(*data).score(*data)
    with sklearn.config_context(transform_output="pandas"):
        assert_allclose(TransformedTargetRegressor(model).fit(X, y).score(X, y), expected)
        centring = make_pipeline(StandardScaler(with_std=False), model)
        assert_allclose(centring.fit(data[0], y).score(data[0], y), expected)
        forgetful = make_pipeline(FunctionTransformer(lambda X: X.reset_index(drop=True)), model)
        assert_allclose(forgetful.fit(X, y).score(X, y), expected)


def test_the_same_index_in_another_order_warns(frames):
    X, y = frames
    with pytest.warns(UserWarning, match="different orders") as caught:
        model = rl.FixedRidge().fit(X, y[::-1])
    assert caught[0].filename == __file__
    assert_allclose(model.coef_, rl.FixedRidge().fit(X, y.to_numpy()[::-1]).coef_)
    with pytest.warns(UserWarning, match="different orders"):
        model.score(X, y[::-1])


def test_losing_or_gaining_names_warns(data, frames):
    with pytest.warns(UserWarning, match="X does not have valid feature names"):
        rl.FixedRidge().fit(*frames).predict(data[0])
    with pytest.warns(UserWarning, match="fitted without feature names"):
        rl.FixedRidge().fit(*data).predict(frames[0])


def test_a_search_routes_groups_to_whoever_wants_them(frames):
    with sklearn.config_context(enable_metadata_routing=True):
        grid = {"covariance": ["robust", "cluster"]}
        search = GridSearchCV(rl.MinimaxRidge(2), grid, cv=GroupKFold()).fit(*frames, groups=GROUPS)
    scores = search.cv_results_["split0_test_score"]
    train, test = next(GroupKFold().split(frames[0], groups=GROUPS))
    (X, y), labels = frames, [None, GROUPS[train]]
    for covariance, groups, score in zip(grid["covariance"], labels, scores, strict=True):
        model = rl.MinimaxRidge(2, covariance=covariance).fit(X.iloc[train], y.iloc[train], groups)
        assert_allclose(score, model.score(X.iloc[test], y.iloc[test]))


def test_a_sparse_encoder_is_named(data):
    with pytest.raises(TypeError, match="sparse_output=False"):
        make_pipeline(OneHotEncoder(), rl.AutoRidge()).fit(GROUPS[:, None] % 4, data[1])
