"""Run the benchmarks, in several processes if asked, and then the report. Other options go to pytest."""

import argparse
import subprocess
import sys

from benchmarks.harness.records import FORMS, ROOT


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

    pytest = [sys.executable, "-m", "pytest", "-q", "-rfE", "--benchmark-quiet", str(ROOT / "benchmarks")]
    runs = [subprocess.Popen([*pytest, *shared, *for_pytest]) for _ in range(options.processes)]
    exit_code = max([abs(run.wait()) for run in runs])
    if exit_code and options.publish:
        print("Nothing is published, since a case failed. The same command measures what is missing.", file=sys.stderr)
    publish = ["--publish"] if options.publish and not exit_code else []
    report = subprocess.run([sys.executable, "-m", "benchmarks.report", *shared, *publish], check=False)
    return exit_code or report.returncode


if __name__ == "__main__":
    sys.exit(main())
