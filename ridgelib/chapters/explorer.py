"""The figure and the sliders of "Explore the trade-off" in Jupyter, for Σ = I and Ω = τI.

The site has its own, in book/_static/explorer.js.
"""

from functools import cache
from typing import Any

import ipywidgets  # type: ignore[import-untyped]
import numpy as np
from IPython.display import HTML, display
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike
from scipy import stats
from scipy.linalg import toeplitz

from .._basics.types import Array
from ..theory import excess_risk, limit_distribution, minimax_ratio
from . import figures
from .display import as_image

K = 10
SIZES = np.linspace(0, 12, 49)
RANGES = {
    "RATIO": (0, 100),
    "SIZE": (0, 12),
    "BOUND": (0, 12),
    "PERSISTENCE": (0, 0.9),
    "ROWS": (20, 1000),
}
ALT = (
    "A ridge and an OLS density, risk against the ratio, risk against the size of b, "
    "and the worst points on the edge of a disc."
)
NO_SLIDERS = """<p><b>No sliders?</b> Save, reload this page in the browser, and run all the cells
again. If they are still missing, run <code>pip install ipywidgets</code> where Jupyter itself is
installed, and restart it. Until then, change the parameters above to redraw this figure.</p>"""


def check_settings(*settings: float) -> None:
    """Require each setting, in the order of RANGES, to be one that its slider can reach."""
    for (name, (low, high)), value in zip(RANGES.items(), settings, strict=True):
        if not low <= value <= high:
            raise ValueError(f"{name} is {value}; choose a value from {low} to {high}.")


def risk(ratio: ArrayLike, size: float, tau: float) -> Any:
    """Return Theorem 2's risk."""
    return excess_risk(ratio, np.full(K, size / np.sqrt(K)), np.eye(K), tau * np.eye(K))


@cache
def row_eigenvalues(persistence: float, rows: int) -> Array:
    """Return the eigenvalues of the correlations between the rows."""
    return np.linalg.eigvalsh(toeplitz(persistence ** np.arange(rows)))


def finite_risk(ratios: Array, size: float, persistence: float, rows: int) -> Any:
    """Return the risk at each ratio, as the chapter "When k is not small" corrects it."""
    # The correction is explicit in its f, so we trace it along f, from OLS to the reference.
    psi, f = row_eigenvalues(persistence, rows), np.geomspace(1e-3, 1e6, 1000)
    kept = psi / (psi + f[:, None])
    d, squares = kept.sum(axis=1), np.sum(kept**2, axis=1)
    e = K / d - 1
    risks = ((1 - d / K) ** 2 * size**2 + rows * squares / K) / (1 - squares / K)
    return np.interp(ratios, e * f * d / rows, risks)


@cache
def cv_risks(tau: float) -> Any:
    """Return LOO-CV's risk at each of SIZES when Ω = τI, as the chapter on it derives."""
    edges = np.linspace(0, SIZES[-1] + 8 * np.sqrt(tau), 400) ** 2
    edges = np.union1d(edges, K)[:, None]  # the integrand jumps at K
    t = (edges[1:] + edges[:-1]) / 2  # the squared length of OLS
    chances = np.diff(stats.ncx2.cdf(edges, K, SIZES**2 / tau, scale=tau), axis=0)
    kappa = np.maximum(0, 1 - K / t)  # LOO-CV's shrinkage factor
    stein = (1 - kappa) ** 2 * t + 2 * tau * (K * kappa + 2 * K * (t > K) / t) - K * tau
    return np.sum(chances * stein, axis=0)


def draw_densities(ax: Axes, ratio: float, size: float, tau: float) -> None:
    """Draw Theorem 1's density of one coefficient. OLS is thick, so ridge cannot hide it."""
    b = np.full(K, size / np.sqrt(K))
    for rule, its_ratio, width in (("OLS", 0, 4), ("ridge", ratio, 1.8)):
        limit = limit_distribution(its_ratio, b, np.eye(K), tau * np.eye(K))
        law = stats.norm(limit.mean[0], np.sqrt(limit.cov[0, 0]))
        z = law.mean() + law.std() * np.linspace(-4, 4, 200)
        ax.plot(z, law.pdf(z), color=figures.COLOURS[rule], lw=width, label=rule)
    tallest = 8 * stats.norm.pdf(0, scale=np.sqrt(tau))  # or a spike would flatten OLS
    ax.set(xlabel="scaled error", ylabel="density", ylim=(0, min(ax.get_ylim()[1], tallest)))


def place(ratio: ArrayLike) -> Any:
    """Return where a ratio stands on an axis that holds both 0 and infinity."""
    return 1 - 1 / (1 + np.asarray(ratio))


