import re
import subprocess
import sys
from functools import cache
from itertools import pairwise
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest
from bs4 import BeautifulSoup
from contents import notebooks, pages
from pdf import typeset
from playwright.sync_api import expect
from pypdf import PdfReader

pytestmark = pytest.mark.site

ROOT = Path(__file__).parents[2]
SITE = ROOT / "_build/html"
PAGES = pages()
SCORECARD = SITE / "book/2-simulations/4-scorecard.html"
# The pages of commits 8f7364a and 517710c, each with words from its title.
RELEASED = {
    "index": "Tuning ridge", "explore": "Explore", "setting": "The setting",
    "distribution": "distribution", "risk": "Prediction risk", "choosing": "Choosing the",
    "isotropic": "isotropic", "dgp1": "DGP-1", "dgp2": "DGP-2", "dgp3": "DGP-3",
    "scorecard": "scorecard", "omega": "Does Ω", "bound": "bound is wrong", "limits": "breaks",
    "auto": "without a bound", "forecast": "Forecasting", "evidence": "The evidence",
    "intervals": "interval", "penalty": "Shaping", "guide": "Which rule", "howto": "Recipes",
    "api": "API", "performance": "Performance", "sources": "Sources",
}  # fmt: skip
# Those of commit d93d9eb.
RELEASED |= {
    "1-theory/1-setting": "The setting", "1-theory/2-distribution": "distribution",
    "1-theory/3-risk": "Prediction risk", "1-theory/4-choosing": "Choosing the",
    "1-theory/5-isotropic": "isotropic", "2-simulations/1-dgp1": "DGP-1",
    "2-simulations/2-dgp2": "DGP-2", "2-simulations/3-dgp3": "DGP-3",
    "2-simulations/4-scorecard": "scorecard", "3-beyond/1-cross-validation": "cross-validation",
    "3-beyond/2-omega": "Does Ω", "3-beyond/3-bound": "bound is wrong",
    "3-beyond/4-limits": "breaks", "3-beyond/5-auto": "without a bound",
    "3-beyond/6-evidence": "The evidence", "3-beyond/7-intervals": "interval",
    "3-beyond/8-penalty": "Shaping", "4-manual/1-guide": "Which rule",
    "4-manual/2-recipes": "Recipes", "4-manual/3-api": "API",
    "4-manual/4-performance": "Performance", "4-manual/5-sources": "Sources",
}  # fmt: skip
# Those that commit 467cf9e added.
RELEASED |= {"4-manual/5-dependence": "The evidence", "4-manual/6-sources": "Sources"}
# Those that commit f5f4e67 added. Commit 348dfc0 has the same pages.
RELEASED |= {
    "3-beyond/5-returns": "Forecasting", "3-beyond/6-intervals": "interval",
    "4-manual/5-penalty": "Shaping", "4-manual/6-auto": "without a bound",
    "4-manual/7-evidence": "The evidence", "4-manual/8-dependence": "The evidence",
    "4-manual/9-sources": "Sources",
}  # fmt: skip
TYPESET = "window.MathJax?.startup?.promise.then(() => document.fonts.ready).then(() => 0)"
READER_TEXT = """() => {
    const article = document.querySelector("article.bd-article").cloneNode(true);
    article.querySelectorAll(".cell_input, .doctest, mjx-container, code").forEach(e => e.remove());
    return article.textContent;
}"""
WHAT_SCROLLS_SAYS_SO = """() => [...document.querySelectorAll("article div:has(table, mjx-math)")]
    .filter(box => box.scrollWidth > box.clientWidth + 1)
    .filter(box => getComputedStyle(box).overflowX !== "visible")
    .every(box => getComputedStyle(box, "::before").content.includes("scroll"))"""
