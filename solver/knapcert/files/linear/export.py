"""The compact robust model as an MPS or LP file.

The text is written here and not by HiGHS, whose writer keeps only 15 digits and drops tiny coefficients.
"""

import json
import math
import os
import re
from collections.abc import Iterator, Sequence

import numpy as np

from knapcert.files.linear.compact import CompactModel, compact_model
from knapcert.files.linear.suffixes import ModelFormat, model_format
from knapcert.model.problem import Problem
from knapcert.support.atomic import StrPath, packed_for, write_atomically
from knapcert.support.errors import InputError
from knapcert.support.text import printable

_LONGEST_HINT = 30
# Some readers refuse a line of more than 255 characters.
_COMMENT_WIDTH = 240
_TERMS_PER_LINE = 3


def write_model(problem: Problem, path: StrPath) -> dict[str, tuple[str, str]]:
    """Write the compact robust model for any mixed-integer solver, as `.mps` or `.lp`, with or without `.gz`.

    Returns `{variable: (group, option)}` for the binary variables; comments in the file say the same. Each number is
    rounded to the nearest double, as a solver would round it.
    """
    file_format = export_format(path)
    model, table = compact_model(problem), problem.table
    limit = model.row_lower if problem.at_least else model.row_upper
    if not all(np.isfinite(part).all() for part in (model.cost, model.coefficients, limit[len(table.groups)])):
        raise InputError("a number is beyond the range of a double, so no solver could read it; rescale the table")
    groups = list(map(str, table.groups))
    labels = zip(np.repeat(np.arange(len(groups)), table.sizes).tolist(), table.option_labels(), strict=True)
    picks = [(groups[group], str(option)) for group, option in labels]
    binaries = {_safe_name("x", row, *pick): pick for row, pick in enumerate(picks)}
    protected = model.protected_groups.tolist()
    columns = [*binaries, *(_safe_name("over", group, groups[group]) for group in protected)]
    columns += ["threshold"] if protected else []
    rows = [_safe_name("pick", *group) for group in enumerate(groups)]
    rows += ["capacity", *(_safe_name("protect", group, groups[group]) for group in protected)]

    lines = _mps_lines(model, columns, rows) if file_format == "mps" else _lp_lines(model, columns, rows)
    comments = _comments("*" if file_format == "mps" else "\\", binaries)
    content = "\n".join([*comments, *lines, ""]).encode("ascii")
    write_atomically(path, packed_for(path, content))
    return binaries


def export_format(path: StrPath) -> ModelFormat:
    if (file_format := model_format(path)) is None:
        raise InputError(
            f"cannot write {printable(os.fspath(path))}: the name must end in .mps or .lp, or those and .gz"
        )
    return file_format


def _safe_name(prefix: str, index: int, *labels: str) -> str:
    """The number makes the name unique. The letters and digits of the labels are only a hint."""
    hint = "_".join(re.findall("[A-Za-z0-9]+", " ".join(dict.fromkeys(labels))))
    return f"{prefix}{index + 1}_{hint[:_LONGEST_HINT]}".rstrip("_")


def _comments(mark: str, binaries: dict[str, tuple[str, str]]) -> Iterator[str]:
    yield f"{mark} A compact robust model from knapcert. Each binary variable, with [group, option] in JSON:"
    for name, pick in binaries.items():
        text = f"{name} {json.dumps(pick)}"
        for start in range(0, len(text), _COMMENT_WIDTH):
            yield f"{mark} {'+ ' if start else ''}{text[start : start + _COMMENT_WIDTH]}"


def _number(double: float) -> str:
    return repr(double).removesuffix(".0")


def _relations(model: CompactModel) -> Iterator[tuple[str, str]]:
    """Each row's MPS type and right-hand side."""
    for lower, upper in zip(model.row_lower.tolist(), model.row_upper.tolist(), strict=True):
        if math.isinf(upper):
            yield "G", _number(lower)
        else:
            yield "E" if lower == upper else "L", _number(upper)


def _mps_lines(model: CompactModel, columns: Sequence[str], rows: Sequence[str]) -> Iterator[str]:
    relations = list(zip(rows, _relations(model), strict=True))
    yield from ["NAME knapcert", *([] if model.minimize else ["OBJSENSE", "    MAX"]), "ROWS", " N value"]
    yield from (f" {kind} {row}" for row, (kind, _) in relations)
    entries = [[("value", cost)] for cost in model.cost.tolist()]
    owners = np.repeat(np.arange(len(rows)), np.diff(model.row_starts)).tolist()
    for row, column, coefficient in zip(owners, model.columns.tolist(), model.coefficients.tolist(), strict=True):
        entries[column].append((rows[row], coefficient))
    yield from ["COLUMNS", "    MARKER 'MARKER' 'INTORG'"]
    for column, name in enumerate(columns):
        yield from (f"    {name} {row} {_number(coefficient)}" for row, coefficient in entries[column])
        if column == model.binaries - 1:
            yield "    MARKER 'MARKER' 'INTEND'"
    yield "RHS"
    yield from (f"    RHS {row} {side}" for row, (_, side) in relations)
    yield "BOUNDS"
    yield from (f" BV BOUND {name}" for name in columns[: model.binaries])
    yield "ENDATA"


def _lp_lines(model: CompactModel, columns: Sequence[str], rows: Sequence[str]) -> Iterator[str]:
    def expression(places: Sequence[int], coefficients: Sequence[float]) -> Iterator[str]:
        pairs = zip(places or [0], coefficients or [0.0], strict=True)
        terms = [f"{'-' if factor < 0 else '+'} {_number(abs(factor))} {columns[place]}" for place, factor in pairs]
        for start in range(0, len(terms), _TERMS_PER_LINE):
            yield "  " + " ".join(terms[start : start + _TERMS_PER_LINE])

    yield from ["Minimize" if model.minimize else "Maximize", " value:"]
    yield from expression(range(len(columns)), model.cost.tolist())
    yield "Subject To"
    starts, places, coefficients = model.row_starts.tolist(), model.columns.tolist(), model.coefficients.tolist()
    for row, (kind, side), start, end in zip(rows, _relations(model), starts, starts[1:], strict=False):
        yield f" {row}:"
        yield from expression(places[start:end], coefficients[start:end])
        yield f"  { {'E': '=', 'L': '<=', 'G': '>='}[kind] } {side}"
    yield "Binary"
    yield from (f" {name}" for name in columns[: model.binaries])
    yield "End"
