"""Give the zip's Markdown pages the tables that the site fills in through a directive."""

import json
import os
import re
from pathlib import Path

from from_jupyter import ONLY_ON_THE_SITE, with_the_sites_parts
from nbformat import NotebookNode

_DIRECTIVE = re.compile(r"^```\{(?P<name>scorecard|include)\} (?P<argument>.+)\n```$", re.MULTILINE)
_CLAIMS = re.compile(r"```\{claims\}\n(.+)\n```")
_REFERENCE = re.compile(r"\{ref\}`([^`<]+) <[^`]+>`")
_MARKUP = re.compile(r"[][\\`*_<>|$&~\n]")


def page_for_the_zip(path: Path, runs: dict[Path, NotebookNode]) -> str:
    """Return a Markdown page, given the run of each chapter by the path of its source."""
    source = path.read_text(encoding="utf-8")
    if not _DIRECTIVE.search(source):
        return ONLY_ON_THE_SITE.sub("", source)

    def fill(directive: re.Match[str]) -> str:
        if directive["name"] == "include":
            return (path.parent / directive["argument"]).read_text(encoding="utf-8")
        verdicts = directive["argument"].split()
        return "".join(_fold(path, chapter, run, verdicts) for chapter, run in runs.items())

    return _DIRECTIVE.sub(fill, _REFERENCE.sub(r"\1", with_the_sites_parts(source)))


def _fold(page: Path, chapter: Path, run: NotebookNode, verdicts: list[str]) -> str:
    """Return a folded table of a chapter's claims that have one of the verdicts, if it has any."""
    claims = [claim for claim in _claims_in(run) if claim["verdict"] in verdicts]
    if not claims:
        return ""
    title = _as_text(run.cells[0].source.splitlines()[0].removeprefix("# "))
    link = Path(os.path.relpath(chapter, page.parent)).as_posix()
    lines = [f'<details class="fold"><summary>{title} ({len(claims)})</summary>', ""]
    lines += [f"| {claims[0]['speaker']} | This run | Verdict |", "|---|---|---|"]
    for claim in claims:
        place = f"**{_as_text(claim['where'])}.** " if claim["where"] else ""
        says, found, verdict = (_as_text(claim[key]) for key in ("says", "found", "title"))
        lines.append(f"| {place}{says} | {found} | [{verdict}]({link}) |")
    return "\n".join([*lines, "", "</details>", "", ""])


def _claims_in(run: NotebookNode) -> list[dict[str, str]]:
    outputs = [output for cell in run.cells for output in cell.get("outputs", [])]
    shown = "\n".join(output.get("data", {}).get("text/markdown", "") for output in outputs)
    return [claim for box in _CLAIMS.findall(shown) for claim in json.loads(box)]


def _as_text(words: str) -> str:
    """Return words in a form that neither Markdown nor HTML reads as markup."""
    return _MARKUP.sub(lambda mark: f"&#{ord(mark[0])};", words)
