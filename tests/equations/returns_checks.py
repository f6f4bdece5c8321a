"""The examples for the chapter on forecasting a time series."""

from functools import cache

import numpy as np
import sympy as sp
from checking import holds
from cross_validation_checks import limiting_criterion
from exact_model import REFERENCE, K, N, counting, fitter, integers
from theory_checks import general
from values import inverse, mean, outcomes


@cache
def dependent_new_row():
    """Give each sample a new row of its own, so that the two are not independent."""
    example, pairs = general(), []
    for j, (p, symbols) in enumerate(example["outcomes"]):
        x, error = integers(K, 1, 20 + j), integers(1, 1, 40 + j)[0, 0]
        miss = (x.T @ (example[r"\beta"] - symbols[r"\hat\beta"]))[0, 0] + error
        pairs.append((p, symbols | {"x": x, "u": x * error, "excess": miss**2 - error**2}))
    example = example | {"outcomes": pairs}
    return example | {"R_{n,h}": N * mean(lambda at: at["excess"], example)}


@cache
def moving_average_scores():
    """Let two scores remember their shocks for nine periods, with n = 4 and h = 2."""
    weights, n, h = np.random.default_rng(0).normal(size=(10, 2, 2)), 4, 2

    def draw(date, shock):  # the scores, latest first, if one shock at one date is all there is
        past = [
            weights[date - lag] @ shock if 0 <= date - lag < 10 else 0 * shock for lag in range(20)
        ]
        scores = np.array(past)[:, :, None]
        return {"scores": scores, "u": scores[0], "S_n": scores[h : h + n].sum(axis=0) / np.sqrt(n)}

    shocks = np.sqrt(60) * np.vstack([np.eye(2), -np.eye(2)])
    example = {"outcomes": [(1 / 120, draw(date, x)) for date in range(30) for x in shocks]}
    gammas = [mean(lambda at, j=j: at["u"] @ at["scores"][j].T, example) for j in range(20)]
    return example | {
        "k": 2, "n": n, "h": h, "limit": {"n": 15}, r"\Gamma_\ell": lambda at: gammas[at[r"\ell"]],
        "G": mean(lambda at: at["u"] @ at["scores"][h:].sum(axis=0).T, example),
        "ranges": counting(**{r"\ell": 19}),
    }  # fmt: skip


def ahead(example, link):
    """In the limit, let the new score depend on the sample's, and average the forecast's excess."""
    limit = example | example["limit"]
    X, beta = limit["X"], limit[r"\beta"]

    def risk(ratio):
        fit = np.vectorize(sp.cancel)(fitter(X, N * ratio))

        def cross_term(at):  # of the squared miss, ε − xᵀ(β̂ − β)
            error = fit @ np.vstack([at["y"], REFERENCE]) - beta
            return -2 * ((link @ at["S_n"]).T @ error)[0, 0]

        return example["R()"](ratio) + N * mean(cross_term, limit)

    return outcomes(example)[0] | {
        "G": sp.sqrt(N) * mean(lambda at: link @ at["S_n"] @ at["S_n"].T, limit),
        "R_h()": risk,
    }


@cache
def next_period():
    """Let the sum of all positive lags be half of Ω − Γ₀, plus any part that is antisymmetric."""
    example = limiting_criterion()
    skew = integers(K, K, 11) - integers(K, K, 11).T
    G = (example[r"\Omega"] - example[r"\Gamma_0"]) / 2 + skew
    link = G @ inverse(example[r"\Omega"]) / sp.sqrt(N)
    return example | {"R_1()": ahead(example, link)["R_h()"]}


CHECKS = {
    "3-beyond/5-returns": {
        "The risk of next period's forecast": [
            holds(dependent_new_row),
            holds(moving_average_scores),
            holds(cache(lambda: ahead(general(), integers(K, K, 11) / 400))),
        ],
        "Three consequences": [holds(next_period)] * 2,
    }
}
