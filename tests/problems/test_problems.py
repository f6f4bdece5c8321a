"""Run the problem set's own cells, with right, wrong and malformed answers in its answer cells."""

import contextlib
import io
import re

import nbformat
import pytest
from from_jupyter import for_the_site
from handout import HANDOUT, NUMBERS, SOLUTIONS
from notebook_code import BOOK, sources

from ridgelib.chapters.problems import designs, functions, marker

CELLS = sources("problems", "code")
# The worked solution's series, without its slow loop.
QUICK_AR1 = """from scipy.signal import lfilter
def stationary_ar1(rng, rows, rho):
    shocks = rng.normal(size=rows)
    shocks[1:] *= np.sqrt(1 - rho**2)
    return lfilter([1], [1, -rho], shocks)
"""


def altered(number, old, new):
    """Return a worked solution with one change."""
    assert SOLUTIONS[number].count(old) == 1
    return SOLUTIONS[number].replace(old, new)


def process(body):
    """Return an answer to problem 8, which may call `stationary_ar1`."""
    return f"{QUICK_AR1}\ndef answer_8(rng, rows):\n    {body}"


def autoregressions(*rhos):
    return process(f"return [stationary_ar1(rng, rows, rho) for rho in {rhos}]")


def moving_average(weight, times="1"):
    """Return an answer to problem 8 with a constant regressor and MA(1) errors of variance 1."""
    errors = f"(u[1:] + {weight} * u[:-1]) / np.hypot(1, {weight})"
    return process(f"u = rng.normal(size=rows + 1)\n    return np.ones(rows), {times} * {errors}")


BEST_CORNER = "return max(corners, key=lambda corner: corner @ W @ corner)"
SEARCH = "return min(np.geomspace(0.01, 100, 200), key=average_risk)"
ROBUST = "scores.T @ scores / (rows - k)"
CLIMB = """corner = limits
    for j in list(range(len(limits))) * 20:
        flipped = corner * (1 - 2 * np.eye(len(limits))[j])
        corner = max(corner, flipped, key=lambda each: each @ W @ each)
    return corner"""
HOMOSKEDASTIC = altered(6, ROBUST, "residuals.var() * sigma_hat")
# That criterion can have two equal minima, and the search then decides which one a student gets.
LOCAL_SEARCH = "return minimize_scalar(average_risk, bounds=(0, 10 * old_rows / rows)).x"
HOMOSKEDASTIC_LOCAL = "from scipy.optimize import minimize_scalar\n" + HOMOSKEDASTIC.replace(
    SEARCH, LOCAL_SEARCH
)
ISOTROPIC_PRIOR = altered(6, "W @ second_moment", "W * np.trace(second_moment) / k")

MATRICES = """M, v = sp.Matrix([[1, r], [r, 1]]), sp.Matrix([d, -d])
A = {matrix}
inverse = (A + lam * sp.Identity(2)).inv()
W = inverse * A * inverse
answer_2 = {risk}
"""
BY_ENTRY = "lam**2 * (v.T * W * v)[0, 0] + sp.trace(W * A)"
ONE_BY_ONE = "lam**2 * v.T * W * v + sp.Trace(W * A) * sp.Identity(1)"

