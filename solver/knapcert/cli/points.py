"""The points of a sweep, for a person, as JSON and as files."""

import hashlib
import textwrap
from collections.abc import Sequence
from decimal import ROUND_CEILING, Context, Decimal
from fractions import Fraction
from pathlib import Path
from typing import Any

from knapcert.analysis.frontier import Frontier, Point
from knapcert.cli.paths import check_outputs
from knapcert.cli.progress import Activity
from knapcert.files.certificates.checking import verify_own
from knapcert.files.tables.writing import write_rows
from knapcert.model.figures import bounds_text
from knapcert.model.numbers import exact_text, short_text
from knapcert.results.answers import Progress, Result

_LONGEST_GAMMA = 40
_HEADINGS = ("gamma", "status", "value", "loss", "loss %", "changed", "risk", "")
_ALIGNMENTS = "><>>>>><"


def show_progress(activity: Activity, gamma: Fraction, progress: Progress) -> None:
    if progress.phase == "compiling":
        activity.on_progress(progress)
    else:
        activity.update(f"Solving for gamma {short_text(gamma)}; Ctrl-C keeps the points so far")


def document(frontier: Frontier) -> dict[str, Any]:
    return {
        "points": [_fields(point) for point in frontier.points],
        "nominal_value": frontier.nominal.value,
        "risk_assumptions": _assumptions(frontier),
    }


def write_points(frontier: Frontier, path: str) -> None:
    rows = [_fields(point) for point in frontier.points]
    write_rows(path, list(rows[0]), [list(row.values()) for row in rows])


def summary(frontier: Frontier) -> list[str]:
    """A table, and what its columns mean."""
    rows = [_HEADINGS, *(_cells(point, frontier.nominal.value) for point in frontier.points)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    table = ["  ".join(map("{:{}{}}".format, row, _ALIGNMENTS, widths)).rstrip() for row in rows]
    if frontier.nominal.value is None:
        return [*table, "", "No selection is feasible, even when nothing deviates."]
    notes = [f"Loss and changed picks are against gamma 0, where the value is {short_text(frontier.nominal.value)}."]
    return [*table, "", *notes, *textwrap.wrap(_assumptions(frontier), 100)]


def first_fault(frontier: Frontier, activity: Activity) -> str | None:
    """Why the first certificate that fails its check does so."""
    for gamma, result in _results(frontier).items():
        activity.update(f"Checking the certificate for gamma {short_text(gamma)}")
        if not (verdict := verify_own(result.certificate().to_bytes())).verified:
            return f"at gamma {short_text(gamma)}: {verdict.message}"
    return None


def write_certificates(frontier: Frontier, folder: Path, *, inputs: Sequence[str | None]) -> None:
    for gamma, result in _results(frontier).items():
        name = exact_text(gamma).replace("/", "_")
        if len(name) > _LONGEST_GAMMA:
            name = f"{short_text(gamma)}-{hashlib.sha256(name.encode()).hexdigest()[:16]}"
        path = folder / f"gamma-{name}.json"
        check_outputs({"--certificates": path}, inputs=inputs)
        result.certificate().write(path)


def _results(frontier: Frontier) -> dict[Fraction, Result]:
    return {point.gamma: point.result for point in frontier.points if point.result is not None}


def _fields(point: Point) -> dict[str, Any]:
    result = point.result
    return {
        "gamma": point.gamma,
        "status": point.status,
        "value": point.value,
        "lower": result and result.lower,
        "upper": result and result.upper,
        "loss": point.loss,
        "changed": point.changed,
        "risk": point.risk,
        "stopped": result and result.stopped,
    }


def _cells(point: Point, nominal: Fraction | None) -> tuple[str, ...]:
    start = (short_text(point.gamma), point.status)
    if point.value is None or point.loss is None or point.risk is None:
        return (*start, *[""] * 6)
    share = f"{short_text(100 * point.loss / abs(nominal), 3)}%" if nominal else ""
    # Rounded upwards, so that it stays a bound.
    risk = short_text(Fraction(Context(prec=3, rounding=ROUND_CEILING).plus(100 * Decimal(repr(point.risk)))))
    figures = (short_text(point.value), short_text(point.loss, 7), share, f"{point.changed:,}", f"{risk}%")
    return (*start, *figures, _remark(point.result))


def _remark(result: Result | None) -> str:
    if result is None or result.status == "optimal" or result.lower is None or result.upper is None:
        return ""
    reason = f"{result.stopped.replace('_', ' ')}: " if result.stopped else ""
    return f"{reason}the optimum is {bounds_text(result.lower, result.upper)}{'' if result.proved else ', not proved'}"


def _assumptions(frontier: Frontier) -> str:
    event = "does worse than its value" if frontier.problem.uncertain == "value" else "breaks its constraint"
    return (
        f"Risk is Bertsimas and Sim's bound on the chance that the plan {event}. It assumes that the picks deviate "
        "independently of each other, symmetrically about 0, and never by more than their stated deviations."
    )
