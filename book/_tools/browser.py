"""Find Chromium for the site tests and the PDF.

Run as a script, install it if that is possible, and npm too, with which the build gets Pyodide.
"""

import os
import shutil
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from playwright.sync_api import Browser, sync_playwright

MISSING = "Chromium is missing: install it (Debian: sudo apt-get install chromium) or set CHROMIUM."


def find_chromium() -> str | None:
    """Return the browser named by $CHROMIUM, or the first one on the PATH."""
    chosen = os.environ.get("CHROMIUM")
    names = [chosen] if chosen else ["chromium", "chromium-browser", "google-chrome"]
    return next(filter(None, map(shutil.which, names)), None)


@contextmanager
def offline_chromium() -> Iterator[Browser]:
    """Launch a headless browser that can reach no host but loopback."""
    executable = find_chromium()
    if executable is None:
        sys.exit(MISSING)
    flags = ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1", "--disable-quic"]
    with (
        sync_playwright() as playwright,
        playwright.chromium.launch(executable_path=executable, args=flags) as browser,
    ):
        yield browser


if __name__ == "__main__":
    missing = [] if shutil.which("npm") else ["npm"]
    if find_chromium() is None and "CHROMIUM" not in os.environ:
        missing.append("chromium")
    if missing and shutil.which("apt-get") and os.geteuid() == 0:
        subprocess.run(["apt-get", "update", "-qq"], check=False)
        subprocess.run(["apt-get", "install", "-y", "-qq", *missing], check=False)
    if find_chromium() is None:
        sys.exit(MISSING)
