"""Rules that the notebooks' sources obey."""

import ast
import re
import subprocess
import sys
import tomllib
from itertools import pairwise
from pathlib import Path

import nbformat
import pytest
from contents import notebooks, pages, parts
from from_jupyter import LINK, ONLY_ON_THE_SITE
from reading import read_notebook
from solutions import OPENING, is_solution, read_with_solutions

ROOT = Path(__file__).parents[2]


@pytest.fixture(params=notebooks(), ids=lambda path: path.stem)
def cells(request):
    return read_with_solutions(request.param).cells


def prose(cells):
    return "\n".join(cell.source for cell in cells if cell.cell_type == "markdown")


def test_notebooks_hold_no_outputs(cells):
    assert not any(cell.get("outputs") or cell.get("execution_count") for cell in cells)


def can_hide_a_failure(cell):
    tags = " ".join(cell.metadata.get("tags", []))
    marked = re.search(r"#\s*(PYTEST_VALIDATE|NBVAL)_", cell.source)
    return bool(marked or re.search("raises.exception|skip.execution|nbval", tags))


def test_no_cell_is_skipped_or_allowed_to_fail(cells):
    assert not any(map(can_hide_a_failure, cells))


@pytest.mark.parametrize("notebook", notebooks(), ids=lambda path: path.stem)
def test_no_notebook_overrides_how_it_is_run(notebook):
    assert nbformat.read(notebook, as_version=4).metadata.keys() <= {"kernelspec", "language_info"}


def test_every_way_to_hide_a_failure_is_recognised():
    tags = ["raises-exception", "skip-execution", "nbval-skip", "nbval-raises-exception"]
    cells = [nbformat.v4.new_code_cell(metadata={"tags": ["hide-input", tag]}) for tag in tags]
    cells += map(nbformat.v4.new_code_cell, ["# NBVAL_SKIP", "x = 1\n#NBVAL_RAISES_EXCEPTION"])
    assert all(map(can_hide_a_failure, cells))


def test_claims_are_strict_at_the_committed_parameters(cells):
    parameters = {}
    for cell in cells:
        if "parameters" in cell.metadata.get("tags", []):
            exec(cell.source, {}, parameters)
        if call := re.search(r"(?s)Claims\(\s*globals\(\).*?\)$", cell.source, re.M):
            keywords = ast.parse(call[0], mode="eval").body.keywords
            assert {word.arg: eval(ast.unparse(word.value)) for word in keywords} == parameters


def test_a_proof_says_how_far_it_reaches(cells):
    code = ast.parse("\n".join(cell.source for cell in cells if cell.cell_type == "code"))
    for call in ast.walk(code):
        if isinstance(call, ast.Call) and ast.unparse(call).startswith("claim('proved'"):
            assert "scope" in [word.arg for word in call.keywords], ast.unparse(call)


def test_a_claim_states_no_formula_that_nothing_checks(cells):
    code = ast.parse("\n".join(cell.source for cell in cells if cell.cell_type == "code"))
    words = [each for each in ast.walk(code) if getattr(each, "arg", "") in ("says", "found")]
    texts = [part.value for each in words for part in ast.walk(each) if type(part) is ast.Constant]
    formula = r"[ᵀ⁻‖√]|tr\(|[^R]²|[a-zλ)]/\("
    assert [text for text in texts if re.search(formula, str(text))] == []


def test_a_claim_adds_no_hidden_margin_to_its_standard_errors(cells):
    code = ast.parse("\n".join(cell.source for cell in cells if cell.cell_type == "code"))
    for call in ast.walk(code):
        if isinstance(call, ast.Call) and getattr(call.func, "attr", "") == "agrees_with":
            assert len(call.args) + len(call.keywords) == 1, ast.unparse(call)


def test_parameters_are_explained_and_folded_cells_do_not_pile_up(cells):
    tags = [cell.metadata.get("tags", []) for cell in cells]
    assert all(c.source[0] == "#" for c, t in zip(cells, tags, strict=True) if "parameters" in t)
    folded = [cell for cell in cells if cell.metadata.get("jupyter", {}).get("source_hidden")]
    assert all(cell.source[0] == "#" for cell in folded)  # JupyterLab shows the first line
    for (cell, first), (_, second) in pairwise(zip(cells, tags, strict=True)):
        if "hide-input" in first and "hide-input" in second:  # then its output stands between them
            assert re.search(r"\b(show|table|claim|say)\(", cell.source), cell.source


