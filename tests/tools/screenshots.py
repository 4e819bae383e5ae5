"""Photograph every page of the built manual, as a laptop and a phone show it without a network.

It needs ``pip install playwright``, and chromium on PATH. It fails on a page that is wider than the
screen or asks the network for anything, and on a box that must be scrolled. Only code and tables
may scroll, and only on the phone.
"""

import argparse
import shutil
import sys
from pathlib import Path

from playwright.sync_api import sync_playwright

SCREENS = {"laptop": {"width": 1366, "height": 768}, "phone": {"width": 390, "height": 844}}
MUST_FIT = {"phone": "html, .content, .equation > div"}
MUST_FIT["laptop"] = MUST_FIT["phone"] + ", pre, .table-wrapper"
CUT_OFF = "boxes => boxes.filter(b => b.scrollWidth > b.clientWidth + 1).map(b => b.textContent)"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("site", type=Path, help="the folder that sphinx-build wrote")
    parser.add_argument("pictures", type=Path, help="the folder for the screenshots")
    parser.add_argument("--pages", default="*", help="a pattern for the names of the pages")
    arguments = parser.parse_args()
    faults = set()
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        for screen, size in SCREENS.items():
            tab = browser.new_page(viewport=size, offline=True)
            tab.on("requestfailed", lambda request: faults.add(f"{request.url} did not load."))
            for page in sorted(arguments.site.resolve().rglob(f"{arguments.pages}.html")):
                tab.goto(page.as_uri())
                name = "-".join(page.relative_to(arguments.site.resolve()).with_suffix("").parts)
                tab.screenshot(path=arguments.pictures / screen / f"{name}.png", full_page=True)
                for text in tab.eval_on_selector_all(MUST_FIT[screen], CUT_OFF):
                    faults.add(f"{name} cuts off {text.strip()[:40]!r} on the {screen}.")
    print(*sorted(faults), f"{len(faults)} faults.", sep="\n")
    return bool(faults)


if __name__ == "__main__":
    sys.exit(main())
