"""Link each mention of a theorem, a figure, an equation or a name in `ridgelib` to its place."""

import re
from collections.abc import Callable
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment
from sphinx.util.nodes import make_refnode

Place = tuple[str, str]  # a page, and an anchor in it

# "Theorem 2", or either half of "Theorems 1 and 2", but not another book's "Theorem 6.2".
_STATEMENT = re.compile(
    r"(?P<kind>Assumption|Proposition|Theorem|Lemma)s? (?P<number>\d)(?!\.?\d)"
    r"|(?:(?<=Assumptions \d and )(?P<assumption>\d)|(?<=Theorems \d and )(?P<theorem>\d))(?!\.?\d)"
)
# "Figure 8", or either half of "Figures 11 and 12". The book's own are "Book figure 8".
FIGURE = re.compile(r"(?:Figures? |(?<=Figures \d and )|(?<=Figures \d\d and ))(\d+)(?!\.?\d)")
PAPERS_FIGURE = re.compile(r"Our version of the paper.s Figure (\d+)")  # how its caption opens
_EQUATION = re.compile(r"(?<!\w)\((\d+)\)")  # but not "AR(1)"
_NEVER_LINKED = (
    nodes.reference,
    nodes.title,
    nodes.literal,
    nodes.math,
    nodes.FixedTextElement,  # code, displays and raw HTML
    nodes.comment,
)


def papers_figures(env: BuildEnvironment) -> dict[str, Place]:
    """Return the place of our version of each of the paper's figures, by its number there."""
    places = {}
    for page, anchor, caption in env.get_domain("std").labels.values():
        if figure := PAPERS_FIGURE.match(str(caption)):
            places[figure[1]] = (page, anchor)
    return places


def _statement_label(mention: re.Match[str]) -> str:
    """Return the label of a statement, as in "theorem-2"."""
    if mention["kind"]:
        return f"{mention['kind'].lower()}-{mention['number']}"
    return f"{mention.lastgroup}-{mention[0]}"


def _may_link(node: nodes.Node, anchor: str) -> bool:
    """Tell whether a node is in running text, and outside the thing that it would link to."""
    while node := node.parent:
        if isinstance(node, _NEVER_LINKED) or anchor in node["ids"]:
            return False
    return True


def _link(app: Sphinx, here: str, place: Place, words: nodes.Node) -> nodes.reference:
    link = make_refnode(app.builder, here, *place, words)
    link["classes"].append("mention")
    return link


def _link_matches(
    app: Sphinx,
    doctree: nodes.document,
    here: str,
    pattern: re.Pattern[str],
    place_of: Callable[[re.Match[str]], Place | None],
) -> None:
    """Turn each match of `pattern` in the running text into a link, if it has a place."""
    for text in list(doctree.findall(nodes.Text)):
        pieces, start = [], 0
        for mention in pattern.finditer(text):
            place = place_of(mention)
            if place and _may_link(text, place[1]):
                pieces.append(nodes.Text(text[start : mention.start()]))
                pieces.append(_link(app, here, place, nodes.Text(mention[0])))
                start = mention.end()
        if pieces:
            text.parent.replace(text, [*pieces, nodes.Text(text[start:])])


def _link_mentions(app: Sphinx, doctree: nodes.document, here: str) -> None:
    statements = {label: (entry["docname"], label) for label, entry in app.env.proof_list.items()}
    _link_matches(app, doctree, here, _STATEMENT, lambda m: statements.get(_statement_label(m)))

    figures = papers_figures(app.env)
    _link_matches(app, doctree, here, FIGURE, lambda mention: figures.get(mention[1]))

    # Equations are numbered afresh on each page.
    equations = {}
    for block in doctree.findall(nodes.math_block):
        if tag := re.search(r"\\tag\{(\d+)\}", block.astext()):
            block["ids"].append(f"equation-{tag[1]}")
            equations[tag[1]] = (here, f"equation-{tag[1]}")
    _link_matches(app, doctree, here, _EQUATION, lambda mention: equations.get(mention[1]))

    documented = app.env.get_domain("py").objects
    for code in list(doctree.findall(nodes.literal)):
        entry = documented.get(re.sub(r"^rl\.", "ridgelib.", code.astext()))
        if entry and _may_link(code, entry.node_id):
            code.replace_self(_link(app, here, (entry.docname, entry.node_id), code.deepcopy()))


def setup(app: Sphinx) -> dict[str, Any]:
    """Register the hook."""
    app.connect("doctree-resolved", _link_mentions, priority=600)  # after the scorecard is filled
    return {"parallel_read_safe": True}
