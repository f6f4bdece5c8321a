"""The page on deriving a theorem, run with a reader's inputs, against independent answers."""

import re
import subprocess
import sys

import numpy as np
import pytest
import sympy as sp
from notebook_code import sources
from scipy import linalg, optimize

import ridgelib as rl
from ridgelib.chapters import chain
from ridgelib.chapters.assumptions import InputError

CELLS = sources("derive", "code")
CASE, SIMULATION, FIGURE = (
    next(j for j, cell in enumerate(CELLS) if words in cell)
    for words in ("def pulled_apart", "def scaled_errors", "figures.panels")
)
CHOICES = {
    "SIGMA": ["sigma_x**2 * I", "Sigma", "I", "Sigma_new + 0.5 * I"],
    "OMEGA": ["Omega", "sigma**2 * Sigma", "Sigma**2", "Sigma + a * a.T"],
    "PENALTY": ["I", "Sigma", "d * I", "W", "Sigma / d", "Omega", "Sigma**0.5", "a * a.T"],
    "LOSS": ["Sigma", "I", "Sigma_new", "a * a.T", "inv(Omega)", "Sigma + d * a * a.T"],
    "BOUND": [
        "I",
        "Sigma",
        "inv(Omega)",
        "Sigma * inv(Omega) * Sigma",
        "2 * Sigma_new",
        "I + D",
        "W",
    ],
}


@pytest.fixture(scope="module")
def general():
    """The general step, which no input changes."""
    names = {}
    for cell in CELLS[:CASE]:
        exec(cell, names)
    return names


@pytest.fixture
def run(general):
    def run(until=SIMULATION, **settings):
        shown = []
        names = general | settings | {"say": shown.append, "table": lambda *x: shown.append(x)}
        exec("case = Assumptions(globals())", names)
        for cell in CELLS[CASE:until]:
            exec(cell, names)
        return names | {"shown": shown}

    return run


def random_numbers(rng, size):
    matrices = {
        x: np.cov(rng.normal(size=(size, 12))) for x in ("Sigma", "Omega", "Sigma_new", "W")
    }
    scalars = {name: rng.uniform(0.5, 2) for name in ("sigma_x", "sigma", "d")}
    return matrices | scalars | {"a": rng.normal(size=size)}


class Matrix(np.matrix):
    def __pow__(self, exponent):
        return Matrix(linalg.fractional_matrix_power(np.asarray(self), exponent))


def brute_force(settings):
    """Return the two criteria, from the definition of Z, with no SymPy and no eigenvalues."""
    names = {x: Matrix(v).T if np.ndim(v) else v for x, v in settings["NUMBERS"].items()}
    size = len(names["Sigma"])
    names |= {"I": Matrix(np.eye(size)), "inv": lambda matrix: matrix.I}
    for setting, role in zip(CHOICES, ["Sigma", "Omega", "D", "M", "Q"], strict=True):
        names[role] = eval(settings[setting], names)
    sigma, omega, D, M, Q = (np.asarray(names[x]) for x in ["Sigma", "Omega", "D", "M", "Q"])
    noise, ball = np.linalg.cholesky(omega), np.linalg.inv(np.linalg.cholesky(Q)).T
    weights = np.linalg.cholesky(M + 1e-13 * np.eye(size)).T

    def criterion(ratio, norm, scale):
        to_loss = weights @ np.linalg.inv(sigma + ratio * D)
        bias = scale * np.linalg.norm(to_loss @ (ratio * D) @ ball, norm)
        return bias**2 + np.sum((to_loss @ noise) ** 2)

    return {"minimax": lambda x: criterion(x, 2, 3), "average": lambda x: criterion(x, "fro", 1)}


@pytest.mark.filterwarnings("ignore:the matrix subclass")
@pytest.mark.parametrize("seed", range(24))
def test_random_inputs_agree_with_brute_force(run, seed):
    rng = np.random.default_rng(seed)
    settings = {setting: str(rng.choice(options)) for setting, options in CHOICES.items()}
    if seed % 2:  # a multiple of Σ always has a closed form
        settings["PENALTY"] = str(rng.choice(["Sigma", "Sigma / d", "2 * Sigma"]))
    settings["NUMBERS"] = random_numbers(rng, 2 + seed % 3)
    page = run(**settings)
    assert page["has_closed_form"] or not seed % 2
    assert ("no closed form" in page["shown"][0]) != page["has_closed_form"]

    for rule, criterion in brute_force(settings).items():
        grid = np.append(0, np.geomspace(1e-5, 1e4, 300))
        assert criterion(page["searched"][rule]) <= min(map(criterion, grid)) * (1 + 1e-7)
        if page["has_closed_form"]:
            bounds = page["searched"][rule] * np.array([0.1, 10])
            best = optimize.minimize_scalar(criterion, bounds=bounds, options={"xatol": 1e-10}).x
            formula = page["formulas"][rule].subs({page["B"]: 3, page["C"]: 1})
            assert page["case"].value(formula) == pytest.approx(best, rel=1e-5)


def test_the_papers_inputs_give_the_theory_chapters_own_objects(run):
    page = run()
    papers = {page["D"]: sp.Identity(page["k"]), page["M"]: page["Sigma"]}
    for name in ("estimator", "limit_error", "mean", "cov", "squared_bias", "worst_bias"):
        assert page[name].subs(papers).doit() == getattr(chain, name), name
    assert sp.trace(page["variance_matrix"].subs(papers).doit()) == chain.variance

    theirs = {chain.var_x: sp.Symbol("sigma_x", positive=True) ** 2}
    theirs[chain.noise] = page["case"].trace(page["Omega"])
    theirs[chain.mean_signal] = page["k"] * page["C"] ** 2
    assert page["formulas"] == {x: getattr(chain, x).subs(theirs) for x in ("minimax", "average")}


