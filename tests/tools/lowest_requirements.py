"""Print the lowest version of every requirement in pyproject.toml, as a file for ``pip -r``.

It needs Python 3.11 or later.
"""

import re
import sys
from pathlib import Path

import tomllib

table = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text())
lists = [table["build-system"]["requires"], table["project"]["dependencies"]]
lists += table["project"]["optional-dependencies"].values()
for requirement in sorted({each for requirements in lists for each in requirements}):
    if not re.fullmatch(r"[\w.-]+>=[\d.]+", requirement):
        sys.exit(f"Write {requirement!r} in pyproject.toml as name>=version, so that CI tests it.")
    print(requirement.replace(">=", "=="))
