"""A result that is left over from an earlier run never passes for a new one."""

import pytest
from contents import notebooks
from nbclient import NotebookClient
from nbformat.v4 import new_code_cell, new_notebook
from solutions import read_with_solutions

from ridgelib.chapters.leftovers import Origins, _variables

CHAPTER = [
    "K = 1",
    "import math\nidentity = math.pi",
    "def draw(): return K",
    "study = [draw() for _ in range(3)]",
    "mean = sum(study) / 3",
]


def after(*sources):
    """Return the origins after some cells have run."""
    namespace = {}
    origins = Origins(namespace)
    for source in sources:
        try:
            exec(source, namespace)
        except ZeroDivisionError:
            origins.record(source, finished=False)
        else:
            origins.record(source, finished=True)
    return origins


@pytest.mark.parametrize(
    ("later", "old"),
    [
        ([], []),
        (CHAPTER[:4], []),
        (["import math"], []),
        (["K = 2"], ["mean", "study"]),
        (["K = 2", *CHAPTER[1:3]], ["mean", "study"]),
        (["K = 2", *CHAPTER[1:4]], ["mean"]),
        (["K = 2", *CHAPTER[1:3], CHAPTER[4]], ["mean", "study"]),
        (["K = 2", *CHAPTER[1:]], []),
        (["K = 2", "K = 1"], []),
        (["def draw(): return -K"], ["mean", "study"]),
        (["study = 1 / 0"], ["mean", "study"]),
        (["study = 1 / 0", CHAPTER[3]], []),
        (["study = 1 / 0", "globals()['study'] = [2]", CHAPTER[4]], []),
    ],
)
def test_a_variable_is_old_if_what_made_it_has_changed_or_failed(later, old):
    assert after(*CHAPTER, *later).old_inputs("print(K, identity, study, mean)") == old


@pytest.mark.parametrize("path", notebooks(), ids=lambda path: path.stem)
def test_running_a_whole_chapter_makes_nothing_old_whatever_was_edited(path):
    cells = [cell.source for cell in read_with_solutions(path).cells if cell.cell_type == "code"]
    origins = Origins({name: 0 for source in cells for name in _variables(source)[1]})
    for edit in ("", "\n# an edit"):
        for source in cells:
            assert origins.old_inputs(source) == [], source
            origins.record(source + edit, finished=True)
    assert [name for source in cells for name in origins.old_inputs(source)] == []


def test_after_an_interrupt_in_a_kernel_the_old_study_gets_no_verdict(monkeypatch):
    monkeypatch.delenv("RIDGELIB_STRICT", raising=False)
    set_up = (
        "import os, signal, time\n"
        "from ridgelib.chapters import Claims, figures\n"
        "claim = Claims(globals(), K=1)\n"
        "def simulate():\n"
        "    if K == 2 and not os.environ.get('PATIENT'):\n"
        "        os.environ['PATIENT'] = 'yes'\n"
        "        os.kill(os.getpid(), signal.SIGINT)\n"
        "        time.sleep(60)\n"
        "    return [K]"
    )
    study = "study = simulate()"
    check = (
        "claim('ours', True, says='It is so.', found=f'{study}')\n"
        "claim.show(figures.panels()[0], 'name', caption='It fits.', alt='')"
    )
    sources = ["K = 1", set_up, study, check, "K = 2", set_up, study, check, study, check]
    notebook = new_notebook(cells=[new_code_cell(source) for source in sources])
    NotebookClient(notebook, allow_errors=True, timeout=120).execute()

    def shown(number):
        forms = [output.data for output in notebook.cells[number].outputs]
        return [form.get("text/markdown", "")[:120] + form["text/plain"] for form in forms]

    assert notebook.cells[6].outputs[0].ename == "KeyboardInterrupt"
    warning, verdict, caption = shown(7)
    assert "the old `study`" in warning
    assert "Not tested" in verdict
    assert "Also holds" not in verdict
    assert "Drawn from old results" in caption
    assert [len(shown(3)), len(shown(9))] == [2, 2]
    assert "Also holds, with K = 2" in shown(9)[0]


def outputs_of(*sources):
    """Return what each cell shows in a kernel, as the name of each error or the text."""
    cells = [new_code_cell(source) for source in ("import ridgelib.chapters", *sources)]
    NotebookClient(new_notebook(cells=cells), allow_errors=True, timeout=120).execute()
    return [[out.get("ename") or str(out) for out in cell.outputs] for cell in cells[1:]]


def test_a_cell_that_cannot_be_read_shows_one_error():
    shown = outputs_of("if True:\n    a = 1\n  b = 2", "a = (", "%%time\nif 1:\n    a\n  b")
    assert shown == [["IndentationError"], ["SyntaxError"], ["IndentationError"]]


def test_a_magic_hides_no_old_result():
    makers = ["%%time\na = [K]", "%time b = [K]", "c = %time [K]", "%%capture\nd = [K]"]
    makers += ["%%time\ne = [1 / (K - 2)]", "import asyncio\nf = await asyncio.sleep(0, [K])"]
    reader = "%%time\nprint(a, b, c, d, e, f)"
    shown = outputs_of("K = 1", *makers, reader, "K = 2", reader, *makers, reader)
    assert "out of date" not in str(shown[7])
    assert "the old `a`, `b`, `c`, `d`, `e` and `f`," in shown[9][0]
    assert "the old `e`," in shown[-1][0]  # whose cell failed
