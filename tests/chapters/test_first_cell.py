"""The first cell of a download, with a real pip, in a Python with only tiny made-up packages."""

import base64
import hashlib
import os
import subprocess
import venv
import zipfile
from pathlib import Path

import edition
import packaging
import pip
import pytest


def wheel_of(folder, name, version, requires=(), code=""):
    """Write the wheel of a package that has one module."""
    info = f"{name}-{version}.dist-info"
    needs = "".join(f"Requires-Dist: {each}\n" for each in requires)
    files = {
        f"{name}/__init__.py": f"VERSION = {version!r}\n{code}",
        f"{info}/METADATA": f"Metadata-Version: 2.1\nName: {name}\nVersion: {version}\n{needs}",
        f"{info}/WHEEL": "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n",
    }
    record = ""
    for file, text in files.items():
        digest = base64.urlsafe_b64encode(hashlib.sha256(text.encode()).digest()).decode()
        record += f"{file},sha256={digest.rstrip('=')},{len(text)}\n"
    files[f"{info}/RECORD"] = f"{record}{info}/RECORD,,\n"
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / f"{name}-{version}-py3-none-any.whl"
    with zipfile.ZipFile(path, "w") as archive:
        for file, text in files.items():
            archive.writestr(file, text)
    return path


class Reader:
    """A reader's Python, the folder of their download, and a folder that stands in for PyPI."""

    def __init__(self, folder):
        self.folder, self.index, self.download = folder, folder / "index", folder / "my book"
        venv.create(folder / "env", symlinks=True)
        (self.packages,) = (folder / "env").glob("lib/*/site-packages")
        for module in (pip, packaging):
            (self.packages / module.__name__).symlink_to(module.__path__[0])
        self.wheel = wheel_of(self.download, "ridgelib", "1.0")
        (self.download / "part").mkdir()
        self.index.mkdir()
        self.variables = {
            "PATH": os.environ["PATH"],
            "HOME": str(folder),
            "PIP_CONFIG_FILE": os.devnull,
            "PIP_NO_INDEX": "1",
            "PIP_FIND_LINKS": str(self.index),
            "PIP_ROOT_USER_ACTION": "ignore",
        }

    def has(self, *package, **options):
        with zipfile.ZipFile(wheel_of(self.folder / "old", *package, **options)) as archive:
            archive.extractall(self.packages)

    def versions(self):
        return sorted(path.stem for path in self.packages.glob("*.dist-info"))

    def cell(self, *requirements, address=""):
        return edition._first_cell(list(requirements), self.wheel, address).source

    def run(self, cell, *, replace=False):
        """Return what a cell prints, and then the message of its error, if any."""
        if replace:
            cell = cell.replace("REPLACE_OLD_PACKAGES = False", "REPLACE_OLD_PACKAGES = True")
        command = [self.folder / "env/bin/python", "-c", cell]
        options = {"cwd": self.download / "part", "env": self.variables, "encoding": "utf-8"}
        result = subprocess.run(command, capture_output=True, **options)
        return result.stdout + result.stderr.split("\nRuntimeError: ")[-1]


@pytest.fixture
def reader(tmp_path):
    return Reader(tmp_path)


def test_it_adds_a_version_that_fits_what_is_there_and_then_does_nothing(reader):
    reader.has("base", "1.0")
    wheel_of(reader.index, "base", "2.0")
    wheel_of(reader.index, "extra", "1.0", ["base"])
    wheel_of(reader.index, "extra", "2.0", ["base>=2"])
    wheel_of(reader.index, "ridgelib", "9.0")  # a stranger's
    cell = reader.cell("ridgelib>=1.0", "extra>=1", "base>=1", "base>=9; python_version < '3'")
    assert reader.run(cell + "\nimport extra, ridgelib").endswith("Done.\n")
    assert reader.versions() == ["base-1.0", "extra-1.0", "ridgelib-1.0"]
    assert reader.run(cell) == ""


