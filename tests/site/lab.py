"""Start a real JupyterLab on loopback, and drive it from a browser."""

import json
import os
import secrets
import subprocess
import sys
import time
from contextlib import contextmanager

OPTIONS = [
    "--no-browser",
    "--ip=127.0.0.1",
    "--allow-root",
    "--expose-app-in-browser",
    # It must ask no other host for news, updates or extensions.
    "--LabApp.news_url=None",
    "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    "--LabApp.extension_manager=readonly",
]
KERNEL_IS_IDLE = """() =>
    window.jupyterapp?.shell.currentWidget?.sessionContext?.kernelDisplayStatus === "idle" """
OPEN_WITHOUT_A_KERNEL = """async (path) => {
    const kernelPreference = { shouldStart: false, canStart: false };
    const panel = await jupyterapp.commands.execute("docmanager:open", { path, kernelPreference });
    await panel.revealed;
    return panel.id;
}"""


@contextmanager
def serving(folder, state):
    """Serve `folder`, keeping all settings in `state`. Yield a function from a file to its URL."""
    token = secrets.token_hex()
    places = [
        "JUPYTER_RUNTIME_DIR",
        "JUPYTER_CONFIG_DIR",
        "JUPYTERLAB_SETTINGS_DIR",
        "JUPYTERLAB_WORKSPACES_DIR",
    ]
    environment = os.environ | {name: str(state / name) for name in places}
    environment["JUPYTER_TOKEN"] = token
    command = [sys.executable, "-m", "jupyterlab", *OPTIONS]
    with (
        (state / "log").open("w") as log,
        subprocess.Popen(command, cwd=folder, env=environment, stderr=log) as server,
    ):
        try:
            root = _address(state, server)
            yield (
                lambda name: (
                    f"{root}lab/workspaces/{secrets.token_hex(4)}/tree/{name}?token={token}"
                )
            )
        finally:
            server.terminate()


def _address(state, server):
    while server.poll() is None:
        if "is running at" in (state / "log").read_text():
            record = next(state.glob("JUPYTER_RUNTIME_DIR/jpserver-*.json"))
            return json.loads(record.read_text())["url"]
        time.sleep(0.2)
    raise RuntimeError((state / "log").read_text())


def open_notebook(page, url):
    page.goto(url)
    page.wait_for_function(KERNEL_IS_IDLE, timeout=90_000)
    return page.locator(".jp-Notebook:visible")


def show_instead(page, name):
    """Close what a running Lab has open, and show a notebook there with no kernel."""
    page.evaluate("jupyterapp.shell.closeAll()")
    panel = page.evaluate(OPEN_WITHOUT_A_KERNEL, name)
    return page.locator(f"[id='{panel}'] .jp-Notebook")


def run_all(page):
    page.evaluate("jupyterapp.commands.execute('notebook:run-all-cells').then(() => 0)")
    page.wait_for_function(KERNEL_IS_IDLE, timeout=600_000)


def save_and_reload(page):
    page.evaluate("jupyterapp.commands.execute('docmanager:save').then(() => 0)")
    open_notebook(page, page.url)
