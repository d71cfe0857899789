"""Times the jobs of `benchmarks.versions`, one a line. It uses only what every version of knapcert has."""

import json
import pickle
import sys
import time
from collections.abc import Callable
from pathlib import Path

import knapcert
import knapcheck


def prepared(work: str, path: Path) -> Callable[[], object]:
    if work == "read":
        return lambda: len(knapcert.read_table(path, capacity=0).table.value)
    if work == "check":
        return lambda: knapcheck.verify(path).status
    arguments = pickle.loads(path.read_bytes())
    return lambda: knapcert.solve(knapcert.Problem.from_arrays(**arguments)).value


if __name__ == "__main__":
    for line in sys.stdin:
        work, path = json.loads(line)
        call = prepared(work, Path(path))
        start = time.process_time()
        answer = call()
        print(json.dumps([time.process_time() - start, str(answer)]), flush=True)
