"""The check earns its place by failing: plant errors in the printed theory, and count them."""

import re

import pytest
from checking import fault, holds
from displays import displays
from test_equations import CHECKS as ALL_CHECKS
from theory_checks import CHECKS, general

SLIPS = {
    "a sign": [(r"\+", "-"), (r"(?<!\{)-", "+"), (r"(?<==)-", "")],
    "a power": [(r"\^2", "^3"), (r"\^2", " "), (r"\^[34]", "^2"), (r"\^\{-1\}", " ")],
    "a matrix": [(r"\\Sigma", r"\Omega"), (r"\\Omega(?!_)", r"\Sigma"), (r"(?<![a-z])W", "A")],
    "a factor": [(r"n-k", "n"), (r"\\sqrt n", " n"), (r"(?<![\^\d{_])2(?!\d)", "3")],
    "a hat or a transpose": [(r"\\hat ?", " "), (r"\^\\top", " ")],
    "a relation": [(r"\\le(?![a-z])", r"\ge"), (r"\{d\}", "{p}"), (r"\\max", r"\sum")],
}


def planted(latex, slips):
    for pattern, replacement in slips:
        for match in re.finditer(pattern, latex):
            yield latex[: match.start()] + replacement + latex[match.end() :]


@pytest.mark.parametrize("kind", SLIPS)
def test_nine_in_ten_slips_are_caught(kind):
    """Some slips leave a true statement, as Σ → Σ is, so a few must pass."""
    trials = [
        (wrong, check)
        for page, checks in CHECKS.items()
        for heading, equations in displays(page).items()
        for latex, check in zip(equations, checks[heading], strict=True)
        for wrong in planted(latex, SLIPS[kind])
    ]
    passed = [wrong for wrong, check in trials if not fault(wrong, check)]
    assert len(passed) <= len(trials) / 10 != 0, "\n".join(passed)


@pytest.mark.parametrize(
    "page",
    ["2-simulations/1-dgp1", "3-beyond/5-returns", "4-manual/6-auto"],
)
@pytest.mark.filterwarnings("ignore:invalid value")  # a slip can take the root of a negative number
def test_no_0_or_1_in_an_example_hides_a_wrong_power_or_matrix(page):
    for heading, equations in displays(page).items():
        for latex, check in zip(equations, ALL_CHECKS[page][heading], strict=True):
            slips = planted(latex, SLIPS["a power"] + SLIPS["a matrix"])
            assert [wrong for wrong in slips if not fault(wrong, check)] == []


def test_a_failure_gives_both_values():
    found = fault(r"\hat\lambda=\alpha/(n-k)", holds(general))
    assert "0.714285" in found and "0.879120" in found  # 5/7, and that times 16/13


@pytest.mark.parametrize(
    ("latex", "reason"),
    [
        (r"\lambda b^\top b", "neither checked nor declared"),
        (r"\lambda<\infty", "must be declared"),
        (r"\lambda\le 2\lambda", "sharp"),
        (r"\lambda=\zeta", "no meaning"),
        (r"\lambda=\int b", "cannot be read"),
        (r"A=\Sigma+\lambda", "shapes"),
    ],
)
def test_what_cannot_be_checked_fails(latex, reason):
    assert reason in fault(latex, holds(general))
