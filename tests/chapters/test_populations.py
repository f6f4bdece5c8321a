"""A reader's own table, as the population in the chapter on Ω."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf

import ridgelib as rl
from ridgelib.chapters import contest
from ridgelib.chapters.populations import Population


@pytest.fixture
def data(rng):
    size = 1200
    x, kind = rng.lognormal(size=size), rng.choice(["a", "b", "c"], size)
    y = 1e6 + x**2 + (kind == "b") + x * rng.normal(size=size)
    return pd.DataFrame({"y": y, "x": x, "kind": kind, "flag": rng.random(size) < 0.3})


def test_the_moments_give_whites_variance_on_the_whole_table(data):
    population, fit = Population(data, "y"), smf.ols("y ~ x + kind + flag", data).fit()
    assert population.errors == pytest.approx(fit.resid / fit.resid.std(ddof=0), abs=1e-6)
    inverse = np.linalg.inv(population.sigma)
    scaled = len(data) * fit.HC0_se["x"] ** 2 * data["x"].var(ddof=0) / fit.resid.var(ddof=0)
    assert (inverse @ population.omega @ inverse)[0, 0] == pytest.approx(scaled)


@pytest.mark.parametrize("dtype", ["category", "string"])
def test_labels_of_any_type_become_the_same_dummies(data, dtype):
    other = data.astype({"kind": dtype, "x": "Float64"}).set_index(data.index // 2)
    assert Population(other, "y").omega == pytest.approx(Population(data, "y").omega)


def test_only_a_rare_category_gets_a_caution(data, capsys):
    Population(data, "y").describe()
    assert "Caution" not in capsys.readouterr().out
    Population(data.assign(kind=data["kind"].mask(data.index < 3, "rare")), "y").describe()
    assert "kind_rare varies in only 1 of 400" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda data: data.drop(columns="y"), "outcome is 'y'"),
        (lambda data: data.assign(y=data["kind"]), "not numeric"),
        (lambda data: data.head(200), "1,000 rows"),
        (lambda data: data.assign(x=data["x"].mask(data.index == 3)), r"'x'.*missing"),
        (lambda data: data.assign(x=data["x"].mask(data.index == 3, np.inf)), r"'x'.*infinite"),
        (lambda data: data.assign(one=1), r"'one'.*never vary"),
        (lambda data: data.assign(name=data.index.astype(str)), r"'name'.*labels"),
        (lambda data: data.assign(twice=2 * data["x"] + 1), "'twice' is a linear"),
        (lambda data: data.assign(y=data["x"] - data["flag"]), "'y' is a linear"),
    ],
)
def test_a_table_that_cannot_serve_is_refused_by_name(data, spoil, message):
    with pytest.raises(ValueError, match=message):
        Population(spoil(data), "y")


def test_the_contests_shortcut_gives_the_losses_of_the_librarys_own_fits(data):
    population, radii = Population(data, "y"), np.array([1.0, 6.0])
    found = contest.worst_losses(population.design(60, np.zeros(4)), radii, 8, seed=0)
    directions = np.linalg.eigh(population.sigma)[1].T
    for j, radius in enumerate(radii):
        rules = [
            rl.rules.Minimax(radius, x, grid=contest.GRID) for x in ("robust", "homoskedastic")
        ]
        rules += [rl.rules.LeaveOneOut(contest.GRID), rl.rules.Fixed(1)]
        design = population.design(60, radius * np.r_[directions, -directions])
        study = rl.simulate(design, 8, rules=dict(zip(contest.RULES, rules, strict=True)), n_jobs=1)
        for rule in contest.RULES:
            assert found[rule][j] == pytest.approx(max(study.losses[rule], key=np.mean))
