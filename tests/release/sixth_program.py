"""A user's program, written against release 348dfc0. It must keep running, so never edit it.

That release added `rules.estimate_omega` and `summary(shortest=True)`. This program uses those, its
new cautions, and the results that it corrected: an allowance from partial variances, a panel's
degrees of freedom, and `AutoRidge` on wide data that were centred beforehand.
"""

from importlib import import_module

import fifth_program
import fourth_program
import numpy as np
import second_program
import third_program

import ridgelib as rl

MODULES = [
    "chapters.leftovers",
    "estimators.allowance",
    "estimators.cautions.constant",
    "estimators.cautions.tails",
    "estimators.cautions.weights",
    "rules.auto.emptied",
]


def fits():
    X, y = third_program.data()
    unit, period, row = third_program.UNIT, third_program.PERIOD, np.arange(120)
    nearly_equal = np.c_[X[:, 0], X[:, 0] + 0.3 * X[:, 1] ** 3, X[:, 2]]
    two_rows = np.c_[row < 2, X]
    one_cluster = np.c_[unit == 0, X]
    levels = np.c_[np.eye(3)[row % 3], X]
    survey = np.where(row % 20 == 0, 40.0, 1)

    return {
        "partial variances": rl.MinimaxRidge(max_r2=0.05).fit(nearly_equal, y),
        "heavy tails": rl.MinimaxRidge(max_r2=0.001).fit(X, np.exp(y)),
        "two rows": rl.FixedRidge(np.inf).fit(two_rows, y),
        "one cluster": rl.FixedRidge(900, covariance="cluster").fit(one_cluster, y, unit),
        "survey": rl.FixedRidge(0).fit(X, y, sample_weight=survey),
        "levels": rl.FixedRidge(30, fit_intercept=False).fit(levels, y + 4),
        "panel": rl.MinimaxRidge(5, covariance="hac").fit(X, y, time=period),
    }


def describe(model):
    # These cautions rest on the coverage at other ratios than the fitted one.
    loose = model.summary(radius=1e3, shortest=True)
    tight = model.summary(max_r2=0.001, shortest=True)
    return fifth_program.describe(model) | {
        "shortest table": [" ".join(row) for row in tight.table.rows[:3]],
        "flags if loose": sorted(loose.flags),
        "flags if tight": sorted(tight.flags),
    }


def omegas():
    samples = second_program.samples()
    return {
        "robust": rl.rules.estimate_omega(samples["rows"]),
        "cluster": rl.rules.estimate_omega(samples["clusters"], "cluster"),
        "hac": rl.rules.estimate_omega(samples["periods"], rl.HAC("parzen", 3)),
    }


def centred_beforehand():
    X, y = second_program.wide_data()
    return rl.AutoRidge(fit_intercept=False).fit(X - X.mean(axis=0), y - y.mean())


def run():
    for name in MODULES:
        import_module(f"ridgelib.{name}")
    found = {name: describe(model) for name, model in fits().items()}
    return found | {
        "sample": fourth_program.ratios(fourth_program.used_sample()),
        "design": fifth_program.describe_design(fifth_program.named_design()),
        "omega": omegas(),
        "centred": {"slopes": centred_beforehand().coef_},
    }