# Marks are updated in the frame after a box changes its size.
THREE_FRAMES = """async () => {
    for (let frame = 0; frame < 3; frame++) await new Promise(requestAnimationFrame);
}"""
SHOWN = "selector => [...document.querySelectorAll(selector)].filter(e => e.checkVisibility())"
LATEX_TO_COPY = r"(?s)\\begin\{tabular\}.*?\\end\{tabular\}"  # which the recipes print on purpose
LITTER = (
    r"\\[a-zA-Z(\[]|\$|```|:::|\*\*|\]\("  # raw TeX or Markdown
    r"|\w+Warning:|Traceback|rep/s|No longer applies"
    r"| at 0x|<Figure|<Axes|np\.float64|\bnan\b|\{\w*:?\.\d"  # reprs and unfilled values
)


@cache
def parsed(path):
    return BeautifulSoup(path.read_text(encoding="utf-8"), "html.parser")


@cache
def anchors(path):
    return {element["id"] for element in parsed(path).find_all(id=True)}


def count(page, selector):
    """Count with the browser's own selectors. Playwright's are slow among MathJax's elements."""
    return page.evaluate("selector => document.querySelectorAll(selector).length", selector)


@pytest.mark.parametrize("name", PAGES)
def test_page_renders_cleanly(visit, name):
    page = visit(f"{name}.html", scheme="file", width=390)  # file:// allows less than a server
    page.evaluate(TYPESET)
    page.evaluate("document.querySelectorAll('article details').forEach(d => d.open = true)")
    assert count(page, ".math:not(:has(mjx-container))") == 0
    assert count(page, "mjx-merror, [data-mjx-error], mjx-mtext[style*='red']") == 0
    assert count(page, ".stderr, .traceback, .problematic, .system-message") == 0
    assert count(page, ".pasted-text:empty, .claim-found:empty") == 0
    assert not re.findall(LITTER, re.sub(LATEX_TO_COPY, "", page.evaluate(READER_TEXT)))
    for width in (390, 1280):
        assert_fits(page, width)


def assert_fits(page, width):
    page.set_viewport_size({"width": width, "height": 850})
    page.evaluate(THREE_FRAMES)
    images = page.evaluate(
        f"({SHOWN})('article img').map(i => [i.naturalWidth, i.clientWidth, i.alt])"
    )
    # Figures are drawn at 160 pixels an inch and meant for 100, so 0.5 is four fifths of full size.
    assert all(shown > 0.5 * pixels > 0 and " " in alt for pixels, shown, alt in images)
    assert page.evaluate(f"({SHOWN})('article figure:has(.caption-number)').length") == len(images)
    starts = page.evaluate(
        "[...document.querySelectorAll('div.math mjx-math')].map("
        "e => e.getBoundingClientRect().x - e.closest('div').getBoundingClientRect().x)"
    )
    assert min(starts, default=0) > -1  # what overflows to the left cannot be scrolled to
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    page.wait_for_function(WHAT_SCROLLS_SAYS_SO)
    assert count(page, ":is(.math:not(.scrolls), .math *)[tabindex='0']") == 0
    assert count(page, ".math.scrolls:not([tabindex='0'])") == 0
    assert count(page, "section > div.math.scrolls, .proof div.math.scrolls") == 0
    article = page.evaluate_handle("document.querySelector('article.bd-article')")
    assert article.evaluate("a => a.scrollWidth <= a.clientWidth + 1")


@pytest.mark.parametrize("name", PAGES)
def test_internal_links_lead_somewhere(name):
    source = SITE / f"{name}.html"
    for link in parsed(source).select("a[href]"):
        url = urlsplit(link["href"])
        if not url.scheme:
            target = (source.parent / unquote(url.path)).resolve() if url.path else source
            assert target.is_file(), link
            assert not url.fragment or unquote(url.fragment) in anchors(target), link


@pytest.mark.parametrize("name", PAGES)
def test_verdict_boxes_do_not_stand_in_a_row(name):
    blocks = parsed(SITE / f"{name}.html").select("div.claims, section > p, figure, h2, h3")
    boxes = ["claims" in block.get("class", []) for block in blocks]
    assert (True, True) not in pairwise(boxes)


