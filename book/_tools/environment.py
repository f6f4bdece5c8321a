"""Make .venv, or mend it. Run with --refresh to rewrite constraints.txt.

With --book-only it installs just what the book needs, and removes nothing that is there.

This runs before anything is installed, perhaps on a Python too old for the project, so it keeps to
the standard library and to old syntax.
"""

import ast
import hashlib
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

VERSIONS = ["3.11", "3.12", "3.13", "3.14"]
BOOK, EVERYTHING = "requirements.txt", "requirements-dev.txt"  # the second includes the first
SOURCES = [BOOK, EVERYTHING, "constraints.txt", "pyproject.toml"]

# uv does not read pip's settings. These are its variables for them, with their list separators.
UV_VARIABLES = [
    ("index-url", "UV_DEFAULT_INDEX", None),
    ("extra-index-url", "UV_INDEX", " "),
    ("find-links", "UV_FIND_LINKS", ","),
    ("constraint", "UV_CONSTRAINT", " "),
    ("build-constraint", "UV_BUILD_CONSTRAINT", " "),
    ("trusted-host", "UV_INSECURE_HOST", " "),
    ("cert", "SSL_CERT_FILE", None),
    ("client-cert", "SSL_CLIENT_CERT", None),
    ("proxy", "HTTPS_PROXY", None),
    ("proxy", "HTTP_PROXY", None),
]


def ask(python: Path, code: str) -> str:
    """Return what an interpreter prints for some code, or nothing if that fails."""
    try:
        command = [str(python), "-c", code]
        return subprocess.check_output(command, stderr=subprocess.DEVNULL).decode().strip()
    except (OSError, subprocess.CalledProcessError):
        return ""


def identity(python: Path) -> str:
    """Return an interpreter's version and home, or nothing if it does not run."""
    return ask(python, "import sys; print(sys.version, sys.base_prefix)")


def suits(python: Path) -> bool:
    """Tell whether an interpreter has a supported version, and can make an environment with pip."""
    return ask(python, "import ensurepip, sys; print('%d.%d' % sys.version_info[:2])") in VERSIONS


def find_python(this_python: bool) -> Path:
    """Return this interpreter if it suits. Otherwise search the PATH, unless this one was named."""
    candidates = [Path(sys.executable)]
    if not this_python:
        names = ["python" + version for version in [*VERSIONS, "3", ""]]
        candidates += [Path(folder, name) for name in names for folder in os.get_exec_path()]
    for python in candidates:
        is_ours = python.absolute().parent == Path(".venv/bin").absolute()  # about to be replaced
        if python.is_file() and not is_ours and suits(python):
            return python
    found = sys.executable + " is not one" if this_python else "there is none on the PATH"
    raise SystemExit(
        f"The book needs Python {VERSIONS[0]} to {VERSIONS[-1]}, with its venv module, and "
        f"{found}. Install one from python.org, or with `brew install python@3.13` or "
        "`apt install python3-venv`. You can name it, as in: make book PYTHON=python3.13"
    )


def create(folder: Path, python: Path) -> None:
    """Make an empty environment, in place of whatever is there."""
    subprocess.check_call([str(python), "-m", "venv", "--clear", str(folder)])


def pip(folder: Path) -> list:
    """Return the command that runs an environment's pip."""
    return [str(folder / "bin/python"), "-m", "pip", "--disable-pip-version-check"]


def pip_settings(folder: Path) -> dict:
    """Return the options that `pip install` would take from the reader's files and variables."""
    listed = subprocess.check_output([*pip(folder), "config", "list"]).decode()
    settings = {}
    for section in ("global", "install", ":env:"):  # each overrides the last
        for name, value in re.findall(rf"^{section}\.([\w-]+)=(.*)$", listed, re.MULTILINE):
            settings[name] = ast.literal_eval(value)
    return settings


