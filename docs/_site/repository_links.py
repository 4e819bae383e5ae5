"""Links that are written for readers of the repository.

A link to a script in docs/examples that stands alone on its line becomes the script itself. The
README is no page of the site, so its links into the manual are checked here.
"""

import re
from pathlib import Path

from sphinx.util import logging

logger = logging.getLogger(__name__)

SCRIPT = re.compile(r"^\[\w+\.py\]\((examples/\w+\.py)\)$", re.MULTILINE)
INCLUDED = r"```{literalinclude} \1\n:caption: '\g<0>'\n```"
LOCAL_LINK = re.compile(r"\]\((?!https?:)([^)#]+)#?([^)]*)\)")


def include_scripts(app, page, source):
    source[0] = SCRIPT.sub(INCLUDED, source[0])


def check_readme(app, env):
    readme = Path(app.srcdir).parent / "README.md"
    for file, anchor in LOCAL_LINK.findall(readme.read_text("utf-8")):
        target = readme.parent / file
        anchors = env.metadata.get(target.stem, {}).get("myst_slugs", ())
        if not target.exists() or (anchor and anchor not in anchors):
            logger.warning("README.md has a broken link: %s#%s", file, anchor)


def setup(app):
    app.connect("source-read", include_scripts)
    app.connect("env-updated", check_readme)
