"""λ* follows from the objective and the model, so an error in any link must reach a comparison."""

import ast
import shutil
from functools import cache

import edition
import pytest
import sympy as sp
from contents import notebooks
from notebook_code import BOOK, sources
from reading import read_notebook

from ridgelib.chapters import chain

LINKS = chain.all_links(BOOK)
CONTINUING = [path for path in notebooks() if "chain-so-far" in path.read_text("utf-8")]
THEORY = [f"1-theory/{path.stem}" for path in sorted(BOOK.glob("1-theory/[1-5]-*.ipynb"))]
THEOREM_3 = "This is not Theorem 3."
PRELUDE = "import sympy as sp\nequation = lambda *_: None\nerror_sd = sp.Symbol('sigma')"

# A slip for each link of the chain, in order.
SLIPS = [
    ("+ alpha * (c", "+ 2 * alpha * (c"),
    ("root(gradient / 2, c)", "-root(gradient / 2, c)"),
    ("beta + eps", "beta - eps"),
    ("response * Omega", "response * Sigma"),
    ("Omega: omega_j, b: b_j", "Omega: omega_j, b: -b_j"),
    ("excess.subs(X.T * X, n * Sigma)", "excess.subs(X.T * X, 2 * n * Sigma)"),
    ("sp.trace(squared_bias) + variance", "2 * sp.trace(squared_bias) + variance"),
    ("worst_bias + variance", "worst_bias + 2 * variance"),
    ("mean_bias + variance", "mean_bias + 2 * variance"),
    ("{Sigma: var_x * sp", "{Sigma: 2 * var_x * sp"),
    ("worst_risk.subs(mu, multiplier)", "worst_risk.subs(mu, 2 * multiplier)"),
    ("subs(sp.trace(P), mean_signal)", "subs(sp.trace(P), k * mean_signal)"),
]


@cache
def algebra(page):
    """Return a page's links with their comparisons, and the lecture's two cells of comparisons."""
    cells = read_notebook(BOOK / f"{page}.ipynb").cells
    tagged = [cell for cell in cells if "chain" in cell.metadata.get("tags", [])]
    later = [cell for cell in cells if page == "lecture" and "This is not Theorem" in cell.source]
    return [cell.source for cell in tagged + later]


def run(cells, old="", new=""):
    """Run some algebra with one slip in it. Return its names, and the comparison that failed."""
    assert not old or "".join(cells).count(old) == 1
    names = {}
    try:
        for cell in [PRELUDE, *cells]:
            exec(cell.replace(old, new), names)
    except AssertionError as failure:
        return names, failure
    return names, None


CHAPTERS = [cell for page in THEORY for cell in algebra(page)]
LAST_CHAPTER_ALONE = LINKS[: -len(algebra(THEORY[-1]))] + algebra(THEORY[-1])
LECTURE = algebra("lecture")


@pytest.mark.parametrize("cells", [CHAPTERS, LECTURE], ids=["chapters", "lecture"])
def test_without_a_slip_every_comparison_holds(cells):
    assert run(cells)[1] is None


@pytest.mark.parametrize(("link", "slip"), list(zip(LINKS, SLIPS, strict=True)), ids=range(12))
def test_a_slip_in_any_link_reaches_a_comparison(link, slip):
    assert slip[0] in link
    assert run(CHAPTERS, *slip)[1]
    if link in chain.links_in(BOOK / "lecture.ipynb"):
        assert run(LECTURE, *slip)[1]


@pytest.mark.parametrize("cells", [LAST_CHAPTER_ALONE, LECTURE], ids=["chapter", "lecture"])
@pytest.mark.parametrize(
    ("old", "new", "factor"),
    [
        ("+ alpha * (c", "+ 2 * alpha * (c", "1 / 2"),
        ("mu * (b.T * b", "mu * (b.T * Sigma * b", "var_x"),
        ("lagrangian = squared_bias", "lagrangian = k * squared_bias", "1 / k"),
    ],
)
def test_a_change_gives_its_own_minimax_ratio_and_fails_theorem_3(cells, old, new, factor):
    names, failure = run(cells, old, new)
    assert str(failure) == THEOREM_3
    assert names["minimax"] == names["stated_minimax"] * sp.sympify(factor, names)


def test_an_edit_in_one_chapter_reaches_the_later_ones(tmp_path, monkeypatch):
    shutil.copytree(BOOK / "1-theory", tmp_path / "1-theory")
    monkeypatch.chdir(tmp_path / "1-theory")
    before = chain.optimum
    setting = tmp_path / "1-theory/1-setting.ipynb"
    setting.write_text(
        setting.read_text("utf-8").replace("+ alpha * (c", "+ 2 * alpha * (c"), "utf-8"
    )
    assert chain.optimum == before / 2


def test_a_name_that_no_link_defines_is_refused():
    with pytest.raises(ImportError, match="stated_risk"):
        from ridgelib.chapters.chain import stated_risk  # noqa: F401


@pytest.mark.parametrize("path", CONTINUING, ids=lambda path: path.stem)
def test_a_download_holds_all_that_its_chapter_imports_of_the_chain(path):
    notebook = read_notebook(path)
    (cell,) = (cell for cell in notebook.cells if "chain-so-far" in cell.metadata.get("tags", []))
    imported = [alias.name for alias in ast.parse(cell.source).body[0].names]
    edition.copy_the_chain(notebook, path, BOOK)
    assigned = set(compile(cell.source, "cell", "exec").co_names)
    assert assigned >= set(imported)
    assert "ridgelib" not in cell.source
    assert not any(link in cell.source for link in chain.links_in(path))
    assert "import sympy as sp" in "".join(sources(path.relative_to(BOOK).with_suffix(""), "code"))


def test_the_lecture_shows_the_theory_chapters_own_links():
    shown = chain.links_in(BOOK / "lecture.ipynb")
    assert shown == [link for link in LINKS if link in shown]
    assert "(minimax,) =" in shown[-1]


def test_the_chain_reads_no_formula_of_the_papers():
    tree = ast.parse("\n".join(LINKS))
    names = {node.id for node in ast.walk(tree) if isinstance(node, ast.Name)}
    assert "objective" in names
    assert not [name for name in names if name.startswith("stated") or name in ("A", "W")]
