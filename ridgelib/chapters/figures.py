"""The book's plot style and its recurring plots. It serves the book only."""

from collections.abc import Callable, Sequence
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullFormatter
from numpy.typing import ArrayLike
from scipy import stats

from .._basics.types import Array
from ..simulation import Design, Estimate, Study
from ..theory import excess_risk, limit_distribution

# The Okabe–Ito palette. A rule keeps its colour throughout the book.
COLOURS = {
    "minimax": "#0072b2",
    "ridge": "#0072b2",
    "LOO-CV": "#e69f00",
    "OLS": "#666666",
    "average risk": "#009e73",
    "AutoRidge": "#d55e00",
    "blocked CV": "#cc79a7",
    "theory": "#000000",
    "bias": "#d55e00",
    "variance": "#56b4e9",
}

Panel = tuple[Study, int]  # a study and one of its cases

_PHONE_WIDTH = 3.8  # inches: the text then keeps nearly its size on a 360-pixel column


def panels(
    count: int = 1, *, x: str = "", y: str = "", height: float = 3.0, **options: Any
) -> tuple[Figure, Any]:
    """Return a figure in the book's style, with `count` labelled axes side by side."""
    plt.rcParams.update({
        "font.size": 10,
        "axes.titlesize": 10,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "legend.frameon": False,
        "legend.fontsize": 9.5,
        "lines.linewidth": 1.8,
        "lines.markersize": 4.5,
    })  # fmt: skip
    size = (5.8 if count == 1 else 7.4, height)
    figure, axes = plt.subplots(1, count, figsize=size, layout="constrained", **options)
    for ax in figure.axes:
        ax.set_xlabel(x)
    figure.axes[0].set_ylabel(y)
    return figure, axes


def legend(figure: Figure, columns: int = 4) -> None:
    """Put one legend for all panels above them, in as many columns as fit."""
    entries: dict[str, Any] = {}
    for ax in figure.axes:
        handles, labels = ax.get_legend_handles_labels()
        entries |= dict(zip(labels, handles, strict=True))
    for fewer in range(columns, 0, -1):
        figure.legends.clear()
        box = figure.legend(entries.values(), entries, loc="outside upper center", ncols=fewer)
        if box.get_window_extent().width <= figure.bbox.width:
            break


def stack(figure: Figure) -> None:
    """Lay a figure out again for a phone, with its panels one above the other."""
    first, count = figure.axes[0], len(figure.axes)
    height = figure.get_figheight() if count == 1 else 0.5 + 0.7 * figure.get_figheight() * count
    figure.set_size_inches(_PHONE_WIDTH, height)
    rows = figure.add_gridspec(count, 1)
    for row, ax in enumerate(figure.axes):
        ax.set_subplotspec(rows[row])
        ax.set_ylabel(ax.get_ylabel() or first.get_ylabel())
        ax.tick_params(labelleft=True)
    if figure.legends:
        legend(figure)


def log_axis(ax: Any, which: str, ticks: Sequence[float] | None = None) -> None:
    """Make the x or y axis logarithmic, with tick labels in plain decimals."""
    ax.set(**{f"{which}scale": "log"})
    axis = getattr(ax, f"{which}axis")
    if ticks is not None:
        axis.set_ticks(ticks)
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_formatter(NullFormatter())


def estimates(ax: Any, x: ArrayLike, values: Sequence[Estimate], rule: str, **style: Any) -> None:
    """Plot estimates in a rule's colour, with bars of two Monte Carlo standard errors."""
    centre, se = np.transpose(values)
    style = {"color": COLOURS[rule], "label": rule, "marker": "o"} | style
    ax.errorbar(x, centre, 2 * se, **style)


def histogram(ax: Any, draws: Array, mean: float, sd: float, rule: str, bins: Any = 40) -> None:
    """Plot a histogram of draws under the normal density that the theory predicts."""
    colour = COLOURS[rule]
    edges = ax.hist(draws, bins, density=True, color=colour, alpha=0.35, label=rule)[1]
    z = np.linspace(edges[0], edges[-1], 400)
    ax.plot(z, stats.norm.pdf(z, mean, sd), color=colour, label=f"{rule}, Theorem 1")


def trade_off(b: Array, sigma: Array, omega: Array) -> tuple[Figure, Any]:
    """Plot Theorem 2's squared bias and variance, and their sum, against the ratio."""
    ratios = np.geomspace(0.01, 100, 200)
    total, variance = (excess_risk(ratios, each, sigma, omega) for each in (b, 0 * b))
    figure, ax = panels(x="tuning ratio λ", y="risk", height=3.3)
    ax.plot(ratios, total - variance, "--", color=COLOURS["bias"], label="squared bias")
    ax.plot(ratios, variance, "-.", color=COLOURS["variance"], label="variance")
    ax.plot(ratios, total, color="black", label="their sum, R(λ)")
    log_axis(ax, "x")
    legend(figure)
    return figure, ax