@pytest.mark.parametrize("width", [390, 1280])
def test_a_transpose_on_the_top_line_keeps_its_crossbar(visit, width):
    page = visit("book/1-theory/1-setting.html", width=width)
    page.evaluate(TYPESET)
    equation = page.locator("div.math:has(mjx-c.mjx-c22A4)").first  # U+22A4 is the transpose
    equation.evaluate("e => e.scrollIntoView({block: 'center', behavior: 'instant'})")
    box = equation.bounding_box()
    around = {**box, "y": box["y"] - 8, "height": box["height"] + 16}
    clipped = page.screenshot(clip=around)
    page.add_style_tag(content="div.math, div.math * { overflow: visible !important; }")
    assert page.screenshot(clip=around) == clipped


@pytest.fixture(scope="module")
def bare_page(window):
    """One tab that follows redirects, and skips the scripts, styles and pictures where it lands."""
    with window.new_page() as page:
        session = window.new_cdp_session(page)
        session.send("Network.enable")
        session.send("Network.setBlockedURLs", {"urls": ["*/_static/*", "*/_images/*"]})
        yield page


@pytest.mark.parametrize("name", RELEASED)
def test_a_released_address_leads_to_its_page(bare_page, roots, name):
    bare_page.goto(f"{roots['file']}book/{name}.html")
    expect(bare_page.locator("article h1")).to_contain_text(RELEASED[name])


def test_a_released_address_keeps_its_section_and_needs_no_script(visit):
    expect(visit("book/dgp1.html#the-race").locator("#the-race h2")).to_be_in_viewport()
    page = visit("book/dgp1.html", java_script_enabled=False)
    expect(page.locator("article h1")).to_contain_text("DGP-1")


def test_the_scorecard_lists_every_claim_about_the_paper_and_every_figure():
    scorecard = parsed(SCORECARD)
    listed = [
        (SCORECARD.parent / link["href"]).resolve()
        for link in scorecard.select("table.scorecard a:not(.mention)")
    ]
    claims = [
        SITE / f"{name}.html#{claim['id']}"
        for name in PAGES
        for claim in parsed(SITE / f"{name}.html").select("div.claim:not(.claim-ours)")
    ]
    assert sorted(listed) == sorted(claims) != []
    mentions = scorecard.article.find_all(string=re.compile(r"Figures? \d"))
    assert [text for text in mentions if text.parent.name != "a"] == []
    figures = {link.get_text(): link["href"] for link in scorecard.select("a[href*='#fig-']")}
    for number in range(1, 17):
        page, anchor = figures[f"Figure {number}"].split("#")
        caption = parsed(SCORECARD.parent / page).find(id=anchor).figcaption.get_text()
        assert re.search(rf"the paper.s Figure {number}\b", caption)


@pytest.mark.parametrize("width", [390, 1280])
def test_a_verdicts_link_shows_its_own_verdict(visit, width):
    page = visit("book/2-simulations/4-scorecard.html", width=width)
    page.locator("summary", has_text="DGP-3").first.click()
    page.get_by_role("link", name="slightly").click()
    page.wait_for_url("**/3-dgp3.html#*")
    page.evaluate(TYPESET)
    box = page.locator(".claim-reading", has_text="slightly")
    expect(box).to_be_in_viewport(ratio=0.99)
    header = page.locator(".bd-header-article").bounding_box()
    assert box.bounding_box()["y"] >= header["y"] + header["height"]


def test_statements_have_the_same_numbers_as_in_the_notebooks():
    written, shown = [], []
    for notebook in notebooks():
        written += re.findall(r"> \*\*(\w+ \d+ \(.+\))\.\*\*", notebook.read_text(encoding="utf-8"))
        page = parsed(SITE / notebook.relative_to(ROOT).with_suffix(".html"))
        titles = page.select(".proof .admonition-title")
        shown += [" ".join(title.get_text().split()) for title in titles]
    assert shown == written
    assert "Theorem 2 (Approximate risk)" in shown


