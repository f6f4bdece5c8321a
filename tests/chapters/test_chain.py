"""λ* follows from the objective and the model, so an error in either must reach the comparison."""

import ast

import pytest
from chain import copy_for, links, links_before, tagged
from contents import notebooks
from notebook_code import BOOK, sources
from reading import read_notebook

LECTURE, ISOTROPIC = "lecture", "1-theory/5-isotropic"
THEOREM_3 = "This is not Theorem 3."


def run(page, old, new, until):
    """Run a page's algebra with one slip in it, as far as the cell that holds `until`.

    Return its names, and whether that cell's comparison held.
    """
    cells = [cell for cell in sources(page, "code") if "claim" not in cell]
    last = next(j for j, cell in enumerate(cells) if until in cell)
    assert "".join(cells[: last + 1]).count(old) == 1
    names = {"equation": lambda *_: None}
    exec("import numpy as np, sympy as sp", names)
    for cell in cells[:last]:
        exec(cell.replace(old, new), names)
    try:
        exec(cells[last].replace(old, new), names)
    except AssertionError:
        return names, False
    return names, True


@pytest.mark.parametrize("page", [LECTURE, ISOTROPIC])
def test_doubling_the_penalty_halves_the_best_ratio_and_fails_theorem_3(page):
    names, agrees = run(page, "+ alpha * (c", "+ 2 * alpha * (c", until=THEOREM_3)
    assert names["optimum"] == names["noise"] / (2 * names["var_x"] * names["signal"])
    assert names["minimax"] == names["stated_minimax"] / 2
    assert not agrees


def test_without_a_slip_the_comparison_holds():
    assert run(ISOTROPIC, "+ alpha * (c", "+ alpha * (c", until=THEOREM_3)[1]


@pytest.mark.parametrize(
    ("right", "wrong", "flipped"),
    [("beta + eps", "beta - eps", "S_n"), ("beta0 + b_n", "beta0 - b_n", "b_n")],
)
def test_a_wrong_sign_in_the_model_fails_the_sampling_error_identity(right, wrong, flipped):
    names, agrees = run("1-theory/1-setting", right, wrong, until="stated_error =")
    expected = names["stated_error"].subs(names[flipped], -names[flipped])
    assert names["sample_error"] == expected.doit()
    assert not agrees


@pytest.mark.parametrize("path", notebooks(), ids=lambda path: path.stem)
def test_each_copy_of_the_chain_is_up_to_date(path):
    for cell in tagged(read_notebook(path), "chain-so-far"):
        assert cell.source == copy_for(path), "Run `make chain`."


def test_the_lecture_shows_the_theory_chapters_own_links():
    shown, whole = links(BOOK / "lecture.ipynb"), links_before(notebooks()[-1])
    assert shown == [link for link in whole if link in shown]
    assert "optimum" in shown[-1]


def test_the_chain_reads_no_formula_of_the_papers():
    chain = ast.parse("\n".join(links_before(notebooks()[-1])))
    names = {node.id for node in ast.walk(chain) if isinstance(node, ast.Name)}
    assert "objective" in names
    assert not [name for name in names if name.startswith("stated") or name in ("A", "W")]
