import numpy as np
import pytest
from numpy.testing import assert_allclose
from playwright.sync_api import expect
from scipy import stats
from scipy.linalg import toeplitz

import ridgelib as rl
from ridgelib.chapters.correction import corrected_risk, spectra

pytestmark = pytest.mark.site

PAGE = "book/explore.html"
POINTS_ON_SCREEN = """shape => [0, 0.1, 0.25, 0.4].map((share) => {
    const point = shape.getPointAtLength(share * shape.getTotalLength());
    const { x, y } = point.matrixTransform(shape.getScreenCTM());
    return [x, y];
})"""
CUT_LABELS = """labels => labels.filter((label) => {
    const [own, plot] = [label, label.closest("svg")].map((e) => e.getBoundingClientRect());
    return own.left < plot.left - 1 || own.right > plot.right + 1 || own.top < plot.top - 1;
}).map((label) => label.textContent)"""


def readouts(page):
    pairs = page.locator("[data-readout]").evaluate_all(
        "all => all.map(e => [e.dataset.readout, Number(e.textContent)])"
    )
    return dict(pairs)


def centre(shape):
    box = shape.bounding_box()
    return np.array([box["x"] + box["width"] / 2, box["y"] + box["height"] / 2])


def leave_one_out_risk(size, tau):
    """Integrate ‖κb̃ − b‖² directly, over b̃'s part along b and the length of the rest."""
    along = size + np.sqrt(tau) * np.linspace(-7, 7, 401)[:, None]
    across = np.sqrt(tau) * np.linspace(0.01, 9, 400)
    weights = stats.norm.pdf(along, size, np.sqrt(tau)) * stats.chi.pdf(across / np.sqrt(tau), 9)
    kappa = np.maximum(0, 1 - 10 / (along**2 + across**2))
    return np.average((kappa * along - size) ** 2 + (kappa * across) ** 2, weights=weights)


def drawn(page, plot, name):
    """Return a curve in data units, read back through the plot's own tick labels."""
    svg = page.locator(f"#explorer svg.{plot}")
    points = svg.locator(f"polyline.{name}").get_attribute("points").split()
    pixels = np.array([point.split(",") for point in points], float).T
    columns = []
    for anchor, axis, baseline in (("middle", "x", 0), ("end", "y", 4)):
        labels = svg.locator(f"text[text-anchor={anchor}]").evaluate_all(
            f"all => all.map(t => [t.getAttribute('{axis}'), t.textContent.replace('−', '-')])"
            ".filter(pair => !isNaN(pair[1]))"
        )
        positions, values = np.array(labels, float).T
        values = np.log10(values) if (plot, axis) == ("risks", "x") else values
        columns.append(
            np.polyval(np.polyfit(positions - baseline, values, 1), pixels[len(columns)])
        )
    return columns


@pytest.mark.parametrize(
    ("log_ratio", "size", "bound", "persistence", "rows"),
    [(0, 3.2, 3.2, 0, 100), (-1.5, 12, 1, 0.9, 20), (0.8, 2, 9, 0.5, 1000), (2, 0, 12, 0.8, 50)],
)
def test_sliders_draw_what_ridgelib_computes(visit, log_ratio, size, bound, persistence, rows):
    page = visit(PAGE, scheme="file")
    settings = {"ratio": log_ratio, "size": size, "bound": bound, "persistence": persistence}
    for name, value in (settings | {"rows": rows}).items():
        page.locator(f"#explorer-{name}").fill(str(value))
    design, ratio = rl.designs.autoregressive(persistence), 10.0**log_ratio
    b, moments = np.full(10, size / np.sqrt(10)), (design.sigma, design.omega)
    minimax = rl.minimax_ratio(*moments, bound)

    def parts(ratios):
        risk, variance = (rl.excess_risk(ratios, value, *moments) for value in (b, 0 * b))
        return {"risk": risk, "variance": variance, "bias": risk - variance}

    others = {"ols": parts(0)["risk"], "minimax": minimax, "minimaxRisk": parts(minimax)["risk"]}
    tau = design.omega[0, 0]
    others["cvRisk"] = leave_one_out_risk(size, tau)
    finite = b, design.sigma, spectra(*[toeplitz(persistence ** np.arange(rows))] * 2)
    (others["finite"],) = corrected_risk([ratio], *finite)
    logs, heights = drawn(page, "risks", "finite")
    assert_allclose(heights, corrected_risk(10**logs, *finite), rtol=1e-6, atol=1e-6)
    sizes, heights = drawn(page, "sizes", "cv")
    assert_allclose(heights[::8], [leave_one_out_risk(x, tau) for x in sizes[::8]], rtol=1e-3)
    sizes, heights = drawn(page, "sizes", "ridge")
    assert_allclose(heights, [rl.excess_risk(minimax, x * np.eye(10)[0], *moments) for x in sizes])
    assert readouts(page) == pytest.approx(parts(ratio) | others, rel=0.005)  # three digits
    for part in ("bias", "variance", "risk"):
        logs, heights = drawn(page, "risks", part)
        assert_allclose(heights, parts(10**logs)[part], atol=1e-6)
    for name, value in (("ridge", ratio), ("ols", 0)):
        limit = rl.limit_distribution(value, b, *moments)
        law = stats.norm(limit.mean[0], limit.cov[0, 0] ** 0.5)
        z, heights = drawn(page, "densities", name)
        assert_allclose(heights, law.pdf(z), atol=1e-6)
        between = (z[1:] + z[:-1]) / 2  # the lines that join the points must be true too
        assert_allclose(np.interp(between, z, heights), law.pdf(between), rtol=0.03, atol=1e-5)


