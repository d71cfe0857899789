"""Run the benchmarks, in several processes if asked, and then the report. Other options go to pytest."""

import argparse
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from benchmarks.harness.records import FORMS, ROOT

_MOST_STARTS = 5


def _measure(command: list[str]) -> list[int]:
    """The exit code of each start. After a crash, the next process takes the cases that none has begun."""
    codes = [subprocess.run(command, check=False).returncode]
    while _has_failed(codes[-1]) and len(codes) < _MOST_STARTS:
        codes.append(subprocess.run(command, check=False).returncode)
    return codes


def _has_failed(code: int) -> bool:
    """Whether a case failed, hung or crashed, unlike bad usage or Ctrl-C."""
    return code == pytest.ExitCode.TESTS_FAILED or code < 0


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__, allow_abbrev=False)
    parser.add_argument("--form", choices=FORMS, default="quick")
    parser.add_argument("--results", metavar="FOLDER", help="default: build/benchmarks/FORM")
    parser.add_argument("--processes", type=int, default=1, metavar="COUNT", help="at most one for each core")
    parser.add_argument("--publish", action="store_true", help="update docs/ and the README")
    options, for_pytest = parser.parse_known_args()
    if options.processes < 1:
        parser.error("--processes must be 1 or more")
    shared = [f"--form={options.form}", *([f"--results={options.results}"] if options.results else [])]

    runner = [sys.executable, "-m", "pytest", "-q", "-rfE", "--benchmark-quiet", str(ROOT / "benchmarks")]
    command = [*runner, f"--started={time.time()}", *shared, *for_pytest]
    with ThreadPoolExecutor(options.processes) as pool:
        codes = [code for starts in pool.map(_measure, [command] * options.processes) for code in starts]
    for code in codes:
        if code != pytest.ExitCode.OK and not _has_failed(code):
            return code

    publish = ["--publish"] if options.publish else []
    report = subprocess.run([sys.executable, "-m", "benchmarks.report", *shared, *publish], check=False)
    if any(codes):
        print("A case failed, so it has no figure. The report names it, and the log above says why.", file=sys.stderr)
        return pytest.ExitCode.TESTS_FAILED
    return report.returncode


if __name__ == "__main__":
    sys.exit(main())
