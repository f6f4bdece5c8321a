"""The manual's evidence page, in which each study owns the text between two comments."""

import datetime
import importlib
import inspect
import re
from importlib.metadata import version
from pathlib import Path

from .common import SEED, Table

PATH = Path(__file__).parents[2] / "book/4-manual/7-evidence.md"
OPENING, CLOSING = "<!-- written by make evidence: {} -->", "<!-- end of {} -->"
_MOST_COLUMNS = 6  # that fit the page unless their cells wrap


def studies(text: str) -> list[str]:
    """Return the names of the studies that have a place in the page, in its order."""
    return re.findall(OPENING.format(r"(\w+)"), text)


def markdown(table: Table) -> str:
    """Return a table in Markdown."""
    header, *rows = table
    lines = [header, ["---"] * len(header), *rows]
    text = "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)
    if len(header) > _MOST_COLUMNS:
        return text
    return text.replace(" ± ", "\u202f±\u202f")  # narrow spaces, at which a cell does not wrap


def measured(name: str) -> str:
    """Run a study. Return its tables, and under them its version and its module's docstring."""
    study = importlib.import_module(f"{__package__}.{name}")
    tables = [markdown(table) for table in study.tables()]
    fold = f'<details class="fold"><summary>Method (ridgelib {version("ridgelib")})</summary>'
    stamp = f"Measured by `make evidence ONLY={name}` on {datetime.date.today()}, with seed {SEED}."
    return "\n\n".join([*tables, fold, inspect.getdoc(study), stamp, "</details>"])


def with_block(text: str, name: str, block: str) -> str:
    """Return the page with a new block in a study's place."""
    opening, closing = OPENING.format(name), CLOSING.format(name)
    before, rest = text.split(opening)
    _, after = rest.split(closing)
    return f"{before}{opening}\n\n{block}\n\n{closing}{after}"
