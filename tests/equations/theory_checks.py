"""The examples in which the opening pages, the lecture and the theory chapters are checked."""

from functools import cache, partial

import numpy as np
import sympy as sp
from checking import holds
from exact_model import (
    ERROR_SD,
    IDENTITY,
    INDEXED,
    RATIO,
    REFERENCE,
    ROOTS,
    K,
    N,
    column,
    counting,
    entry,
    integers,
    minimiser,
    model,
    orthonormal,
    sample,
    standard_outcomes,
)
from notebook_code import defined_in
from sympy import Rational
from values import inverse, mean, outcomes, variance

import ridgelib as rl

BOUND, PRIOR_SD = Rational(11, 3), Rational(5, 3)
ISOTROPIC_SD = Rational(3, 2)

general = cache(model)


@cache
def negligible_penalty():
    return model(ratio=sp.Integer(0))


@cache
def candidate_coefficients():
    example, c = outcomes(general())[0], column(4, Rational(-2, 7), 9)
    root = sp.sqrt(example[r"\alpha"])
    misses = np.vstack([example["y"] - example["X"] @ c, (REFERENCE - c) * root])
    return example | {"c": c, "sum of squares with invented rows": np.sum(misses**2)}


@cache
def stationary_scores():
    """Cycle through three values of x from a random start, with MA(2) errors, for seven periods."""
    cycle, weights = integers(3, K, 7), (2, -3, 5)
    mixing = np.array(sp.Matrix(7, 9, lambda i, j: dict(enumerate(weights)).get(j - i, 0)))
    draws = [
        (Rational(1, 54), {"X": cycle[(start + np.arange(7)) % 3], r"\varepsilon": shock * size})
        for start in range(3)
        for shock in mixing.T
        for size in (3, -3)
    ]
    example = INDEXED | {"k": K, "i": 7, r"\ell": 1, "outcomes": draws}

    def scores(at):
        return at["X"] * at[r"\varepsilon"][:, None]

    def of_sum(periods):
        return variance(lambda at: scores(at)[:periods].sum(axis=0)[:, None], example)

    gammas = [
        mean(lambda at, ell=ell: np.outer(*scores(at)[[ell, 0]]), example) for ell in range(5)
    ]
    return example | {
        r"\Omega": of_sum(6) - of_sum(5),  # past the errors' memory, each period adds just this
        r"\Gamma_0": gammas[0],
        r"\Gamma_\ell": lambda at: gammas[at[r"\ell"]],
        r"x_{i-\ell}": entry("X", "i", r"\ell"),
        r"\varepsilon_{i-\ell}": entry(r"\varepsilon", "i", r"\ell"),
        "ranges": counting(**{r"\ell": 4}),
    }


class Repeating:
    """Stands in for a random generator, and returns the numbers that it was given."""

    def __init__(self, **draws):
        for name, values in draws.items():
            setattr(self, name, lambda *_, values=values, **__: values.copy())


@cache
def awkward_design():
    awkward, _ = defined_in("1-theory/2-distribution", "awkward", "mix")
    xi, exponential = np.array([[-0.7, 1.9]] * 2), np.full(2, 2.3)
    X, errors = awkward(2).draw(Repeating(normal=xi, exponential=exponential))
    return {
        "k": 2, "x_1": X[0, 0], "x_2": X[0, 1], r"\xi_1": xi[0, 0], r"\xi_2": xi[0, 1],
        r"\varepsilon": errors[0], r"\text{an exponential draw}": exponential[0],
    }  # fmt: skip


@cache
def fresh_observation():
    """Pair each sample with a new x that has second moments Σ, and an error of ±σ."""
    example = general()
    root = example["eigenvectors"].T * np.array(ROOTS)
    new = [(p / 2, root @ x, sign * ERROR_SD) for p, x in standard_outcomes() for sign in (1, -1)]
    beta = example[r"\beta"]
    pairs = [
        (p * q, symbols | {"x": x, r"\varepsilon": error, "y": (x.T @ beta)[0, 0] + error})
        for p, symbols in example["outcomes"]
        for q, x, error in new
    ]
    return example | {"outcomes": pairs}


