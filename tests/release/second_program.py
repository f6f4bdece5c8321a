"""A user's program, written against release 517710c. It must keep running, so never edit it.

With `program.py`, it uses every name in that release's API reference, and every import that its
chapters make.
"""

import contextlib
import io

import numpy as np
import pandas as pd
import polars as pl
import program
import pyarrow as pa
import sympy as sp
from sklearn import config_context
from sklearn.model_selection import GridSearchCV, GroupKFold

import ridgelib as rl
from ridgelib.chapters import Claims, equation, figures, say, show, table
from ridgelib.estimators.cautions import LARGE_K_OVER_N

FIRM, YEAR = np.divmod(np.arange(1600), 40)
WEIGHTS = np.arange(1600) % 5
DIFFERENCES = np.diff(np.eye(4), axis=0)
LABELS = {
    "auto-cluster": {"groups": FIRM},
    "auto-two-way": {"groups": np.c_[FIRM, YEAR]},
    "auto-panel": {"time": pd.period_range("1980", periods=40, freq="Y")[YEAR]},
    "auto-weighted": {"sample_weight": WEIGHTS},
    "minimax-r2": {"groups": [f"firm {firm}" for firm in FIRM], "sample_weight": 1 + WEIGHTS},
    "fixed-two-way": {"groups": (FIRM, YEAR)},
}


def data():
    rng = np.random.default_rng(11)
    X = rng.normal(size=(1600, 4)) + rng.normal(size=(40, 4))[FIRM] + rng.normal(size=(40, 4))[YEAR]
    X = X @ (np.eye(4) + 0.3) * [1, 2, 1, 3] + [1, -2, 0, 5]
    errors = rng.normal(size=1600) * (1 + np.abs(X[:, 0]) / 3)
    errors += 0.3 * (rng.normal(size=40)[FIRM] + rng.normal(size=40)[YEAR])
    return pd.DataFrame(X, columns=list("abcd")), 2 + X @ [0.1, -0.05, 0.05, 0] + errors


def wide_data():
    rng = np.random.default_rng(12)
    X = rng.normal(size=(25, 40)) * np.geomspace(1, 4, 40)
    return X, X[:, -3:].sum(axis=1) + rng.normal(size=25)


def models():
    smooth = DIFFERENCES.T @ DIFFERENCES
    return {
        "auto": rl.AutoRidge(),
        "auto-homoskedastic": rl.AutoRidge(covariance="homoskedastic", fit_intercept=False),
        "auto-hac": rl.AutoRidge(covariance="hac", standardize=True),
        "auto-panel": rl.AutoRidge(covariance=rl.HAC("qs", 3), reference=[0.1, 0, 0, 0]),
        "auto-cluster": rl.AutoRidge(covariance="cluster", unpenalized=["a"]),
        "auto-two-way": rl.AutoRidge(covariance="cluster"),
        "auto-weighted": rl.AutoRidge(covariance="hc2", penalty=smooth),
        "minimax-r2": rl.MinimaxRidge(max_r2=0.05, covariance="cluster", standardize=True),
        "average-weights": rl.AverageRiskRidge(2, covariance="hc3", penalty=[1, 2, 0, 4]),
        "fixed-two-way": rl.FixedRidge(300, covariance="cluster", unpenalized=[1]),
    }


def fit(name, model):
    return model.fit(*data(), **LABELS.get(name, {}))


def describe(model):
    """Return all that a fitted estimator tells its user."""
    X, y = data()
    summary = model.summary(max_r2=0.2)
    assert isinstance(model, rl.BaseRidge)
    assert type(model).__name__ in summary._repr_html_()
    attributes = "coef intercept alpha ratio std_errors coef_cov intercept_std_error sigma omega"
    return {name: getattr(model, f"{name}_") for name in attributes.split()} | {
        "max_bias": [] if model.max_bias_ is None else model.max_bias_,
        "predict": model.predict(X[:3]),
        "score": model.score(X, y, sample_weight=WEIGHTS),
        "risk_curve": model.risk_curve([0, 0.5, 9]).risk,
        "facts": [f"{name}: {fact}" for name, fact in summary.facts.items()],
        "flags": sorted(summary.flags),
        "naive": model.conf_int(0.9, ignore_bias=True),
        "shortest": model.conf_int(max_r2=0.2, shortest=True),
        "by distance": model.conf_int(max_distance=0.3, shortest=True),
    }


def wide_models():
    return {"wide-auto": rl.AutoRidge(standardize=True), "wide-fixed": rl.FixedRidge(7)}


def describe_wide(model):
    assert not hasattr(model, "std_errors_")
    return {
        "coef": model.coef_,
        "alpha": model.alpha_,
        "sigma": model.sigma_[0],
        "predict": model.predict(wide_data()[0][:3]),
        "facts": list(model.summary().facts.values()),
    }