def draw_risks(ax: Axes, size: float, tau: float, persistence: float, rows: int) -> None:
    """Draw the risk of every ratio, and its two parts."""
    ratios = np.r_[0, np.geomspace(0.01, 100, 200), np.inf]
    x, total, variance = place(ratios), risk(ratios, size, tau), risk(ratios, 0, tau)
    ax.axhline(K * tau, color=figures.COLOURS["OLS"], label="OLS")
    ax.plot(x, total, color="black", label="risk")
    ax.plot(x, total - variance, "--", color=figures.COLOURS["bias"], label="squared bias")
    ax.plot(x, variance, "-.", color=figures.COLOURS["variance"], label="variance")
    ax.plot(
        x, finite_risk(ratios, size, persistence, rows), ":k", label=f"{rows} rows, approximate"
    )
    ax.set_xticks(place([0, 1 / 3, 1, 3, np.inf]), ["0", "⅓", "1", "3", "∞"])
    ax.set(xlabel="tuning ratio λ", ylabel="risk")


def draw_sizes(ax: Axes, minimax: float, tau: float) -> None:
    """Draw each rule's risk against the size of b."""
    bounded = SIZES**2 * risk(minimax, 1, 0) + risk(minimax, 0, tau)  # squared bias + variance
    ax.axhline(K * tau, color=figures.COLOURS["OLS"])
    ax.plot(SIZES, cv_risks(tau), color=figures.COLOURS["LOO-CV"], label="LOO-CV")
    ax.plot(SIZES, bounded, color=figures.COLOURS["minimax"])
    ax.set(xlabel="size of b", ylabel="risk", ylim=(0, 1.5 * K * tau))


def draw_worst(ax: Axes, ratio: float) -> None:
    """Draw the ball, the contour of the risk that touches it, and the points at which it does.

    This panel has two correlated regressors. With Σ = I, every direction would be as bad.
    """
    eigenvalues, diagonals = np.linalg.eigh([[1, 0.8], [0.8, 1]])
    weights = eigenvalues / (eigenvalues + ratio) ** 2  # Lemma 1's, for each diagonal
    angles = np.linspace(0, 2 * np.pi, 200)
    edge = np.array([np.cos(angles), np.sin(angles)])
    contour = diagonals * np.sqrt(weights.max() / weights) @ edge
    worst = np.outer(diagonals[:, weights.argmax()], [1, -1])
    ax.fill(*edge, color=figures.COLOURS["variance"], alpha=0.3, lw=0)
    ax.plot(*contour, color="0.4", lw=1)
    ax.plot(*worst, "o", color=figures.COLOURS["bias"], ms=7, label="worst b")
    ax.set(xlabel="$b_1$", ylabel="$b_2$", xlim=(-2.3, 2.3), ylim=(-2.3, 2.3), aspect="equal")
    ax.set_title("two regressors")


def draw(ratio: float, size: float, bound: float, persistence: float, rows: int) -> Figure:
    """Return the four panels."""
    tau = (1 + persistence**2) / (1 - persistence**2)
    minimax = minimax_ratio(np.eye(K), tau * np.eye(K), bound)
    fig, (first, second, third, fourth) = figures.panels(4, height=3.2)
    draw_densities(first, ratio, size, tau)
    draw_risks(second, size, tau, persistence, rows)
    draw_sizes(third, minimax, tau)
    draw_worst(fourth, ratio)
    blue = {"color": figures.COLOURS["ridge"], "ls": ""}
    least, yours = risk(minimax, size, tau), risk(ratio, size, tau)
    label = f"minimax, λ = {minimax:.3g}".replace("inf", "∞")
    second.plot(place(minimax), least, "D", mfc="none", ms=11, label=label, **blue)
    second.plot(place(ratio), yours, "o", label=f"your λ, risk {yours:.3g}", **blue)
    figures.legend(fig, 5)
    return fig


def show_sliders(ratio: float, size: float, bound: float, persistence: float, rows: int) -> None:
    """Show the sliders over a figure that they redraw."""
    ratios = sorted({0, 0.01, 0.03, 0.1, 0.2, 0.3, 0.5, 0.7, 1, 1.5, 2, 3, 5, 10, 30, 100, ratio})
    look = {"continuous_update": False, "style": {"description_width": "8em"}}
    sliders = [
        ipywidgets.SelectionSlider(value=ratio, options=ratios, description="Ratio λ", **look),
        ipywidgets.FloatSlider(size, max=12, description="Size of b", **look),
        ipywidgets.FloatSlider(bound, max=12, description="Bound B", **look),
        ipywidgets.FloatSlider(persistence, max=0.9, description="Persistence ρ", **look),
        ipywidgets.IntSlider(rows, min=20, max=1000, step=10, description="Rows n", **look),
    ]
    picture = ipywidgets.HTML()  # a widget, which a reloaded page gets back from the kernel

    def redraw(_: object = None) -> None:
        picture.value = as_image(draw(*(slider.value for slider in sliders)), ALT).data

    redraw()
    for slider in sliders:
        slider.observe(redraw, "value")
    panel = ipywidgets.VBox([ipywidgets.HBox(sliders, layout={"flex_flow": "row wrap"}), picture])
    shown = display(panel, display_id=True)
    # A page that cannot show widgets closes its line to them, and a reload does not reopen it.
    panel.comm.on_close(lambda _: shown.update(HTML(NO_SLIDERS + picture.value)))