@pytest.mark.parametrize(
    ("requirement", "cause"),
    [("base>=2", "it needs base>=2, and you have 1.0"), ("extra>=1", "depends on base>=2")],
)
def test_it_replaces_nothing_and_gives_two_ways_on(reader, requirement, cause):
    reader.has("base", "1.0")
    wheel_of(reader.index, "base", "2.0")
    wheel_of(reader.index, "extra", "1.0", ["base>=2"])
    said = reader.run(reader.cell("ridgelib>=1.0", requirement))
    assert all(words in said for words in (cause, "REPLACE_OLD_PACKAGES = True", "-m venv"))
    assert reader.versions() == ["base-1.0"]


@pytest.mark.parametrize("leftover", ["leftover-1.0", "base-0.1", "base-3.0", "ridgelib-0.1"])
def test_the_empty_folder_of_a_removed_package_is_passed_over(reader, leftover):
    (reader.packages / f"{leftover}.dist-info").mkdir()
    reader.has("base", "1.0")
    cell = reader.cell("ridgelib>=1.0", "base>=1")
    assert reader.run(cell + "\nimport ridgelib").endswith("Done.\n")
    assert reader.run(cell) == ""


def test_the_switch_replaces_shows_what_broke_and_asks_for_a_restart(reader):
    reader.has("base", "1.0")
    reader.has("other", "1.0", ["base<2"])
    wheel_of(reader.index, "base", "2.0")
    said = reader.run(reader.cell("base>=2"), replace=True)
    assert "other 1.0 requires base<2" in said
    assert "restart the kernel" in said
    assert reader.versions() == ["base-2.0", "other-1.0"]


def test_a_changed_wheel_with_the_same_version_is_noticed(reader):
    reader.has("ridgelib", "1.0", code="WRONG = 1")
    cell = reader.cell("ridgelib>=1.0")
    assert "other code" in reader.run(cell)
    assert "restart the kernel" in reader.run(cell, replace=True)
    assert "WRONG" not in (reader.packages / "ridgelib/__init__.py").read_text()
    assert reader.run(cell) == ""


@pytest.mark.parametrize("version", ["1.0", "2.0"])
def test_a_single_notebook_outlives_its_wheel(reader, version):
    site = reader.folder / "site"
    cell = reader.cell("ridgelib>=1.0", address=f"{site.as_uri()}/")
    reader.wheel.unlink()
    edition._publish(wheel_of(site / "notebooks", "ridgelib", version, code="LATER = 1"))
    del reader.variables["PIP_FIND_LINKS"]
    assert reader.run(cell + "\nfrom ridgelib import LATER").endswith("Done.\n")
    assert reader.run(cell) == ""


def test_with_no_wheel_and_no_site_it_says_where_to_get_one(reader):
    cell = reader.cell("ridgelib>=1.0")
    reader.wheel.rename(reader.index / reader.wheel.name)
    assert "links to a zip" in reader.run(cell)
    assert reader.versions() == []


def test_a_package_in_a_new_user_folder_can_be_imported_at_once(reader):
    settings = reader.folder / "env/pyvenv.cfg"  # only this setting allows a user folder
    settings.write_text(settings.read_text().replace("packages = false", "packages = true"))
    reader.variables |= {"PIP_USER": "1", "PYTHONUSERBASE": str(reader.folder / "user")}
    said = reader.run(reader.cell("ridgelib>=1.0") + "\nimport ridgelib; print(ridgelib.__file__)")
    assert Path(said.splitlines()[-1]).is_relative_to(reader.folder / "user")


def test_a_system_python_gets_the_steps_to_a_fresh_one(reader):
    # pip refuses only outside a virtual environment, so this stands in for it.
    refusal = "raise SystemExit('error: externally-managed-environment')"
    (reader.download / "part/pip.py").write_text(refusal)
    said = reader.run(reader.cell("ridgelib>=1.0"))
    assert "belongs to your system" in said
    assert "-m venv" in said
    assert "REPLACE_OLD_PACKAGES" not in said
