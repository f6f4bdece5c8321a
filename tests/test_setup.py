"""The set-up, as it meets someone else's machine."""

import os
import re
import shutil
import subprocess
import sys
from importlib.metadata import distributions
from pathlib import Path

import environment
import pytest
from packaging.specifiers import SpecifierSet
from packaging.utils import canonicalize_name

ROOT = Path(__file__).parents[1]


def test_make_builds_and_mends_its_environment_under_a_path_with_a_space(tmp_path):
    root = tmp_path / "my book"
    (root / "book/_tools").mkdir(parents=True)
    for name in ("Makefile", "book/_tools/environment.py"):
        shutil.copy(ROOT / name, root / name)
    for name in environment.SOURCES:
        (root / name).touch()
    (root / "benchmarks").mkdir()
    (root / "benchmarks/run.py").write_text("import sys; print(sys.prefix)")

    def installs():
        python = Path(sys.base_prefix, "bin/python3")
        command = ["make", "bench", f"PYTHON={python}"]
        output = subprocess.check_output(command, cwd=root, text=True, env=os.environ | clean)
        assert str(root / ".venv") in output
        return "Installing" in output

    clean = {"MAKEFLAGS": ""}
    (root / ".venv/bin").mkdir(parents=True)  # half made: a Python, but no pip
    (root / ".venv/bin/python").symlink_to(shutil.which("false"))
    assert [installs(), installs()] == [True, False]
    (root / ".venv/bin/python").unlink()  # made by a Python that is gone
    (root / ".venv/bin/python").symlink_to(tmp_path / "gone")
    assert installs()
    (root / "constraints.txt").write_text("# changed")
    assert [installs(), installs()] == [True, False]


def test_the_tools_are_added_to_the_books_packages_and_then_left_alone(tmp_path, monkeypatch):
    steps = []

    def create(folder, python):
        steps.append("create")
        folder.mkdir()

    monkeypatch.setattr(environment, "create", create)
    monkeypatch.setattr(environment, "install", lambda folder, root, wanted: steps.append(wanted))
    for name in environment.SOURCES:
        (tmp_path / name).touch()
    book, everything = environment.BOOK, environment.EVERYTHING
    for wanted in (book, book, everything, book, everything):
        environment.prepare(tmp_path, wanted, this_python=False)
    assert steps == ["create", book, everything]
    (tmp_path / "constraints.txt").write_text("# changed")
    for wanted in (book, everything):
        environment.prepare(tmp_path, wanted, this_python=False)
    assert steps[3:] == [book, everything]


def script(path, body):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(f"#!/bin/sh\n{body}\n")
    path.chmod(0o755)
    return path


def test_a_suitable_python_is_found_on_the_path(monkeypatch, tmp_path):
    too_old = script(tmp_path / "system/python3", "echo 3.9")
    script(tmp_path / "shims/python3.12", "exit 127")  # as pyenv's does, if it is not selected
    monkeypatch.setattr(sys, "executable", str(too_old))
    monkeypatch.setenv("PATH", ":".join(str(tmp_path / x) for x in ("system", "shims", "my bin")))
    with pytest.raises(SystemExit, match=r"none on the PATH\. Install one"):
        environment.find_python(this_python=False)
    suitable = script(tmp_path / "my bin/python3.14", "echo 3.14")
    assert environment.find_python(this_python=False) == suitable
    with pytest.raises(SystemExit, match="python3 is not one"):
        environment.find_python(this_python=True)


@pytest.mark.parametrize("uv_status", [0, 1])
def test_uv_follows_pips_settings_and_pip_takes_over_if_it_fails(monkeypatch, tmp_path, uv_status):
    (tmp_path / "requirements.txt").write_text("numpy==1\nuv==2\n")
    (tmp_path / "pip.conf").write_text(
        "[global]\nindex-url = file:///overridden\ncert = /my certs.pem\nno-index = true\n"
        "[install]\nindex-url = file:///mirror\nextra-index-url =\n  file:///a\n  file:///b\n"
    )
    for name in [name for name in os.environ if name.startswith("PIP_")]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("PIP_CONFIG_FILE", str(tmp_path / "pip.conf"))
    monkeypatch.setenv("PIP_FIND_LINKS", "/one /two")
    monkeypatch.setenv("PIP_CONSTRAINT", "/caps.txt /more.txt")
    monkeypatch.chdir(tmp_path)
    script(
        tmp_path / "venv/bin/python",
        f"""case "$*" in
        *"config list") exec "{sys.executable}" "$@";;
        "-m uv"*) echo "$*" >> calls; env > seen; exit {uv_status};;
        *) echo "$*" >> calls;; esac""",
    )
    environment.install(tmp_path / "venv", tmp_path, environment.BOOK)
    fetch, uv, *fallback = (tmp_path / "calls").read_text().splitlines()
    assert fetch.endswith("uv==2")
    assert "-r requirements.txt" in uv
    assert "--no-index" in uv
    assert ["-r requirements.txt" in call for call in fallback] == [True] * uv_status
    assert set((tmp_path / "seen").read_text().splitlines()) >= {
        "UV_DEFAULT_INDEX=file:///mirror",
        "UV_INDEX=file:///a file:///b",
        "UV_FIND_LINKS=/one,/two",
        "UV_CONSTRAINT=/caps.txt /more.txt",
        "SSL_CERT_FILE=/my certs.pem",
    }


def test_the_constraints_pin_all_that_the_requirements_need():
    def pins(name):
        pairs = re.findall(r"^([\w.-]+)==(.+)", (ROOT / name).read_text(encoding="utf-8"), re.M)
        return {re.sub(r"[_.]", "-", package.lower()): version for package, version in pairs}

    direct = pins(environment.BOOK) | pins(environment.EVERYTHING)
    pinned = pins("constraints.txt")
    assert direct.items() <= pinned.items()
    needed = {
        re.sub(r"[_.]", "-", re.match(r"[\w.-]+", requirement)[0].lower())
        for package in distributions()
        if package.name.lower() in direct
        for requirement in package.requires or []
        if ";" not in requirement
    }
    assert len(needed) > 50
    assert needed - {"setuptools"} <= pinned.keys()


def test_every_pin_accepts_the_first_release_of_each_python():
    pinned = (ROOT / "constraints.txt").read_text(encoding="utf-8").splitlines()
    packages = [x for x in distributions() if f"{canonicalize_name(x.name)}=={x.version}" in pinned]
    assert len(packages) > 150
    for package in packages:
        allowed = SpecifierSet(package.metadata.get("Requires-Python", ""))
        assert all(f"{version}.0" in allowed for version in environment.VERSIONS), package.name