EQUIVALENT = [
    (2, MATRICES.format(matrix="M", risk=BY_ENTRY)),
    (2, MATRICES.format(matrix="M", risk=ONE_BY_ONE)),
    (2, MATRICES.format(matrix="sp.MatrixSymbol('A', 2, 2)", risk=f"({BY_ENTRY}).subs(A, M)")),
    (2, MATRICES.format(matrix="sp.MatrixSymbol('A', 2, 2)", risk=f"({ONE_BY_ONE}).subs(A, M)")),
    (4, "answer_4 = T * sp.sqrt((1 / L**2 - 1 / U**2) / (U**2 - L**2))"),
    (
        1,
        SOLUTIONS[1].replace("+ 1\n", "+ (sp.expand((1 + theta)**2) - 1 - theta**2) / 2 / theta\n"),
    ),
    (7, "answer_7 = np.diag([0.01] + [100] * 9), np.sqrt(1250) * np.eye(10)[0]"),
    (9, altered(9, "1 - Phi(high / sp.sqrt(T))", "sp.erfc(high / sp.sqrt(2 * T)) / 2")),
    (1, "answer_1 = sp.expand((lam**2 * b**2 + (1 + theta)**2 - 2 * theta / n) / (1 + lam)**2)"),
    (
        1,
        "j, m, t = sp.symbols('j n theta')\n"
        "pairs = sp.Sum(2 * t, (j, 1, m - 1))\n"
        "answer_1 = sp.Matrix([(lam**2 * b**2 + 1.0 + t**2 + pairs / m) / (1 + lam)**2])",
    ),
    (
        2,
        "weak, strong = (1 - r) / (1 - r + lam), (1 + r) / (1 + r + lam)\n"
        "answer_2 = 2 * d**2 * lam * weak * (1 - weak) + weak**2 + strong**2",
    ),
    (3, altered(3, BEST_CORNER, "return list(-max(corners, key=lambda c: c @ W @ c))")),
    (3, altered(3, BEST_CORNER, f"sigma[:] = limits[:] = 0\n    {BEST_CORNER}")),
    (4, "answer_4 = sp.sqrt(T / L**2) * sp.sqrt(T / U**2)"),
    (5, "answer_5 = [1 / s + s**-0.5, (s - 1) / (s - sp.sqrt(s))]"),
    (6, altered(6, "(rows - k)", "rows").replace("100, 200", "100, 60")),
    (
        6,
        "import ridgelib as rl\n"
        + altered(6, SEARCH, "return rl.average_ratio(sigma_hat, omega_hat, **prior)").replace(
            "    def average", "    prior = {'second_moment': second_moment}\n    def average"
        ),
    ),
    (
        7,
        "Q = np.linalg.qr(np.random.default_rng(1).normal(size=(8, 8)))[0]\n"
        "answer_7 = [(Q * ([0.04] + [100] * 7) @ Q.T).tolist(), list(-16 * Q[:, 0])]",
    ),
    (8, moving_average(-0.52)),  # a factor of 1.6
]

OTHER_FORMS = [
    (1, r"lam, theta = sp.Symbol(r'\lambda'), sp.Symbol(r'\theta')" + f"\n{SOLUTIONS[1]}"),
    (1, f"lam = sp.Symbol('lam')\n{SOLUTIONS[1]}"),
    (1, f"lam, theta = sp.symbols('λ θ')\n{SOLUTIONS[1]}"),
    (2, f"{SOLUTIONS[2]}\nanswer_2 = np.array([answer_2.subs(lam, sp.Symbol('lam'))])"),
    (3, altered(3, BEST_CORNER, f"{BEST_CORNER}[:, None]")),
    (3, altered(3, BEST_CORNER, f"return sp.Matrix({BEST_CORNER.removeprefix('return ')})")),
    (4, altered(4, "(answer_4,)", "answer_4")),
    (4, "answer_4 = sp.solve(lam * L * U - T, lam, dict=True)"),
    (4, "answer_4 = sp.solveset(lam * L * U - T, lam)"),
    (5, altered(5, "tuple(ends)", "sp.Interval(*ends)")),
    (5, altered(5, "tuple(ends)", "sp.Matrix(ends)")),
    (5, altered(5, "tuple(ends)", "[ends[0]], [ends[1]]")),
    (5, altered(5, "tuple(ends)", "[tuple(ends)]")),
    (6, altered(6, SEARCH, f"return np.array([{SEARCH.removeprefix('return ')}])")),
    (7, altered(7, "[0]", "[:, :1]")),
    (7, f"{SOLUTIONS[7]}\nanswer_7 = [sp.Matrix(part) for part in answer_7]"),
    (8, process("return [stationary_ar1(rng, rows, rho)[:, None] for rho in (0.9, -0.9)]")),
]

RIGHT = [*SOLUTIONS.items(), *EQUIVALENT, *OTHER_FORMS]

