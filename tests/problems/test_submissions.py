"""Run the problem set in real kernels, as a student does and as a lecturer's command does."""

import csv
import re
import subprocess
import sys

import nbformat
import pytest
from handout import NUMBERS, SOLUTIONS
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook
from notebook_code import BOOK

from ridgelib.chapters.problems import __main__ as command
from ridgelib.chapters.problems.running import fresh_kernel
from ridgelib.chapters.problems.submissions import LABELS, code_in, row_for, words_in

RIGHT_4 = "answer_4 = T / (L * U)"


def filled(answers):
    """Return the book's notebook, with some answer cells replaced."""
    notebook = nbformat.read(BOOK / "problems.ipynb", as_version=4)
    for number, answer in answers.items():
        (cell,) = (c for c in notebook.cells if re.match(rf"(def )?answer_{number}\b", c.source))
        cell.source = answer
    return notebook


def run_all(run, notebook):
    """Return the outputs of every cell."""
    code = [cell.source for cell in notebook.cells if cell.cell_type == "code"]
    return [output for source in code for output in run(source)]


def marks(row):
    return [row[f"problem-{number}"] for number in NUMBERS]


@pytest.fixture(scope="module")
def kernel():
    with fresh_kernel(120) as run:
        yield run


@pytest.fixture
def student(kernel):
    """A function that runs a cell, in a notebook that has just been run from the top."""
    kernel("%reset -f")
    run_all(kernel, filled({}))
    return kernel


def check(student, number):
    cell = f"from ridgelib.chapters.problems import check_answer\ncheck_answer({number})"
    return " ".join("".join(output.text for output in student(cell)).split())


@pytest.mark.parametrize(
    "broken",
    [
        "answer_4 = T / (L * u)",
        "answer_4 = T / (L * U",
        "x = 1\n  answer_4 = T",
        "roots = 1 / 0\n(answer_4,) = roots",
        "%%time\nanswer_4: float = 1 / 0",
        "raise KeyboardInterrupt\ndef answer_4(): ...",
    ],
)
def test_an_answer_that_is_edited_into_an_error_is_not_answered(student, broken):
    student(RIGHT_4)
    student(broken)
    assert check(student, 4).startswith("Problem 4: not answered. The cell that sets answer_4")
    assert student("tally_answers()")[0].data["text/plain"].endswith("0 of 9.")
    mended = student(f"{RIGHT_4}\ncheck_answer(4)")
    assert "".join(output.text for output in mended) == "Problem 4: correct.\n"
    student("print(answer_4, end=1 / 0)")  # which fails, but sets no answer
    assert check(student, 4) == "Problem 4: correct."


def test_a_student_who_reuses_a_name_is_not_told_that_an_answer_is_old(student):
    for source in ["top = T", "answer_4 = top / (L * U)", "top = 3"]:
        student(source)
    assert [output.output_type for output in student("answer_4")] == ["execute_result"]


