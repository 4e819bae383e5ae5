r"""Typeset $...$ and $$...$$ as MathML while the site is built, so that it needs no network.

A formula that this site or GitHub cannot show gives a warning, which fails the build. A displayed
formula that ends in ``\qquad (3)`` has that number. The numbers of a page count from 1, and each
(3) in its text becomes a link.
"""

import re
import shutil
from importlib.util import find_spec
from pathlib import Path

from docutils import nodes
from markdown_it import MarkdownIt
from math_core import LatexError, LatexToMathML
from sphinx.util import logging

logger = logging.getLogger(__name__)

NUMBER = re.compile(r"\s*\\qquad\s*\((\d+)\)\s*$")
CITATION = re.compile(r"(?<![^\s(])(\(\d{1,2}\))")
UNBROKEN = re.compile(r"(\b\d+(?:\.\d+)?e-\d+)")
PUNCTUATION = re.compile(r"[.,;:)]*")
CODE = re.compile(r"^```.*?^```|`[^`]*`", re.DOTALL | re.MULTILINE)
FORMULA = re.compile(r"\$\$[^$]+\$\$|\$[^$]+\$")
NOT_ON_GITHUB = {
    r"\\operatorname": r"GitHub refuses \operatorname: write \mathrm",
    r"\\tag": r"GitHub garbles \tag: end the formula in \qquad (1)",
}
CHANGED = r"*, \ before punctuation, | in a table, and formulas in links or italics"
CONVERTER = LatexToMathML(fancy_error=False)


def plain_text(spans):
    """With a mark in place of all else. GitHub typesets nothing in a link or in italics."""
    depth = 0
    for span in spans:
        depth += span.nesting if span.tag in ("a", "em") else 0
        yield "\0" if depth else {"text": span.content, "softbreak": "\n"}.get(span.type, "\0")


def faults_on_github(text):
    """GitHub reads Markdown first, and finds formulas in what is left. So they must survive it."""
    text = CODE.sub("code", text)
    tokens = MarkdownIt().enable("table").parse(text)
    left = "".join(plain_text(span for token in tokens for span in token.children or []))
    for found in FORMULA.finditer(text):
        formula, before = found[0], text[: found.start()][-1:]
        if re.sub(r"\n +", "\n", formula) not in left:
            yield f"Markdown changes {formula}: avoid {CHANGED}"
        if before.strip() not in ("", "("):
            yield f"GitHub needs a space or ( before {formula}"
        if not formula.startswith("$$") and not re.fullmatch(r"\$\S(.*\S)?\$", formula):
            yield f"GitHub needs {formula} on one line, with no space next to a $"
        yield from (fault for name, fault in NOT_ON_GITHUB.items() if re.search(name, formula))
    if "$" in FORMULA.sub("", text):
        yield "A $ has no partner"


def check_source(app, page, source):
    if str(app.env.doc2path(page)).endswith(".md"):
        for fault in faults_on_github(source[0]):
            logger.warning("%s", fault, location=page)


def link_numbers(app, doctree):
    numbers = []
    for block in doctree.findall(nodes.math_block):
        if number := NUMBER.search(block.astext()):
            numbers.append(f"({number[1]})")
            block["ids"].append(f"equation-{number[1]}")
            if int(number[1]) != len(numbers):
                logger.warning("Equation %s is number %d", number[1], len(numbers), location=block)
    for text in list(doctree.findall(nodes.Text)) if numbers else []:
        if not isinstance(text.parent, nodes.paragraph):
            continue
        parts = [nodes.Text(part) for part in CITATION.split(text)]
        for k, cited in list(enumerate(parts))[1::2]:
            if cited not in numbers:
                logger.warning("There is no equation %s", cited, location=text.parent)
            parts[k] = nodes.reference("", cited, refid=f"equation-{cited[1:-1]}")
        text.parent.replace(text, parts)


def keep_together(app, doctree):
    """A browser would end a line between a formula and its comma, and in the middle of 1e-7."""
    for formula in doctree.findall(nodes.math):
        text = formula.next_node(descend=False, siblings=True)
        if isinstance(text, nodes.Text):
            formula["punctuation"] = marks = PUNCTUATION.match(text)[0]
            formula.parent[formula.parent.index(formula) + 1] = nodes.Text(text[len(marks) :])
    for paragraph in list(doctree.findall(nodes.paragraph)):
        children, paragraph.children = paragraph.children, []
        for child in children:
            if not isinstance(child, nodes.Text):
                paragraph += child
                continue
            for k, part in enumerate(UNBROKEN.split(child)):
                paragraph += (
                    nodes.inline("", part, classes=["unbroken"]) if k % 2 else nodes.Text(part)
                )


def mathml(latex, node):
    latex, displayed = latex.strip(), isinstance(node, nodes.math_block)
    try:
        return CONVERTER.convert_with_local_state(latex, displaystyle=displayed)
    except LatexError as error:
        logger.warning("Cannot typeset %s: %s", latex, error, location=node)
        return ""


def write_inline(writer, node):
    formula = mathml(node.astext(), node) + node.get("punctuation", "")
    writer.body.append(f'<span class="unbroken">{formula}</span>')
    raise nodes.SkipNode


def write_displayed(writer, node):
    """On a narrow screen, the line may break at a ``\\qquad``."""
    number = NUMBER.search(node.astext())
    parts = NUMBER.sub("", node.astext()).split(r"\qquad")
    writer.body.append(writer.starttag(node, "div", CLASS="equation"))
    writer.body += ["<div>", *(mathml(part, node) for part in parts), "</div>"]
    writer.body.append(f"<span>({number[1]})</span></div>" if number else "</div>")
    raise nodes.SkipNode


def copy_font(app, error):
    """MathML needs a mathematical font, which not every system has. ziamath brings one."""
    font = Path(find_spec("ziamath").origin).parent / "fonts" / "STIXTwoMath-Regular.ttf"
    if error is None and app.builder.format == "html":
        shutil.copy(font, Path(app.outdir) / "_static")


def setup(app):
    app.add_html_math_renderer("mathml", (write_inline, None), (write_displayed, None))
    app.connect("source-read", check_source)
    app.connect("doctree-read", link_numbers)
    app.connect("doctree-read", keep_together)
    app.connect("build-finished", copy_font)