def test_the_worst_b_is_the_one_with_the_most_risk(visit):
    page = visit(PAGE)
    sigma = np.array([[1, 0.8], [0.8, 1]])
    for log_ratio in (-2, -0.24, -0.2, 2):  # the middle two lie on either side of the swap
        page.locator("#explorer-ratio").fill(str(log_ratio))
        worst = centre(page.locator("circle.worst").first) - centre(page.locator("circle.ball"))
        radius = float(page.locator("circle.ball").get_attribute("r"))
        contour = page.locator("ellipse.contour").evaluate(POINTS_ON_SCREEN)
        on_contour = np.array(contour) - centre(page.locator("circle.ball"))
        ratio, no_noise = 10.0**log_ratio, np.zeros((2, 2))
        most = rl.worst_case_risk(ratio, radius, sigma, no_noise)
        assert np.linalg.norm(worst) == pytest.approx(radius, 0.002)
        for x, y in [worst, *on_contour]:  # a screen's y runs downward
            assert rl.excess_risk(ratio, [x, -y], sigma, no_noise) == pytest.approx(most, 0.005)


def test_back_from_a_theorem_returns_to_the_same_settings(visit):
    page = visit(PAGE)
    page.locator("#explorer-size").fill("9")
    page.locator("#explorer-bound").fill("5")
    page.get_by_role("button", name="Take the minimax ratio").click()
    sliders = page.locator("#explorer input")
    before = readouts(page), [slider.input_value() for slider in sliders.all()]
    page.locator("#explorer").get_by_role("link", name="Theorem 2").click()
    page.wait_for_url("**/3-risk.html#theorem-2")
    page.go_back()
    assert (readouts(page), [slider.input_value() for slider in sliders.all()]) == before


@pytest.mark.parametrize("scheme", ["http", "file"])
def test_the_settings_outlast_a_link_in_contents_and_a_reload(visit, scheme):
    page = visit(PAGE, scheme=scheme)
    page.locator("#explorer-size").fill("9")
    before = readouts(page)
    page.locator(".bd-toc").get_by_role("link", name="Things to try").click()
    page.wait_for_url("**#things-to-try")
    page.reload()
    assert readouts(page) == before


def test_labels_are_whole_and_the_text_follows_the_plots(visit):
    page = visit(PAGE)
    for width in (390, 768, 1280, 1366):
        page.set_viewport_size({"width": width, "height": 850})
        for key in ("Home", "End"):
            for slider in page.locator("#explorer input").all():
                slider.press(key)
            assert page.locator("#explorer text").evaluate_all(CUT_LABELS) == [], width
    expect(page.locator("article details:visible")).to_have_count(0)
    expect(page.locator("[data-readout=finite]").locator("..")).to_contain_text("approx.")


def test_a_phone_shows_the_sliders_and_numbers_with_the_formula_and_each_plot(visit):
    page = visit(PAGE, width=390)
    page.set_viewport_size({"width": 390, "height": 664})  # what a phone's browser leaves
    for part in page.locator("#explorer :is(div.math, svg)").all():
        part.evaluate("e => e.scrollIntoView({block: 'end', behavior: 'instant'})")
        expect(page.locator("#explorer .sliders")).to_be_in_viewport(ratio=1)
        expect(page.locator("#explorer .readouts")).to_be_in_viewport(ratio=1)
        numbers = page.locator("#explorer .readouts").bounding_box()
        assert part.bounding_box()["y"] >= numbers["y"] + numbers["height"]


def test_it_works_by_keyboard_on_a_phone_in_the_dark(visit):
    page = visit(PAGE, width=390, color_scheme="dark")
    page.get_by_label("Persistence ρ").focus()
    page.keyboard.press("End")
    assert readouts(page)["ols"] == pytest.approx(
        rl.designs.autoregressive(0.9).omega.trace(), 0.005
    )
    page.keyboard.press("Tab")  # past the slider for n
    page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    assert readouts(page)["risk"] == readouts(page)["minimaxRisk"]
    yours, minimax = (
        page.locator(f"#explorer .{m}").get_attribute("transform") for m in ("yours", "minimax")
    )
    assert yours == minimax
    stroke = page.locator("polyline.risk").evaluate("line => getComputedStyle(line).stroke")
    assert min(map(int, stroke[4:-1].split(","))) > 150  # light on a dark page


def test_the_static_figure_shows_only_without_javascript(visit):
    expect(
        visit(PAGE, java_script_enabled=False).locator("#fig-explorer img").first
    ).to_be_visible()
    expect(visit(PAGE).locator("#fig-explorer img").first).to_be_hidden()


def test_the_sliders_and_plots_fit_a_laptops_first_screen(visit):
    page = visit(PAGE)
    page.set_viewport_size({"width": 1366, "height": 768})
    expect(page.locator("#explorer")).to_be_in_viewport(ratio=1)
