"""The machinery that runs, caches and links the notebooks."""

import json
import re
import signal
import subprocess
import sys
import tempfile
import time
from types import SimpleNamespace

import from_jupyter
import joblib
import nbformat
import psutil
import pytest
import theorems
from contents import ROOT
from jupyter_cache import get_cache
from jupyter_cache.base import CacheBundleIn
from reading import read_notebook
from runs import prepare_cache, source_fingerprint
from side_by_side import run_all
from site_settings import repository_options
from solutions import OPENING
from sphinx.errors import ExtensionError


def test_a_change_to_the_library_discards_executed_notebooks(tmp_path):
    (tmp_path / "ridgelib").mkdir()
    (tmp_path / "requirements.txt").touch()
    fingerprints = set()
    for source in ("x = 1", "x = -1"):
        (tmp_path / "ridgelib/theory.py").write_text(source)
        fingerprints.add(source_fingerprint(tmp_path))
    assert len(fingerprints) == 2


@pytest.mark.parametrize(
    ("name", "matters"),
    [
        ("book/part/table.csv", True),
        ("book/part/helper.py", True),
        ("book/part/_data/table.parquet", True),
        ("book/part/page.md", False),
        ("book/part/other.ipynb", False),
        ("book/part/__pycache__/helper.pyc", False),
        ("book/part/.ipynb_checkpoints/helper.py", False),
        ("book/_static/book.css", False),
    ],
)
def test_so_does_a_change_to_a_file_beside_a_chapter(tmp_path, name, matters):
    path, fingerprints = tmp_path / name, {source_fingerprint(tmp_path)}
    path.parent.mkdir(parents=True)
    for text in ("1", "2"):
        path.write_text(text)
        fingerprints.add(source_fingerprint(tmp_path))
    path.rename(path.with_stem("renamed"))
    fingerprints.add(source_fingerprint(tmp_path))
    assert len(fingerprints) == (4 if matters else 1)


def test_another_python_or_package_version_discards_them_too(tmp_path, monkeypatch):
    fingerprints = {source_fingerprint(tmp_path)}
    monkeypatch.setattr(sys, "version", "3.99.0")
    fingerprints.add(source_fingerprint(tmp_path))
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "extra.dist-info").mkdir()
    for version in (1, 2):
        (tmp_path / "extra.dist-info/METADATA").write_text(f"Name: extra\nVersion: {version}\n")
        fingerprints.add(source_fingerprint(tmp_path))
    assert len(fingerprints) == 4


def test_a_pinned_package_keeps_them(tmp_path, monkeypatch):
    (tmp_path / "constraints.txt").write_text("test-tool==1\n")
    before = source_fingerprint(tmp_path)
    monkeypatch.syspath_prepend(tmp_path / "site")
    (tmp_path / "site/tool.dist-info").mkdir(parents=True)
    for version, is_kept in ((1, True), (2, False)):
        metadata = f"Name: Test_Tool\nVersion: {version}\n"
        (tmp_path / "site/tool.dist-info/METADATA").write_text(metadata)
        assert (source_fingerprint(tmp_path) == before) == is_kept


def test_an_edit_to_a_link_of_the_chain_discards_them(tmp_path):
    (tmp_path / "book/1-theory").mkdir(parents=True)
    fingerprints = []
    for code in ("x = 1", "x = 1\nequation('x', x)", "x = 2"):
        link = nbformat.v4.new_code_cell(code, metadata={"tags": ["chain"]})
        nbformat.write(nbformat.v4.new_notebook(cells=[link]), tmp_path / "book/1-theory/1-a.ipynb")
        fingerprints.append(source_fingerprint(tmp_path))
    assert fingerprints[0] == fingerprints[1] != fingerprints[2]


def test_a_strict_build_has_its_own_cache(tmp_path, monkeypatch):
    monkeypatch.delenv("RIDGELIB_STRICT", raising=False)
    lenient = source_fingerprint(tmp_path)
    monkeypatch.setenv("RIDGELIB_STRICT", "1")
    assert source_fingerprint(tmp_path) != lenient


