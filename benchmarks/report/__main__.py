"""Turn the results of a run into the tables and plots of the benchmark page, and print the main figures."""

import argparse
import re
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path

from benchmarks.harness.records import FORMS, ROOT, Panels, default_folder, missing_cases, read_panels
from benchmarks.report import knapsacks, losses, optima, overview, paper, sizes
from benchmarks.report.overview import main_figures
from benchmarks.report.plots import draw_all
from knapcert.support.atomic import write_atomically

_PAGE = ROOT / "docs" / "benchmarks.md"
_BLOCK = re.compile(r"(<!-- measured: (\w+) -->\n).*?(<!-- end -->)", re.DOTALL)
_BLOCKS = {
    block.__name__: block
    for block in (
        *(overview.headline, losses.losses, losses.faster_peers),
        *(optima.peers, optima.rounded, optima.public, optima.frontier, optima.answers),
        *(optima.several, optima.several_public, optima.several_large),
        *(optima.robust_public, optima.uncertain, optima.exact_proofs),
        *(knapsacks.classes, knapsacks.pisinger, sizes.growth, sizes.million_items, sizes.process),
        *(paper.bound, paper.scan, paper.kernel, paper.trace, paper.one_sweep, paper.audit),
    )
}


def fill(source: Path, target: Path, panels: Panels, blocks: Mapping[str, Callable[[Panels], str]]) -> None:
    """Copy a page, with each marked block filled anew."""
    page = _BLOCK.sub(lambda block: f"{block[1]}\n{blocks[block[2]](panels)}\n\n{block[3]}", source.read_text("utf-8"))
    write_atomically(target, page.encode())


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.report", description=__doc__)
    parser.add_argument("--form", choices=FORMS, default="quick")
    parser.add_argument("--results", type=Path, metavar="FOLDER", help="default: build/benchmarks/FORM")
    parser.add_argument("--publish", action="store_true", help="update docs/ and the README, not a copy of the page")
    options = parser.parse_args()
    results = options.results or default_folder(options.form)
    panels = read_panels(results)
    if not panels:
        parser.error(f"there are no results in {results}; run the benchmarks first")

    page = _PAGE if options.publish else results / _PAGE.name
    draw_all(panels, page.parent / "images")
    missing = missing_cases(results)
    blocks = _BLOCKS | {"setting": partial(overview.setting, missing=missing)}
    fill(_PAGE, page, panels, blocks)
    if options.publish:
        fill(ROOT / "README.md", ROOT / "README.md", panels, blocks)
    print(f"{main_figures(panels)}\n\n{blocks['setting'](panels)}\n\nThe tables and plots are in {page}")
    for panel, names in missing.items():
        print(f"Not measured in {panel}: {'; '.join(names)}")


if __name__ == "__main__":
    main()
