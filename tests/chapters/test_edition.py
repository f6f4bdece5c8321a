"""What a downloaded chapter asks for, its links, and the zip's other pages."""

import json
import tomllib
from pathlib import Path

import edition
import pytest
from bs4 import BeautifulSoup
from contents import ROOT
from markdown_it import MarkdownIt
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output
from packaging.requirements import Requirement
from zip_pages import page_for_the_zip

SITE = "https://example.invalid/book/"
LIBRARY = {"ridgelib", "numpy", "scipy", "scikit-learn", "joblib", "threadpoolctl", "tqdm"}


@pytest.mark.parametrize(
    ("code", "expected"),
    [
        ("import numpy as np\nimport re", {"numpy"}),
        ("from sklearn.linear_model import Ridge", {"scikit-learn"}),
        ("import ridgelib as rl\nimport pandas", LIBRARY | {"pandas"}),
        ("from ridgelib.chapters import table", LIBRARY | {"matplotlib"}),
        ("from ridgelib.chapters import *\nequation('x', 1)", LIBRARY | {"matplotlib", "sympy"}),
        (
            "from ridgelib.chapters.files import read_file",
            LIBRARY | {"matplotlib", "pandas", "openpyxl"},
        ),
        ("from ridgelib.chapters.chain import risk", LIBRARY | {"matplotlib", "sympy"}),
    ],
)
def test_a_chapter_asks_only_for_what_it_imports(code, expected):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    notebook = new_notebook(cells=[new_markdown_cell("from arch to arch"), new_code_cell(code)])
    asked = edition.requirements_of(notebook, project)
    assert {Requirement(each).name for each in asked} == expected


def test_the_zips_scorecard_has_a_table_whose_words_stay_text(tmp_path):
    words = "a | b <i>c</i> *d* $e$ &amp; [f](g)"
    claim = {"title": "Differs", "where": "", "speaker": "We say", "says": words, "found": "3"}
    box = json.dumps([claim | {"verdict": "differs"}, claim | {"verdict": "note"}])
    output = new_output("display_data", {"text/markdown": f"```{{claims}}\n{box}\n```"})
    run = new_notebook(cells=[new_markdown_cell("# Title"), new_code_cell(outputs=[output])])
    page = tmp_path / "part/page.md"
    page.parent.mkdir()
    page.write_text("<!-- on the site\n```{scorecard} proved differs\n```\n-->\n")
    text = page_for_the_zip(page, {tmp_path / "chapter.ipynb": run})
    shown = BeautifulSoup(MarkdownIt().enable("table").render(text), "html.parser")
    assert [cell.get_text() for cell in shown.select("td")] == [words, "3", "Differs"]
    assert shown.a["href"] == "../chapter.ipynb"


@pytest.mark.parametrize(
    ("address", "in_zip", "expected"),
    [
        ("", True, "[a](../x.ipynb#The-race) [b](y.md) [c](#Here)"),
        (SITE, True, f"[a](../x.ipynb#The-race) [b]({SITE}book/part/y.html) [c](#Here)"),
        (SITE, False, f"[a]({SITE}book/x.html#the-race) [b]({SITE}book/part/y.html) [c](#Here)"),
    ],
)
def test_links_lead_to_what_the_reader_has(address, in_zip, expected):
    text = "[a](../x.ipynb#The-race) [b](y.md) [c](#Here)"
    assert edition._relinked(text, Path("part/z.ipynb"), address, in_zip=in_zip) == expected