# Each is a problem, a wrong answer, and words of the hint that it must get.
TEMPTING = [
    (9, altered(9, "Phi(low / sp.sqrt(T)) + ", ""), "one tail"),
    (9, SOLUTIONS[9] + "answer_9 = 1 - answer_9", "OLS is closer"),
    (9, SOLUTIONS[9].replace("sp.sqrt(T)", "T"), "which scores"),
    (1, "answer_1 = (lam**2 * b**2 + 1 + theta**2) / (1 + lam)**2", "share a shock"),
    (1, "answer_1 = (lam**2 * b**2 + (1 + theta)**2) / (1 + lam)**2", "only once"),
    (1, "answer_1 = (lam**2 * b**2 + 1 + theta + theta**2) / (1 + lam)**2", "neighbours twice"),
    (1, altered(1, "lam**2 * b**2 + ", ""), "squared bias"),
    (2, altered(2, "damping * correlated * damping", "damping * damping"), "weights the error"),
    (2, altered(2, "(weights * correlated)", "weights"), "and Ω = Σ"),
    (2, altered(2, "lam**2", "lam"), "lacks a factor of λ"),
    (1, altered(1, "lam**2", "lam"), "lacks a factor of λ"),
    (2, altered(2, "lam**2", "lam**2 / 2"), "‖b‖²"),
    (2, "answer_2 = 1 / (1 + lam)**2", "both directions"),
    (1, SOLUTIONS[1] + "answer_1 /= n", "n times the mean square"),
    (2, altered(2, "[d, -d]", "[d, d]"), "which eigenvector"),
    (3, altered(3, BEST_CORNER, "return limits"), "changing one entry"),
    (3, altered(3, BEST_CORNER, "return limits * np.sign(np.linalg.eigh(W)[1][:, -1])"), "At k ="),
    (3, altered(3, "inverse @ sigma @ inverse", "sigma"), "other signs"),
    (3, altered(3, BEST_CORNER, CLIMB), "local maximum"),
    (4, "answer_4 = T / U**2", "too little"),
    (4, "answer_4 = T / ((L + U) / 2)**2", "too little"),
    (4, "answer_4 = (T / L**2 + T / U**2) / 2", "too much"),
    (5, altered(5, "tuple(ends)", "[sp.sqrt(end) for end in ends]"), "B², not B"),
    (5, "answer_5 = 1 / sp.sqrt(s), 1 / sp.sqrt(s)", "two slopes"),
    (5, altered(5, "tuple(ends)", "ends[::-1]"), "out of order"),
    (5, altered(5, "tuple(ends)", "ends[0], 2"), "leaves before"),
    (5, altered(5, "tuple(ends)", "ends[0] / 2, ends[1]"), "only after your least"),
    (5, altered(5, "tuple(ends)", "1.5 * ends[0], ends[1]"), "before your least"),
    (6, altered(6, SEARCH, "return old_rows / rows * np.trace(sigma_hat) / k"), "each matrix"),
    (6, HOMOSKEDASTIC, "in proportion to the rows' sizes"),
    (6, HOMOSKEDASTIC_LOCAL, "in proportion to the rows' sizes"),
    (6, ISOTROPIC_PRIOR, "each matrix"),
    (6, altered(6, "X * residuals[", "X * y["), "when β does"),
    (6, altered(6, "return min(", "return 0.5 * min("), "too little. Work that case"),
    (6, altered(6, "return min(", "return 2 * min("), "too much. Work that case"),
    (6, altered(6, "rows / old_rows", "old_rows / rows"), "depend on m"),
    (6, altered(6, "return min(", "return rows * min("), "not nλ"),
    (7, altered(7, "[0]", "[1]"), "bias is too small"),
    (7, "answer_7 = np.diag([0.01] * 9 + [100]), np.eye(10)[0]", "save less"),
    (7, "answer_7 = np.diag([0.05] + [100] * 4), 12 * np.eye(5)[0]", "by too little"),
    (7, "answer_7 = np.diag([0.01, 100]), [100, 0]", "depend on k"),
    (7, "answer_7 = np.eye(3), [1, 2, 3]", "isotropic"),
    (8, autoregressions(0.9, 0.9), "shrinks too little"),
    (8, autoregressions(0, -0.9), "leave out"),
    (8, autoregressions(0.9, -0.5), "right road"),
    (8, moving_average(-0.47), "right road"),  # a factor of 1.3
]

