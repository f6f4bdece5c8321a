"""Get Python for the browser: the Pyodide runtime and the wheels that `live/pins.txt` lists.

npm and pip fetch them, so the builder's own registries and proxies apply. That file has a SHA-256
and a file name on each line, as `sha256sum` writes them.
"""

import hashlib
import shutil
import subprocess
import sys
from pathlib import Path

PINS = Path(__file__).with_name("live") / "pins.txt"
_FOR_PYODIDE = ["--python-version=3.14", "--platform=pyemscripten_2026_0_wasm32"]
_PATIENCE = 300  # seconds for each of the two downloads


class UnavailableError(Exception):
    """The files cannot be had here. The message says why, in a few words."""


def sha256(path: Path) -> str:
    """Return a file's hash, or nothing if there is no such file."""
    return hashlib.sha256(path.read_bytes()).hexdigest() if path.is_file() else ""


def fetch(cache: Path) -> list[Path]:
    """Return the pinned files, and download into `cache` those that it does not hold whole."""
    lines = PINS.read_text(encoding="utf-8").splitlines()
    hashes = {cache / name: digest for digest, name in map(str.split, lines)}
    cache.mkdir(parents=True, exist_ok=True)
    missing = [path for path, digest in hashes.items() if sha256(path) != digest]
    for path in missing:
        path.unlink(missing_ok=True)  # or pip would take a damaged file for the download

    if archives := [path.stem.replace("-", "@") for path in missing if path.suffix == ".tgz"]:
        if shutil.which("npm") is None:
            raise UnavailableError("npm is not installed")
        _run("npm", ["npm", "pack", "--fetch-retries=0", *archives], cache)
    if wheels := ["==".join(path.name.split("-")[:2]) for path in missing if path.suffix == ".whl"]:
        pip = [sys.executable, "-m", "pip", "download", "--no-deps", "--only-binary=:all:"]
        _run("pip", [*pip, "--retries=1", *_FOR_PYODIDE, *wheels], cache)

    for path in missing:
        if sha256(path) != hashes[path]:
            raise UnavailableError(f"{path.name} does not have its pinned hash")
    return list(hashes)


def _run(tool: str, command: list[str], folder: Path) -> None:
    options = {"capture_output": True, "text": True, "errors": "replace", "timeout": _PATIENCE}
    try:
        result = subprocess.run(command, cwd=folder, **options)
    except subprocess.TimeoutExpired:
        raise UnavailableError(f"{tool} got no answer in {_PATIENCE} seconds") from None
    if result.returncode:
        errors = [line for line in result.stderr.splitlines() if "err" in line.lower()]
        raise UnavailableError(f"{tool} could not download its files ({''.join(errors[:1])})")
