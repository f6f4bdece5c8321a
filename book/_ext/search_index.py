"""Cut the built pages into the passages that `_static/search.js` searches.

Sphinx's own search knows only whole pages, drops numbers, and fetches its excerpts, which a browser
forbids under file://. So it is turned off. A passage is a section, or a theorem, a figure, an
exercise or an API entry in one. They are written as a script, which loads from anywhere.
"""

import json
import re
import shutil
from collections.abc import Iterator
from importlib.resources import files
from typing import Any

from bs4 import BeautifulSoup, SoupStrainer, Tag
from mentions import PAPERS_FIGURE
from sphinx.application import Sphinx

Passage = dict[str, str]

_PASSAGES = "section:not(#proof-content), div.proof, figure, dl.py, div.question"
_NOT_SEARCHED = [
    *("headerlink", "run-this-page", "tally", "verdict", "claim-where"),
    "hide",  # folded set-up and plotting code
    "scorecard",  # which repeats the chapters' claims
]
_SPOILER = re.compile(r"Solution|Hint")  # the folds that a reader opens only by choice
# Highlighting is most of a page's tags, and so of the time that it takes to parse.
_CODE = re.compile(r"<pre>.*?</pre>", re.DOTALL)
_HIGHLIGHTED = re.compile(r"<span[^>]*>([^<]*)</span>")
_MAY_BE_TEX = re.compile(r"\S*[\\$]\S*")  # in code or output, which an excerpt must not typeset
_HEADING = re.compile(r"^h\d$")
_BLOCKS = ["p", "div", "li", "dt", "dd", "br", "summary"]
_STEMMER = ["base-stemmer.js", "porter-stemmer.js"]  # Snowball's, which comes with Sphinx
_SCRIPTS = [*_STEMMER, "minisearch/index.js", "passages.js", "search.js"]


def passages(html: str, address: str) -> Iterator[Passage]:
    """Yield a page's passages, none of which holds another's text."""
    html = _CODE.sub(lambda code: _HIGHLIGHTED.sub(r"\1", code[0]), html)
    article = BeautifulSoup(html, "html.parser", parse_only=SoupStrainer("article"))
    _reduce_to_words(article)
    _name_the_proofs(article)
    _separate_the_exercises(article)
    page = _words(article.h1)
    for part in reversed(article.select(_PASSAGES)):  # the inner ones first
        part.extract()
        kind, anchor, title = _take_heading(part)
        listings = [_words(block.extract()) for block in part.select("pre, .cell_output table")]
        if not (listings or _words(part)):  # a heading with only other passages under it
            continue
        yield {
            "address": address if kind == "page" else f"{address}#{anchor}",
            "kind": kind,
            "page": page,
            "title": title,
            "text": _words(part),
            "listings": _MAY_BE_TEX.sub("…", " ".join(listings)),
        }


def _reduce_to_words(article: Tag) -> None:
    """Remove what would be noise in an excerpt. Formulas in a sentence stay, to be typeset."""
    for noise in article.find_all(class_=_NOT_SEARCHED):
        noise.extract()
    for summary in article.select("details.fold > summary"):
        if _SPOILER.match(_words(summary)):
            summary.parent.extract()
    for display in article.find_all("div", class_="math"):
        display.replace_with(" … ")
    for block in article.find_all(_BLOCKS):
        block.append(" ")
    for cell in article.find_all(["td", "th"]):
        cell.append(" · ")


def _name_the_proofs(article: Tag) -> None:
    """Add a theorem's name to the heading over its proof, which is the next "Step 1"."""
    theorem = None
    for element in article.select("div.proof:not(.assumption), p > strong"):
        if element.name == "div":
            theorem = element
        elif theorem and re.match(r"Step 1\b", _words(element)):
            name = _words(theorem.select_one(".caption-number"))
            element.find_parent("section").find(_HEADING).append(f" (proof of {name})")
            theorem = None


def _separate_the_exercises(article: BeautifulSoup) -> None:
    """Wrap each exercise, from its bold number to the next, so that it is a passage."""
    question = None
    for element in article.select("section#exercises > *"):
        if element.strong and re.match(r"\d+\. ", _words(element)):
            question = article.new_tag("div", attrs={"class": "question"})
            element.insert_before(question)
        if question is not None:
            question.append(element)


def _take_heading(part: Tag) -> tuple[str, str, str]:
    """Remove a passage's heading from it, and return its kind, its anchor and its title."""
    if part.name == "section":
        heading = part.find(_HEADING).extract()
        return "page" if heading.name == "h1" else "section", part["id"], _words(heading)
    if part.name == "dl":
        name = part.dt.extract()["id"]
        return "api", name, name
    if part.name == "figure":
        title = _words(part.select_one(".caption-number").extract()).rstrip(".")
        if papers := PAPERS_FIGURE.search(part.get_text()):
            title = f"Figure {papers[1]} ({title})"
        return "figure", part["id"], title
    if "question" in part["class"]:
        number = _words(part.strong.extract()).rstrip(".")
        return "section", "exercises", f"Exercise {number}"
    return "statement", part["id"], _words(part.select_one(".admonition-title").extract())


def _words(element: Tag) -> str:
    return " ".join(element.get_text().split())


def _turn_off_sphinxs_search(app: Sphinx) -> None:
    app.builder.search = False
    app.config.html_additional_pages["search"] = "search.html"


def _add_scripts(app: Sphinx, page: str, *_: object) -> None:
    if page == "search":
        app.add_js_file(None, body=f"window.MathJax = {json.dumps(app.config.mathjax3_config)}")
        for script in [*_SCRIPTS, app.config.mathjax_path]:  # last, to typeset the excerpts
            app.add_js_file(script, loading_method="defer")


def _write(app: Sphinx, error: Exception | None) -> None:
    if error is not None:
        return
    found: list[Passage] = []
    for page in sorted(app.env.found_docs):
        address = app.builder.get_target_uri(page)
        found += passages((app.outdir / address).read_text(encoding="utf-8"), address)
    static = app.outdir / "_static"
    script = f"const PASSAGES = {json.dumps(found, ensure_ascii=False)};\n"
    (static / "passages.js").write_text(script, encoding="utf-8")
    for name in _STEMMER:
        shutil.copy(files("sphinx.search") / "minified-js" / name, static)


def setup(app: Sphinx) -> dict[str, Any]:
    """Register the hooks."""
    app.connect("builder-inited", _turn_off_sphinxs_search)
    app.connect("html-page-context", _add_scripts)
    app.connect("build-finished", _write)
    return {"parallel_read_safe": True}
