"""Chapter output that reads well both in Jupyter and on the site. It serves the book only."""

import base64
import html
import io
import json
import re
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

from IPython import display as ipython

from .._basics.frontend import in_live_notebook
from .._basics.tables import Table

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def publish(*, plain: str, jupyter: str, site: str) -> None:
    """Emit one output in three forms. Jupyter picks the HTML, and the site picks the MyST."""
    forms = {"text/plain": plain, "text/html": jupyter}
    if not in_live_notebook():  # a reader's own run never reaches the site
        forms["text/markdown"] = site
    ipython.display(forms, raw=True)


def say(text: str) -> None:
    """Show a paragraph of Markdown, so that prose can quote this run's numbers."""
    ipython.display(ipython.Markdown(text))


def listed(values: Iterable[object], spec: str = "") -> str:
    """Format each value by `spec`, and join them as in "1.0, 2.0 and 3.0"."""
    *first, last = (format(value, spec) for value in values)
    return f"{', '.join(first)} and {last}" if first else last


def tex(expression: Any) -> str:
    """Return a SymPy expression in TeX, in the book's notation."""
    import sympy  # here, so that a chapter with no algebra does not need it

    text: str = sympy.latex(expression)
    for sympys, ours in (("+ -", "-"), (r"\mathbb{I}", "I"), ("^{T}", r"^{\top}")):
        text = text.replace(sympys, ours)
    return text


def equation(left: str, right: Any) -> None:
    """Show ``left = right``, with `left` in TeX and `right` a SymPy expression."""
    ipython.display(ipython.Math(f"{left} = {tex(right)}"))


def table(header: Sequence[object], rows: Iterable[Sequence[object]]) -> None:
    """Show rows of text under a header."""
    ipython.display(Table(header, rows))


def show(figure: "Figure", name: str, *, caption: str, alt: str) -> None:
    """Show a figure and close it.

    On the site it gets a number, the label ``fig-<name>``, and a second drawing for phones.
    """
    from .figures import plt, stack  # here, so that a page with no figure needs no matplotlib

    source, width = _picture(figure)
    phone_source, phone_width = source, width
    if not in_live_notebook():  # only the site shows it, and it takes as long again to draw
        stack(figure)
        phone_source, phone_width = _picture(figure)
    plt.close(figure)
    caption, alt = " ".join(caption.split()), " ".join(alt.split())
    # A backslash makes any punctuation literal in Markdown, and JSON's quoting is also YAML's.
    literal = re.sub(r"([!-/:-@[-`{-~])", r"\\\1", caption)
    quoted = json.dumps(alt, ensure_ascii=False)
    publish(
        plain=caption,
        jupyter=(
            f"<figure>{_image_tag(source, alt, width)}"
            f"<figcaption><em>{html.escape(caption)}</em></figcaption></figure>"
        ),
        site=(
            f"~~~{{figure}} {source}\n:name: fig-{name}\n:width: {width}px\n"
            f":alt: {quoted}\n\n{literal}\n\n"
            f"```{{image}} {phone_source}\n:width: {phone_width}px\n:alt: {quoted}\n```\n~~~"
        ),
    )


def as_image(figure: "Figure", alt: str) -> Any:
    """Close a figure, and return it in a form that a notebook can display and later replace."""
    from .figures import plt

    source, width = _picture(figure)
    plt.close(figure)
    return ipython.HTML(_image_tag(source, alt, width))


def _image_tag(source: str, alt: str, width: int) -> str:
    return f'<img src="{source}" alt="{html.escape(alt)}" width="{width}">'


def _picture(figure: "Figure") -> tuple[str, int]:
    """Return a figure as a data address, and its width on the page in pixels."""
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=160)
    source = f"data:image/png;base64,{base64.b64encode(buffer.getvalue()).decode()}"
    return source, round(100 * figure.get_figwidth())
