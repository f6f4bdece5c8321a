"""The explorer's own figure, which its sliders redraw in Jupyter."""

from itertools import product

import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.figure import Figure
from notebook_code import defined_in, sources
from scipy.linalg import toeplitz

import ridgelib as rl
from ridgelib.chapters import explorer
from ridgelib.chapters.correction import corrected_risk, spectra


@pytest.mark.parametrize("ends", list(product([0, 100], [0, 12], [0, 12], [0, 0.9], [20, 1000])))
def test_no_curve_is_lost_at_the_ends_of_the_sliders(ends):
    figure = explorer.draw(*ends)
    plt.close(figure)
    assert [len(ax.lines) for ax in figure.axes] == [2, 7, 3, 2]
    for ax in figure.axes:
        for line in ax.lines:
            assert np.isfinite(line.get_xydata()).all()
            assert ax.get_xscale() == "linear"  # on which a ratio of 0 has a place
            assert min(line.get_ydata()) < ax.get_ylim()[1]


@pytest.mark.parametrize(
    ("size", "persistence", "rows"), [(0, 0, 20), (3, 0.5, 100), (12, 0.9, 20)]
)
def test_its_curves_are_those_of_the_chapters(size, persistence, rows):
    ratios, correlations = np.array([0, 0.1, 1, 30]), toeplitz(persistence ** np.arange(rows))
    b = size * np.eye(10)[0]
    expected = corrected_risk(ratios, b, np.eye(10), spectra(correlations, correlations))
    assert explorer.finite_risk(ratios, size, persistence, rows) == pytest.approx(expected, 0.005)

    (cv_risk,) = defined_in("3-beyond/1-cross-validation", "cv_risk")
    tau = (1 + persistence**2) / (1 - persistence**2)
    assert explorer.cv_risks(tau)[4 * size] == pytest.approx(cv_risk(10, size**2, tau), 0.005)


@pytest.mark.parametrize("ratio", [0.01, 0.55, 0.65, 100])
def test_its_worst_b_is_the_one_with_the_most_risk(ratio):
    ax = Figure().subplots()
    explorer.draw_worst(ax, ratio)
    contour, worst = (line.get_xydata() for line in ax.lines)
    moments = np.array([[1, 0.8], [0.8, 1]]), np.zeros((2, 2))
    risks = [rl.excess_risk(ratio, b, *moments) for b in [*worst, *contour[::20]]]
    assert risks == pytest.approx([rl.worst_case_risk(ratio, 1, *moments)] * len(risks))
    assert np.linalg.norm(worst, axis=1) == pytest.approx([1, 1])


def test_a_setting_beyond_its_slider_is_named():
    parameters, figure = sources("explore", "code")
    with pytest.raises(ValueError, match="PERSISTENCE is 1; choose a value from 0 to"):
        exec(f"{parameters}\nPERSISTENCE = 1\n{figure}", {})
