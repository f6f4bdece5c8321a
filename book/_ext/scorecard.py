"""Sphinx directives: `claims` shows a box of a chapter's checks, and `scorecard` gathers them.

A chapter emits the `claims` directive as cell output, so every row comes from a run.
"""

import html
import json
from collections import Counter
from collections.abc import Iterator
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment
from sphinx.util import logging
from sphinx.util.docutils import SphinxDirective
from sphinx.util.nodes import make_refnode

from ridgelib.chapters.claims import VERDICTS

Record = dict[str, str]

SCORECARD_PAGE = "book/2-simulations/4-scorecard"


class ScorecardNode(nodes.General, nodes.Element):
    """Stands in for a scorecard until every chapter has been read."""


class ClaimsDirective(SphinxDirective):
    """Show a list of claims, given as JSON, and remember them."""

    has_content = True

    def run(self) -> list[nodes.Node]:
        """Return one box that holds them all."""
        rows = map(self._claim, json.loads("".join(self.content)))
        return [nodes.container("", *rows, classes=["claims"])]

    def _claim(self, record: Record) -> nodes.container:
        record["found"] = record["found"].replace(" ± ", "\N{NBSP}±\N{NBSP}")
        records = self.env.metadata[self.env.docname].setdefault("claims", [])
        record["anchor"] = f"claim-{len(records) + 1}"
        records.append(record)
        heading = nodes.paragraph("", "", _badge(record))
        if record["where"]:
            heading += nodes.inline(text=f" ({record['where']})", classes=["claim-where"])
        says = nodes.paragraph("", "", _label(record["speaker"]), nodes.Text(record["says"]))
        found = nodes.paragraph("", "", _label(record["witness"]))
        found += nodes.inline(text=record["found"], classes=["claim-found"])
        classes = ["claim", f"claim-{record['verdict']}"]
        return nodes.container("", heading, says, found, ids=[record["anchor"]], classes=classes)


class ScorecardDirective(SphinxDirective):
    """List the claims that have one of the given verdicts, folded chapter by chapter."""

    required_arguments = 1
    final_argument_whitespace = True

    def run(self) -> list[nodes.Node]:
        """Return a placeholder."""
        return [ScorecardNode(verdicts=self.arguments[0].split())]


def _badge(record: Record) -> nodes.inline:
    classes = ["verdict", f"verdict-{record['verdict']}"]
    return nodes.inline(text=record["title"], classes=classes)


def _label(speaker: str) -> nodes.inline:
    return nodes.inline(text=f"{speaker}: ", classes=["claim-speaker"])


def _reading_order(env: BuildEnvironment, page: str) -> Iterator[str]:
    yield page
    for child in env.toctree_includes.get(page, []):
        yield from _reading_order(env, child)


def _row(*cells: list[nodes.Node]) -> nodes.row:
    return nodes.row("", *(nodes.entry("", nodes.paragraph("", "", *cell)) for cell in cells))


def _table(app: Sphinx, here: str, chapter: str, records: list[Record]) -> nodes.table:
    body = nodes.tbody()
    for record in records:
        link = make_refnode(app.builder, here, chapter, record["anchor"], _badge(record))
        place = [nodes.strong(text=f"{record['where']}. ")] if record["where"] else []
        says = [*place, _label(record["speaker"]), nodes.Text(record["says"])]
        body += _row(says, [_label(record["witness"]), nodes.Text(record["found"])], [link])
    titles = (records[0]["speaker"], "This run", "Verdict")
    head = nodes.thead("", _row(*([nodes.Text(title)] for title in titles)))
    widths = (nodes.colspec(colwidth=width) for width in (41, 41, 18))
    group = nodes.tgroup("", *widths, head, body, cols=3)
    return nodes.table("", group, classes=["scorecard", "colwidths-given"])


def _opening(title: str, records: list[Record]) -> nodes.raw:
    """Open a fold whose one line is a chapter's title and its count of each verdict."""
    counts = Counter(record["verdict"] for record in records)
    tally = " ".join(
        f'<span class="verdict verdict-{verdict}">{counts[verdict]} × {html.escape(name)}</span>'
        for verdict, name in VERDICTS.items()
        if counts[verdict]
    )
    summary = f'<summary>{html.escape(title)} <span class="tally">{tally}</span></summary>'
    return nodes.raw(text=f'<details class="fold">{summary}', format="html")


def _fill(app: Sphinx, doctree: nodes.document, here: str) -> None:
    for placeholder in list(doctree.findall(ScorecardNode)):
        content: list[nodes.Node] = []
        for chapter in _reading_order(app.env, app.config.root_doc):
            claims = app.env.metadata[chapter].get("claims", [])
            records = [record for record in claims if record["verdict"] in placeholder["verdicts"]]
            if records:
                content.append(_opening(app.env.titles[chapter].astext(), records))
                content.append(_table(app, here, chapter, records))
                content.append(nodes.raw(text="</details>", format="html"))
        if not content:
            logging.getLogger(__name__).warning("The scorecard is empty.", location=here)
        placeholder.replace_self(content)


def setup(app: Sphinx) -> dict[str, Any]:
    """Register the directives."""
    app.add_directive("claims", ClaimsDirective)
    app.add_directive("scorecard", ScorecardDirective)
    app.connect("env-updated", lambda app, env: [SCORECARD_PAGE])  # any chapter may have changed
    app.connect("doctree-resolved", _fill)
    return {"parallel_read_safe": True}
