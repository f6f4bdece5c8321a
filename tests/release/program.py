"""A user's program, written against the first release. It must keep running, so never edit it.

It uses every name in that release's API reference, and every import that its chapters make.
"""

import contextlib
import io

import numpy as np
import pandas as pd
import sympy as sp

import ridgelib as rl
import ridgelib.designs
from ridgelib import Estimate, figures
from ridgelib.cautions import LARGE_K_OVER_N
from ridgelib.claims import Claims
from ridgelib.display import equation, say, show, table
from ridgelib.measures import approximate_risk, loss_curve
from ridgelib.rules import PAPER_GRID, Rule

GROUPS = np.arange(120) // 3


def data():
    rng = np.random.default_rng(7)
    X = rng.normal(size=(120, 3)) @ (np.eye(3) + 0.4) + [1, -2, 0]
    y = 2 + X @ [0.3, -0.2, 0.1] + rng.normal(size=120) * (1 + np.abs(X[:, 0]) / 2)
    return pd.DataFrame(X, columns=["a", "b", "c"]), y


def fit(model):
    return model.fit(*data(), GROUPS if model.covariance == "cluster" else None)


def models():
    reference = {"a": 0.1, "b": 0, "c": 0.2}
    return {
        "minimax": rl.MinimaxRidge(6, reference=reference),
        "minimax-hac": rl.MinimaxRidge(max_distance=0.5, covariance="hac"),
        "minimax-cluster": rl.MinimaxRidge(6, covariance="cluster"),
        "average": rl.AverageRiskRidge(covariance="homoskedastic"),
        "average-prior": rl.AverageRiskRidge(2, fit_intercept=False),
        "fixed": rl.FixedRidge(5, covariance=rl.HAC("parzen", 4, True)),
    }


def describe(model):
    """Return all that a fitted estimator tells its user."""
    X, y = data()
    summary = model.summary(radius=7)
    assert isinstance(model, rl.BaseRidge)
    assert isinstance(summary, rl.Summary)
    found = {
        name: getattr(model, f"{name}_")
        for name in ("coef", "intercept", "alpha", "ratio", "std_errors", "sigma", "omega")
    }
    found |= {
        "max_bias": [] if model.max_bias_ is None else model.max_bias_,
        "prior_sd": getattr(model, "prior_sd_", []),
        "predict": model.predict(X[:3]),
        "score": model.score(X, y),
        "risk_curve": model.risk_curve([0, 0.5, 9]).risk,
        "default ratios": model.risk_curve().ratio[::50],
        "facts": [f"{name}: {summary.facts[name]}" for name in ("rule", "penalty", "covariance")],
        "flags": sorted(summary.flags),
        "names": list(model.feature_names_in_),
    }
    if model.covariance != "cluster":  # that release gave clusters normal critical values
        found["naive"] = model.conf_int(0.9, ignore_bias=True)
        if getattr(model, "prior_sd", 1) is not None:
            found["conf_int"] = model.conf_int(max_distance=0.6)
    return found


def describe_sample(sample):
    R = rl.rules
    rules: list[Rule] = [
        R.Minimax(4), R.Minimax(4, "hac"), R.Minimax(4, np.eye(3), grid=PAPER_GRID),
        R.IsotropicMinimax(4), R.AdjustedMinimax(4, "homoskedastic", grid=PAPER_GRID),
        R.AverageRisk(), R.AverageRisk(2, rl.HAC("qs")), R.LeaveOneOut(), R.BlockedCV(4),
        R.Fixed(0.3), R.OLS(),
    ]  # fmt: skip
    return {
        "shape": [sample.n, sample.k, *sample.X.shape],
        "moments": [*sample.sigma.ravel(), sample.error_variance],
        "rows": [sample.X[0, 0], sample.y[0], sample.residuals[0], *sample.reference],
        "coefficients": sample.coefficients([0, 0.4, np.inf]),
        "ratios": [rule(sample) for rule in rules],
    }


def sample():
    return rl.Sample.from_data(*data(), reference=[0.1, 0, 0], fit_intercept=True)