def samples():
    X, y = data()
    return {
        "rows": rl.Sample.from_data(X, y, reference={"d": 0, "c": 0, "b": 0, "a": 0.1}),
        "clusters": rl.Sample.from_data(X, y, fit_intercept=True, groups=np.c_[FIRM, YEAR]),
        "periods": rl.Sample.from_data(X, y, fit_intercept=True, time=YEAR),
        "wide": rl.Sample.from_data(*wide_data(), fit_intercept=True),
    }


def rules(name):
    R = rl.rules
    found = [R.Auto(), R.Auto("hac"), R.LeaveOneOut(), R.BlockedCV(4), R.Fixed(0.3), R.OLS()]
    if name != "wide":
        found += [R.Auto("homoskedastic"), R.Minimax(4, "hc3"), R.AverageRisk(2, rl.HAC(lags=2))]
        found += [R.AdjustedMinimax(4), R.IsotropicMinimax(4, "hac"), R.Minimax(4, np.eye(4))]
    if name == "clusters":
        found += [R.Auto("cluster"), R.Minimax(4, "cluster")]
    return found


def describe_sample(name, sample):
    return {
        "shape": [sample.n, sample.k, *sample.X.shape],
        "rows": [sample.y[0], sample.residuals[0], sample.reference[0], sample.sigma[0, 1]],
        "coefficients": sample.coefficients([0.4, np.inf]),
        "ratios": [rule(sample) for rule in rules(name)],
    }


def frames():
    X, y = data()
    dated = X.set_index([FIRM, pd.date_range("2000", periods=40)[YEAR]])
    search = GridSearchCV(rl.AutoRidge(), {"covariance": ["hac", "cluster"]}, cv=GroupKFold(2))
    with config_context(enable_metadata_routing=True):
        search.fit(X, y, groups=FIRM, time=YEAR)
    return {
        "polars": rl.AutoRidge()
        .fit(pl.from_pandas(X), pl.Series(y))
        .predict(pl.from_pandas(X[:2])),
        "arrow": rl.AutoRidge().fit(pa.table(X), y).coef_,
        "index": rl.FixedRidge(0, covariance="hac").fit(dated, y).std_errors_,
        "search": search.cv_results_["mean_test_score"],
    }


def designs():
    settings = {"n": 40, "sigma": np.eye(2), "omega": 2 * np.eye(2), "b": [[3, 4], [0, 1]]}
    return {
        "dgp1": rl.designs.dgp1(100),
        "dgp2": rl.designs.dgp2(1),
        "autoregressive": rl.designs.autoregressive(0.5, n=80, k=3, horizon=2),
        "heteroskedastic": rl.designs.heteroskedastic([1, 2], 1, n=80),
        "own": rl.Design(
            program.draw, rules={"OLS": rl.rules.OLS(), "auto": rl.rules.Auto("hac")}, **settings
        ),
        "lambdas": rl.Design(
            lambda rng: (rng.normal(size=(40, 2)), rng.logistic(size=40)),
            rules=lambda case: {"OLS": lambda sample: 0.0, "mine": rl.rules.Minimax(case.radius)},
            labels=["far", "near"],
            **settings,
        ),
    }


def simulate(design):
    measures = {"loss": rl.measures.loss_curve(design, [0.1, 1])}
    return rl.simulate(design, 3, 5, measures=measures, n_jobs=1)


def describe_study(study):
    last = list(study.losses)[-1]
    return {
        "labels": [case.label for case in study.design.cases],
        "risks": [*study.risk("OLS"), *study.relative_risk(last, "OLS")],
        "ratios": [ratios[0] for ratios in study.ratios.values()],
        "errors": study.errors[last][-1, :, 0],
        "measures": study.measures["loss"][0],
    }


def chapter():
    figure, _ = figures.panels(2, x="x", y="y", sharey=True)
    with contextlib.redirect_stdout(io.StringIO()):
        show(figure, "name", caption="A caption.", alt="Some text.")
        say("Some text.")
        equation("x", sp.Symbol("y"))
        table(["a"], [[1]])
        claim = Claims({"SEED": 0}, SEED=0)
        claim("proved", True, says="It is so.", found="So.", where="§1", scope="for every k")
    return {"axes": len(figure.axes), "threshold": LARGE_K_OVER_N}


def run():
    return (
        {name: describe(fit(name, model)) for name, model in models().items()}
        | {name: describe_wide(model.fit(*wide_data())) for name, model in wide_models().items()}
        | {f"sample-{name}": describe_sample(name, sample) for name, sample in samples().items()}
        | {f"study-{name}": describe_study(simulate(each)) for name, each in designs().items()}
        | {"frames": frames(), "chapter": chapter()}
    )
