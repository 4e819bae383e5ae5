"""Plant faults in a copy of the manual, and see that its build fails and names each of them."""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]

# The file, what is added to it, and what the build must then say.
FAULTS = [
    ("docs/concepts.md", r"An unknown $\tangle$.", r"Cannot typeset \tangle"),
    ("docs/concepts.md", "$$\n\\sqrt{x\n$$", r"Cannot typeset \sqrt{x"),
    ("docs/concepts.md", r"A norm $\|x\|$.", r"Markdown changes $\|x\|$"),
    ("docs/concepts.md", "A product $a*b*c$.", "Markdown changes $a*b*c$"),
    ("docs/concepts.md", "[About $q$](input.md)", "Markdown changes $q$"),
    ("docs/concepts.md", r"A trace $\operatorname{tr}X$.", r"GitHub refuses \operatorname"),
    ("docs/concepts.md", "The non-$x$ part.", "GitHub needs a space or ( before $x$"),
    ("docs/concepts.md", "A loose $y $.", "GitHub needs $y $ on one line"),
    ("docs/figures.md", "An open $x.", "A $ has no partner"),
    ("docs/proofs.md", "$$\nx \\qquad (98)\n$$", "Equation 98 is number"),
    ("docs/proofs.md", "By (99).", "There is no equation (99)"),
    ("docs/input.md", "[A page](no_page.md)", "no_page"),
    ("docs/input.md", "[A heading](concepts.md#no-heading)", "no-heading"),
    ("docs/input.md", "[A heading here](#none-here)", "none-here"),
    ("docs/input.md", "![A picture](images/no_picture.png)", "no_picture.png"),
    ("docs/input.md", "[no_script.py](examples/no_script.py)", "no_script.py"),
    ("docs/input.md", "{py:func}`no_function`", "no_function"),
    ("README.md", "[A heading](docs/concepts.md#not-for-the-readme)", "not-for-the-readme"),
]


def main():
    with tempfile.TemporaryDirectory() as name:
        copy = Path(name)
        shutil.copytree(ROOT / "docs", copy / "docs", ignore=shutil.ignore_patterns("_build"))
        for file in ROOT.glob("*.md"):
            shutil.copy(file, copy)
        for file, fault, _ in FAULTS:
            with (copy / file).open("a", encoding="utf-8") as page:
                page.write(f"\n{fault}\n")
        api = copy / "docs" / "api.md"
        api.write_text(api.read_text("utf-8").replace("`certify`", ""), "utf-8")
        command = [sys.executable, "-m", "sphinx", "-q", "-W", "--keep-going", "docs", "site"]
        build = subprocess.run(command, cwd=copy, capture_output=True, text=True)
    expected = [message for *_, message in FAULTS] + ["The public name certify is not listed"]
    missed = [message for message in expected if message not in build.stderr]
    if missed or not build.returncode:
        sys.exit(f"{build.stderr}\nThe build gave {build.returncode}, and did not say: {missed}")
    print(f"The build failed, and named all {len(expected)} faults.")


if __name__ == "__main__":
    main()
