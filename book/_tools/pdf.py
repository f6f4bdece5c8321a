"""Join the built pages into one document and print it to _build/book.pdf."""

import posixpath
from pathlib import Path
from urllib.parse import urlsplit

import yaml
from browser import offline_chromium
from bs4 import BeautifulSoup, Tag
from pypdf import PdfReader, PdfWriter

ROOT = Path(__file__).resolve().parents[2]
PAGES = ROOT / "_build/html/book"
FOOTER = '<div style="font-size:9px;margin:auto"><span class="pageNumber"></span></div>'


def read(name: str) -> BeautifulSoup:
    """Parse one built page."""
    return BeautifulSoup((PAGES / f"{name}.html").read_text(encoding="utf-8"), "html.parser")


def chapter(name: str) -> Tag:
    """Return a page's text, with its anchors and links renamed to work in one document."""
    article = read(name).select_one("article.bd-article")
    for solution in article.select("details"):
        if "a solution" in solution.summary.get_text():
            solution["open"] = ""
            solution.summary.string = "Solution"
        else:
            solution.decompose()  # set-up, plotting and checking code stay online
    for element in article.select("[id]"):
        element["id"] = f"{name}-{element['id']}"
    for link in article.select("a[href]"):
        target = urlsplit(link["href"])
        if not target.scheme:
            page = posixpath.basename(target.path).removesuffix(".html") or name
            link["href"] = f"#{page}-{target.fragment}" if target.fragment else f"#{page}"
    article["id"] = name
    return article


def heading(article: Tag) -> str:
    """Return a chapter's title."""
    return article.h1.get_text().rstrip("#")


def assemble() -> tuple[str, dict[str, str]]:
    """Return the whole book as one page, and each chapter's title by its anchor."""
    toc = yaml.safe_load((ROOT / "_toc.yml").read_text(encoding="utf-8"))
    document = read("index")
    chapters = {"index": chapter("index")}
    contents = '<p><a href="#index">Introduction</a></p>'
    for part in toc["parts"]:
        names = [posixpath.basename(entry["file"]) for entry in part["chapters"]]
        chapters |= {name: chapter(name) for name in names}
        links = (f'<a href="#{name}">{heading(chapters[name])}</a>' for name in names)
        contents += f"<p><b>{part['caption']}</b><br>{'<br>'.join(links)}</p>"
    title = heading(chapters["index"])
    document.title.string = title
    for script in document.select("script[src]"):
        if "mathjax" not in script["src"]:
            script.decompose()
    document.head.append(document.new_tag("style"))
    document.head.select("style")[-1].string = Path(__file__).with_name("pdf.css").read_text()
    body = f'<div class="cover"><p class="title">{title}</p>{contents}</div>'
    body += "".join(map(str, chapters.values()))
    page = (
        f'<!DOCTYPE html><html lang="en" data-theme="light">{document.head}'
        f'<body><div class="bd-content">{body}</div></body></html>'
    )
    return page, {name: heading(article) for name, article in chapters.items()}


def add_bookmarks(path: Path, titles: dict[str, str]) -> None:
    """Give the PDF a bookmark for each chapter."""
    reader = PdfReader(path)
    writer = PdfWriter(clone_from=reader)
    for anchor, title in titles.items():
        destination = reader.named_destinations[f"/{anchor}"]
        writer.add_outline_item(title, reader.get_destination_page_number(destination))
    writer.write(path)


def main() -> None:
    """Write the PDF."""
    source, output = PAGES / "whole-book.html", ROOT / "_build/book.pdf"
    book, titles = assemble()
    source.write_text(book, encoding="utf-8")  # beside the pages, to share their assets
    try:
        with offline_chromium() as browser:
            page = browser.new_page()
            page.goto(source.as_uri())
            page.evaluate("MathJax.startup.promise.then(() => document.fonts.ready).then(() => 0)")
            page.pdf(
                path=output,
                format="A4",
                margin=dict.fromkeys(("top", "bottom", "left", "right"), "20mm"),
                print_background=True,
                display_header_footer=True,
                header_template="<span></span>",
                footer_template=FOOTER,
                tagged=True,
            )
    finally:
        source.unlink()
    add_bookmarks(output, titles)
    print(f"Wrote {output.relative_to(ROOT)}")


if __name__ == "__main__":
    main()
