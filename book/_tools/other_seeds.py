"""Rerun every seeded chapter under the seeds given as arguments, and report failed checks."""

import re
import sys
from pathlib import Path

import nbformat
from contents import notebooks
from nbclient import NotebookClient


def failures(path: Path, seed: int) -> list[str] | None:
    """Return a chapter's errors under `seed`, or None if it has no seed."""
    notebook = nbformat.read(path, as_version=4)
    for cell in notebook.cells:
        if "parameters" in cell.metadata.get("tags", []) and "SEED = " in cell.source:
            cell.source = re.sub(r"SEED = \d+", f"SEED = {seed}", cell.source)
            NotebookClient(notebook, timeout=900, allow_errors=True).execute()
            outputs = (output for each in notebook.cells for output in each.get("outputs", []))
            return [f"{o.ename}: {o.evalue}" for o in outputs if o.output_type == "error"]
    return None


if __name__ == "__main__":
    failed = False
    for seed in map(int, sys.argv[1:]):
        for path in notebooks():
            if (errors := failures(path, seed)) is not None:
                print(f"seed {seed}, {path.name}:", "\n".join(errors) or "all hold", flush=True)
                failed |= bool(errors)
    sys.exit(failed)