def capped_loss(*losses):
    """Cap the loss at t = 5. At another n it is half as large, so this n attains the supremum."""

    def equally_likely(scale):
        return [(Rational(1, len(losses)), {r"\text{loss}": x * scale}) for x in losses]

    sizes = [{"outcomes": equally_likely(scale)} for scale in (Rational(1, 2), sp.Integer(1))]
    return {"k": K, "t": sp.Integer(5), r"\delta": sp.Integer(3), "ranges": {"n": sizes}} | sizes[1]


@cache
def noise_against_the_pull():
    """Make X all but zero, and S_n = −λ̂b_n. The triangle inequality is then sharp."""
    X, b = general()["X"] / 10**4, column(2, -3, 6)
    ratio = general()[r"\hat\lambda"]
    errors = X @ inverse(X.T @ X) @ b * -ratio * sp.sqrt(N)
    return general() | sample(X, np.hstack([errors / 2] * K), ratio, b)


@cache
def estimate_of_omega(covariance):
    """Take Ω̂ from ridgelib."""
    rng, n, lags = np.random.default_rng(0), 23, 4
    X, y, groups = rng.normal(size=(n, 3)), rng.normal(size=n), rng.permutation(n) % 7 + 1
    kind = rl.HAC("bartlett", lags=lags) if covariance == "hac" else covariance
    fit = rl.FixedRidge(0, covariance=kind, fit_intercept=False)
    fit.fit(X, y, groups if covariance == "cluster" else None)
    data = rl.Sample.from_data(X, y)
    scores = X * data.residuals[:, None]
    gammas = [scores.T @ np.eye(n, k=-lag) @ scores / (n - 3) for lag in range(n)]

    class Group(int):
        def __contains__(self, row):
            return groups[row - 1] == self

    return INDEXED | {
        "n": n, "k": 3, "G": 7, "L": lags, "g": Group(2), r"\ell": 2, "X": X,
        "OLS residuals": data.residuals, r"\hat\Omega": fit.omega_, r"\hat\Sigma": fit.sigma_,
        r"\hat\sigma": np.sqrt(data.error_variance),
        "c_g": lambda at: scores.T @ (groups == at["g"])[:, None],
        r"\hat\Gamma_0": gammas[0], r"\hat\Gamma_\ell": lambda at: gammas[at[r"\ell"]],
        r"x_{i-\ell}": entry("X", "i", r"\ell"),
        r"e_{i-\ell}": entry("OLS residuals", "i", r"\ell"),
        "ranges": counting(i=n, g=7, **{r"\ell": n - 1}),
    }  # fmt: skip


def with_b(example, b):
    return {"b": b, "R()": lambda ratio: example["risk"](ratio, b)}


@cache
def bounded(ratio=RATIO):
    """Offer the adversary each eigenvector and three other directions, in and beyond the ball."""
    example = general() if ratio == RATIO else model(ratio=ratio)
    directions = np.vstack([example["eigenvectors"], orthonormal(K, 8).T])[:, :, None]
    choices = [with_b(example, q * BOUND * size) for q in directions for size in (1, 2)]
    inside = with_b(example, column(1, -2, Rational(1, 5)))
    return example | inside | {"B": BOUND, "ranges": example["ranges"] | {"b": [inside, *choices]}}


@cache
def least_favourable():
    example = bounded()
    allowed = (each for each in example["ranges"]["b"] if np.sum(each["b"] ** 2) <= BOUND**2)
    return example | max(allowed, key=lambda each: each["R()"](RATIO))


def with_prior(example, root):
    """Make b random, with the second moments root · rootᵀ."""
    prior = [(p, with_b(example, root @ shock)) for p, shock in standard_outcomes()]
    return example | {"C": PRIOR_SD, "outcomes": prior}


def with_average_ratio(example):
    best = minimiser(lambda ratio: mean(lambda at: at["R()"](ratio), example))
    return example | {r"\lambda_{\text{average}}": best}


@cache
def even_prior():
    return with_prior(general(), IDENTITY * PRIOR_SD)


@cache
def textbook_prior():
    return with_average_ratio(with_prior(model(error_sd=ERROR_SD), IDENTITY * PRIOR_SD))


