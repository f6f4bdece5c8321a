"""The runtime's files are checked and kept, and the book is built without them if it must be."""

import hashlib
from types import SimpleNamespace

import lite
import pinned_files
import pytest

CONTENT = {"pyodide-1.0.tgz": b"runtime", "sympy-1.0-py3-none-any.whl": b"wheel"}


@pytest.fixture
def registry(tmp_path, monkeypatch):
    """Stand-ins for npm and pip. They write what `files` holds, and record their calls."""
    lines = [f"{hashlib.sha256(data).hexdigest()}  {name}" for name, data in CONTENT.items()]
    (tmp_path / "pins.txt").write_text("\n".join(lines))
    registry = SimpleNamespace(files=dict(CONTENT), calls=[])

    def download(tool, command, folder):
        registry.calls.append(command[-1])
        name = list(CONTENT)[tool == "pip"]
        (folder / name).write_bytes(registry.files[name])

    monkeypatch.setattr(pinned_files, "PINS", tmp_path / "pins.txt")
    monkeypatch.setattr(pinned_files, "_run", download)
    monkeypatch.setattr(pinned_files.shutil, "which", lambda name: name)
    return registry


def test_only_a_missing_or_damaged_file_is_downloaded(registry, tmp_path):
    _, wheel = pinned_files.fetch(tmp_path)
    pinned_files.fetch(tmp_path)
    assert registry.calls == ["pyodide@1.0", "sympy==1.0"]
    wheel.write_bytes(b"whe")
    pinned_files.fetch(tmp_path)
    assert registry.calls[2:] == ["sympy==1.0"]
    assert wheel.read_bytes() == b"wheel"


def test_a_file_with_another_hash_is_refused(registry, tmp_path):
    registry.files["pyodide-1.0.tgz"] = b"something else"
    with pytest.raises(pinned_files.UnavailableError, match="pinned hash"):
        pinned_files.fetch(tmp_path)


def test_without_npm_the_build_says_why_and_has_no_button(registry, tmp_path, monkeypatch):
    said = []
    monkeypatch.setattr(pinned_files.shutil, "which", lambda name: None)
    monkeypatch.setattr(lite.logging, "getLogger", lambda name: SimpleNamespace(info=said.append))
    app = SimpleNamespace(outdir=tmp_path / "html", env=SimpleNamespace())
    lite._get_files(app)
    lite._write_into_site(app, None)
    assert said == ["No page will run in the browser, because npm is not installed."]
    assert not app.env.live_files
    assert not app.outdir.exists()
