"""Check a claim in a chapter, and record it for the scorecard. It serves the book only."""

import html
import json
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from .._basics import checks
from . import leftovers
from .display import listed, publish, say, show
from .evidence import UNDECIDED

Record = dict[str, str]

VERDICTS = {
    "proved": "Proved",
    "reproduced": "Reproduced",
    "reading": "Depends on a reading",
    "differs": "Differs",
    "draw": "Specific to their draw",
    "note": "Our note",
    "ours": "Our finding",
}
# Parameters that set how precise a run is, and not what is simulated, with the least of each.
_COUNTS = {"REPETITIONS": 5, "DRAWS": 100, "SPLITS": 1}
_COLOURS = {"reading": "#cc79a7", "differs": "#d55e00", "lapsed": "#d55e00", "open": "#888888"}


class Claims:
    """The checks of one chapter.

    A failed check raises AssertionError while the chapter's parameters are at their defaults, or
    when the environment sets RIDGELIB_STRICT. Otherwise a reader is experimenting, and the check
    reports that the claim no longer applies, or that the run is too short to tell. A proof stands
    either way. The chapter's fixed text cannot follow such a change, so it is marked: once at the
    top, and in each caption and verdict. A cell that uses an old result gets no verdict.

    Parameters
    ----------
    namespace : mapping
        The notebook's ``globals()``, read at each check.
    **defaults
        The value that the book uses for each name in the parameter cell.
    """

    def __init__(self, namespace: Mapping[str, Any], **defaults: Any) -> None:
        self._namespace, self._defaults = namespace, defaults
        self._gathered: list[Record] | None = None
        for name, least in (_COUNTS | {"SEED": 0}).items():
            if name in defaults:
                checks.integer(namespace[name], name, least)
        self._changes_at_set_up = self._changes()
        if self._changes_at_set_up:
            say(
                f"**You have set `{self._changes_at_set_up}`.** The figures and tables below come "
                "from your run. So do each box's heading and last line. The claim between them, "
                "and all the other text, still describe the book's values."
            )

    def __call__(
        self,
        verdict: str,
        holds: Any,
        *,
        says: str,
        found: str,
        where: str = "",
        scope: str = "",
        applies: bool = True,
    ) -> None:
        """Show `verdict` if `holds`, the run's evidence for it, is true throughout.

        `says` is the claim, `where` its place in the paper, and `found` what this run measured,
        in words that are true of any run. `scope` says how far a proof reaches, as in "for every
        k". `applies` is false if the claim concerns values that the reader has left out.
        """
        if verdict not in VERDICTS:
            raise ValueError(f"verdict {verdict!r} is unknown; choose from {list(VERDICTS)}.")
        evidence = np.array(holds, dtype=object).ravel().tolist()
        if not evidence or not all(map(_is_evidence, evidence)):
            raise TypeError(f"holds is {holds!r}; pass one or more booleans.")
        title, changes = f"{VERDICTS[verdict]} {scope}".strip(), self._changes()
        is_ours = verdict in ("note", "ours")
        witness = "Evidence" if is_ours else "Our check" if verdict == "proved" else "We find"
        is_old = bool(leftovers.in_this_cell)
        if is_old:
            found = f"{found} It used the old {listed(leftovers.in_this_cell)}."
        is_strict = not (changes or is_old) or os.environ.get("RIDGELIB_STRICT")
        if is_strict and (is_old or not (applies and all(evidence))):
            raise AssertionError(f"Expected '{title}' for: {says}\nThis run found: {found}")
        if is_old:
            verdict, title, witness = "open", "Not tested: the results are old", "An earlier run"
        elif changes:
            verdict, title = self._judge_rerun(verdict, title, evidence, applies)
            witness = "Your run"
        self._warn_if_stale()
        record = {
            "verdict": verdict,
            "title": title,
            "where": where,
            "speaker": "We say" if is_ours else "The paper says",
            "says": says,
            "witness": witness,
            "found": found,
        }
        if self._gathered is None:
            _publish_box([record])
        else:
            self._gathered.append(record)

    @contextmanager
    def together(self) -> Iterator[None]:
        """Show the claims made inside a ``with`` block in one box, when the block ends."""
        records: list[Record] = []
        self._gathered = records
        try:
            yield
        finally:
            self._gathered = None
        _publish_box(records)

    def show(self, figure: Figure, name: str, *, caption: str, alt: str) -> None:
        """Show a figure as `display.show` does, and mark its caption if a parameter has changed."""
        self._warn_if_stale()
        if leftovers.in_this_cell:
            caption = f"Drawn from old results. At the book's values the caption reads: {caption}"
        elif changes := self._changes():
            caption = f"Drawn with {changes}. At the book's values the caption reads: {caption}"
        show(figure, name, caption=caption, alt=alt)

    def _judge_rerun(
        self, verdict: str, title: str, evidence: list[Any], applies: bool
    ) -> tuple[str, str]:
        """Return the verdict and the heading of a claim, after a reader has changed a parameter."""
        changes, changed = self._changes(), self._changed()
        is_another_design = any(name not in (*_COUNTS, "SEED") for name in changed)
        is_shorter = any(self._namespace[x] < self._defaults[x] for x in changed if x in _COUNTS)
        # The book's design passes at full size, so a shorter run of it can only be too noisy.
        is_noise = is_shorter and not is_another_design
        is_contradicted = not is_noise and any(not x and x is not UNDECIDED for x in evidence)

        if verdict == "proved":
            if all(evidence):
                return verdict, f"{title}, and illustrated with {changes}"
            why = "does not show it" if is_contradicted else "is too short to show it"
            return verdict, f"{title}. The numerical illustration, with {changes}, {why}"
        # One can differ from the paper, or weigh two readings of it, only on its own design.
        if not applies or (is_another_design and verdict in ("reading", "differs", "draw")):
            return "open", f"Not tested, with {changes}: the claim is about other values"
        if all(evidence):
            return verdict, f"{'Also holds' if is_another_design else title}, with {changes}"
        if not is_contradicted:
            return "open", f"Too few repetitions to tell, with {changes}"
        subject = "Our disagreement no" if verdict == "differs" else "No"
        return "lapsed", f"{subject} longer applies, with {changes}"

    def _warn_if_stale(self) -> None:
        if self._changes() != self._changes_at_set_up:
            say(
                "**A parameter has changed since the set-up ran,** so what follows may mix old "
                "results with new values. Run all the cells again."
            )

    def _changed(self) -> list[str]:
        """Return the names of the parameters that differ from the book's."""
        defaults = self._defaults.items()
        return [name for name, x in defaults if not np.array_equal(self._namespace[name], x)]

    def _changes(self) -> str:
        """Return those parameters with their values, as in "N = 50, K = 3"."""
        return ", ".join(f"{name} = {self._namespace[name]!r}" for name in self._changed())


def _is_evidence(value: Any) -> bool:
    return isinstance(value, bool | np.bool_) or value is UNDECIDED


def _publish_box(records: list[Record]) -> None:
    """Show claims in one box: as text, as HTML for Jupyter, and as a directive for the site."""
    plain, jupyter = [], []
    for record in records:
        heading = record["title"] + (f" ({record['where']})" if record["where"] else "")
        lines = [(record["speaker"], record["says"]), (record["witness"], record["found"])]
        colour = _COLOURS.get(record["verdict"], "#009e73")
        plain.append(" ".join([f"{heading}.", *(f"{who}: {what}" for who, what in lines)]))
        jupyter.append(
            f'<div style="border-left:4px solid {colour};padding:0.3em 0.8em">'
            f"<b>{html.escape(heading)}</b>"
            + "".join(f"<br><i>{who}:</i> {html.escape(what)}" for who, what in lines)
            + "</div>"
        )
    publish(
        plain="\n".join(plain),
        jupyter="".join(jupyter),
        site=f"```{{claims}}\n{json.dumps(records)}\n```",
    )