def adversary(bias_matrix: Callable[[float, Array], Array]) -> Figure:
    """Plot the unit ball and the contours of the squared bias bᵀHb, at three ratios.

    `bias_matrix` gives H, (2, 2), from the ratio and Σ. The regressors' correlation is 0.8.
    """
    sigma = np.array([[1, 0.8], [0.8, 1]])
    angles = np.linspace(0, 2 * np.pi, 361)
    edge = np.array([np.cos(angles), np.sin(angles)])
    plane = np.array(np.meshgrid(*[np.linspace(-1.7, 1.7, 150)] * 2))

    figure, axes = panels(3, x="$b_1$", y="$b_2$", height=3.3, sharey=True)
    for ax, ratio in zip(axes, [0.1, 0.6, 3.6], strict=True):
        H = bias_matrix(ratio, sigma)
        on_edge = np.einsum("i...,ij,j...", edge, H, edge)
        heights = np.einsum("i...,ij,j...", plane, H, plane) / on_edge.max()
        ax.fill(*edge, color=COLOURS["variance"], alpha=0.3, lw=0, label="the ball")
        widths = [0.7, 0.7, 1.6, 0.7]
        ax.contour(*plane, heights, [0.1, 0.4, 1, 1.8], colors="0.4", linewidths=widths)
        ax.plot([], [], color="0.4", lw=1, label="equal risk")
        worst_b = edge[:, ::15][:, np.isclose(on_edge[::15], on_edge.max())]
        ax.plot(*worst_b, "o", color=COLOURS["bias"], ms=7, label="worst b")
        ax.set(title=f"λ = {ratio}", aspect="equal", xticks=[-1, 0, 1], yticks=[-1, 0, 1])
    legend(figure)
    return figure


def first_coefficient(cases: Sequence[Panel], population_ratios: Sequence[float]) -> Figure:
    """Plot the first coefficient's error under OLS and minimax, with their Gaussian limits."""
    figure, _ = panels(len(cases), x=r"$\sqrt{n}(\hat\beta_1-\beta_1)$", y="density")
    for ax, (study, j), ratio in zip(figure.axes, cases, population_ratios, strict=True):
        design = study.design
        reach = np.quantile(np.abs(study.errors["OLS"][j, :, 0]), 0.995)
        for rule, limit_ratio in (("OLS", 0.0), ("minimax", ratio)):
            limit = limit_distribution(limit_ratio, design.cases[j].b, design.sigma, design.omega)
            draws, sd = study.errors[rule][j, :, 0], np.sqrt(limit.cov[0, 0])
            histogram(ax, draws, limit.mean[0], sd, rule, bins=30)
        ax.set(title=design.cases[j].label, xlim=(-reach, reach))
    legend(figure)
    return figure


def biases(cases: Sequence[Panel], ratios: Sequence[float]) -> Figure:
    """Plot every coefficient's mean scaled error against its entry of b, with Theorem 1's."""
    figure, _ = panels(len(cases), x="the coefficient's entry of b", y="mean scaled error")
    for ax, (study, j), ratio in zip(figure.axes, cases, ratios, strict=True):
        design, b = study.design, study.design.cases[j].b
        for rule in ("OLS", "minimax"):
            ax.plot(b, study.errors[rule][j].mean(axis=0), "o", color=COLOURS[rule], label=rule)
        predicted = limit_distribution(ratio, b, design.sigma, design.omega).mean
        ax.plot(b, predicted, "+", color=COLOURS["theory"], mew=0.7, label="minimax, Theorem 1")
        slope = study.errors["minimax"][j].mean(axis=0) @ b / (b @ b)
        ax.set_title(f"{design.cases[j].label}, slope {slope:.2f}".replace("-", "−"))
    legend(figure)
    return figure


