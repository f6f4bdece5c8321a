"""Check a claim in a chapter, and record it for the scorecard. It serves the book only."""

import html
import json
import os
from collections.abc import Mapping
from typing import Any

import numpy as np

from .display import publish

VERDICTS = {
    "proved": "Proved",
    "reproduced": "Reproduced",
    "differs": "Differs",
    "draw": "Specific to their draw",
    "note": "Our note",
    "ours": "Our finding",
}


class Claims:
    """The checks of one chapter.

    A failed check raises AssertionError while the chapter's parameters are at their defaults, or
    when the environment sets RIDGELIB_STRICT. Otherwise a reader is experimenting, and the check
    reports that the claim no longer applies.

    Parameters
    ----------
    namespace : mapping
        The notebook's ``globals()``, read at each check.
    **defaults
        The value that the book uses for each name in the parameter cell.
    """

    def __init__(self, namespace: Mapping[str, Any], **defaults: Any) -> None:
        self._namespace, self._defaults = namespace, defaults

    def __call__(
        self, verdict: str, holds: Any, *, says: str, found: str, where: str = "", scope: str = ""
    ) -> None:
        """Show `verdict` if `holds`, the run's evidence for it, is true throughout.

        `says` is the claim, `where` its place in the paper, and `found` what this run measured.
        `scope` says how far a proof reaches, as in "for every k".
        """
        if verdict not in VERDICTS:
            raise ValueError(f"verdict {verdict!r} is unknown; choose from {list(VERDICTS)}.")
        evidence = np.asarray(holds)
        if evidence.dtype != bool or evidence.size == 0:
            raise TypeError(f"holds is {holds!r}; pass one or more booleans.")
        title = f"{VERDICTS[verdict]} {scope}".strip()
        if not evidence.all():
            changes = ", ".join(
                f"{name} = {self._namespace[name]!r}"
                for name, default in self._defaults.items()
                if not np.array_equal(self._namespace[name], default)
            )
            if not changes or os.environ.get("RIDGELIB_STRICT"):
                raise AssertionError(f"Expected '{title}' for: {says}\nThis run found: {found}")
            verdict, title = "lapsed", f"No longer applies, or is not detectable, with {changes}"
        record = {"verdict": verdict, "title": title, "where": where, "says": says, "found": found}
        place = f" ({where})" if where else ""
        colour = "#d55e00" if verdict in ("differs", "lapsed") else "#009e73"
        publish(
            plain=f"{title}{place}. {says} {found}",
            jupyter=(
                f'<div style="border-left:4px solid {colour};padding:0.3em 0.8em">'
                f"<b>{html.escape(title)}</b>{html.escape(place)}. {html.escape(says)}<br>"
                f"{html.escape(found)}</div>"
            ),
            site=f"```{{claim}}\n{json.dumps(record)}\n```",
        )
