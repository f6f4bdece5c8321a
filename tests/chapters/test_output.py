"""What a chapter shows: claims, captions and figures."""

import re
from itertools import pairwise
from pathlib import Path

import docutils.core
import docutils.nodes
import numpy as np
import pytest
from bs4 import BeautifulSoup
from myst_parser.parsers.docutils_ import Parser

from ridgelib import Estimate
from ridgelib.chapters import claims, display, figures
from ridgelib.chapters.evidence import UNDECIDED, above, below, within


@pytest.mark.parametrize(
    "text",
    [
        'R&D &amp; "quotes" <b>x</b> < 1',
        "1. *a* `b` [c](d) $e$ \\ ``` ~~~ {f}: # g",
        "'single': > two\n\nlines - 5%",
    ],
)
def test_captions_and_alt_text_stay_text(monkeypatch, text):
    forms = {}
    monkeypatch.setattr(display, "publish", lambda **given: forms.update(given))
    display.show(figures.panels()[0], "name", caption=text, alt=text)
    expected = " ".join(text.split())
    settings = {
        "myst_enable_extensions": ["dollarmath"],
        "halt_level": 2,
        "line_length_limit": 10**6,
    }
    tree = docutils.core.publish_doctree(
        forms["site"], parser=Parser(), settings_overrides=settings
    )
    assert next(tree.findall(docutils.nodes.caption)).astext() == expected
    assert next(tree.findall(docutils.nodes.image))["alt"] == expected
    page = BeautifulSoup(forms["jupyter"], "html.parser")
    assert page.img["alt"] == page.figcaption.get_text() == expected


def test_a_figure_is_stacked_for_phones():
    figure, axes = figures.panels(3, y="risk", sharey=True)
    for number, ax in enumerate(axes):
        ax.plot([0, 1], label=f"a rather long name for curve {number}")
    figures.legend(figure)
    figures.stack(figure)
    figure.draw_without_rendering()
    assert all(upper.bbox.y0 > lower.bbox.y1 for upper, lower in pairwise(axes))
    assert all(ax.get_ylabel() == "risk" and ax.get_yticklabels() for ax in axes)
    assert figure.legends[0].get_window_extent().width <= figure.bbox.width


@pytest.fixture
def shown(monkeypatch):
    outputs = []
    monkeypatch.delenv("RIDGELIB_STRICT", raising=False)
    monkeypatch.setattr(claims, "publish", lambda **forms: outputs.append(forms))
    return outputs


def test_a_false_claim_fails_at_the_defaults_and_lapses_elsewhere(shown, monkeypatch):
    namespace = {"SEED": 0}
    claim = claims.Claims(namespace, SEED=0)
    with pytest.raises(AssertionError, match="It is so"):
        claim("reproduced", [True, np.False_], says="It is so.", found="It is not.")
    namespace["SEED"] = 4
    claim("reproduced", False, says="It is so.", found="1 < 2")
    assert "No longer applies" in shown[0]["plain"]
    assert "SEED = 4" in shown[0]["plain"]
    assert "1 &lt; 2" in shown[0]["jupyter"]
    monkeypatch.setenv("RIDGELIB_STRICT", "1")
    with pytest.raises(AssertionError):
        claim("reproduced", False, says="It is so.", found="It is not.")


def test_claims_made_together_share_one_box_and_say_who_speaks(shown):
    claim = claims.Claims({})
    with claim.together():
        claim("differs", True, says="It is close.", found="It is far.")
        claim("note", True, says="It is odd.", found="It is 3.")
    (box,) = shown
    assert "The paper says: It is close. We find: It is far." in box["plain"]
    assert "We say: It is odd." in box["plain"]