@cache
def isotropic(sd=ISOTROPIC_SD):
    example = model(roots=(sd,) * K)
    best = minimiser(example["R()"])
    on_the_sphere = with_b(example, orthonormal(K, 8)[:, [0]] * BOUND)

    def share_kept(ratio):  # of b, when there is no noise
        at = outcomes(sample(example["limit"]["X"], integers(N, K, 0) * 0, ratio, example["b"]))[0]
        return 1 + at["Z_n"][0, 0] / example["b"][0, 0]

    return example | {
        r"\sigma_x": sd, "B": BOUND, r"\lambda^*": best,
        r"\lambda_{\text{minimax}}": minimiser(on_the_sphere["R()"]),
        r"\kappa": share_kept(RATIO), r"\kappa^*": share_kept(best),
    }  # fmt: skip


@cache
def isotropic_prior():
    return with_average_ratio(with_prior(isotropic(), integers(K, K, 9)))


GENERAL = holds(general)
OBJECTIVE = holds(candidate_coefficients, subject="sum of squares with invented rows")
MOMENT_CONDITION = {
    r"\sup_n E\big[(Z_n^\top\Sigma Z_n)^{1+\delta}\big]<\infty": "It is an assumption about every "
    "n at once, and any one example with finitely many outcomes satisfies it."
}

CHECKS = {
    "index": {"Tuning ridge by its risk": [GENERAL]},
    "explore": {"Explore the trade-off": [holds(partial(isotropic, Rational(1)))] * 2},
    "lecture": {
        "The question": [OBJECTIVE],
        "The risk": [GENERAL],
        "The best ratio": [holds(isotropic)],
    },
    "1-theory/1-setting": {
        "The model": [GENERAL, GENERAL, holds(stationary_scores)],
        "The estimator": [OBJECTIVE, GENERAL, GENERAL],
        "The tuning ratio": [GENERAL],
        "The sampling error": [GENERAL] * 4,
        "Exercises": [GENERAL],
    },
    "1-theory/2-distribution": {
        "What the proofs need": [GENERAL],
        "A small penalty disappears": [
            holds(negligible_penalty, subject="ridge minus OLS"),
            GENERAL,
            GENERAL,
        ],
        "A penalty that keeps up": [GENERAL] * 5,
        "Watching it converge": [holds(awkward_design)],
        "Exercises": [GENERAL],
    },
    "1-theory/3-risk": {
        "What is being measured": [
            holds(fresh_observation),
            GENERAL,
            holds(general, declared=MOMENT_CONDITION),
            GENERAL,
        ],
        "The derivation": [
            holds(fresh_observation),
            GENERAL,
            GENERAL,
            holds(partial(capped_loss, 0, Rational(500_001, 100_000)), partial(capped_loss, 2, 7)),
            *[GENERAL] * 3,
        ],
        "The trade-off": [GENERAL] * 3,
        "Estimating the two matrices": [
            holds(partial(estimate_of_omega, kind))
            for kind in ("homoskedastic", "robust", "cluster", "hac")
        ],
        "Exercises": [GENERAL],
    },
    "1-theory/4-choosing": {
        "Choosing the penalty": [GENERAL],
        "The worst case": [holds(bounded), GENERAL, holds(bounded, least_favourable)],
        "The average case": [holds(even_prior)] * 2,
        "A closed form in the textbook case": [holds(textbook_prior)],
        "Exercises": [GENERAL, holds(bounded, partial(bounded, ROOTS[1] ** 2))],
    },
    "1-theory/5-isotropic": {
        "A formula for isotropic regressors": [holds(isotropic), holds(isotropic_prior)],
        "The risk collapses": [holds(isotropic)] * 3,
        "How much is gained": [holds(isotropic)],
        "Exercises": [holds(isotropic)] * 2,
    },
    "1-theory/6-appendix": {
        "What the moment condition rules out": [holds(general, noise_against_the_pull)],
        "The moment condition for the minimax rule": [holds(general, noise_against_the_pull)],
        "Priors that are not normal": [holds(even_prior)],
        "The limit is a normal-means problem": [GENERAL] * 2,
    },
}
