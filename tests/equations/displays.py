"""Find the displayed equations in a notebook, and parse them."""

import re
from functools import cache

from lark import Lark, UnexpectedInput
from notebook_code import sources
from solutions import CODE
from spelling import ENVIRONMENT, tidy

PARSER = Lark.open("notation.lark", rel_to=__file__, parser="lalr", start="display")

HEADING_OR_DISPLAY = re.compile(
    r"^#+ (?P<heading>[^\n]+)|\$\$(?P<dollars>.+?)\$\$"
    rf"|(?P<bare>^\\begin\{{(?P<kind>{ENVIRONMENT})\}}.+?\\end\{{(?P=kind)\}})",
    re.MULTILINE | re.DOTALL,
)


class Unreadable(Exception):
    """The notation has no rule for something in a display. The message says what."""


def displays(page):
    """Return the LaTeX of a page's displays, in order, under the heading above each."""
    return displays_in("\n".join(sources(page, "markdown")))


def displays_in(markdown):
    found, heading = {}, ""
    for match in HEADING_OR_DISPLAY.finditer(CODE.sub("", markdown)):
        if match["heading"]:
            heading = match["heading"]
        else:
            latex = match["dollars"] or match["bare"]
            found.setdefault(heading, []).append(" ".join(latex.split()))
    return found


def parse(latex):
    """Return a display's clauses. Each alternates between expressions and relations."""
    return parse_tidied(tidy(latex))


@cache
def parse_tidied(text):
    try:
        return [clause.children for clause in PARSER.parse(text).children]
    except UnexpectedInput as error:
        raise Unreadable(_obstacle(text, error)) from None


def _obstacle(text, error):
    """Say where the parser stopped, in the author's terms."""
    token = getattr(error, "token", None)
    if token is not None and token.type == "$END":
        return "it ends too soon, with a bracket left open or a term missing"
    before, rest = text[: error.pos_in_stream], text[error.pos_in_stream :]
    symbol = re.match(r"\\begin\{.*?\}|\\[a-zA-Z]+|\\.|.", rest)[0]
    place = f"after “{before[-30:].strip()}”" if before else "at its start"
    return f"the checker does not understand {symbol} {place}"
