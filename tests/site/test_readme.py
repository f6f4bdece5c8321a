"""The README repeats a few of the book's results, and must say what the built book says."""

import re
from pathlib import Path

import numpy as np
import pytest
from bs4 import BeautifulSoup
from matplotlib.image import imread

pytestmark = pytest.mark.site

ROOT = Path(__file__).parents[2]
BOOK = ROOT / "_build/html/book"
README = (ROOT / "README.md").read_text(encoding="utf-8")
PROSE = " ".join(README.split())


def page(name):
    return BeautifulSoup((BOOK / f"{name}.html").read_text(encoding="utf-8"), "html.parser")


def table(name, corner):
    """Return the rows of the first table whose first heading is `corner`, by their first cell."""
    found = next(t for t in page(name).select("table") if t.th.get_text() == corner)
    rows = ([cell.get_text() for cell in row.select("td")] for row in found.select("tbody tr"))
    return {first: rest for first, *rest in rows}


def value(cell):
    return f"{float(cell.split()[0]):.2f}"


def test_the_table_is_the_books():
    expected = [value(table("2-simulations/1-dgp1", "rule")["LOO-CV"][1])]
    for name in ("2-dgp2", "3-dgp3"):
        rows = table(f"2-simulations/{name}", "rule")
        cells = [rows[f"R² = {share}%, LOO-CV"][1] for share in (5, 20, 50)]
        expected.append("{}, {} and {}".format(*map(value, cells)))
        assert all(float(cell.split()[-1]) <= 0.01 for cell in cells)
    assert re.findall(r"^\| DGP.*\| (.+?) \|$", README, re.M) == expected


def test_the_other_findings_are_the_books():
    risks = table("3-beyond/2-omega", "risk of OLS")
    textbook = float(risks["textbook"][0])
    assert f"a risk of {risks['Theorem 2'][0]}, not the textbook's {textbook:g}." in PROSE
    scorecard = page("2-simulations/4-scorecard")
    firm, readings = (
        len(scorecard.select(f"table.scorecard .verdict-{verdict}"))
        for verdict in ("differs", "reading")
    )
    assert firm == 0 and "finds no firm difference," in PROSE
    assert f"and {readings} statements that depend on a reading" in PROSE
    assert len(scorecard.select("#the-scorecard > ul > li")) == firm + readings


def test_the_picture_is_the_opening_pages():
    built = BOOK / page("index").select_one("#fig-headline img")["src"]
    copy = ROOT / re.search(r"!\[.*?\]\((.+?)\)", README)[1]
    remedy = f"Copy {built.resolve()} to {copy}."
    assert imread(copy).shape == imread(built).shape, remedy
    # Another machine may smooth an edge differently, but a moved line changes many pixels a lot.
    assert np.mean(np.abs(imread(copy) - imread(built)) > 0.3) < 1e-4, remedy