def test_stray_files_and_noisy_runs_leave_the_cache(tmp_path):
    (tmp_path / ".DS_Store").touch()
    (tmp_path / "outdated").mkdir()
    runs = get_cache(tmp_path / "current")
    for stream in ("stdout", "stderr"):
        cell = nbformat.v4.new_code_cell(stream, execution_count=1)
        cell.outputs = [
            nbformat.v4.new_output("stream", name=stream, text="building the font cache")
        ]
        runs.cache_notebook_bundle(CacheBundleIn(nbformat.v4.new_notebook(cells=[cell]), stream))
    prepare_cache(tmp_path / "current")
    assert [path.name for path in tmp_path.iterdir()] == ["current"]
    assert [record.uri for record in runs.list_cache_records()] == ["stdout"]


def test_notebooks_run_side_by_side_are_cached_unless_they_fail(tmp_path, caplog):
    caplog.set_level("INFO", "sphinx")
    good, bad = tmp_path / "good.ipynb", tmp_path / "bad.ipynb"
    for path, code in ((good, "open('runs', 'a').write('x')"), (bad, "assert 1 > 2")):
        nbformat.write(nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(code)]), path)
    notebook = nbformat.read(good, as_version=4)
    notebook.metadata.kernelspec = {"name": "python3", "display_name": "Python 3"}
    nbformat.write(notebook, good)
    run_all([good], tmp_path / "cache", timeout=60)
    assert re.search(r"Ran good\.ipynb in \d+ s; 0 left", caplog.text)
    with pytest.raises(ExtensionError, match=r"bad\.ipynb failed"):
        run_all([good, bad], tmp_path / "cache", timeout=60)
    assert (tmp_path / "runs").read_text() == "x"
    assert len(get_cache(tmp_path / "cache").list_cache_records()) == 1


@pytest.mark.parametrize(
    ("code", "timeout", "cause"),
    [("import os; os._exit(1)", 60, "died"), ("import time; time.sleep(5)", 1, "timed out")],
)
def test_a_dead_or_stuck_kernel_names_its_notebook(tmp_path, code, timeout, cause):
    path = notebook_of(tmp_path / "lost.ipynb", code)
    with pytest.raises(ExtensionError, match=rf"lost\.ipynb failed\.\n.*{cause}"):
        run_all([path], tmp_path / "cache", timeout)


def test_buttons_need_the_repositorys_address():
    assert not any(repository_options("", "main").values())
    options = repository_options("https://example.invalid/book", "main")
    assert options["use_source_button"]
    assert options["launch_buttons"]["binderhub_url"]


def notebook_of(path, code):
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(code)])
    nbformat.write(notebook, path)
    return path


ENDLESS = (
    "import os, time; open('new', 'w').write(str(os.getpid())); os.rename('new', 'pid')\n"
    "time.sleep(10**6)"
)
ONCE_THAT_RUNS = "import os, time\nwhile not os.path.exists('pid'): time.sleep(0.1)\n"


def test_a_failure_stops_the_other_kernels_and_keeps_what_had_finished(tmp_path, monkeypatch):
    monkeypatch.setattr(joblib, "cpu_count", lambda: 2)
    codes = {"good": "1", "endless": ENDLESS, "bad": ONCE_THAT_RUNS + "1 / 0", "waiting": ENDLESS}
    paths = [notebook_of(tmp_path / f"{name}.ipynb", code) for name, code in codes.items()]
    with pytest.raises(ExtensionError, match=r"bad\.ipynb failed"):
        run_all(paths, tmp_path / "cache", timeout=10**6)
    assert not psutil.pid_exists(int((tmp_path / "pid").read_text()))
    assert [run.uri for run in get_cache(tmp_path / "cache").list_cache_records()] == [
        str(paths[0])
    ]


