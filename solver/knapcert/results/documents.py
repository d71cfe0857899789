"""The answer of a search as JSON."""

from __future__ import annotations

import dataclasses
from typing import TYPE_CHECKING, Any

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
        "selection": None if selection is None else {str(group): str(option) for group, option in selection.items()},
        "method": answer.method,
        "proved": answer.proved,
        "stopped": answer.stopped,
        "verified": None,
        "warnings": answer.warnings,
    }


def result_document(result: Result) -> dict[str, Any]:
    figures = {key: getattr(result, key) for key in ("nominal_value", "nominal_weight", "worst_weight", "deviating")}
    return answer_document(result) | figures | {"constraints": list(map(constraint_document, result.constraints))}


def bound_document(bound: Bound) -> dict[str, Any]:
    return answer_document(bound) | {"work": dataclasses.asdict(bound.work)}
