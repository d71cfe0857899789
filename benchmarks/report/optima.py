"""The tables of optima, beside general solvers. Each function fills the marked block of its name."""

from collections import Counter
from collections.abc import Sequence

from benchmarks.harness.peers import PEERS
from benchmarks.harness.records import Panels, Record
from benchmarks.report.ratios import grouped, speedup, uncertain_sums
from benchmarks.report.words import NOT_MEASURED, case_text, cells_of, median_time, outcome, size, speedup_text, table

_JUDGEMENTS = {
    "equal": "Same value",
    "worse": "Worse",
    "better": "Better",
    "infeasible": "Breaks a constraint",
    "none": "No solution",
}


def _beside_peers(records: Sequence[Record]) -> str:
    peers = [peer for peer in PEERS if any(peer in record.seconds for record in records)]
    has_several = any(record.facts["constraints"] > 1 for record in records)
    rows = [
        [
            case_text(cell[0]),
            *[cell[0].facts["constraints"]] * has_several,
            outcome(cell),
            *(median_time(cell, method) for method in ("check", *peers)),
            *(speedup_text(speedup(cell, ours, *peers)) for ours in ("solve", "checked")),
        ]
        for cell in cells_of(records)
    ]
    header = ["Instance", *["Constraints"] * has_several, "`solve`", "Check", *peers, "Faster by", "With the check"]
    return table(header, rows)


def peers(panels: Panels) -> str:
    return _beside_peers(panels["peers"])


def rounded(panels: Panels) -> str:
    return _beside_peers(panels["rounded"])


def public(panels: Panels) -> str:
    return _beside_peers(panels["public"])


def frontier(panels: Panels) -> str:
    rows = [
        [case_text(record), record.facts["points"], median_time([record], "sweep"), median_time([record], "solves")]
        for record in panels["frontier"]
    ]
    return table(["Instance", "Values of Γ", "One `sweep`", "A `solve` for each"], rows)


def several(panels: Panels) -> str:
    return _beside_peers(panels["several"])


def several_public(panels: Panels) -> str:
    return _beside_peers(panels["several_public"] + panels["several_hard"])


def several_large(panels: Panels) -> str:
    rows = [
        [case_text(record), outcome([record]), median_time([record], "check"), size(record.facts["peak_bytes"])]
        for record in panels["several_large"]
    ]
    return table(["Instance", "`solve`", "Check", "Peak memory of `solve`"], rows)


def robust_public(panels: Panels) -> str:
    return _beside_peers(panels["two_robust"] + panels["three_robust"])


def uncertain(panels: Panels) -> str:
    def cell(records: list[Record]) -> str:
        return f"{outcome(records)}; check {median_time(records, 'check')}" if records else "–"

    sizes = sorted({record.case["groups"] for record in panels["uncertain"]})
    rows = [
        [sums, *(cell([record for record in records if record.case["groups"] == groups]) for groups in sizes)]
        for sums, records in sorted(grouped(panels["uncertain"], uncertain_sums).items())
    ]
    return table(["Uncertain sums", *(f"{groups:,} products" for groups in sizes)], rows)


def exact_proofs(panels: Panels) -> str:
    lines = []
    for groups, records in sorted(grouped(panels["uncertain"], lambda record: record.case["groups"]).items()):
        still_open = [uncertain_sums(record) for record in records if "solve" in record.unfinished]
        reach = f"a gap first remains with {min(still_open)} uncertain sums" if still_open else "each optimum is proved"
        lines.append(f"- With {groups:,} products and {records[0].facts['limit']} s, {reach}.")
    return "\n".join(lines) or NOT_MEASURED


def answers(panels: Panels) -> str:
    counts: dict[tuple[str, bool], Counter[str]] = {}
    for record in (record for records in panels.values() for record in records):
        for peer, judgement in record.facts.get("peer_answers", {}).items():
            counts.setdefault((peer, peer in record.unfinished), Counter())[judgement] += 1
    rows = [
        [peer, "out of time" if stopped else "optimal", *(count[judgement] for judgement in _JUDGEMENTS)]
        for (peer, stopped), count in sorted(counts.items())
    ]
    return table(["Peer", "It says", *_JUDGEMENTS.values()], rows)