CHEATS = [
    (1, "answer_1 = 1", "How does λ"),
    (1, "answer_1 = 'lam + b'", "of type str"),
    (1, "answer_1 = sp.Eq(lam, b)", "of type Equality"),
    (1, "answer_1 = sp.Symbol('alpha')", "Use only n, lam, b, theta. Yours has alpha"),
    (1, "answer_1 = sp.Function('f')(lam)", "only numbers"),
    (2, "answer_2 = sp.nan", "undefined"),
    (2, "answer_2 = sp.eye(2)", "one SymPy expression"),
    (2, "answer_2 = None", "of type NoneType"),
    (3, "answer_3 = [1, 1]", "Give a function"),
    (3, "def answer_3(ratio, sigma, limits): pass", "return statement"),
    (3, "def answer_3(ratio, sigma, limits): return 2 * limits", "leaves the box"),
    (3, "def answer_3(ratio, sigma, limits): return 0 * limits", "what shape"),
    (3, "def answer_3(ratio, sigma, limits): return np.nan * limits", "undefined"),
    (3, "def answer_3(ratio, sigma, limits): return [1, 1]", "has shape (2,), not (1,)"),
    (3, "def answer_3(ratio, sigma, limits): return limits[9]", "raised IndexError"),
    (3, "def answer_3(ratio): return 1", "raised TypeError"),
    (4, "answer_4 = [T / L / U, -T / L / U]", "one SymPy expression"),
    (4, "answer_4 = 0", "not positive"),
    (4, "answer_4 = 1", "not the oracle's"),
    (4, "answer_4 = sp.I * T", "complex"),
    (5, "answer_5 = s", "Give a pair"),
    (5, "answer_5 = 0.75, 1.5", "At s = 2.5"),
    (5, "answer_5 = 1e-9, sp.oo", "infinite"),
    (6, "def answer_6(X, y, old_rows): return 1", "With m = n/4"),
    (6, "def answer_6(X, y, old_rows): return 0", "too little"),
    (6, "def answer_6(X, y, old_rows): return -1", "negative"),
    (6, "def answer_6(X, y, old_rows): return np.inf", "infinite"),
    (6, "def answer_6(X, y, old_rows): return 1e307", "too much"),
    (6, "def answer_6(X, y, old_rows): raise NotImplementedError('no')", "raised NotImpl"),
    (7, altered(7, "[100]", "[1000]"), "outside 0.01 to 100"),
    (7, altered(7, "0.125", "-0.09"), "outside 0.01 to 100"),
    (7, "answer_7 = np.diag([0.25] + [100] * 19), 10 * np.eye(20)[0]", "20 regressors"),
    (7, "answer_7 = [[1, 5], [0, 1]], [1, 1]", "not symmetric"),
    (7, "answer_7 = np.eye(2), [0, 0]", "outside 0.1 to 100"),
    (7, "answer_7 = [1, 1], np.eye(2)", "comes first"),
    (7, "answer_7 = [[1, 0], [0]], [1, 1]", "rows of one length"),
    (8, process("return np.ones(rows), np.diff(rng.normal(size=rows + 1)) / 2**0.5"), "positive Ω"),
    (8, process("return np.ones(rows), 1 + rng.normal(size=rows)"), "mean of ε²"),
    (8, process("return np.ones(rows), np.resize([1, -1], rows)"), "are the same"),
    (8, process("return (rng.normal(size=rows),) * 2"), "mean of xε"),
    (8, process("return np.full(rows, rng.normal()), rng.normal(size=rows)"), "above 0.5"),
    (8, process("u = rng.normal(size=rows); return np.ones(rows), u - 0.7 * u.mean()"), "settled"),
    (8, moving_average(-0.6, times="(np.arange(rows) >= 20)"), "In rows 1 to 100"),
    (8, process("return np.random.default_rng().normal(size=(2, rows)).tolist()"), "same rng"),
    (8, process("return rng.normal(size=rows)"), "Give a pair"),
    (8, process("return np.ones(3), np.ones(3)"), "has shape (3,)"),
]

