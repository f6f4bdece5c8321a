"""Run the two live pages as a reader does, in a browser that can reach only the site."""

import re
import shutil
from pathlib import Path

import nbformat
import pytest
from bs4 import BeautifulSoup
from playwright.sync_api import expect

from ridgelib.chapters.problems.submissions import row_for

pytestmark = pytest.mark.site

SITE = Path(__file__).parents[2] / "_build/html"
PATIENCE = 180_000  # milliseconds, for Python to start on a busy machine


@pytest.fixture
def start(chromium, roots):
    """Press a page's button, in a browser that has never seen the site."""
    problems = []
    with chromium.new_context(viewport={"width": 1280, "height": 850}) as context:
        context.set_default_timeout(PATIENCE)
        here = (roots["http"], "blob:", "data:")
        context.on("request", lambda r: r.url.startswith(here) or problems.append(r.url))
        probe = "/api/contents/"  # JupyterLite asks whether a link's target is one of its files
        context.on("response", lambda r: r.status < 400 or probe in r.url or problems.append(r.url))

        def start(name):
            page = context.new_page()
            page.goto(f"{roots['http']}book/{name}.html")
            page.get_by_role("link", name="Run it in your browser").click(timeout=10_000)
            page.locator(".jp-CodeCell .cm-content").first.wait_for()
            return page

        yield start
    assert not problems


def choose(page, menu, item):
    page.locator(f'.lm-MenuBar-itemLabel:text-is("{menu}")').click()
    page.locator(".lm-Menu-itemLabel", has_text=re.compile(f"^{item}…?$")).click()


def cell(page, words):
    return page.locator(".jp-CodeCell", has=page.locator(".cm-content", has_text=words)).first


def retype(page, words, new):
    """Replace the code of the first cell that holds `words`."""
    editor = cell(page, words).locator(".cm-content")
    editor.click()
    page.keyboard.press("ControlOrMeta+a")
    page.keyboard.insert_text(new)


def wait_for_python(page):
    page.locator("#python-is-loading").wait_for(state="detached")


def answer(page, number, code, verdict):
    """Run an answer and the check below it, and wait for the verdict."""
    retype(page, f"answer_{number} =", f"answer_{number} = {code}")
    page.keyboard.press("Shift+Enter")
    prompt = cell(page, code).locator(".jp-InputPrompt")
    expect(prompt).not_to_contain_text("*")  # or an error would cancel the check too
    page.keyboard.press("Shift+Enter")
    check = cell(page, f"check_answer({number})").locator(".jp-OutputArea")
    expect(check).to_contain_text(re.compile(verdict, re.IGNORECASE), timeout=PATIENCE)


def test_only_the_two_pages_that_can_run_have_a_button():
    pages = {path.stem for path in SITE.glob("book/**/*.html") if "live-button" in path.read_text()}
    assert pages == {"derive", "problems"}, "Is npm installed? The build's log says what is amiss."


def test_the_site_carries_the_licences():
    licences = (SITE / "live/licences.txt").read_text("utf-8")
    assert "Mozilla Public License" in licences
    wheels = {path.name.split("-")[0] for path in SITE.glob("live/static/pyodide/*/*.whl")}
    assert {name for name in wheels if f"===== {name}-" not in licences} == {"ridgelib"}  # ours


def test_a_page_loads_no_runtime_until_it_is_asked(visit):
    page = visit("book/derive.html")
    fetched = page.evaluate("performance.getEntriesByType('resource').map((r) => r.name)")
    assert fetched
    assert not [url for url in fetched if "/live/" in url]


def test_from_a_file_the_button_says_how_to_serve_the_site(visit):
    page = visit("book/problems.html", scheme="file")
    assert page.locator(".live-button").get_attribute("href") is None
    expect(page.locator(".live-note")).to_contain_text("make serve")


def test_a_changed_input_gives_a_new_theorem_and_links_lead_into_the_book(start):
    page = start("derive")
    expect(page.locator("#python-is-loading")).to_be_visible()
    inputs = 'SIGMA = PENALTY = BOUND = LOSS = "Sigma"\nOMEGA = "sigma**2 * Sigma"'
    retype(page, "PENALTY =", inputs)
    wait_for_python(page)
    choose(page, "Run", "Run All Cells")
    # tr(Σ⁻¹Ω)/B² = kσ²/B², with k = 3, σ = 1.5 and B = 3.
    expect(page.locator("tr", has_text="minimax")).to_have_text(
        re.compile(r"minimax\s*0.75\s*0.75"), timeout=PATIENCE
    )
    page.get_by_role("cell", name="least average risk").wait_for()
    assert not page.locator("mjx-merror, [data-mime-type='application/vnd.jupyter.stderr']").count()

    links = page.locator('.jp-RenderedMarkdown a[href*="/live/files/"]').all()
    assert links
    page.evaluate("() => { window.open = (address) => { window.opened = address } }")
    for link in links:
        link.click()
        path, _, section = page.evaluate("window.opened").removeprefix("/html/").partition("#")
        target = BeautifulSoup((SITE / path).read_text("utf-8"), "html.parser")
        assert not section or target.find(id=section), section


def test_a_students_work_is_marked_kept_and_handed_in(start, tmp_path):
    page = start("problems")
    wait_for_python(page)
    choose(page, "Run", "Run All Cells")
    page.get_by_text("0 of 9").wait_for()
    page.locator(".cm-line", has_text="Your name:").click()
    page.keyboard.type("Maddie Cox")  # whose letters are shortcuts, if the cell has no cursor
    answer(page, 4, "T / U**2", "not yet")
    answer(page, 4, "T / (L * U)", "correct")
    answer(page, 4, "T / (L * V)", "not answered")
    answer(page, 4, "T / (U * L)", "correct")

    retype(page, "answer_1 =", "while True: pass")
    page.keyboard.press("Control+Enter")
    expect(cell(page, "while True").locator(".jp-InputPrompt")).to_contain_text("*")
    retype(page, "while True", "answer_1 = 6 * 7\nanswer_1")
    choose(page, "Kernel", "Restart Kernel")
    page.locator(".jp-Dialog .jp-mod-accept").click()
    cell(page, "6 * 7").locator(".cm-content").press("Control+Enter")
    expect(cell(page, "6 * 7").locator(".jp-OutputArea")).to_contain_text("42", timeout=PATIENCE)

    page.wait_for_function("!jupyterapp.shell.currentWidget.context.model.dirty")  # saved unasked
    page.reload()
    cell(page, "T / (U * L)").wait_for()
    with page.expect_download() as download:
        choose(page, "File", "Download")
    handed_in = Path(shutil.copy(download.value.path(), tmp_path / "problems.ipynb"))
    nbformat.validate(nbformat.read(handed_in, as_version=4))
    row = row_for(handed_in, timeout=120)
    assert row["name"] == "Maddie Cox"
    assert [row[f"problem-{j}"] for j in (1, 2, 4)] == ["not yet", "not answered", "correct"]

    choose(page, "File", "Rename")
    page.locator(".jp-Dialog input").fill("mine.ipynb")
    page.locator(".jp-Dialog .jp-mod-accept").click()
    page.wait_for_url("**mine.ipynb")
    cell(start("problems"), "answer_4 = ...").wait_for()