def fetch_uv(folder: Path, root: Path) -> bool:
    """Install the pinned uv with pip. Tell whether that worked."""
    pin = re.findall(r"^uv==\S+", (root / BOOK).read_text("utf-8"), re.MULTILINE)
    return bool(pin) and subprocess.call([*pip(folder), "install", "--quiet", *pin]) == 0


def run_uv(folder: Path, *arguments: str) -> bool:
    """Run an environment's `uv pip` as its pip is set up. Tell whether that worked."""
    settings, environment = pip_settings(folder), dict(os.environ)
    for option, variable, separator in UV_VARIABLES:
        if settings.get(option):
            value = settings[option]
            environment[variable] = separator.join(value.split()) if separator else value
    # Like pip, take each pin from whichever index has it.
    options = ["--quiet", "--index-strategy", "unsafe-best-match"]
    if settings.get("no-index", "").lower() in ("1", "true", "yes", "on", "y", "t"):
        options.append("--no-index")
    command = [str(folder / "bin/python"), "-m", "uv", "pip", *arguments, *options]
    return subprocess.call(command, env=environment) == 0


def install(folder: Path, root: Path, wanted: str) -> None:
    """Install a file of requirements with uv, which is quick, or else with pip."""
    requirements = ["install", "-r", wanted]
    python = str(folder / "bin/python")
    if fetch_uv(folder, root) and run_uv(folder, *requirements, "--python", python):
        return
    print("uv could not install them, so pip will. This takes a few minutes.", flush=True)
    if subprocess.call([*pip(folder), *requirements, "--quiet"]):
        sys.exit("pip failed, for the reason above. Run the command again once that is put right.")


def prepare(root: Path, wanted: str, this_python: bool) -> None:
    """Give root/.venv the `wanted` file's packages. `this_python` insists on this interpreter."""
    folder = root / ".venv"
    python, stamp = folder / "bin/python", folder / "ready"
    sources = hashlib.sha256(b"".join((root / name).read_bytes() for name in SOURCES)).hexdigest()

    def origin() -> bytes:
        return f"{root}\n{identity(python)}\n".encode()  # the scripts hold the folder's path

    def record(requirements: str) -> bytes:
        return origin() + f"{sources}\n{requirements}\n".encode()

    recorded = stamp.read_bytes() if stamp.is_file() else b""
    another = this_python and identity(python) != identity(Path(sys.executable))
    if another or not recorded.startswith(origin()):
        create(folder, find_python(this_python))
    elif recorded in (record(wanted), record(EVERYTHING)):
        return
    else:
        stamp.unlink()
    print(f"Installing {wanted} in .venv", flush=True)
    install(folder, root, wanted)
    stamp.write_bytes(record(wanted))  # last, so that a broken install starts afresh


def refresh(root: Path) -> None:
    """Pin every package that the requirements bring in, keeping each old pin that still fits.

    They are resolved for the first release of the oldest Python, which some packages refuse.
    """
    lines = "".join((root / name).read_text("utf-8") for name in (BOOK, EVERYTHING)).splitlines()
    oldest = ["--python-version", VERSIONS[0] + ".0", "--only-binary", ":all:"]
    output = ["-o", "constraints.txt", "--no-annotate", "--custom-compile-command=make constraints"]
    with tempfile.TemporaryDirectory() as temporary:
        folder, direct = Path(temporary, "venv"), Path(temporary, "direct.txt")
        direct.write_text("\n".join(line for line in lines if "==" in line), "utf-8")
        create(folder, find_python(False))
        arguments = ["compile", str(direct), *oldest, *output]
        if not (fetch_uv(folder, root) and run_uv(folder, *arguments)):
            sys.exit("uv could not resolve the requirements, for the reason above.")


if __name__ == "__main__":
    os.chdir(str(Path(__file__).resolve().parents[2]))
    if "--refresh" in sys.argv:
        refresh(Path.cwd())
    else:
        wanted = BOOK if "--book-only" in sys.argv else EVERYTHING
        prepare(Path.cwd(), wanted, "--this-python" in sys.argv)
