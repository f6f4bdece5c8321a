"""The sources, as a reader meets them in JupyterLab."""

import shutil

import lab
import pytest
from contents import ROOT, notebooks
from playwright.sync_api import expect

pytestmark = pytest.mark.site

BOOK = ROOT / "book"
WITH_THEOREMS = [
    path.relative_to(BOOK).as_posix() for path in notebooks() if '"> **' in path.read_text("utf-8")
]
GREATER_THAN = "mjx-c.mjx-c3E"
WIDGETS = "**/extensions/@jupyter-widgets/**"


@pytest.fixture(scope="module")
def url_of(tmp_path_factory):
    state = tmp_path_factory.mktemp("lab")
    shutil.copytree(BOOK, state / "book")  # because Lab saves what it runs
    with lab.serving(state / "book", state) as url_of:
        yield url_of


@pytest.fixture
def page(window):
    with window.new_page() as page:
        yield page


@pytest.fixture(scope="module")
def running_lab(window, url_of):
    with window.new_page() as page:
        page.goto(url_of(""))
        page.wait_for_function("window.jupyterapp?.restored.then(() => true)", timeout=90_000)
        yield page


@pytest.mark.parametrize("name", WITH_THEOREMS)
def test_theorems_are_typeset_with_no_stray_marks(running_lab, name):
    notebook = lab.show_instead(running_lab, name)
    displays = notebook.locator("blockquote mjx-container[display=true]")
    expect(displays).to_have_count((BOOK / name).read_text("utf-8").count('"> $$'), timeout=30_000)
    assert displays.locator(GREATER_THAN).count() == 0
    assert notebook.locator("mjx-merror").count() == 0


def test_run_all_shows_no_answer_until_it_is_asked_for(page, url_of):
    notebook = lab.open_notebook(page, url_of("1-theory/1-setting.ipynb"))
    lab.run_all(page)
    expect(notebook.get_by_text("Proved for every k")).to_have_count(2)
    answer = notebook.get_by_text("Units matter to ridge").and_(notebook.locator("p"))
    question = notebook.locator("summary", has_text="Solution to exercise 2")
    question.scroll_into_view_if_needed()
    expect(answer).to_be_hidden()
    question.click()
    expect(answer).to_be_visible()


def test_a_link_lands_on_its_section(page, url_of):
    notebook = lab.open_notebook(page, url_of("1-theory/2-distribution.ipynb"))
    notebook.get_by_role("link", name="sampling-error identity").click()
    heading = page.locator(".jp-Notebook:visible h2", has_text="The sampling error")
    expect(heading).to_be_in_viewport(timeout=30_000)


def test_the_explorer_asks_for_a_reload_if_it_must_and_then_every_slider_works(page, url_of):
    page.route(WIDGETS, lambda route: route.abort())  # as if installed after the page was opened
    notebook = lab.open_notebook(page, url_of("explore.ipynb"))
    lab.run_all(page)
    handles, picture = notebook.locator(".noUi-handle"), notebook.locator(".jp-OutputArea img")
    advice = notebook.locator(".jp-OutputArea").get_by_text("reload this page")
    expect(advice).to_be_visible(timeout=30_000)
    expect(picture).to_be_visible()

    page.unroute(WIDGETS)
    lab.save_and_reload(page)
    expect(advice).to_be_visible(timeout=30_000)  # and not sliders that do nothing
    lab.run_all(page)
    expect(handles).to_have_count(5, timeout=30_000)

    lab.save_and_reload(page)
    expect(handles).to_have_count(5, timeout=30_000)
    for handle in handles.all():
        for key in ("End", "Home"):
            before = picture.get_attribute("src")
            handle.press(key)
            expect(picture).not_to_have_attribute("src", before, timeout=30_000)
    assert notebook.locator("[data-mime-type='application/vnd.jupyter.stderr']").count() == 0
