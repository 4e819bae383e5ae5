"""Build with: sphinx-build -W docs docs/_build"""

import sys
from pathlib import Path

import qutip_tangle

sys.path.insert(0, str(Path(__file__).parent / "_site"))

project = "qutip-tangle"
release = qutip_tangle.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
extensions += ["formulas", "public_names", "repository_links"]  # in _site
exclude_patterns = ["_build"]
nitpicky = True  # a link in a docstring must lead somewhere

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
smartquotes_action = "D"  # only dashes: quotation marks stand around the values of arguments

autodoc_typehints = "none"
autodoc_member_order = "groupwise"
napoleon_use_param = False
napoleon_use_rtype = False
napoleon_custom_sections = [("Attributes", "params_style"), ("Raises", "params_style")]
add_module_names = False
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"{project} {release}"
html_math_renderer = "mathml"
html_static_path = ["_site/style.css"]
html_css_files = ["style.css"]
html_copy_source = False
html_use_index = False  # api.md is the index
html_show_copyright = False
