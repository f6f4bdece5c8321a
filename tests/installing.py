"""Make a user's Python for a test. uv does in a second what takes pip half a minute."""

import sys
import venv
from pathlib import Path

import environment


def install(*arguments):
    assert environment.run_uv(Path(sys.prefix), "install", *map(str, arguments))


def new_python(folder, *packages):
    """Make an environment that has only `packages` and what they require. Return its Python."""
    venv.create(folder, symlinks=True)
    python = str(folder / "bin/python")
    install("--python", python, *packages)
    return python
