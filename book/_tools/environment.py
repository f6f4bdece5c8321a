"""Make .venv, or mend it. Run with --refresh to rewrite constraints.txt.

This runs before anything is installed, perhaps on a Python too old for the project, so it keeps to
the standard library and to old syntax.
"""

import hashlib
import json
import os
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

OLDEST, NEWEST = (3, 11), (3, 13)
SOURCES = ["requirements.txt", "constraints.txt", "pyproject.toml"]


def identity(python: Path) -> str:
    """Return an interpreter's version and home, or nothing if it does not run."""
    code = "import sys; print(sys.version, sys.base_prefix)"
    try:
        return subprocess.check_output(
            [str(python), "-c", code], stderr=subprocess.DEVNULL
        ).decode()
    except (OSError, subprocess.CalledProcessError):
        return ""


def create(folder: Path) -> None:
    """Make an empty environment, in place of whatever is there."""
    if not OLDEST <= sys.version_info[:2] <= NEWEST:
        sys.exit(
            f"{sys.executable} is Python {sys.version.split()[0]}, but the book needs 3.11, 3.12 "
            "or 3.13. Name one of those, as in: make book PYTHON=python3.11"
        )
    venv.create(str(folder), clear=True, symlinks=True, with_pip=True)


def pip(folder: Path, *arguments: str) -> str:
    """Run an environment's pip, and return what it prints."""
    command = [str(folder / "bin/python"), "-m", "pip", "--disable-pip-version-check", *arguments]
    try:
        return subprocess.check_output(command).decode()
    except subprocess.CalledProcessError:
        sys.exit("pip failed, for the reason above. Run the command again once that is put right.")


def prepare(root: Path, this_python: bool) -> None:
    """Bring root/.venv up to date. With `this_python`, it must come from this interpreter."""
    folder = root / ".venv"
    python, stamp = folder / "bin/python", folder / "ready"
    sources = hashlib.sha256(b"".join((root / name).read_bytes() for name in SOURCES)).hexdigest()

    def origin() -> bytes:
        return f"{root}\n{identity(python)}\n".encode()  # the scripts hold the folder's path

    recorded = stamp.read_bytes() if stamp.is_file() else b""
    another = this_python and identity(python) != identity(Path(sys.executable))
    if another or not recorded.startswith(origin()):
        create(folder)
    elif recorded == origin() + sources.encode():
        return
    else:
        stamp.unlink()
    print("Installing the book's tools in .venv", flush=True)
    pip(folder, "install", "--quiet", "-r", "requirements.txt")
    stamp.write_bytes(origin() + sources.encode())  # last, so that a broken install starts afresh


def refresh(root: Path) -> None:
    """Pin every package that requirements.txt brings in, at the newest version it allows.

    They are resolved for the first release of the oldest Python, which some packages refuse.
    """
    lines = (root / "requirements.txt").read_text(encoding="utf-8").splitlines()
    direct = [line for line in lines if "==" in line]
    with tempfile.TemporaryDirectory() as folder:
        create(Path(folder))
        oldest = ["--python-version", "{}.{}.0".format(*OLDEST), "--only-binary", ":all:"]
        report_only = ["--dry-run", "--quiet", "--target", folder, "--ignore-installed"]
        report = pip(Path(folder), "install", *oldest, *report_only, "--report", "-", *direct)
    packages = [each["metadata"] for each in json.loads(report)["install"]]
    pins = sorted((f"{each['name']}=={each['version']}\n" for each in packages), key=str.lower)
    header = "# Written by `make constraints`: every package that requirements.txt installs.\n"
    (root / "constraints.txt").write_text(header + "".join(pins), encoding="utf-8")


if __name__ == "__main__":
    os.chdir(str(Path(__file__).resolve().parents[2]))
    if "--refresh" in sys.argv:
        refresh(Path.cwd())
    else:
        prepare(Path.cwd(), "--this-python" in sys.argv)
