"""The search page, opened from file:// on a phone in the dark, unless a test says otherwise."""

import json
import re
from urllib.parse import quote

import numpy as np
import pytest
from contents import ROOT, pages
from playwright.sync_api import expect

pytestmark = pytest.mark.site

SITE = ROOT / "_build/html"
TYPESET = "MathJax.startup.promise.then(() => 0)"
# Paints each colour over the last, from the page down to the element, and then its text's colour.
COLOURS = """element => {
    const paint = new OffscreenCanvas(1, 1).getContext("2d");
    const over = (colour) => {
        paint.fillStyle = colour;
        paint.fillRect(0, 0, 1, 1);
        return [...paint.getImageData(0, 0, 1, 1).data.slice(0, 3)];
    };
    const behind = (e) => {
        if (e.parentElement) behind(e.parentElement);
        return over(getComputedStyle(e).backgroundColor);
    };
    return [behind(element), over(getComputedStyle(element).color)];
}"""


@pytest.fixture
def search(visit):
    def search(query):
        page = visit(f"search.html?q={quote(query)}", scheme="file", width=390, color_scheme="dark")
        page.evaluate(TYPESET)
        return page

    return search


def addresses(page):
    return page.locator("#search-results a").evaluate_all("all => all.map(a => a.href)")


def contrast(element):
    """Return WCAG's contrast ratio of an element's text."""
    srgb = np.array(element.evaluate(COLOURS)) / 255
    linear = np.where(srgb <= 0.04045, srgb / 12.92, ((srgb + 0.055) / 1.055) ** 2.4)
    darker, lighter = sorted(linear @ [0.2126, 0.7152, 0.0722] + 0.05)
    return lighter / darker


@pytest.mark.parametrize(
    ("query", "first", "marked"),
    [
        ("Slutsky", "2-distribution.html#what-the-proofs-need", "Slutsky"),
        ("Figure 1", "1-dgp1.html#fig-dgp1-distribution", "Figure 1"),
        ("figure 8", "3-dgp3.html#fig-dgp3-risk", "Figure 8"),
        ("DGP-2", "2-dgp2.html", "DGP-2"),
        ("Theorem 2", "3-risk.html#theorem-2", "Theorem 2"),
        ("MinimaxRidge", "3-api.html#ridgelib.MinimaxRidge", "MinimaxRidge"),
        ("rl.excess_risk", "3-api.html#ridgelib.excess_risk", "excess_risk"),
        ("Theorem 3 proof", "5-isotropic.html#the-risk-collapses", "proof"),
        ("proof of theorem 2", "3-risk.html#the-derivation", "proof"),
        ("Lemma 2 proof", "4-choosing.html#the-average-case", "proof"),
        ("Newey", "3-risk.html#estimating-the-two-matrices", "Newey"),
        ("Slutzky", "2-distribution.html#what-the-proofs-need", "Slutsky"),
    ],
)
def test_the_right_passage_comes_first(search, query, first, marked):
    page = search(query)
    assert addresses(page)[0].endswith(first)
    expect(page.locator("#search-results mark", has_text=marked).first).to_be_visible()


def test_chapters_outrank_the_api_and_their_excerpts_are_readable(search):
    page = search("minimax")
    assert "4-choosing.html#" in addresses(page)[0]
    assert not any("3-api.html#ridgelib" in address for address in addresses(page)[:20])
    results = page.locator("#search-results")
    assert results.locator("mjx-container").count() > 0
    assert not re.findall(r"[\\$]", results.inner_text())
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    for part in ("a", "small", "li p", "mark"):
        assert contrast(results.locator(part).first) >= 4.5, part


def test_an_exercise_is_found_by_its_number_and_no_answer_is_given_away(search):
    page = search("exercise 2")
    result = page.locator("#search-results li", has_text="The setting")
    expect(result).to_contain_text("Measure the first regressor in units")
    passages = page.evaluate("JSON.stringify(PASSAGES)")
    for spoiler in ("Solution to exercise", "predictions of OLS do not move", "Hint "):
        assert spoiler not in passages


def test_a_search_from_a_chapter_lands_on_the_section(visit):
    page = visit("book/4-manual/1-guide.html")
    page.keyboard.press("Control+k")
    page.keyboard.type("Newey\n")
    page.wait_for_url("**/search.html?q=Newey")
    result = page.locator("#search-results li", has_text="Prediction risk")
    expect(result).to_contain_text("Newey and West")
    result.get_by_role("link").click()
    page.wait_for_url("**/3-risk.html#*")
    page.evaluate(TYPESET)
    expect(page.locator("#estimating-the-two-matrices > h2")).to_be_in_viewport()


def test_a_query_stays_text_and_a_miss_says_so(search):
    query = '"><img src=x> (qqqq'
    page = search(query)
    expect(page.locator(".bd-search-container input")).to_have_value(query)
    expect(page.locator("#search-results")).to_contain_text("Nothing was found")
    assert page.locator("img[src=x]").count() == 0


def test_every_passage_has_a_place_and_words_and_no_loose_tex():
    script = (SITE / "_static/passages.js").read_text("utf-8")
    passages = json.loads(script[script.index("[") : script.rindex("]") + 1])
    html = {f"{name}.html": (SITE / f"{name}.html").read_text("utf-8") for name in pages()}
    assert {passage["address"].partition("#")[0] for passage in passages} == html.keys()
    for passage in passages:
        page, _, anchor = passage["address"].partition("#")
        assert not anchor or f'id="{anchor}"' in html[page]
        assert "proof of Assumption" not in passage["title"]
        assert passage["text"] or passage["listings"], passage
        prose = re.sub(r"\\\(.*?\\\)", "", passage["title"] + passage["text"])
        assert not re.findall(r"[\\$]", prose + passage["listings"]), passage