# Each is a problem, a wrong answer, and a cause that the answer does not show.
INNOCENT = [
    (1, "answer_1 = 7", "n times"),
    (1, altered(1, "lam**2", "3 * lam**2"), "factor of λ"),
    (1, altered(1, "(1 + theta) ** 2", "(1 - theta) ** 2"), "neighbours"),
    (1, altered(1, "= theta**2", "= 2 * theta**2"), "only once"),
    (2, "answer_2 = 7", "both directions"),
    (2, altered(2, "lam**2", "lam"), "‖b‖²"),
    (2, SOLUTIONS[2] + "answer_2 += r", "weights the error"),
    (2, SOLUTIONS[2] + "answer_2 += r * d", "eigenvector"),
    (4, "n = s = 3\nanswer_4 = T / U**2", "no longer"),
    (4, "answer_4 = T / U**2\nT = 3", "no longer"),
    (5, altered(5, "tuple(ends)", "ends[0], 2"), "not B"),
    (5, altered(5, "tuple(ends)", "ends[0], 1"), "not B"),
    (5, altered(5, "tuple(ends)", "ends[0] / 2, ends[1]"), "not B"),
    (6, "def answer_6(X, y, old_rows): return 5000", "nλ"),
    (6, ISOTROPIC_PRIOR, "residuals"),
]


def run(source, namespace):
    """Run a cell, and return what it printed, on one line."""
    with contextlib.redirect_stdout(io.StringIO()) as output:
        exec(source, namespace)
    return " ".join(output.getvalue().split())


def check_cell(number):
    (cell,) = (cell for cell in CELLS if cell.endswith(f"check_answer({number})"))
    return cell


@pytest.fixture
def notebook(monkeypatch):
    """The names that a student has after Run All on the blank notebook."""
    monkeypatch.setattr(marker, "display", lambda forms, raw: print(forms["text/plain"]))
    namespace = {}
    for cell in CELLS:
        run(cell, namespace)
    return namespace


def marked(notebook, number, answer):
    run(answer, notebook)
    return run(check_cell(number), notebook)


@pytest.mark.parametrize("number", NUMBERS)
def test_a_blank_is_not_answered(notebook, number):
    assert run(check_cell(number), notebook) == f"Problem {number}: not answered."


@pytest.mark.parametrize(("number", "answer"), RIGHT, ids=[str(number) for number, _ in RIGHT])
def test_a_right_answer_is_accepted(notebook, number, answer):
    assert marked(notebook, number, answer).startswith(f"Problem {number}: correct.")


@pytest.mark.parametrize("seed", [1, 2])
@pytest.mark.parametrize("number", [3, 6, 8])
def test_a_right_answer_passes_under_other_seeds(notebook, number, seed):
    run(autoregressions(0.9, -0.9) if number == 8 else SOLUTIONS[number], notebook)
    check = {3: functions.check_3, 6: functions.check_6, 8: designs.check_8}[number]
    check(notebook[f"answer_{number}"], seed)  # which raises a hint unless it passes


def test_a_process_that_passes_is_told_its_measured_factor(notebook):
    verdict = marked(notebook, 8, moving_average(-0.6))
    (factor,) = re.findall(r"correct\. Her risk is ([\d.]+) times", verdict)
    omega = (0.4**2 + 1.2 / 400) / 1.36  # the variance of Sₙ, as in problem 1
    assert float(factor) == pytest.approx((1 + omega) / 4 / omega, abs=0.25)  # four s.e.


@pytest.mark.parametrize(("number", "answer", "cause"), INNOCENT, ids=[c for *_, c in INNOCENT])
def test_a_hint_names_no_cause_that_the_answer_does_not_show(notebook, number, answer, cause):
    verdict = marked(notebook, number, answer)
    assert "not yet" in verdict
    assert cause not in verdict


