"""Join the built pages into one document and print it to _build/book.pdf."""

import io
import posixpath
import re
from pathlib import Path
from tempfile import NamedTemporaryFile
from urllib.parse import urlsplit

from browser import offline_chromium
from bs4 import BeautifulSoup, SoupStrainer, Tag
from contents import ROOT, parts
from playwright.sync_api import Browser, Page
from pypdf import PdfReader, PdfWriter
from pypdf.generic import NameObject

SITE = ROOT / "_build/html"
FOOTER = '<div style="font-size:9px;margin:auto"><span class="pageNumber"></span></div>'
# MathJax hides a second copy of each formula for screen readers. On paper it only costs time.
NO_HIDDEN_MATHML = "<script>MathJax.options.menuOptions.settings.assistiveMml = false</script>"
NUMBER_THE_CONTENTS = """numbers =>
    document.querySelectorAll(".cover a > span").forEach((e, i) => e.textContent = numbers[i])"""


def read(name: str, tag: str) -> Tag:
    """Parse one element of a built page."""
    text = (SITE / f"{name}.html").read_text(encoding="utf-8")
    return BeautifulSoup(text, "html.parser", parse_only=SoupStrainer(tag)).find(tag)


def anchor(name: str) -> str:
    """Return the anchor at which a page starts in the whole book."""
    return name.replace("/", "-")


def chapter(name: str) -> Tag:
    """Return a page's text, with its anchors and links renamed to work in one document."""
    article = read(name, "article")
    for extra in article.select(".run-this-page, figure .legend"):
        extra.decompose()
    for fold in article.find_all("details"):
        if "fold" in fold.get("class", []):
            fold["open"] = ""
        else:
            fold.decompose()  # set-up, plotting and checking code stay online
    for element in article.find_all(id=True):
        element["id"] = f"{anchor(name)}-{element['id']}"
    folder = posixpath.dirname(name)
    for image in article.find_all("img", src=True):
        image["src"] = posixpath.relpath(posixpath.join(folder, image["src"]), "book")
    for link in article.find_all("a", href=True):
        target = urlsplit(link["href"])
        if not target.scheme:
            path = posixpath.normpath(posixpath.join(folder, target.path))
            page = anchor(path.removesuffix(".html") if target.path else name)
            link["href"] = f"#{page}-{target.fragment}" if target.fragment else f"#{page}"
    article["id"] = anchor(name)
    return article


def assemble() -> tuple[str, dict[str, str]]:
    """Return the whole book as one page, and each chapter's title by its name."""
    chapters = {name: chapter(name) for names in parts().values() for name in names}
    titles = {name: article.h1.get_text().rstrip("#") for name, article in chapters.items()}
    cover = f'<p class="title">{titles["book/index"]}</p>'
    for caption, names in parts().items():
        links = (f'<a href="#{anchor(name)}">{titles[name]}<span></span></a>' for name in names)
        cover += f"<p><b>{caption}</b>{''.join(links)}</p>"

    head = read("book/index", "head")
    head.title.string = titles["book/index"]
    for script in head.select("script[src]"):
        if "mathjax" not in script["src"]:
            script.decompose()
    head.append(BeautifulSoup(NO_HIDDEN_MATHML, "html.parser"))
    style = Path(__file__).with_name("pdf.css").read_text(encoding="utf-8")
    body = f'<style>{style}</style><div class="cover">{cover}</div>'
    body += "".join(map(str, chapters.values()))
    document = f'<html lang="en" data-theme="light">{head}<div class="bd-content">{body}</div>'
    return f"<!DOCTYPE html>{document}", titles


def typeset(browser: Browser, document: str) -> Page:
    """Open a document, and wait for its mathematics."""
    page = browser.new_page()
    page.emulate_media(media="print")
    # It lies beside the opening page, to share its assets.
    with NamedTemporaryFile(suffix=".html", dir=SITE / "book") as source:
        Path(source.name).write_text(document, encoding="utf-8")
        page.goto(Path(source.name).as_uri(), timeout=300_000)
    page.evaluate("MathJax.startup.promise.then(() => document.fonts.ready).then(() => 0)")
    if left := re.search(r"\\\(.*", page.evaluate("document.body.innerText")):
        raise SystemExit(f"This mathematics was not typeset: {left[0]}")
    return page


def printed(page: Page, page_ranges: str = "") -> PdfReader:
    """Print some of the pages, or all."""
    content = page.pdf(
        format="A4",
        margin=dict.fromkeys(("top", "bottom", "left", "right"), "20mm"),
        print_background=True,
        display_header_footer=True,
        header_template="<span></span>",
        footer_template=FOOTER,
        page_ranges=page_ranges,
    )
    return PdfReader(io.BytesIO(content))


def main() -> None:
    """Write the PDF. The cover is printed again, once it is known where each chapter starts."""
    document, titles = assemble()
    with offline_chromium() as browser:
        page = typeset(browser, document)
        whole = printed(page)
        book = PdfWriter(clone_from=whole)
        places = whole.named_destinations
        starts = {
            name: 1 + whole.get_destination_page_number(places[f"/{anchor(name)}"])
            for name in titles
        }
        page.evaluate(NUMBER_THE_CONTENTS, list(starts.values()))
        cover = printed(page, f"1-{min(starts.values()) - 1}")

    for draft, final in zip(book.pages, cover.pages, strict=False):
        for ink in map(NameObject, ("/Contents", "/Resources")):  # the draft's links stay
            draft[ink] = final.raw_get(ink).clone(book)
    for name, title in titles.items():
        book.add_outline_item(title=title, page_number=starts[name] - 1)
    book.write(ROOT / "_build/book.pdf")
    print("Wrote _build/book.pdf")


if __name__ == "__main__":
    main()