def test_every_page_is_in_the_contents():
    sources = [
        path.relative_to(ROOT).with_suffix("").as_posix()
        for pattern in ("book/*", "book/[0-9]*/*")
        for path in ROOT.glob(pattern)
        if path.suffix in (".md", ".ipynb")
    ]
    assert sorted(pages()) == sorted(sources)


def test_file_names_give_the_part_and_the_reading_order():
    for part, names in enumerate(list(parts().values())[2:], start=1):
        for chapter, name in enumerate(names, start=1):
            assert re.fullmatch(rf"book/{part}-\w+/{chapter}-[\w-]+", name)


def text_in_jupyter(path):
    if path.suffix == ".ipynb":
        return ONLY_ON_THE_SITE.sub("", prose(read_with_solutions(path).cells))
    return ONLY_ON_THE_SITE.sub("", path.read_text(encoding="utf-8"))


SOURCES = [*notebooks(), *ROOT.glob("book/[0-9]*/*.md")]


@pytest.mark.parametrize("path", SOURCES, ids=lambda path: path.stem)
def test_links_name_their_page_and_section_as_jupyter_does(path):
    text = text_in_jupyter(path)
    links = list(LINK.finditer(text))
    assert len(links) == len(re.findall(r"\]\((?!http)", text))
    for link in links:
        target = text_in_jupyter(path.parent / (link["page"] or path.name))
        sections = [heading.replace(" ", "-") for heading in re.findall(r"(?m)^#+ (.+)", target)]
        assert link["section"] in [None, *sections], link[0]
        assert (link["section"] or "").isascii(), link[0]  # JupyterLab finds no other heading


def test_links_lead_from_the_opening_page_to_every_other_in_jupyter():
    reached = [ROOT / "book/index.ipynb"]  # Jupyter has no table of contents
    for path in reached:
        targets = {link["page"] for link in LINK.finditer(text_in_jupyter(path)) if link["page"]}
        reached += {(path.parent / target).resolve() for target in targets} - set(reached)
    assert set(reached) == set(SOURCES)


@pytest.mark.parametrize("path", SOURCES, ids=lambda path: path.stem)
def test_jupyter_shows_plain_markdown(path):
    assert not re.findall(r"\{[\w:-]+\}`|```\{|:::", text_in_jupyter(path))


def test_a_display_in_a_quotation_stands_on_one_line(cells):
    quoted = re.findall(r"(?m)^>.*", prose(cells))
    assert [line for line in quoted if line.count("$$") % 2] == []


@pytest.mark.parametrize("notebook", notebooks(), ids=lambda path: path.stem)
def test_each_exercise_has_a_cell_to_work_in_and_a_folded_solution(notebook):
    cells = read_notebook(notebook).cells
    starts = [j for j, cell in enumerate(cells) if "## Exercises" in cell.source]
    exercises = cells[starts[0] :] if starts else []
    triples = zip(exercises[::3], exercises[1::3], exercises[2::3], strict=True)
    for number, (question, work, solution) in enumerate(triples, start=1):
        assert f"**{number}.**" in question.source
        assert re.fullmatch(f"# Exercise {number}: work here.*", work.source)
        assert is_solution(solution)
        assert re.fullmatch(f"(?s){OPENING} to exercise {number}<.*</details>", solution.source)


def test_ruff_accepts_the_code_in_the_solutions(tmp_path):
    for path in notebooks():
        nbformat.write(read_with_solutions(path), tmp_path / path.name)
    for command in (["check"], ["format", "--diff"]):
        ruff = [sys.executable, "-m", "ruff", *command, "--config", ROOT / "pyproject.toml"]
        result = subprocess.run([*ruff, tmp_path], cwd=ROOT, capture_output=True, text=True)
        assert result.returncode == 0, result.stdout


def test_the_chapters_extra_covers_what_the_notebooks_import(cells):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    requirements = project["dependencies"] + project["optional-dependencies"]["chapters"]
    installed = {re.match(r"[\w-]+", line)[0] for line in requirements}
    installed |= {"ridgelib", "IPython"}  # the latter comes with any kernel
    code = "\n".join(cell.source for cell in cells if cell.cell_type == "code")
    imported = set(re.findall(r"^(?:import|from) (\w+)", code, re.M)) - sys.stdlib_module_names
    assert {name.replace("sklearn", "scikit-learn") for name in imported} <= installed