def test_an_interrupt_stops_the_kernels(tmp_path):
    path = notebook_of(tmp_path / "endless.ipynb", ENDLESS)
    code = (
        "import pathlib, signal, side_by_side\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"  # a test runner may ignore it
        f"side_by_side.run_all([pathlib.Path({str(path)!r})], {str(tmp_path / 'cache')!r}, 10**6)"
    )
    options = {"cwd": ROOT / "book/_ext", "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", code], **options) as build:
        while build.poll() is None and not (tmp_path / "pid").exists():
            time.sleep(0.1)
        build.send_signal(signal.SIGINT)
        assert "Interrupted" in build.communicate()[1]
    assert not psutil.pid_exists(int((tmp_path / "pid").read_text()))


def test_a_long_temporary_folder_does_no_harm(tmp_path, monkeypatch):
    folder = tmp_path / ("long" * 30)
    folder.mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    run_all([notebook_of(tmp_path / "good.ipynb", "1")], tmp_path / "cache", timeout=60)
    assert len(get_cache(tmp_path / "cache").list_cache_records()) == 1


def test_the_builders_own_plot_style_does_not_reach_a_chapter(tmp_path, monkeypatch):
    style = tmp_path / "style/matplotlibrc"
    profile = tmp_path / "ipython/profile_default/startup/style.py"
    for path, text in [
        (style, "axes.grid: True"),
        (profile, "import matplotlib; matplotlib.rcParams['axes.grid'] = True"),
    ]:
        path.parent.mkdir(parents=True)
        path.write_text(text)
    monkeypatch.setenv("MATPLOTLIBRC", str(style))
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path / "ipython"))
    code = "import matplotlib; assert not matplotlib.rcParams['axes.grid']"
    run_all([notebook_of(tmp_path / "plain.ipynb", code)], tmp_path / "cache", timeout=60)
    assert len(get_cache(tmp_path / "cache").list_cache_records()) == 1


def saved_elsewhere(path, minor):
    """Write a chapter with CR LF, no cell ids, and another kernel's name."""
    theorem = "> **Theorem 1 (Title).**\n> It is so."
    solution = f"{OPENING}</summary>\n\n```python\nassert 1 > 2\n```\n\n</details>"
    lines = [text.replace("\n", "\r\n").splitlines(keepends=True) for text in (theorem, solution)]
    cells = [{"cell_type": "markdown", "metadata": {}, "source": each} for each in lines]
    metadata = {"kernelspec": {"name": "conda-base-py", "display_name": "base"}}
    saved = {"nbformat": 4, "nbformat_minor": minor, "metadata": metadata, "cells": cells}
    path.write_text(json.dumps(saved))
    return path


@pytest.mark.parametrize("minor", range(5))
def test_a_chapter_from_another_editor_keeps_its_theorem(tmp_path, minor):
    path = saved_elsewhere(tmp_path / "colab.ipynb", minor)
    app, source = SimpleNamespace(env=SimpleNamespace(doc2path=lambda _: path)), [path.read_text()]
    for extension in (from_jupyter, theorems):
        extension._rewrite(app, "colab", source)
    notebook = nbformat.reads(source[0], as_version=4)
    nbformat.validate(notebook)
    assert notebook.cells[0].source.startswith(":::{prf:theorem} Title\n")


def test_its_solution_is_still_checked(tmp_path):
    with pytest.raises(ExtensionError, match=r"(?s)colab\.ipynb failed.*AssertionError"):
        run_all([saved_elsewhere(tmp_path / "colab.ipynb", 0)], tmp_path / "cache", timeout=60)


@pytest.mark.parametrize("text", ["<<<<<<< HEAD", "[]", '{"nbformat": 3, "metadata": {}}'])
def test_a_file_that_is_no_notebook_is_named(tmp_path, text):
    (tmp_path / "broken.ipynb").write_text(text)
    with pytest.raises(ValueError, match=r"broken\.ipynb is not a notebook"):
        read_notebook(tmp_path / "broken.ipynb")
