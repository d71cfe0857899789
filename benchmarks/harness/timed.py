"""Times the jobs that compare two checkouts, one a line. It uses only what every version of knapcert has."""

import json
import pickle
import re
import sys
import time
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import knapcert
import knapcheck


def prepared(work: str, path: Path) -> Callable[[], object]:
    if work == "read":
        return lambda: len(knapcert.read_table(path, capacity=0).table.value)
    if work == "read_model":
        return lambda: len(knapcert.read_model(path).table.value)
    if work == "peak_bytes":
        # On Linux, ru_maxrss would start from the parent's peak.
        return lambda: 1024 * int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0])
    if work == "check":
        return lambda: knapcheck.verify(path).status
    return partial(optimum, *pickle.loads(path.read_bytes()))


def optimum(arguments: dict[str, Any], constraints: Sequence[dict[str, Any]]) -> object:
    """The fields of `Arrays`, whose own module needs this checkout."""
    problem = knapcert.Problem.from_arrays(**arguments)
    for keywords in constraints:
        problem = problem.subject_to(**keywords)
    return knapcert.solve(problem).value


if __name__ == "__main__":
    for line in sys.stdin:
        work, path = json.loads(line)
        call = prepared(work, Path(path))
        start = time.process_time()
        answer = call()
        print(json.dumps([time.process_time() - start, str(answer)]), flush=True)
