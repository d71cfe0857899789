"""The paper's statistics: a median for each instance, a geometric mean, and a stratified bootstrap."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from benchmarks.harness.records import Record

Key = TypeVar("Key", bound=Hashable)

_DRAWS = 10_000


@dataclass(frozen=True, kw_only=True)
class Speedup:
    """How many times faster we are than a rival, over some instances."""

    mean: float
    # The 95% interval of the mean. None where no cell of the design has two seeds.
    interval: tuple[float, float] | None
    # Whether a limit stopped the rival somewhere, so that the figures are lower bounds.
    at_least: bool


def grouped(records: Iterable[Record], key: Callable[[Record], Key]) -> dict[Key, list[Record]]:
    groups = defaultdict(list)
    for record in records:
        groups[key(record)].append(record)
    return dict(groups)


def by_groups(records: Sequence[Record]) -> list[tuple[int, list[Record]]]:
    return sorted(grouped(records, lambda record: record.case.get("groups", 0)).items())


def uncertain_sums(record: Record) -> int:
    return int(record.case["family"].removeprefix("uncertain_"))


def fastest(record: Record, rivals: Iterable[str]) -> str:
    """The rival that finished first, or failing that the one that was stopped first."""
    return min(
        (rival for rival in rivals if rival in record.seconds),
        key=lambda rival: (rival in record.unfinished, record.median(rival)),
    )


def ratio(record: Record, ours: str, *rivals: str) -> float:
    return record.median(fastest(record, rivals)) / record.median(ours)


def finished(records: Iterable[Record], method: str) -> list[Record]:
    return [record for record in records if method in record.seconds and method not in record.unfinished]


def speedup(records: Sequence[Record], ours: str, *rivals: str) -> Speedup | None:
    """Over the instances that our side finished and a rival tried. None if there is none."""
    records = [record for record in finished(records, ours) if any(rival in record.seconds for rival in rivals)]
    if not records:
        return None
    cells = grouped(records, lambda record: tuple(item for key, item in record.case.items() if key != "seed"))
    strata = [np.log([ratio(record, ours, *rivals) for record in cell]) for cell in cells.values()]
    logs = np.concatenate(strata)
    random = np.random.default_rng(0)
    means = sum(random.choice(stratum, (_DRAWS, len(stratum))).sum(axis=1) for stratum in strata) / len(logs)
    low, high = np.exp(np.percentile(means, [2.5, 97.5]))
    return Speedup(
        mean=float(np.exp(logs.mean())),
        interval=(low, high) if len(logs) > len(strata) else None,
        at_least=any(fastest(record, rivals) in record.unfinished for record in records),
    )


def ladder(record: Record) -> list[str]:
    """The sizes in a record of growth, smallest first."""
    return sorted(record.seconds, key=int)
