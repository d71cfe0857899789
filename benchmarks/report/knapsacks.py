"""The tables of knapsack classes, beside the specialists. Each function fills the marked block of its name."""

from collections.abc import Sequence

from benchmarks.harness.records import Panels, Record
from benchmarks.harness.specialists import SPECIALISTS
from benchmarks.report.ratios import finished, grouped, speedup
from benchmarks.report.words import median_time, table, times

_SERIES = {
    "binary": "Pisinger's 0-1 classes",
    "choice": "Pisinger's multiple-choice classes",
    "monaci": "Robust weights, after Monaci et al.",
    "gersing": "Robust values, after Büsing et al.",
    "everyday": "Everyday shapes, such as amounts in cents",
}


def of_series(panels: Panels, series: str) -> list[Record]:
    return [record for record in panels["classes"] if record.case["family"].startswith(series)]


def large_pisinger(panels: Panels, kind: str = "") -> list[Record]:
    """The 0-1 classes at the largest size that was measured."""
    records = of_series(panels, f"binary_{kind}")
    largest = max((record.case["groups"] for record in records), default=0)
    return [record for record in records if record.case["groups"] == largest]


def proved(records: Sequence[Record], method: str) -> str:
    """Of the instances that the method can take."""
    tried = sum(method in record.seconds for record in records)
    return f"{len(finished(records, method))} of {tried}" if tried else "–"


def times_combo(records: Sequence[Record]) -> str:
    """Our time as a multiple of Combo's, where both prove the optimum."""
    found = speedup(finished(records, "Combo"), "solve", "Combo")
    return "–" if found is None else times(1 / found.mean)


def classes(panels: Panels) -> str:
    sets = {name: of_series(panels, series) for series, name in _SERIES.items()} | {"Jooken's": panels["jooken"]}
    rows = [
        [
            name,
            *(proved(records, method) for method in ("solve", "checked")),
            median_time(records, "solve"),
            *(proved(records, method) for method in SPECIALISTS),
            times_combo(records),
        ]
        for name, records in sets.items()
        if records
    ]
    proofs = [f"{name} proves" for name in SPECIALISTS]
    return table(["Instances", "We prove", "And check", "Our median", *proofs, "Our time over Combo's"], rows)


def pisinger(panels: Panels) -> str:
    def cell(records: list[Record]) -> str:
        return f"{median_time(records, 'solve')} / {median_time(records, 'Combo')}" if records else "–"

    large = large_pisinger(panels)
    scales = sorted({record.case["scale"] for record in large})
    rows = [
        [f"`{family}`", *(cell([record for record in records if record.case["scale"] == scale]) for scale in scales)]
        for family, records in sorted(grouped(large, lambda record: record.case["family"]).items())
    ]
    return table(["Class", *(f"Numbers up to {scale:,}" for scale in scales)], rows)