def test_a_changed_parameter_marks_the_text_the_captions_and_the_verdicts(shown, monkeypatch):
    marked = []
    monkeypatch.setattr(claims, "say", marked.append)
    monkeypatch.setattr(claims, "show", lambda *_, caption, alt: marked.append(caption))
    claims.Claims({"N": 500}, N=500).show(None, "name", caption="It fits.", alt="")
    assert marked.pop() == "It fits."
    claim = claims.Claims({"N": 20}, N=500)
    claim.show(None, "name", caption="It fits.", alt="")
    claim("reproduced", True, says="It is so.", found="So.")
    assert ["N = 20" in text for text in (*marked, shown[0]["plain"])] == [True] * 3


@pytest.mark.parametrize("holds", [[], 0.3, None, "yes"])
def test_a_claim_needs_real_evidence(shown, holds):
    with pytest.raises(TypeError, match="booleans"):
        claims.Claims({})("proved", holds, says="It is so.", found="")


BOOK = {"REPETITIONS": 2000, "K": 10}
FEWER, OTHER = {"REPETITIONS": 200}, {"REPETITIONS": 200, "K": 3}


@pytest.mark.parametrize(
    ("changes", "verdict", "holds", "heading"),
    [
        (FEWER, "reproduced", False, "Too few repetitions to tell"),
        (FEWER, "reproduced", True, "Reproduced, with"),
        (FEWER, "proved", False, "Proved. The numerical illustration, with REPETITIONS = 200, is"),
        (OTHER, "proved", False, "Proved. The numerical illustration, with"),
        (OTHER, "reproduced", [True, UNDECIDED], "Too few repetitions to tell"),
        (OTHER, "reproduced", [False, UNDECIDED], "No longer applies"),
        (OTHER, "reproduced", True, "Also holds"),
        (OTHER, "differs", True, "Not tested"),
        (OTHER, "reading", True, "Not tested"),
        (FEWER, "reading", True, "Depends on a reading, with"),
        ({"REPETITIONS": 9000}, "reading", [True, False], "No longer applies"),
        ({"REPETITIONS": 9000}, "differs", False, "Our disagreement no longer applies"),
    ],
)
def test_a_rerun_tells_noise_from_refutation(shown, changes, verdict, holds, heading):
    claims.Claims(BOOK | changes, **BOOK)(verdict, holds, says="It is so.", found="3.")
    assert shown[0]["plain"].startswith(heading)


def test_every_verdict_has_a_colour_and_each_about_the_paper_is_on_the_scorecard():
    book = Path(__file__).parents[2] / "book"
    styles = (book / "_static/book.css").read_text(encoding="utf-8")
    scorecard = (book / "2-simulations/4-scorecard.md").read_text(encoding="utf-8")
    listed = " ".join(re.findall(r"\{scorecard\} (.+)", scorecard)).split()
    assert sorted([*listed, "ours"]) == sorted(claims.VERDICTS)
    for kind in ("claim", "verdict"):
        assert set(claims.VERDICTS) <= set(re.findall(rf"\.{kind}-(\w+)", styles))


def test_an_undecided_or_untested_claim_fails_the_build(shown):
    for options in ({"holds": UNDECIDED}, {"holds": True, "applies": False}):
        with pytest.raises(AssertionError):
            claims.Claims(BOOK, **BOOK)("ours", says="It is so.", found="3.", **options)


@pytest.mark.parametrize(
    ("value", "expected"), [(-4, False), (-2, UNDECIDED), (2, UNDECIDED), (4, True)]
)
def test_evidence_needs_three_standard_errors_either_way(value, expected):
    assert above(Estimate(value, 1), 0) is below(Estimate(-value, 1), 0) is expected
    assert within(Estimate(value, 1), 0, 9) is (expected if value < 0 else True)


def test_a_parameter_changed_after_the_set_up_is_pointed_out(shown, monkeypatch):
    said, namespace = [], dict(BOOK)
    monkeypatch.setattr(claims, "say", said.append)
    claim = claims.Claims(namespace, **BOOK)
    namespace["K"] = 3
    claim("ours", True, says="It is so.", found="3.")
    assert "Run all the cells again" in said[0]
