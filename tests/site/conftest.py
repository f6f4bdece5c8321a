"""Serve the built site from a sub-path on loopback, to a browser that can reach nothing else."""

import functools
import http.server
import threading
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


@pytest.fixture
def visit(chromium, roots):
    """Open a page. The test fails on a script error, a failed request or a foreign one."""
    contexts, problems = [], []

    def visit(path, *, scheme="http", width=1280, **options):
        root = roots[scheme]

        def check_request(request):
            if not request.url.startswith((root, "data:", "blob:")):
                problems.append(f"left the site for {request.url}")

        contexts.append(chromium.new_context(viewport={"width": width, "height": 850}, **options))
        page = contexts[-1].new_page()
        page.on("request", check_request)
        page.on("response", lambda r: r.status >= 400 and problems.append(f"{r.status} {r.url}"))
        page.on("pageerror", lambda error: problems.append(str(error)))
        page.goto(root + path)
        return page

    yield visit
    for context in contexts:
        context.close()
    assert not problems
