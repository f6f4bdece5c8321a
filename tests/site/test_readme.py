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
    """Return the rows of the table that has `corner` as its first heading, by their first cell."""
    (found,) = (t for t in page(name).select("table") if t.th.get_text() == corner)
    rows = ([cell.get_text() for cell in row.select("td")] for row in found.select("tbody tr"))
    return {first: rest for first, *rest in rows}


def test_the_table_is_the_books():
    designs = table("3-beyond/5-auto", "AutoRidge's risk over that of")["all 108 designs"]
    expected = {"risk in 108 simulated designs": designs}
    loo, blocked = (table("3-beyond/6-evidence", f"against {r}") for r in ("LOO-CV", "blocked CV"))
    for family, label in {
        "cross-sections": "test error on {} small cross-sections",
        "panels": "… on {} panel tasks",
        "forecasts, one step": "… on {} one-step forecasts",
        "forecasts, overlapping": "… on {} overlapping forecasts",
    }.items():
        expected[label.format(loo[family][0])] = [loo[family][2], blocked[family][2]]
    rows = re.findall(r"^\| (.+?) \| (\d.+?) \| (.+?) \|$", README, re.M)
    assert {label: ratios for label, *ratios in rows} == expected

    wins = [int(row[3].rstrip("%")) for row in (*loo.values(), *blocked.values())]
    assert f"loses on {100 - max(wins)}% to {100 - min(wins)}% of single tasks" in PROSE


def test_the_findings_about_the_paper_are_the_books():
    first = table("2-simulations/1-dgp1", "rule")["LOO-CV"][1]
    third = table("2-simulations/3-dgp3", "rule")["R² = 5%, LOO-CV"][1]
    assert f"has {float(first.split()[0]):.2f} times the risk of minimax" in PROSE
    assert f"LOO-CV wins, at {float(third.split()[0]):.2f}" in PROSE
    differences = page("2-simulations/4-scorecard").select("table.scorecard .verdict-differs")
    assert f"the {len(differences)} details on which we differ" in PROSE


def test_the_picture_is_the_opening_pages():
    built = BOOK / page("index").select_one("#fig-headline img")["src"]
    copy = ROOT / re.search(r"!\[.*?\]\((.+?)\)", README)[1]
    remedy = f"Copy {built.resolve()} to {copy}."
    assert imread(copy).shape == imread(built).shape, remedy
    # Another machine may smooth an edge differently, but a moved line changes many pixels a lot.
    assert np.mean(np.abs(imread(copy) - imread(built)) > 0.3) < 1e-4, remedy
