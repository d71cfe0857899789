"""Time the same work in this checkout and in another, turn by turn, to see what a change costs or gains."""

import argparse
import json
import os
import pickle
import statistics
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from benchmarks.harness.cases import Generated, Modelled, public_cases, write_table
from benchmarks.harness.records import ROOT
from benchmarks.report.words import duration, table, times
from benchmarks.test_several import SIZES
from knapcert.generators.families import PAPER_FAMILIES

# The work, as `timed.py` names it, and its file.
Job = tuple[str, str]


@contextmanager
def timer_of(checkout: Path) -> Iterator[Callable[[Job], Any]]:
    """A process that has the checkout's packages. Each job gives its CPU seconds and its answer."""
    packages = os.pathsep.join(str(checkout.absolute() / folder) for folder in ("solver", "checker"))
    environment = os.environ | {"PYTHONPATH": packages, "KNAPCERT_KERNELS": "compiled"}
    command = [sys.executable, "-P", str(ROOT / "benchmarks" / "harness" / "timed.py")]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, env=environment) as child:

        def run(job: Job) -> Any:
            print(json.dumps(job), file=child.stdin, flush=True)
            return json.loads(child.stdout.readline())

        yield run


def _compared(timers: list[Callable[[Job], Any]], job: Job, rounds: int) -> list[float]:
    """Each side's median. The first round loads the kernels, and counts only if it is the only one."""
    seconds = []
    for _ in range(rounds):
        taken, answers = zip(*(timer(job) for timer in timers), strict=True)
        if len(set(answers)) > 1:
            sys.exit(f"The two checkouts disagree on {' '.join(job)}: {' and '.join(answers)}")
        seconds.append(taken)
    return list(map(statistics.median, zip(*(seconds[1:] or seconds), strict=True)))


def _rows(compared: Callable[..., list[float]], data: Path, items: int, folder: Path) -> Iterator[tuple[str, Any]]:
    made_up = [Generated(family=family, groups=groups, seed=701) for groups in (360, 1440) for family in PAPER_FAMILIES]
    tables = [case for case in public_cases(data) if "jooken" not in case.path.name]
    several = [Modelled(family=name, groups=size, seed=801) for name in SIZES for size in SIZES[name]]
    arguments = folder / "arguments.pickle"
    for case in [*made_up, *tables, *several, *public_cases(data / "several")]:
        arrays = case.arrays()
        arguments.write_bytes(pickle.dumps((arrays.arguments, arrays.constraints)))
        yield f"Solve {case}", compared(("solve", str(arguments)), rounds=8)

    case = Generated(family="binary_uncorrelated", groups=items, seed=1)
    write_table(case, folder / "items.csv")
    yield f"Read {items:,} items", compared(("read", str(folder / "items.csv")), rounds=1)
    case.arrays().solve().certificate().write(folder / "plan.json")
    yield f"Check {items:,} items", compared(("check", str(folder / "plan.json")), rounds=1)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.versions", description=__doc__)
    parser.add_argument("checkout", type=Path, help="the other checkout, such as a worktree of the last release")
    parser.add_argument("--data", type=Path, metavar="FOLDER", default=ROOT.parent / "shared" / "data")
    parser.add_argument("--items", type=int, metavar="COUNT", default=10**6, help="the size of the large knapsack")
    options = parser.parse_args()
    if not (options.checkout / "solver" / "knapcert").is_dir():
        parser.error(f"{options.checkout} is not a checkout of knapcert")
    with timer_of(ROOT) as ours, timer_of(options.checkout) as theirs, TemporaryDirectory() as folder:
        measured = list(_rows(partial(_compared, [ours, theirs]), options.data, options.items, Path(folder)))
    rows = [[work, duration(here), duration(there), times(there / here)] for work, (here, there) in measured]
    print(table(["Work", "Here", "There", "Faster by"], rows))
    ratios = [there / here for work, (here, there) in measured if work.startswith("Solve")]
    print(f"\nSolving is {times(statistics.geometric_mean(ratios))} as fast here, in the geometric mean.")


if __name__ == "__main__":
    main()
