"""A reader may put other values in a simulation's parameter cell, and nothing may crash."""

import nbformat
import pytest
from contents import notebooks
from nbclient import NotebookClient

OTHER_VALUES = {
    "1-dgp1": "SIZES = (12, 40); K = 1; B_ENTRY = 0; BOUND = 20; RHO = -0.7",
    "2-dgp2": "N = 30; K = 2; R_SQUARED = (0.9,); BOUND_FACTOR = 0.1; RHO = 0",
    "3-dgp3": "N = 40; K = 35; K_OF_DGP2 = 1; R_SQUARED = (0.001, 0.3); RHO = 0.9",
}


@pytest.mark.parametrize("name", OTHER_VALUES)
def test_a_simulation_runs_with_other_values_and_marks_its_text(name, monkeypatch):
    monkeypatch.delenv("RIDGELIB_STRICT", raising=False)
    monkeypatch.setenv("LOKY_MAX_CPU_COUNT", "1")
    notebook = nbformat.read(next(p for p in notebooks() if p.stem == name), as_version=4)
    (cell,) = (c for c in notebook.cells if "parameters" in c.metadata.get("tags", []))
    cell.source += f"\n{OTHER_VALUES[name]}; REPETITIONS = 5"
    NotebookClient(notebook, timeout=300).execute()

    outputs = [output for each in notebook.cells for output in each.get("outputs", [])]
    assert [output.text for output in outputs if output.get("name") == "stderr"] == []
    shown = [output.data.get("text/markdown", "") for output in outputs if "data" in output]
    marked = [text for text in shown if "{claims}" in text or "{figure}" in text]
    assert len(marked) > 8
    assert all("REPETITIONS" in text for text in [shown[0], *marked])
