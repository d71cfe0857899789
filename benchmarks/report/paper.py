"""The tables of the paper's own experiments. Each function fills the marked block of its name."""

from collections.abc import Iterator

from benchmarks.harness.peers import PEERS
from benchmarks.harness.records import Panels, Record
from benchmarks.report.ratios import by_groups, grouped, ratio, speedup
from benchmarks.report.words import case_text, cells_of, figure, median_time, speedup_text, table, times


def _bound_panels(panels: Panels) -> Iterator[tuple[str, list[Record]]]:
    for name in ("primary", "stress", "pricing"):
        for groups, records in by_groups(panels[name]):
            yield f"{name.capitalize()}, {groups:,} groups", records
    menus = grouped(panels["robustness"], lambda record: (record.case["gamma"], record.case["options"]))
    for (gamma, options), records in sorted(menus.items()):
        yield f"Robustness, Γ = {gamma}, {options} options", records
    for record in panels["transfer"]:
        yield f"Transfer, {case_text(record)}", [record]


def bound(panels: Panels) -> str:
    rows = [
        [
            name,
            len(records),
            *(median_time(records, method) for method in ("sweep", "bisect", "clique")),
            *(speedup_text(speedup(records, ours, "clique")) for ours in ("sweep", "bisect")),
        ]
        for name, records in _bound_panels(panels)
    ]
    return table(["Panel", "Cases", "`sweep`", "`bisect`", "`clique`", "`sweep` is faster", "`bisect` is faster"], rows)


def scan(panels: Panels) -> str:
    rows = [
        [
            case_text(cell[0]),
            f"{cell[0].facts['thresholds']:,}",
            *(median_time(cell, method) for method in ("sweep", "bisect", "scan")),
            speedup_text(speedup(cell, "sweep", "scan")),
        ]
        for cell in cells_of(panels["scan"])
    ]
    return table(["Instance", "Thresholds", "`sweep`", "`bisect`", "`scan`", "`sweep` is faster"], rows)


def kernel(panels: Panels) -> str:
    rows = [
        [
            groups,
            len(records),
            speedup_text(speedup(records, "sweep_queries", "dense_queries")),
            speedup_text(speedup(records, "sweep", "dense")),
            f"{max(record.facts['error'] for record in records):.0e}",
        ]
        for groups, records in by_groups(panels["kernel"])
    ]
    return table(["Groups", "Cases", "Queries are faster", "With construction", "Largest difference"], rows)


def trace(panels: Panels) -> str:
    rows = [
        [
            f"{groups:,}",
            len(records),
            *(median_time(records, method) for method in ("envelope", "clique")),
            speedup_text(speedup(records, "envelope", "clique")),
        ]
        for groups, records in by_groups(panels["trace"])
    ]
    return table(["Groups", "Cases", "Envelope", "Clique LP", "The envelope is faster"], rows)


def one_sweep(panels: Panels) -> str:
    rows = [
        [
            case_text(record),
            *(f"{figure(1e9 * record.median(name) / record.facts['options_timed'])} ns" for name in ("sweep", "pass")),
            times(ratio(record, "pass", "sweep")),
        ]
        for record, *_ in cells_of(panels["one_sweep"])
    ]
    return table(["Instance", "Sweep, for each option", "Pass, for each option", "Ratio"], rows)


def audit(panels: Panels) -> str:
    records = panels["audit"]
    rows = [
        [
            method if method in PEERS else f"`{method}`",
            f"{sum(method not in record.unfinished for record in records)} of {len(records)}",
            median_time(records, method),
            median_time([max(records, key=lambda record: record.median(method))], method),
        ]
        for method in (records[0].seconds if records else ())
    ]
    return table(["Method", "Finished", "Median", "Longest"], rows)