def theory():
    b, sigma, omega = [1, -2], [[2, 1], [1, 3]], [[4, -1], [-1, 1]]
    limit = rl.limit_distribution(0.7, b, sigma, omega)
    return {
        "limit": [*limit.mean, *limit.cov.ravel()],
        "excess": rl.excess_risk([0, 1, np.inf], b, sigma, omega),
        "worst": rl.worst_case_risk([0, 1], 2, sigma, omega),
        "average": rl.average_risk([0, 1], 2, sigma, omega),
        "ratios": [
            rl.minimax_ratio(sigma, omega, 2),
            rl.minimax_ratio(sigma, omega, 2, grid=PAPER_GRID),
            rl.average_ratio(sigma, omega, 2),
            rl.average_ratio(sigma, omega, second_moment=np.diag([1, 5])),
        ],
    }


def draw(rng):
    return rng.normal(size=(40, 2)), rng.laplace(size=40)


def simulations():
    designs = {
        "dgp1": rl.designs.dgp1(100),
        "dgp2": ridgelib.designs.dgp2(1),
        "dgp3": rl.designs.dgp3(),
        "autoregressive": rl.designs.autoregressive(0.5, n=80, k=3),
        "horizon": rl.designs.autoregressive(0.5, n=80, k=3, b=[1, 2, 3], horizon=4),
        "heteroskedastic": rl.designs.heteroskedastic([1, 2], 1, n=80),
        "own": rl.Design(
            draw, n=40, sigma=np.eye(2), omega=2 * np.eye(2), b=[3, 4], reference=[1, 1]
        ),
    }
    found = {}
    for name, design in designs.items():
        measures = {"loss": loss_curve(design, [0.1, 1]), "guess": approximate_risk([0.1, 1])}
        study = rl.simulate(design, 3, 5, measures=measures, n_jobs=1, batch_size=2, progress=False)
        case = study.design.cases[0]
        assert isinstance(study, rl.Study)
        assert isinstance(case, rl.Case)
        found[name] = [
            *study.risk("minimax"), *study.relative_risk("LOO-CV", "OLS"), case.radius,
            case.b[0], case.beta[0], design.samples(5, 1)[0].y[0], *study.ratios["minimax"][0],
            study.errors["OLS"][0, 0, 0], study.losses["LOO-CV"][0, 0],
            *study.measures["loss"][0, 0], *study.measures["guess"][0, 0],
        ]  # fmt: skip
    mean = Estimate.of_mean([1, 2, 4])
    found["estimates"] = [
        *mean, *Estimate.of_ratio([1, 2, 4], [2, 3, 4]), *Estimate.of_median(range(30)),
        mean.agrees_with(2), mean.exceeds(-9), mean.is_below(0),
    ]  # fmt: skip
    return found


def chapter():
    """Draw and print what a chapter does, and return the number of axes in each figure."""
    design, ratios = rl.designs.dgp2(), np.array([0.01, 1])
    measures = {"loss": loss_curve(design, ratios), "approximation": approximate_risk(ratios)}
    study = rl.simulate(design, 4, measures=measures, n_jobs=1)
    cases = [(study, j) for j in range(3)]
    figure, ax = figures.panels(x="x", y="y", height=2)
    figures.estimates(ax, [1], [study.risk("OLS")], "OLS", color=figures.COLOURS["bias"])
    figures.histogram(ax, np.arange(1.0, 9), 0, 1, "ridge")
    figures.log_axis(ax, "x")
    figures.legend(figure)
    drawn = [
        figure, figures.first_coefficient(cases, [1, 1, 1]), figures.chosen_ratios(cases),
        figures.relative_risks(cases, [5, 20, 50], "R²"), figures.eigenvalues(design),
        figures.risk_curves(cases, ratios, adjusted=True), figures.coefficients(design),
    ]  # fmt: skip
    with contextlib.redirect_stdout(io.StringIO()):
        for each in drawn:
            show(each, "name", caption="A caption.", alt="Some text.")
        say("Some text.")
        equation("x", sp.Symbol("y"))
        table(["a"], [[1]])
        Claims({"SEED": 0}, SEED=0)("proved", True, says="It is so.", found="So.", where="§1")
    return {"axes": [len(each.axes) for each in drawn], "threshold": LARGE_K_OVER_N}


def run():
    parts = {name: describe(fit(model)) for name, model in models().items()}
    return parts | {
        "sample": describe_sample(sample()),
        "theory": theory(),
        "simulations": simulations(),
        "chapter": chapter(),
    }