def relative_risks(cases: Sequence[Panel], x: Sequence[float], label: str) -> Figure:
    """Plot risk relative to minimax: all rules on the left, and LOO-CV's spread on the right."""
    figure, (left, right) = panels(2, x=label, y="risk relative to minimax")
    for ax, rules in ((left, ("OLS", "LOO-CV")), (right, ("LOO-CV",))):
        ax.axhline(1, color=COLOURS["minimax"], label="minimax")
        ax.set_xticks(x)
        for rule in rules:
            estimates(ax, x, [study.relative_risk(rule, "minimax", j) for study, j in cases], rule)
    relative = [study.losses["LOO-CV"][j] / study.losses["minimax"][j] for study, j in cases]
    low, high = np.quantile(relative, [0.025, 0.975], axis=1)
    band = "LOO-CV, central 95% of samples"
    right.fill_between(x, low, high, color=COLOURS["LOO-CV"], alpha=0.2, lw=0, label=band)
    left.set_title("all three rules")
    right.set_title("the two ridge rules")
    if left.get_ylim()[1] > 10:
        log_axis(left, "y", [1, 2, 5, 10, 20, 40])
    legend(figure)
    return figure


def risk_curves(cases: Sequence[Panel], ratios: Array, *, adjusted: bool = False) -> Figure:
    """Plot the measure "loss" against the central 95% of the measure "approximation".

    With `adjusted`, also outline that band times n/(n − k).
    """
    figure, _ = panels(len(cases), x="tuning ratio λ", y="risk", sharey=True)
    for ax, (study, j) in zip(figure.axes, cases, strict=True):
        low, high = np.quantile(study.measures["approximation"][j], [0.025, 0.975], axis=0)
        band = "Theorem 2, central 95%"
        ax.fill_between(ratios, low, high, color=COLOURS["variance"], alpha=0.5, lw=0, label=band)
        if adjusted:
            edges = np.c_[low, high] * study.design.n / (study.design.n - study.design.k)
            label = "the same, adjusted"
            ax.plot(ratios, edges, ":", color=COLOURS["bias"], lw=1.2)[0].set_label(label)
        mean = study.measures["loss"][j].mean(axis=0)
        ax.plot(ratios, mean, color=COLOURS["theory"], lw=1.4, label="Monte Carlo risk")
        median = np.median(study.ratios["minimax"][j])
        ax.axvline(median, color=COLOURS["minimax"], ls="--", label="median minimax λ")
        ax.set_title(study.design.cases[j].label)
        log_axis(ax, "x", [0.001, 0.01, 0.1, 1])
    axes = figure.axes
    if axes[0].dataLim.ymax > 40:
        lowest = min(ax.dataLim.ymin for ax in axes)
        highest = max(ax.dataLim.ymax for ax in axes)
        ticks = [tick for tick in (20, 50, 100, 200, 500, 1000) if lowest < tick < highest]
        log_axis(axes[0], "y", ticks)
    legend(figure)
    return figure


def chosen_ratios(cases: Sequence[Panel]) -> Figure:
    """Plot the ratios that LOO-CV and minimax chose."""
    figure, _ = panels(len(cases), x="chosen ratio λ", y="share of samples", sharey=True)
    rules = ("LOO-CV", "minimax")
    chosen = np.array([[study.ratios[rule][j] for rule in rules] for study, j in cases])
    bins = np.geomspace(chosen.min() / 1.01, chosen.max() * 1.01, 36)
    ticks = [tick for tick in (0.001, 0.01, 0.1, 0.3, 1, 2, 5) if tick > bins[0]]
    for ax, (study, j), pair in zip(figure.axes, cases, chosen, strict=True):
        for rule, ratios in zip(rules, pair, strict=True):
            weights = np.full(len(ratios), 1 / len(ratios))
            ax.hist(ratios, list(bins), weights=weights, color=COLOURS[rule], alpha=0.7, label=rule)
        ax.set_title(study.design.cases[j].label)
        log_axis(ax, "x", ticks)
    legend(figure)
    return figure


def eigenvalues(design: Design) -> Figure:
    """Plot the eigenvalues of a design's Σ."""
    figure, ax = panels(x="eigenvalue of Σ", y="count", height=2.4)
    ax.hist(np.linalg.eigvalsh(design.sigma), 20, color=COLOURS["variance"], edgecolor="white")
    ax.axvline(1, color=COLOURS["theory"], ls="--", label="isotropic benchmark")
    ax.yaxis.get_major_locator().set_params(integer=True)
    legend(figure)
    return figure


def coefficients(design: Design) -> Figure:
    """Plot the true coefficients in each of a design's cases."""
    figure, _ = panels(
        len(design.cases), x="regressor", y="true coefficient", height=2.6, sharey=True
    )
    for ax, case in zip(figure.axes, design.cases, strict=True):
        ax.vlines(np.arange(1, design.k + 1), 0, case.beta, COLOURS["theory"], lw=0.8)
        ax.axhline(0, color=COLOURS["OLS"], lw=0.5)
        ax.set_title(f"{case.label}, ‖β‖ = {np.linalg.norm(case.beta):.2f}")
    return figure
