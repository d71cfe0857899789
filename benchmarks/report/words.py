"""Figures as Markdown."""

import shlex
import statistics
from collections.abc import Iterable, Sequence
from decimal import ROUND_FLOOR, Context

from benchmarks.harness.records import Record
from benchmarks.report.ratios import Speedup, by_groups, grouped

NOT_MEASURED = "Not measured."
# These are the same in every row of a table, or are shown in another way.
_UNSHOWN_FLAGS = ("capacity", "deviations", "at-most-one", "column", "subject-to", "constraints")
_SIZE_NAMES = {"options": "options", "scale": "scale", "gamma": "Γ"}


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    body = [f"| {' | '.join(map(str, row))} |" for row in rows]
    return "\n".join([f"| {' | '.join(header)} |", "|" + "---|" * len(header), *body]) if body else NOT_MEASURED


def figure(number: float, digits: int = 3) -> str:
    """`number` to `digits` significant digits, without an exponent."""
    return f"{float(f'{number:.{digits}g}'):,.12f}".rstrip("0").rstrip(".")


def rounded_down(number: float, digits: int = 3) -> float:
    """A lower bound must stay one."""
    return float(Context(prec=digits, rounding=ROUND_FLOOR).create_decimal(repr(float(number))))


def times(number: float) -> str:
    return f"{figure(number)}×"


def duration(seconds: float) -> str:
    return f"{figure(seconds)} s" if seconds >= 1 else f"{figure(1000 * seconds)} ms"


def size(count: int) -> str:
    return f"{figure(count / 2**20)} MiB" if count >= 2**20 else f"{figure(count / 2**10)} KiB"


def percent(share: float) -> str:
    return f"{figure(100 * share, 2)}%"


def median_time(records: Sequence[Record], method: str) -> str:
    """The median over the instances. It is a lower bound if a limit stopped half of them."""
    if any(method not in record.seconds for record in records):
        return "–"
    stopped = 2 * sum(method in record.unfinished for record in records) >= len(records)
    return ("> " if stopped else "") + duration(statistics.median(record.median(method) for record in records))


def outcome(records: Sequence[Record]) -> str:
    """The time of `solve`, and the largest gap that it left."""
    gaps = [record.facts.get("gap") for record in records if "solve" in record.unfinished]
    if not gaps:
        return median_time(records, "solve")
    left = "no plan" if None in gaps else f"gap {percent(max(gaps))}"
    return f"{left} at {median_time(records, 'solve').removeprefix('> ')}"


def speedup_text(speedup: Speedup | None) -> str:
    if speedup is None:
        return "–"
    interval = "" if speedup.interval is None else f" [{', '.join(map(figure, speedup.interval))}]"
    return (f"≥ {times(rounded_down(speedup.mean))}" if speedup.at_least else times(speedup.mean)) + interval


def case_text(record: Record) -> str:
    case = record.case
    if "table" in case:
        flags = [shlex.split(flag) for flag in case["arguments"].split("--")[1:]]
        rules = [given[0] for flag, *given in flags if flag in ("subject-to", "constraints")]
        shown = [" ".join([f"--{flag}", *given]) for flag, *given in flags if flag not in _UNSHOWN_FLAGS]
        return ", ".join(f"`{text}`" for text in [" ".join([case["table"], *shown]), *rules])
    sizes = [f"{case['groups']:,} groups"]
    sizes += [f"{name} {case[key]:,}" for key, name in _SIZE_NAMES.items() if case.get(key)]
    return f"`{case['family']}`, {', '.join(sizes)}"


def cells_of(records: Sequence[Record]) -> list[list[Record]]:
    """The records that differ only in their seeds, from the smallest instances up."""
    return [cell for _, sized in by_groups(records) for cell in grouped(sized, case_text).values()]
