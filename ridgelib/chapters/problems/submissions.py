"""Read a folder of students' notebooks, and write a table with a row for each."""

# nbformat has no annotations.
# mypy: allow-untyped-calls

import csv
import re
from pathlib import Path
from typing import Any

import nbformat

from .marker import CHECKS
from .running import StoppedError, run_and_mark

# Each column of a student's own words is also its cell's tag. The cell opens with this label.
LABELS = {"name": "Your name:"}
LABELS |= {f"why-{n}": f"Problem {n}, in words:" for n in (1, 2, 3, 4, 6, 7, 8, 9)}
COLUMNS = ["file", "name", "correct", *(f"problem-{n}" for n in CHECKS), "notes", *list(LABELS)[1:]]

# A line that installs a package, in Jupyter or in JupyterLite.
INSTALLS = re.compile(
    r"(?m)^([ \t]*)(?:(?:[%!].*\b)?(?:pip3?|conda|mamba) +install"
    r"|(?:import|await) +(?:piplite|micropip))\b.*"
)
# A call of the notebook's own checks. To run it would only repeat our work.
CHECK_CALLS = re.compile(r"(?m)^(?:check_answer\(\d+\)|tally_answers\(\))$")


def code_in(cells: list[Any]) -> dict[int, str]:
    """Return the code to run, by its cell's position, without anything that installs."""
    code = {}
    for position, cell in enumerate(cells, start=1):
        is_installer = cell.get("id") == "install" or "def prepare_this_python(" in cell.source
        if cell.cell_type == "code" and cell.source.strip() and not is_installer:
            without_checks = CHECK_CALLS.sub("pass", cell.source)
            code[position] = INSTALLS.sub(r"\1pass", without_checks)
    return code


def words_in(cells: list[Any]) -> dict[str, str]:
    """Return the student's name and written answers. A cell is known by its tag or its label."""
    words = {}
    for column, label in LABELS.items():
        texts = []
        for cell in cells:
            if column in cell.metadata.get("tags", []) or cell.source.startswith(label):
                texts.append(cell.source.removeprefix(label).strip())
        words[column] = "\n".join(texts).strip()
    return words


def row_for(path: Path, timeout: int) -> dict[str, Any]:
    """Return one file's row. If it could not be marked, the marks are blank and a note says why."""
    try:
        text = path.read_text(encoding="utf-8-sig")
        if not text.strip():
            return {"notes": "The file is empty."}
        cells = nbformat.reads(text, as_version=4).cells
        code, words = code_in(cells), words_in(cells)
    except Exception:  # nbformat raises errors of many kinds
        return {"notes": "The file could not be read as a notebook."}
    if not code:
        return words | {"notes": "The notebook has no code."}
    try:
        verdicts, notes = run_and_mark(code, timeout)
    except StoppedError as error:
        return words | {"notes": f"The notebook {error}, and no one cell was at fault."}
    marks = {f"problem-{number}": verdict for number, verdict in verdicts.items()}
    correct = list(verdicts.values()).count("correct")
    return words | marks | {"correct": correct, "notes": " ".join(notes)}


def as_text(value: Any) -> Any:
    """Put an apostrophe before text that a spreadsheet would take for a formula."""
    if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")):
        return f"'{value}"
    return value


def mark_folder(folder: Path, table: Path, timeout: int) -> None:
    """Mark each file in a folder or below it, hidden ones apart, and write the rows to `table`."""
    names = sorted(path.relative_to(folder) for path in folder.rglob("*") if path.is_file())
    names = [name for name in names if not any(part.startswith(".") for part in name.parts)]
    # The signature tells Excel that this is UTF-8.
    with table.open("x", encoding="utf-8-sig", errors="replace", newline="") as file:
        writer = csv.DictWriter(file, COLUMNS)
        writer.writeheader()
        for count, name in enumerate(names, start=1):
            print(f"[{count}/{len(names)}] {name}:", end=" ", flush=True)
            row = {"file": name.as_posix()} | row_for(folder / name, timeout)
            writer.writerow({column: as_text(value) for column, value in row.items()})
            file.flush()
            score = f"{row['correct']} of {len(CHECKS)}." if "correct" in row else "not marked."
            print(f"{score} {row['notes']}".strip())
