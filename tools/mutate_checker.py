"""Plant faults in the checker, and list those that its tests miss: python -m tools.mutate_checker [PATH...]

PATH is a file or folder of the checker; the default is all that a verdict rests on. The tests are collected once. Each
mutant then runs in a fork of this process, on the tests that reach its function, with the likeliest and quickest first.
"""

import gc
import os
import resource
import signal
import sys
import time
from collections import Counter, defaultdict
from pathlib import Path
from types import FrameType, FunctionType

import pytest
from _pytest.runner import runtestprotocol

import knapcheck
from tools.mutants import Mutant, mutants_of

PACKAGE = Path(knapcheck.__file__).parent
NO_VERDICT_RESTS_ON = {"lp", "cli.py", "forecast.py"}
# A mutant is not active in a subprocess. The other tests here are of the limits, or do not reach the checker.
LEFT_OUT = ["under_caps", "test_cli", "test_standalone", "test_lp"]
LEFT_OUT += ["test_forecast", "test_within", "schema", "loses_a_selection"]
SLOWEST_TEST = 4.0
SECONDS_PER_MUTANT = 20
MEMORY = 2 << 30


def passes(item: pytest.Item) -> bool:
    return not any(report.failed for report in runtestprotocol(item, log=False, nextitem=None))


def reached_by(item: pytest.Item) -> set[tuple[str, str]]:
    reached = set()

    def note(frame: FrameType, *_: object) -> None:
        reached.add((frame.f_code.co_filename, frame.f_code.co_qualname))

    sys.settrace(note)
    passes(item)
    sys.settrace(None)
    return reached


class Campaign:
    def __init__(self, paths: list[Path]) -> None:
        self.paths = paths
        self.tests: dict[tuple[str, str], list[pytest.Item]] = defaultdict(list)

    def pytest_runtestloop(self, session: pytest.Session) -> bool:
        self.survey(session.items)
        functions = [entry for entry in gc.get_objects() if isinstance(entry, FunctionType)]
        by_name = {(entry.__code__.co_filename, entry.__code__.co_qualname): entry for entry in functions}
        tally: Counter[str] = Counter()
        for path in self.paths:
            for mutant in mutants_of(path):
                name = (str(path), mutant.function)
                outcome = "killed" if is_killed(mutant, by_name[name], self.tests[name]) else "survived"
                tally[outcome] += 1
                if outcome == "survived":
                    print(f"{path.relative_to(PACKAGE)}:{mutant.line}: {mutant.change}", flush=True)
            print(f"After {path.relative_to(PACKAGE)}: {dict(tally)}", flush=True)
        return True

    def survey(self, items: list[pytest.Item]) -> None:
        """Find the tests of each function, quickest first. A first run fills the tests' caches."""
        seconds = {}
        reached = {}
        for item in items:
            if not passes(item):
                pytest.exit(f"{item.nodeid} fails without a mutant", returncode=1)
            start = time.process_time()
            reached[item] = reached_by(item)
            seconds[item] = time.process_time() - start
        for item in sorted(items, key=seconds.__getitem__):
            if seconds[item] <= SLOWEST_TEST:
                for name in reached[item]:
                    self.tests[name].append(item)


def is_killed(mutant: Mutant, function: FunctionType, tests: list[pytest.Item]) -> bool:
    """A crash or a hang kills it too. The test that does is moved to the front, for the next mutant."""
    reader, writer = os.pipe()
    child = os.fork()
    if child == 0:
        resource.setrlimit(resource.RLIMIT_AS, (MEMORY, MEMORY))
        signal.setitimer(signal.ITIMER_PROF, SECONDS_PER_MUTANT)
        function.__code__ = mutant.code
        # To skip pytest's account of a failure saves most of the time.
        pytest.Function.repr_failure = lambda *_: ""
        killer = next((index for index, item in enumerate(tests) if not passes(item)), None)
        os.write(writer, b"none" if killer is None else str(killer).encode())
        os._exit(0)
    os.close(writer)
    answer = os.read(reader, 16)
    os.close(reader)
    os.waitpid(child, 0)
    if answer.isdigit():
        tests.insert(0, tests.pop(int(answer)))
    return answer != b"none"


def source_files(names: list[str]) -> list[Path]:
    chosen = [Path(name).resolve() for name in names]
    chosen = chosen or [path for path in sorted(PACKAGE.iterdir()) if path.name not in NO_VERDICT_RESTS_ON]
    files = [file for path in chosen for file in (sorted(path.glob("*.py")) if path.is_dir() else [path])]
    return [file for file in files if file.suffix == ".py"]


if __name__ == "__main__":
    options = ["-k", f"not ({' or '.join(LEFT_OUT)})"]
    options += ["-q", "-s", "--assert=plain", "--tb=no", "-p", "no:cacheprovider"]
    sys.exit(pytest.main(["tests/checker", *options], plugins=[Campaign(source_files(sys.argv[1:]))]))
