"""Serve the built site from a sub-path on loopback, to a browser that can reach nothing else."""

import functools
import http.server
import threading
from contextlib import ExitStack
from pathlib import Path

import pytest
from browser import offline_chromium

BUILD = Path(__file__).parents[2] / "_build"


class QuietHandler(http.server.SimpleHTTPRequestHandler):
    def log_message(self, *args):
        pass


@pytest.fixture(scope="session")
def roots():
    assert (BUILD / "html/index.html").exists(), "The site is not built; run `make test-site`."
    handler = functools.partial(QuietHandler, directory=BUILD)
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield {
            "http": f"http://127.0.0.1:{server.server_port}/html/",
            "file": (BUILD / "html").as_uri() + "/",
        }
        server.shutdown()


@pytest.fixture(scope="session")
def chromium():
    with offline_chromium() as browser:
        yield browser


@pytest.fixture(scope="session")
def window(chromium):
    """One window, in which each test opens its own tabs. A new window costs a second."""
    with chromium.new_context(viewport={"width": 1366, "height": 768}) as context:
        context.new_page()  # or it would close with each test's last tab
        yield context


@pytest.fixture
def visit(chromium, window, roots):
    """Open a page. The test fails on a script error, a failed request or a foreign one."""
    opened, problems = ExitStack(), []

    def visit(path, *, scheme="http", width=1280, color_scheme="light", java_script_enabled=True):
        root = roots[scheme]

        def check_request(request):
            if not request.url.startswith((root, "data:", "blob:")):
                problems.append(f"left the site for {request.url}")

        def check_failure(request):  # a missing file has no status, and leaving a page aborts
            if request.failure == "net::ERR_FILE_NOT_FOUND":
                problems.append(f"missing {request.url}")

        if java_script_enabled:
            page = opened.enter_context(window.new_page())
            opened.callback(page.evaluate, "localStorage.clear()")  # which the tabs share
        else:
            page = opened.enter_context(chromium.new_page(java_script_enabled=False))
        page.set_viewport_size({"width": width, "height": 850})
        page.emulate_media(color_scheme=color_scheme)
        page.on("request", check_request)
        page.on("requestfailed", check_failure)
        page.on("response", lambda r: r.status >= 400 and problems.append(f"{r.status} {r.url}"))
        page.on("pageerror", lambda error: problems.append(str(error)))
        page.goto(root + path)
        return page

    with opened:
        yield visit
    assert not problems
