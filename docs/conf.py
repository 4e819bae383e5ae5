"""Build with: sphinx-build -W docs docs/_build"""

import qutip_tangle

project = "qutip-tangle"
release = qutip_tangle.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
exclude_patterns = ["_build"]
myst_heading_anchors = 3
autodoc_typehints = "none"
napoleon_use_ivar = True
napoleon_use_rtype = False
html_theme = "alabaster"
html_theme_options = {"page_width": "1100px"}
html_show_copyright = False
