"""The recipe for glmnet's lambda, against slopes from glmnet 4.1-6 in R.

Each is from ``glmnet(X, y, alpha = 0, lambda = 0.7, penalty.factor = factors, thresh = 1e-20)``.
"""

import numpy as np
import pytest
from notebook_code import defined_in
from numpy.testing import assert_allclose

import ridgelib as rl


@pytest.mark.parametrize(
    ("options", "factors", "slopes"),
    [
        ({}, [1, 1, 1], [0.712160630, -0.306060082, 0.629868614]),
        ({"unpenalized": [0]}, [0, 1, 1], [0.950916746, -0.284618051, 0.552409988]),
        ({"penalty": [1, 4, 10]}, [1, 4, 10], [0.934057040, -0.338319124, 0.496716398]),
        ({"penalty": [0, 2, 5]}, [0, 2, 5], [1.000971575, -0.337751967, 0.481501457]),
    ],
)
def test_the_recipe_gives_glmnets_slopes(options, factors, slopes):
    (glmnet_lambda,) = defined_in("4-manual/2-recipes", "glmnet_lambda")
    i = np.arange(1, 41)
    X = np.column_stack([np.sin(i), 3 * np.cos(2 * i) + np.sin(i), i % 7 / 2])
    y = X @ [1, -0.5, 0.8] + 2 * np.sin(5 * i)
    ratio = 0.7 / glmnet_lambda(1, y, factors)  # the recipe is proportional to the ratio
    model = rl.FixedRidge(40 * ratio, standardize=True, **options).fit(X, y)
    assert_allclose(model.coef_, slopes, rtol=1e-7)
