"""Run the examples of the README and the manual: python tests/tools/run_examples.py [--images]

The Python blocks of a page share one namespace. A text block right after one is what it must
print. With --images, the figures that they save replace those in docs/images.
"""

import io
import os
import re
import runpy
import shutil
import sys
import tempfile
import warnings
from contextlib import redirect_stdout
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
IMAGES = ROOT / "docs" / "images"
BLOCK = re.compile(r"^```python\n(.*?)^```\n(?:\n```text\n(.*?)^```\n)?", re.DOTALL | re.MULTILINE)


def failures_in(page):
    namespace = {"__name__": "__main__"}
    for code, expected in BLOCK.findall(page.read_text(encoding="utf-8")):
        with redirect_stdout(io.StringIO()) as printed:
            exec(compile(code, page.name, "exec"), namespace)
        if printed.getvalue() != expected:
            yield f"{page.name} should print\n{expected}but printed\n{printed.getvalue()}"


def main():
    os.environ["MPLBACKEND"] = "agg"
    warnings.simplefilter("error")
    warnings.filterwarnings("ignore", "This process .* is multi-threaded")
    pages = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        for script in (ROOT / "docs" / "examples").glob("*.py"):
            runpy.run_path(str(script))
        failures = [failure for page in pages for failure in failures_in(page)]
        os.chdir(ROOT)
        for image in IMAGES.glob("*.png"):
            if not (Path(scratch) / image.name).exists():
                failures.append(f"No example makes {image.name}.")
        if "--images" in sys.argv:
            for image in Path(scratch).glob("*.png"):
                shutil.copyfile(image, IMAGES / image.name)
    print(*failures, f"Ran the examples of {len(pages)} pages; {len(failures)} failed.", sep="\n")
    return bool(failures)


if __name__ == "__main__":
    sys.exit(main())
