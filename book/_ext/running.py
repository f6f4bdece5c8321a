"""End each notebook's page by saying how to run it, and where the code is."""

from typing import Any

from docutils import nodes
from sphinx.application import Sphinx


def instructions(url: str, branch: str) -> nodes.container:
    """Return the note. It names the repository only if the build was given its address."""
    text = nodes.paragraph()
    text += nodes.strong(text="Run this page. ")
    text += nodes.Text("The download button at the top gives the notebook. It needs ")
    text += nodes.literal(text="ridgelib")
    if url:
        text += nodes.Text(", which is in ")
        text += nodes.reference(text="the book's repository", refuri=url)
        text += nodes.Text(". Install it, and then open the notebook:")
        requirement = f"ridgelib[chapters] @ git+{url}@{branch}"
    else:
        text += nodes.Text(
            ", which is in the project folder that this book was built from, beside the chapters. "
            "Install it from that folder, and then open the notebook:"
        )
        requirement = ".[chapters]"
    commands = f'pip install "{requirement}"\njupyter lab'
    block = nodes.literal_block(commands, commands, language="text")
    return nodes.container("", text, block, classes=["run-this-page"])


def _append(app: Sphinx, doctree: nodes.document) -> None:
    if str(app.env.doc2path(app.env.docname)).endswith(".ipynb"):
        options = app.config.html_theme_options
        address = options.get("repository_url", ""), options.get("repository_branch", "")
        doctree.next_node(nodes.section).append(instructions(*address))


def setup(app: Sphinx) -> dict[str, Any]:
    """Register the note."""
    app.connect("doctree-read", _append)
    return {"parallel_read_safe": True}