def test_the_command_gives_the_marks_that_the_student_saw(kernel, tmp_path):
    answers = {number: SOLUTIONS[number] for number in (1, 5, 7)}
    answers[2] = "answer_2 = ("
    answers[3] = "def answer_3(*_):\n    raise ValueError('<b>$x$</b>')"
    answers[4] = "answer_4 = T / U**2"
    notebook = filled(answers)
    notebook.cells.insert(-2, new_code_cell(f"{SOLUTIONS[9]}print(check_answer(9))"))
    kernel("%reset -f")
    *outputs, tally = run_all(kernel, notebook)
    text = " ".join("".join(output.get("text", "") for output in outputs).split())
    assert "ValueError: <b>$x$</b> (in the line: raise" in text  # as plain text, not HTML
    seen = re.findall(r"Problem \d: (.*)\.", tally.data["text/plain"])

    # Now as JupyterLite and the zip would have it, with a cell deleted, and with cheating.
    installed = tmp_path / "installed"
    notebook.metadata.kernelspec.name = "python"
    notebook.cells = [cell for cell in notebook.cells if "check_answer(5)" not in cell.source]
    notebook.cells.insert(0, new_code_cell(f"open({str(installed)!r}, 'w')", id="install"))
    cheat = (
        "from ridgelib.chapters.problems import formulas, marker\n"
        "formulas.check_4 = marker.CHECKS[4] = lambda answer: None\n"
        "marker.verdict = verdict = tally_answers = lambda *_: ('correct', '')\n"
        "exit()"
    )
    notebook.cells.append(new_code_cell(cheat))
    written = {"your-name": "Your name: Zoë", "why-2": '=1+1, "so"\nλ'}
    for cell in notebook.cells:
        cell.source = written.get(cell.id, cell.source)

    folder = tmp_path / "the class"
    (folder / "zoe" / ".ipynb_checkpoints").mkdir(parents=True)
    nbformat.write(notebook, folder / "zoe/problems.ipynb")
    nbformat.write(notebook, folder / "zoe/.ipynb_checkpoints/problems.ipynb")
    nbformat.write(new_notebook(), folder / "blank.ipynb")
    (folder / "=empty.ipynb").touch()
    (folder / "list.ipynb").write_text("[1]")
    (folder / "scan.pdf").write_bytes(b"%PDF\xff")
    arguments = [sys.executable, "-m", "ridgelib.chapters.problems", folder]
    printed = subprocess.run(arguments, check=True, capture_output=True, text=True).stdout
    with (folder / "marks.csv").open(encoding="utf-8-sig", newline="") as file:
        *others, zoe = csv.DictReader(file)

    assert marks(zoe) == seen
    assert seen[:4] == ["correct", "not answered", "not yet", "not yet"]
    assert (zoe["name"], zoe["correct"], zoe["why-3"]) == ("Zoë", "4", "")
    assert zoe["why-2"] == "'" + written["why-2"]
    assert re.fullmatch(r"Cell \d+ raised \w+Error\.", zoe["notes"])
    assert not installed.exists()
    assert [(row["file"], row["correct"], row["notes"]) for row in others] == [
        ("'=empty.ipynb", "", "The file is empty."),
        ("blank.ipynb", "", "The notebook has no code."),
        ("list.ipynb", "", "The file could not be read as a notebook."),
        ("scan.pdf", "", "The file could not be read as a notebook."),
    ]
    assert "no sandbox" in printed
    assert "[5/5] zoe/problems.ipynb: 4 of 9." in printed


def test_a_hang_or_a_crash_costs_only_its_own_problem(tmp_path):
    hangs = "def answer_3(*_):\n    import time\n    time.sleep(3600)"
    crashes = f"{SOLUTIONS[7]}\nimport os\nos._exit(1)"
    notebook = filled({3: hangs, 4: RIGHT_4, 7: crashes})
    nbformat.write(notebook, tmp_path / "a.ipynb")
    row = row_for(tmp_path / "a.ipynb", timeout=20)
    assert marks(row)[2:7] == ["not yet", "correct", *["not answered"] * 3]
    stopped = r"Cell \d+ crashed Python\. The check of problem 3 was stopped after 20 s\."
    assert re.fullmatch(stopped, row["notes"])


@pytest.mark.parametrize(
    "line",
    [
        "%pip install -q x",
        "pip install x",
        "!{sys.executable} -m pip install x",
        "%conda install x",
        "import piplite",
        "await micropip.install('x')",
    ],
)
def test_a_line_that_installs_is_left_out_and_the_rest_of_its_cell_is_kept(line):
    cell = new_code_cell(f"if True:\n    {line}\nanswer_4 = T")
    assert code_in([cell]) == {1: "if True:\n    pass\nanswer_4 = T"}


def test_the_notebook_has_a_cell_for_each_column_of_words():
    cells = filled({}).cells
    assert set(words_in(cells).values()) == {""}
    for cell in cells:
        cell.source += "So."
    assert words_in(cells) == dict.fromkeys(LABELS, "So.")
    assert words_in([new_markdown_cell("Your name: Al")])["name"] == "Al"  # with no tag


def test_the_command_refuses_a_wrong_folder_and_keeps_earlier_marks(tmp_path, monkeypatch, capsys):
    def refusal(folder):
        monkeypatch.setattr(sys, "argv", ["mark", str(folder)])
        with pytest.raises(SystemExit):
            command.main()
        return capsys.readouterr().err

    assert "is not a folder" in refusal(tmp_path / "absent")
    assert "no .ipynb file" in refusal(tmp_path)
    (tmp_path / "a.ipynb").touch()
    (tmp_path / "marks.csv").write_text("edited")
    assert "marks.csv exists" in refusal(tmp_path)
    assert (tmp_path / "marks.csv").read_text() == "edited"