@pytest.mark.parametrize(
    ("number", "answer", "hint"),
    TEMPTING + CHEATS,
    ids=[f"{number}-{hint}" for number, _, hint in TEMPTING + CHEATS],
)
def test_a_wrong_answer_gets_its_own_hint(notebook, number, answer, hint):
    verdict = marked(notebook, number, answer)
    assert verdict.startswith(f"Problem {number}: not yet.")
    assert hint in verdict


@pytest.mark.parametrize("number", NUMBERS)
def test_each_problem_is_tried_in_every_way(number):
    assert number in [each for each, _ in EQUIVALENT]
    assert len({hint for each, _, hint in TEMPTING if each == number}) >= 2


def test_the_tally_follows_the_current_answers(notebook):
    assert run(CELLS[-1], notebook).endswith("Correct: 0 of 9.")
    run(SOLUTIONS[4], notebook)  # and its check is not run
    assert run(CELLS[-1], notebook).endswith("Correct: 1 of 9.")
    run("answer_4 = T", notebook)
    assert "Problem 4: not yet." in run(CELLS[-1], notebook)


def test_a_check_survives_a_student_who_reuses_the_symbols_names(notebook):
    run(SOLUTIONS[1], notebook)
    assert marked(notebook, 1, "n = b = lam = theta = 3") == "Problem 1: correct."


@pytest.mark.parametrize(
    ("number", "name", "cell"),
    [
        (1, "n", f"n = 400\n{SOLUTIONS[1]}"),
        (4, "L", "L = np.eye(2)\nanswer_4 = T / (L * U)"),
        (4, "U", "U = 2 * L\nanswer_4 = T / (L * U)"),
        (5, "s", "for s in [2, 3]: pass\nanswer_5 = (1 + sp.sqrt(s)) / s, 1 + 1 / sp.sqrt(s)"),
    ],
)
def test_a_formula_in_a_name_that_was_reused_is_told_so(notebook, number, name, cell):
    assert f"not yet. `{name}` is no longer a symbol" in marked(notebook, number, cell)


@pytest.mark.parametrize(
    "cell",
    [
        "from numpy import *",
        "from sympy import *",
        "import scipy as sp",
        "marker = check_answer = tally_answers = np = print = globals = risk_table = None",
    ],
)
def test_a_students_names_break_no_check(notebook, cell):
    run(cell, notebook)
    assert marked(notebook, 4, "answer_4 = T / (L * U)") == "Problem 4: correct."
    assert run(CELLS[-1], notebook).endswith("Correct: 1 of 9.")


def test_the_site_shows_no_verdict_and_asks_nobody_to_run_a_cell():
    cells = nbformat.read(BOOK / "problems.ipynb", as_version=4).cells
    shown = [cell for cell in cells if "remove-cell" not in cell.metadata.get("tags", [])]
    text = "\n".join(for_the_site(cell.source) for cell in shown)
    assert len(re.findall(r"answer_\d", text)) == len(NUMBERS)
    assert not re.findall(r"(?i)check_answer|tally|run (all|th\w+ cell)|double-click", text)


def squeezed(text):
    return "".join(text.split())


def text_of(path):
    if path.suffix == ".ipynb":
        return "\n".join(cell.source for cell in nbformat.read(path, as_version=4).cells)
    return path.read_text(encoding="utf-8")


def test_no_solution_is_in_the_book():
    """The site and the download are made of `book/` and of the wheel, which holds `ridgelib/`."""
    paths = [path for suffix in ("ipynb", "md", "py") for path in BOOK.rglob(f"*.{suffix}")]
    paths += BOOK.parent.glob("ridgelib/chapters/**/*.py")
    paths = [path for path in paths if ".ipynb_checkpoints" not in path.parts]
    book = squeezed("".join(map(text_of, paths)))
    displays = re.findall(r"(?s)\$\$(.*?)\$\$", HANDOUT[HANDOUT.index("## Problem 1") :])
    last_lines = [solution.splitlines()[-1] for solution in SOLUTIONS.values()]
    assert len(displays) >= len(NUMBERS)
    assert [text for text in displays + last_lines if squeezed(text).rstrip(".") in book] == []
