"""λ* follows from the objective and the model, so an error in any link must reach a comparison."""

import ast
import shutil

import edition
import pytest
from contents import notebooks
from notebook_code import BOOK, sources
from reading import read_notebook

from ridgelib.chapters import chain

LINKS = chain.all_links(BOOK)
CONTINUING = [path for path in notebooks() if "chain-so-far" in path.read_text("utf-8")]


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
    assert "optimum" in shown[-1]


def test_the_chain_reads_no_formula_of_the_papers():
    tree = ast.parse("\n".join(LINKS))
    names = {node.id for node in ast.walk(tree) if isinstance(node, ast.Name)}
    assert "objective" in names
    assert not [name for name in names if name.startswith("stated") or name in ("A", "W")]
