"""The points of a sweep, for a person, as JSON and as a table."""

from __future__ import annotations

from fractions import Fraction
from typing import TYPE_CHECKING, Any

from knapcert.analysis.priced import read_lines, worth_heading
from knapcert.analysis.risk import (
    bound_assumptions,
    has_deviations,
    percent_text,
    risk_fields,
    risk_notes,
    simulation_assumptions,
    simulation_text,
)
from knapcert.analysis.wording import search_remark
from knapcert.model.numbers import short_text
from knapcert.results.views import Line, Sheet
from knapcert.results.wording import label_text

if TYPE_CHECKING:
    from knapcert.analysis.frontier import Frontier, Point

ALIGNMENTS = "><>>>>><<"


def frontier_document(frontier: Frontier) -> dict[str, Any]:
    axis = frontier._axis
    return {
        "points": [point_fields(frontier, point) for point in frontier.points],
        "over": axis.kind,
        "constraint": axis.constraint,
        "nominal_value": frontier.nominal.value,
        **risk_notes(frontier.problem, frontier._draws),
        "verified": None,
        "warnings": frontier.warnings,
    }


def points_sheet(frontier: Frontier) -> Sheet:
    rows = [point_fields(frontier, point) for point in frontier.points]
    return Sheet(list(rows[0]), [list(row.values()) for row in rows])


def point_fields(frontier: Frontier, point: Point) -> dict[str, Any]:
    result, risk = point._result, risk_fields(point._risk)
    return {
        frontier._axis.kind: point.setting,
        "gamma": point.gamma,
        "status": point.status,
        "value": point.value,
        "lower": result and result.lower,
        "upper": result and result.upper,
        "loss": point.loss,
        "changed": point.changed,
        "risk": risk.pop("risk"),
        "stopped": result and result.stopped,
        **risk,
    }


def points_table(frontier: Frontier) -> tuple[list[str], list[list[str]]]:
    """The header and the rounded figures, in the columns of `ALIGNMENTS`."""
    is_simulated = frontier._draws.count and has_deviations(frontier.problem)
    header = [label_text(frontier._axis.title), "status", worth_heading(frontier.problem).lower(), "loss", "loss %"]
    header += ["changed", "risk", "simulated" if is_simulated else "", ""]
    return header, [_cells(point, frontier.nominal.value) for point in frontier.points]


def frontier_summary(frontier: Frontier) -> list[Line]:
    """What was read, and what the columns mean."""
    problem, nominal = frontier.problem, frontier.nominal
    loosest = f"{label_text(frontier._axis.title)} {short_text(nominal.setting)}"
    if nominal.value is not None:
        worth = f"{worth_heading(problem).lower()} is {short_text(nominal.value)}"
        losses = [("Loss", f"Loss and changed picks are against {loosest}, where the {worth}.")]
    elif nominal.status == "infeasible":
        losses = [("Loss", f"No selection is feasible at {loosest}, so there is nothing to compare with.")]
    else:
        losses = [("Loss", f"The search at {loosest} stopped without a plan, so there is nothing to compare with.")]
    settings = [point.setting for point in frontier.points]
    span = f"{label_text(frontier._axis.title)} from {short_text(min(settings))} to {short_text(max(settings))}"
    lines = [
        *read_lines(problem, gamma=span if frontier._axis.kind == "gamma" else None),
        *losses,
        ("Risk", bound_assumptions(problem)),
    ]
    if frontier._draws.count and has_deviations(problem):
        lines.append(("Simulated", simulation_assumptions(problem, frontier._draws)))
    return lines


def _cells(point: Point, nominal: Fraction | None) -> list[str]:
    start = [short_text(point.setting), point.status]
    if point.value is None:
        return [*start, *[""] * 7]
    losses = [""] * 3
    if point.loss is not None:
        share = f"{short_text(100 * point.loss / abs(nominal), 3)}%" if nominal else ""
        losses = [short_text(point.loss, 7), share, f"{point.changed:,}"]
    risk = "unknown" if point.risk is None else percent_text(point.risk)
    simulated = "" if point.simulation is None else simulation_text(point.simulation) if point.risk else "0%"
    return [*start, short_text(point.value), *losses, risk, simulated, search_remark(point._result)]