def test_in_its_own_metric_theorem_3_holds_for_every_sigma_and_the_library_fits_it(run, data):
    page = run(PENALTY="Sigma", BOUND="Sigma", SIGMA="Sigma")
    noise = page["case"].trace(page["Sigma"].I * page["Omega"])
    assert page["formulas"]["minimax"] == noise / page["B"] ** 2

    (recipe,) = re.findall(r"(?s)```python\n(.*?)```", "\n".join(sources("derive", "markdown")))
    names = {"np": np, "X": data[0], "y": data[1]}
    exec(recipe, names)
    ols, fit = rl.FixedRidge(0).fit(*data), names["own_metric"]
    assert fit.ratio_ == pytest.approx(np.trace(np.linalg.solve(ols.sigma_, ols.omega_)) / 3**2)
    assert fit.coef_ == pytest.approx(ols.coef_ / (1 + fit.ratio_))


def test_a_new_population_scales_the_ratio_by_its_mean_eigenvalue_over_its_largest(run):
    same, new = (run(LOSS=loss, OMEGA="sigma**2 * Sigma") for loss in ("Sigma", "Sigma_new"))
    eigenvalues = np.linalg.eigvalsh(new["NUMBERS"]["Sigma_new"])
    factor = eigenvalues.mean() / eigenvalues.max()
    assert new["searched"]["minimax"] == pytest.approx(factor * same["searched"]["minimax"], 1e-5)


@pytest.mark.parametrize(
    "settings",
    [{}, {"SIGMA": "Sigma", "PENALTY": "W", "LOSS": "a * a.T", "BOUND": "inv(Omega)"}],
)
def test_real_samples_agree_with_the_prediction(run, settings):
    for predicted, draws in run(FIGURE, **settings)["comparisons"].values():
        assert rl.Estimate.of_mean(draws).agrees_with(predicted)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"BOUND": "a * a.T"}, "BOUND = 'a * a.T' is singular"),
        ({"SIGMA": "a * a.T"}, "Assumption 1 fails"),
        ({"BOUND": "inv(a * a.T)"}, "BOUND"),
        ({"LOSS": "a.T * a"}, "not a k × k matrix"),
        ({"LOSS": "a"}, "not a k × k matrix"),
        ({"PENALTY": "2"}, "not a k × k matrix"),
        ({"PENALTY": "a + I"}, "shapes fit"),
        ({"PENALTY": "Sigma + 1"}, "multiply a number by I"),
        ({"PENALTY": "I / Sigma_new("}, "not a formula"),
        ({"PENALTY": "0 * I"}, "is zero"),
        ({"PENALTY": "-I"}, "no negative one"),
        ({"PENALTY": "Sigma_new * Omega"}, "must be symmetric"),
        ({"PENALTY": "V"}, "V has no value"),
        ({"PENALTY": "sqrt(Sigma)"}, "other than inv"),
        ({"PENALTY": "B * I"}, "derivation needs"),
        ({"PENALTY": np.eye(3)}, "in quotes"),
        ({"SIGMA": "Sigma + I"}, "before it is settled"),
        ({"NUMBERS": {"Sigma": np.eye(3), "sigma_x": 1, "Omega": np.eye(2)}}, "shape (2, 2)"),
        ({"NUMBERS": {"Sigma": np.eye(2), "sigma_x": 1, "Omega": [[1, 2], [3]]}}, "one length"),
        ({"NUMBERS": {"Sigma": np.eye(2), "sigma_x": 0}}, "must be positive"),
        ({"RADIUS": 0}, "RADIUS"),
        ({"ROWS": 5}, "ROWS"),
    ],
)
def test_an_input_that_makes_no_sense_gets_one_sentence(run, settings, words):
    with pytest.raises(InputError, match=re.escape(words)) as refusal:
        run(**settings)
    (sentence,) = refusal.value._render_traceback_()
    assert not re.search(r"\. [A-Z]|\n", sentence)


def with_objective(old, new):
    """Run the page, without its figure, after an edit of the objective."""
    names = {}
    for cell in CELLS[:FIGURE]:
        exec(cell.replace(old, new) if "objective =" in cell else cell, names)
    return names


@pytest.mark.parametrize(
    ("old", "new", "factor"),
    [("+ alpha", "+ 2 * alpha", 1 / 2), ("T * D *", "T * (X.T * X / n) *", 1 / 1.2**2)],
)
def test_an_edited_objective_gives_its_own_theorem(run, old, new, factor):
    page = with_objective(old, new)
    assert page["has_closed_form"]
    assert page["searched"]["minimax"] == pytest.approx(factor * run()["searched"]["minimax"], 1e-5)
    for predicted, draws in page["comparisons"].values():
        assert rl.Estimate.of_mean(draws).agrees_with(predicted)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("* residual +", "* residual / n +", "still holds n"),
        ("(c - beta0)", "c", "beta_0"),
        ("+ alpha", "+ n", "no alpha"),
        ("+ alpha", "- alpha", "no minimum"),
    ],
)
def test_an_objective_with_no_such_theorem_gets_one_sentence(old, new, words):
    with pytest.raises(InputError, match=words):
        with_objective(old, new)


@pytest.mark.parametrize("page", ["derive", "problems"])
def test_the_page_needs_only_numpy_and_sympy(page):
    absent = ["scipy", "sklearn", "matplotlib", "pandas", "joblib", "tqdm", "threadpoolctl"]
    without = f"import sys; sys.modules.update(dict.fromkeys({absent}))"
    code = "\n".join([without, *sources(page, "code")])
    subprocess.run([sys.executable, "-c", code], check=True, capture_output=True)
