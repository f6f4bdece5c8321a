"""The book's pages, in reading order, as _toc.yml lists them."""

from pathlib import Path
from typing import Any

import yaml

ROOT = Path(__file__).resolve().parents[2]


def _with_sections(entries: list[dict[str, Any]]) -> list[str]:
    """Return the entries' pages, each followed by those that are nested under it."""
    names = []
    for entry in entries:
        names += [entry["file"], *_with_sections(entry.get("sections", []))]
    return names


def parts() -> dict[str, list[str]]:
    """Return each part's pages by its caption. A page is named as in `book/1-theory/3-risk`."""
    toc = yaml.safe_load((ROOT / "_toc.yml").read_text(encoding="utf-8"))
    return {"": [toc["root"]]} | {
        part["caption"]: _with_sections(part["chapters"]) for part in toc["parts"]
    }


def pages() -> list[str]:
    """Return every page's name."""
    return [page for part in parts().values() for page in part]


def notebooks() -> list[Path]:
    """Return the source of every page that is a notebook."""
    return [path for page in pages() if (path := ROOT / f"{page}.ipynb").is_file()]