def test_mentions_link_to_their_theorem_equation_or_function():
    def links(name):
        mentions = parsed(SITE / f"book/{name}.html").select("a.mention")
        return {(link.get_text(), link["href"]) for link in mentions}

    assert links("2-simulations/1-dgp1") >= {
        ("Theorem 2", "../1-theory/3-risk.html#theorem-2"),
        ("(3)", "#equation-3"),
        ("rl.designs.dgp1", "../4-manual/3-api.html#ridgelib.designs.dgp1"),
    }
    assert ("2", "1-setting.html#assumption-2") in links("1-theory/3-risk")
    assert links("4-manual/8-sources") == set()  # its theorems are other books'
    for name in PAGES:
        assert not re.search(r"AR<a[^>]*mention", (SITE / f"{name}.html").read_text("utf-8"))


def test_a_control_is_named_by_its_words_and_shows_its_focus(visit):
    page = visit("book/1-theory/1-setting.html")
    named = page.locator(":is(a, button, summary)[aria-label]:visible").evaluate_all(
        "all => all.map(e => [e.textContent.trim(), e.getAttribute('aria-label')])"
    )
    assert [pair for pair in named if pair[0].lower() not in pair[1].lower()] == []
    page.keyboard.press("Tab")  # the ring is only for those who use a keyboard
    for width in (1280, 390):
        page.set_viewport_size({"width": width, "height": 850})
        for button in page.locator(".bd-header-article .btn:visible").all():
            button.focus()
            expect(button).to_have_css("outline-style", "solid")


def test_the_api_reference_keeps_trailing_underscores():
    names = {
        name.get_text() for name in parsed(SITE / "book/4-manual/3-api.html").select("dd strong")
    }
    assert {"coef_", "alpha_", "omega_"} <= names


def test_the_phone_menu_opens(visit):
    page = visit("book/index.html", width=390)
    link = page.locator(".bd-links a", has_text="Prediction risk")
    expect(link).not_to_be_in_viewport()
    page.locator("button.primary-toggle:visible").click()
    link.click()
    expect(page.locator("article h1")).to_contain_text("Prediction risk")


def test_on_a_phone_choosing_a_section_closes_the_drawer(visit):
    page = visit("book/1-theory/3-risk.html", width=390)
    page.evaluate("MathJax.startup.promise.then(() => 0)")
    for section in ("What we learned", "The derivation"):
        page.locator("button.secondary-toggle:visible").click()
        page.locator("dialog[open]").get_by_role("link", name=section).click()
        expect(page.locator("dialog[open]")).to_have_count(0)
        expect(page.locator("article h2", has_text=section)).to_be_in_viewport()


def count_images(drawing):
    """Count the images of a PDF's page or form. pypdf's own list parses all the text first."""
    if drawing.get("/Subtype") == "/Image":
        return 1
    parts = drawing["/Resources"].get("/XObject", {}).values()
    return sum(count_images(part.get_object()) for part in parts)


def test_the_pdf_holds_the_whole_book():
    strict = ["-W", "error::DeprecationWarning"]
    subprocess.run([sys.executable, *strict, ROOT / "book/_tools/pdf.py"], check=True)
    pdf = PdfReader(ROOT / "_build/book.pdf")
    titles = {entry.title for entry in pdf.outline}
    expected = {parsed(SITE / f"{name}.html").article.h1.get_text().rstrip("#") for name in PAGES}
    assert titles == expected
    figures = sum(len(parsed(SITE / f"{name}.html").select("figure")) for name in PAGES)
    assert sum(map(count_images, pdf.pages)) >= figures
    links = [note.get_object() for page in pdf.pages for note in page.annotations or []]
    assert not any(link.get("/A", {}).get("/URI", "").startswith("file:") for link in links)
    starts = [1 + pdf.get_destination_page_number(entry) for entry in pdf.outline]
    contents = "\n".join(page.extract_text() for page in pdf.pages[: starts[0] - 1])
    assert set(starts) <= set(map(int, re.findall(r"\d+$", contents, re.MULTILINE)))


def test_the_pdf_refuses_mathematics_that_is_not_typeset(chromium):
    script = '<script src="../_static/mathjax/tex-chtml.js"></script>'
    typeset(chromium, rf"{script}<p>\(x\)</p>").close()
    with pytest.raises(SystemExit, match="not typeset"):
        typeset(chromium, rf"{script}<p>\(x</p>")
