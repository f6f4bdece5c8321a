"""A reader may change a chapter's parameters. Nothing may crash, and no finding may be false."""

import json
import re

import pytest
from contents import notebooks
from nbclient import NotebookClient
from notebook_code import sources
from solutions import read_with_solutions


@pytest.fixture
def rerun(monkeypatch):
    monkeypatch.delenv("RIDGELIB_STRICT", raising=False)
    monkeypatch.setenv("LOKY_MAX_CPU_COUNT", "1")

    def rerun(name, values):
        """Run a chapter with other values. Return its Markdown outputs, and its claims."""
        notebook = read_with_solutions(next(path for path in notebooks() if path.stem == name))
        (cell,) = (c for c in notebook.cells if "parameters" in c.metadata.get("tags", []))
        cell.source += f"\n{values}"
        NotebookClient(notebook, timeout=300).execute()
        outputs = [output for each in notebook.cells for output in each.get("outputs", [])]
        assert [output.text for output in outputs if output.get("name") == "stderr"] == []
        shown = [output.data.get("text/markdown", "") for output in outputs if "data" in output]
        boxes = [json.loads(text.splitlines()[1]) for text in shown if "{claims}" in text]
        return shown, [claim for box in boxes for claim in box]

    return rerun


OTHER_VALUES = {
    "1-dgp1": "SIZES = 12; K = 1; B_ENTRY = 0; BOUND = 20; RHO = -0.7; COVARIANCE = 'hac'",
    "2-dgp2": "N = 30; K = 2; R_SQUARED = 0.9; BOUND_FACTOR = 0.1; RHO = 0",
    "3-dgp3": "N = 40; K = 35; K_OF_DGP2 = 1; R_SQUARED = (0.3, 0.001); RHO = 0.9",
}


@pytest.mark.parametrize("name", OTHER_VALUES)
def test_a_simulation_runs_with_other_values_and_marks_its_text(rerun, name):
    shown, claims = rerun(name, f"{OTHER_VALUES[name]}; REPETITIONS = 5")
    marked = [text for text in shown if "{claims}" in text or "{figure}" in text]
    assert len(marked) > 8
    assert all("REPETITIONS" in text for text in [shown[0], *marked])
    assert not {"reading", "differs", "draw"} & {claim["verdict"] for claim in claims}
    for claim in claims:  # the authors' draw is typical of their recipe, whatever K is here
        _, _, percentiles = claim["found"].partition("at percentiles")
        assert all(0 < int(each) < 100 for each in re.findall(r"\d+", percentiles))


def test_the_wrong_covariance_is_named_and_overturns_the_risk_curve(rerun):
    shown, claims = rerun("1-dgp1", "SIZES = 500; RHO = 0.5; REPETITIONS = 200")
    assert any("wrong kind" in text for text in shown)
    (curve,) = (claim for claim in claims if claim["where"] == "Figure 3")
    assert curve["title"].startswith("No longer applies")


@pytest.mark.parametrize("values", ["RHO = 0.8", "COVARIANCE = 'hac'", "BOUND = 2"])
def test_the_medians_in_the_last_box_are_those_of_the_run(rerun, values):
    _, claims = rerun("1-dgp1", f"SIZES = 40; REPETITIONS = 100; {values}")
    (box,) = (claim for claim in claims if "median minimax ratio" in claim["says"])
    assert ("exact medians" in box["found"]) == (values == "BOUND = 2")
    assert ("simulated medians" in box["found"]) == (values != "BOUND = 2")


@pytest.mark.parametrize(
    ("page", "values", "culprit"),
    [
        ("1-dgp1", {"SIZES": (11, 500)}, "raise SIZES or lower K"),
        ("1-dgp1", {"SIZES": "500"}, "SIZES"),
        ("1-dgp1", {"RHO": 1}, "RHO"),
        ("1-dgp1", {"BOUND": 0}, "BOUND"),
        ("1-dgp1", {"COVARIANCE": "cluster"}, "COVARIANCE"),
        ("1-dgp1", {"REPETITIONS": 1e3}, "REPETITIONS"),
        ("2-dgp2", {"R_SQUARED": (5, 20)}, "R_SQUARED"),
        ("2-dgp2", {"SEED": -1}, "SEED"),
        ("3-dgp3", {"N": 200}, "raise N or lower K"),
        ("3-dgp3", {"K_OF_DGP2": 499}, "K_OF_DGP2"),
    ],
)
def test_a_bad_parameter_is_named_at_once(page, values, culprit):
    parameters, set_up, *_ = sources(f"2-simulations/{page}", "code")
    namespace = {}
    exec(parameters, namespace)
    with pytest.raises((ValueError, TypeError), match=culprit):
        exec(set_up, namespace | values)
