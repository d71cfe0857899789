"""For each limit, files that go past its default. `python -m tests.checker.oversized` times their refusal."""

import gzip
import json
import os
import resource
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from tests.checker.making import make_problem, one_row, sample

MEMORY_CAP, SECONDS_CAP = 1 << 30, 20


def tiny_with(problem=None, **proof):
    document = sample("tiny")
    return document | {"problem": problem or document["problem"], "proof": document["proof"] | proof}


def searches(count, **changes):
    return [sample("tiny")["proof"]["searches"][0] | changes] * count


def with_values(values):
    return tiny_with(make_problem([[(value, 1, 0) for value in values]], 1))


def many_multipliers():
    intervals = [{"first": n, "last": n, "multiplier": f"{n}e3000", "enclosure": ["0", "0"]} for n in range(3000)]
    return tiny_with(make_problem([[(1, 1, n) for n in range(3000)]], 1, 1), intervals=intervals)


def many_states():
    """Two groups in which every option ties, so that the second would square the list."""
    problem = make_problem([[(2 * n * step, 2 * n * step, 0) for n in range(5000)] for step in (1, 5000)], 49_000_001)
    problem["weight"][1] = problem["value"][1] = "3"
    interval = {"first": 0, "last": 0, "multiplier": "1", "enclosure": ["0", "1e9"]}
    search = searches(1, multiplier="1", order=[0, 1], steps=10**8)
    document = tiny_with(problem, intervals=[interval], witness={"selection": [0, 0]}, searches=search)
    return document | {"claim": {"kind": "optimum", "lower": "0", "upper": "49000000"}}


# A name is the limit, then a dash and what is special. An int is the length of a file of zeros.
FILES = {
    "file_bytes": lambda: 10**10,
    "text_bytes": lambda: gzip.compress(b" " * 10**7) * 1000,
    "marks": lambda: gzip.compress(b"[" + b"[]," * 10**6) * 17,
    "nesting": lambda: b"[" * 10**6,
    "digits": lambda: one_row("1", "9" * 10**7),
    "digits-in-a-column": lambda: one_row("0." + "9" * 10**7, "1"),
    "exponent": lambda: one_row("1e99999999", "1"),
    "exponent-negative": lambda: one_row("1", "1e-99999999"),
    "denominator": lambda: with_values(f"1/{n}" for n in range(10**6, 10**6 + 20_000)),
    "numbers": lambda: with_values(["1e20000"] + ["1"] * 240_000),
    "steps": lambda: tiny_with(searches=searches(1, steps=10**99)),
    "steps-in-sum": lambda: tiny_with(searches=searches(11, steps=10**8)),
    "states": many_states,
    "work-of-wide-steps": lambda: tiny_with(with_values(["1", "1e9000"])["problem"], searches=searches(1, steps=10**8)),
    "work-of-wide-rows": lambda: with_values(["1e20000"] + ["1"] * 130_000),
    "work-of-wide-numbers": lambda: with_values(["1e20000"] * 130_000),
    "work-of-searches": lambda: tiny_with(
        with_values(range(10**5))["problem"], searches=searches(99, multiplier="1e3000")
    ),
    "work-of-intervals": many_multipliers,
}


def write(name, path):
    content = FILES[name]()
    with path.open("wb") as file:
        if isinstance(content, int):
            file.truncate(content)
        else:
            file.write(content if isinstance(content, bytes) else json.dumps(content).encode())
    return path


def check_under_caps(path):
    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (MEMORY_CAP, MEMORY_CAP))
        resource.setrlimit(resource.RLIMIT_CPU, (SECONDS_CAP, SECONDS_CAP))

    command = [sys.executable, "-m", "knapcheck", path]
    # The address sanitizer cannot start under such a cap, and the checker has no compiled code for it to watch.
    environment = os.environ | {"LD_PRELOAD": ""}
    return subprocess.run(command, preexec_fn=cap, env=environment, capture_output=True, text=True, check=False)


def seconds_of_children():
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


if __name__ == "__main__":
    with TemporaryDirectory() as folder:
        for name in FILES:
            path, start = write(name, Path(folder, name)), seconds_of_children()
            output = check_under_caps(path).stdout
            print(f"{name:22} {seconds_of_children() - start:5.2f} s of CPU  {output[:40]}")
