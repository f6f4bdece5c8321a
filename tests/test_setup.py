"""The set-up, as it meets someone else's machine."""

import os
import re
import shutil
import subprocess
import sys
from importlib.metadata import distributions
from pathlib import Path

import environment
import nbformat
import pytest
from packaging.specifiers import SpecifierSet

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


def test_an_unsupported_python_is_told_so(monkeypatch, tmp_path):
    monkeypatch.setattr(environment, "OLDEST", (3, 99))
    with pytest.raises(SystemExit, match="PYTHON=python3"):
        environment.create(tmp_path)


def test_the_constraints_pin_all_that_the_requirements_need():
    def pins(name):
        pairs = re.findall(r"^([\w.-]+)==(.+)", (ROOT / name).read_text(encoding="utf-8"), re.M)
        return {re.sub(r"[_.]", "-", package.lower()): version for package, version in pairs}

    direct, pinned = pins("requirements.txt"), pins("constraints.txt")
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
    packages = [each for each in distributions() if f"{each.name}=={each.version}" in pinned]
    assert len(packages) > 150
    for package in packages:
        allowed = SpecifierSet(package.metadata.get("Requires-Python", ""))
        assert all(f"3.{minor}.0" in allowed for minor in (11, 12, 13)), package.name


def test_nbval_notices_a_dead_kernel(tmp_path):
    shutil.copy(ROOT / "book/conftest.py", tmp_path)
    cells = [nbformat.v4.new_code_cell("import os; os._exit(1)")]
    nbformat.write(nbformat.v4.new_notebook(cells=cells), tmp_path / "dies.ipynb")
    command = [sys.executable, "-m", "pytest", "--nbval", "--nbval-current-env"]
    result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=300)
    assert result.returncode == 1
    assert "kernel died" in result.stdout
