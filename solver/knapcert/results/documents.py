"""The answer of a search as JSON."""

from __future__ import annotations

import dataclasses
from typing import TYPE_CHECKING, Any

from knapcert.model.rules.stated import listed_labels
from knapcert.model.selection import Selection
from knapcert.results.constraints import constraint_document

if TYPE_CHECKING:
    from knapcert.results.answers import Bound, Result


def answer_document(answer: Result | Bound) -> dict[str, Any]:
    """The keys that every search has. Only a command fills in `verified`."""
    selection = getattr(answer, "selection", None)
    return {
        "status": answer.status,
        "value": getattr(answer, "value", None),
        "lower": answer.lower,
        "upper": answer.upper,
        "selection": None if selection is None else _selection_document(selection),
        "method": answer.method,
        "proved": answer.proved,
        "stopped": answer.stopped,
        "verified": None,
        "warnings": answer.warnings,
    }


def _selection_document(selection: Selection) -> dict[str, str | list[str]]:
    """A group that allows several picks has a list. An item that allows copies has their number."""
    several = selection.table.split_groups
    return {
        str(group): list(map(str, listed_labels(picked))) if group in several else str(picked)
        for group, picked in selection.items()
    }


def result_document(result: Result) -> dict[str, Any]:
    figures = {key: getattr(result, key) for key in ("nominal_value", "nominal_weight", "worst_weight", "deviating")}
    return answer_document(result) | figures | constraints_document(result)


def constraints_document(result: Result) -> dict[str, Any]:
    conflict = None if result.conflict is None else dataclasses.asdict(result.conflict)
    return {"constraints": list(map(constraint_document, result.constraints)), "conflict": conflict}


def bound_document(bound: Bound) -> dict[str, Any]:
    return answer_document(bound) | {"work": dataclasses.asdict(bound.work)}
