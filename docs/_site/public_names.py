"""Write a page for each public name into docs/api, and link to it wherever a page has it as code.

A public name that api.md does not list gives a warning, which fails the build.
"""

import re
import shutil
from pathlib import Path

from docutils import nodes
from sphinx.util import logging

import qutip_tangle

logger = logging.getLogger(__name__)

MODULES = qutip_tangle, qutip_tangle.experiment, qutip_tangle.plots
PUBLIC = {name: module for module in MODULES for name in module.__all__}
MENTION = re.compile(r"(?:qutip_tangle\.)?(?:experiment\.|plots\.)?(\w+)(?:[.(].*)?")


def write_pages(app):
    folder = Path(app.srcdir) / "api"
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    listed = folder.with_suffix(".md").read_text("utf-8")
    for name, module in PUBLIC.items():
        if f"`{name}`" not in listed:
            logger.warning("The public name %s is not listed", name, location="api")
        is_class = isinstance(getattr(module, name), type)
        directive = f"autoclass:: {name}\n   :members:" if is_class else f"autofunction:: {name}"
        (folder / f"{name}.rst").write_text(
            f"{name}\n{'=' * len(name)}\n\n.. currentmodule:: {module.__name__}\n\n"
            f"``from {module.__name__} import {name}``\n\n.. {directive}\n",
            "utf-8",
        )


def hide_constructor(app, what, name, member, options, signature, returns):
    """Users get these objects from functions, and their arguments include private fields."""
    return ("", None) if what == "class" and signature else None


def is_field(app, what, name, member, skip, options):
    """The fields of a named tuple are described by the docstring of their class."""
    return True if (member.__doc__ or "").startswith("Alias for field number") else None


def link_mentions(app, doctree):
    """A docstring's types are in italics, and the rest of its names are code."""
    page = app.env.docname
    folder = "" if page.startswith("api/") else "api/"
    kinds = nodes.literal if folder else (nodes.literal, nodes.emphasis)
    for code in list(doctree.findall(lambda node: isinstance(node, kinds))):
        mention = MENTION.fullmatch(code.astext())
        in_text = isinstance(code.parent, nodes.paragraph) or code.parent.get("translatable")
        if not mention or not in_text:
            continue
        name = mention[1]
        # In a docstring, a word in lower case may be an argument, such as settings.
        if name in PUBLIC and (folder or (name[0].isupper() and page != f"api/{name}")):
            link = nodes.reference(refuri=f"{folder}{name}.html", internal=True)
            code.replace_self(link)
            link += code


def setup(app):
    app.connect("builder-inited", write_pages)
    app.connect("autodoc-process-signature", hide_constructor)
    app.connect("autodoc-skip-member", is_field)
    app.connect("doctree-read", link_mentions)
