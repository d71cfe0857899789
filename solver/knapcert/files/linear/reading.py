"""From an MPS or LP file to a problem: binary variables, one capacity row and disjoint choice rows."""

import re
from collections import Counter
from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from knapcert.files.linear.deviations import Deviations, read_deviations
from knapcert.files.linear.highs_reader import LinearModel, Row, Variable, read_linear_model
from knapcert.files.linear.suffixes import model_format
from knapcert.files.sources import Source, load
from knapcert.model.column import Column
from knapcert.model.numbers import Number, exact, from_spelling, non_negative
from knapcert.model.problem import Problem
from knapcert.model.settings import Uncertain
from knapcert.model.table import Table
from knapcert.support.errors import InputError
from knapcert.support.text import quoted

_UNNAMED_ROW = re.compile(r"HiGHS_R([0-9]+)")
_CHOICE_ROW = "a choice row has only coefficients of 1 and is = 1 or <= 1"


class _Option(NamedTuple):
    label: str
    value: str = "0"
    weight: str = "0"
    deviation: str = "0"


@dataclass(frozen=True)
class _Group:
    label: str
    options: list[_Option]
    needs_pick: bool


def read_model(
    source: Source,
    *,
    deviations: Source | None = None,
    uncertain: Uncertain = "weight",
    gamma: Number | None = None,
    capacity: Number | None = None,
    encoding: str | None = None,
) -> Problem:
    """Read a file whose name ends in `.mps` or `.lp`, gzipped or not. Its numbers mean the decimals as written.

    The model must have binary variables, one capacity row, and disjoint choice rows (`= 1` or `<= 1`). `deviations`
    is a file with a line `Gamma:NUMBER` and lines `VARIABLE:DEVIATION`. `gamma` and `capacity` replace the files' own.
    """
    loaded, file_format = load(source), model_format(source)
    if file_format is None:
        raise InputError(f"{loaded.name}: the name of a model file must end in .mps or .lp, with or without .gz")
    model = read_linear_model(loaded, file_format, encoding)
    names = {variable.name for variable in model.variables}
    robust = Deviations(Fraction(0), {}) if deviations is None else read_deviations(deviations, names, encoding)
    budget = robust.gamma if gamma is None else non_negative(gamma, "gamma")
    try:
        if budget is None:
            raise InputError("--gamma is required, since the file of deviations has no line such as Gamma:10")
        if budget and deviations is None:
            raise InputError("--gamma needs --deviations, since a model file holds no deviations")
        problem = _problem(model, robust.of_variable)
    except InputError as error:
        raise InputError(f"{loaded.name}: {error}") from None
    limit = problem.capacity if capacity is None else exact(capacity, "capacity")
    return problem._with(capacity=limit, gamma=budget, uncertain=uncertain)


def _problem(model: LinearModel, deviations: Mapping[str, str]) -> Problem:
    for variable in model.variables:
        _require_binary(variable)
    rows = [row for row in model.rows if row.lower is not None or row.upper is not None]
    capacity_row = _capacity_row(rows)
    limits = [limit for limit in (capacity_row.lower, capacity_row.upper) if limit is not None]
    if len(limits) > 1:
        shape = "an equation" if limits[0] == limits[1] else "a range"
        raise InputError(
            f"the row {_name(capacity_row)} is {shape}; the capacity row must be <= or >=, and {_CHOICE_ROW}"
        )
    options = [
        _Option(variable.name, variable.cost, capacity_row.terms.get(place, "0"), deviations.get(variable.name, "0"))
        for place, variable in enumerate(model.variables)
    ]
    groups = _groups(model, [row for row in rows if row is not capacity_row and row.terms], options)
    at_most_one = not any(group.needs_pick for group in groups)
    return Problem(
        table=_table(groups, at_most_one=at_most_one),
        capacity=limits[0],
        gamma=Fraction(0),
        at_most_one=at_most_one,
        minimize=model.minimize,
        at_least=capacity_row.upper is None,
    )


def _require_binary(variable: Variable) -> None:
    name, bounds = quoted(variable.name), (variable.lower, variable.upper)
    if variable.kind != "kInteger" and (variable.kind != "kContinuous" or bounds not in ((0, 0), (1, 1))):
        raise InputError(f"the variable {name} is not an integer; every variable must be binary, or fixed at 0 or 1")
    if bounds not in ((0, 1), (0, 0), (1, 1)):
        raise InputError(f"the variable {name} is not binary: its bounds must be 0 and 1, or fix it at one of them")


def _needs_pick(row: Row) -> bool | None:
    """Whether a choice row is `= 1` and not `<= 1`, as it stands or negated. None for any other row."""
    coefficients = set(row.terms.values())
    if coefficients == {"1"} and row.upper == 1 and row.lower in (None, 0, 1):
        return row.lower == 1
    if coefficients == {"-1"} and row.lower == -1 and row.upper in (None, 0, -1):
        return row.upper == -1
    return None


def _capacity_row(rows: Sequence[Row]) -> Row:
    # A row with no variables that 0 satisfies says nothing, unless the model has no other capacity row.
    others = [row for row in rows if _needs_pick(row) is None]
    others = [row for row in others if row.terms or not (row.lower or 0) <= 0 <= (row.upper or 0)] or others[:1]
    if len(others) > 1:
        raise InputError(
            f"neither the row {_name(others[0])} nor the row {_name(others[1])} is a choice row, but only one can be "
            f"the capacity row; {_CHOICE_ROW}"
        )
    if others:
        return others[0]
    # Every row has the form of a choice row. The capacity row is one without which the others are disjoint.
    uses = Counter(place for row in rows for place in row.terms)
    shared = {place for place, count in uses.items() if count > 1}
    candidates = [row for row in rows if not _needs_pick(row) and shared <= row.terms.keys()]
    candidates = [row for row in candidates if row.name.lower() == "capacity"] or candidates
    if not candidates:
        raise InputError("there is no capacity row: one row must be <= or >=, beside choice rows that are disjoint")
    if len(candidates) > 1:
        raise InputError(
            f"the row {_name(candidates[0])} or the row {_name(candidates[1])} could be the capacity row; "
            "give that one the name 'capacity'"
        )
    return candidates[0]


def _groups(model: LinearModel, choice_rows: Sequence[Row], options: Sequence[_Option]) -> list[_Group]:
    variables = model.variables
    row_of: dict[int, Row] = {}
    for row in choice_rows:
        for place in row.terms:
            if row_of.setdefault(place, row) is not row:
                raise InputError(
                    f"the variable {quoted(variables[place].name)} is in the choice rows {_name(row_of[place])} and "
                    f"{_name(row)}, which must be disjoint"
                )
    groups = [
        _Group(variable.name, [options[place]], variable.lower == 1)
        for place, variable in enumerate(variables)
        if place not in row_of and variable.upper == 1
    ]
    labels = {group.label for group in groups}
    chosen = []
    for row in choice_rows:
        forced = [place for place in row.terms if variables[place].lower == 1]
        offered = [options[place] for place in forced or row.terms if variables[place].upper == 1]
        if len(forced) > 1 or (_needs_pick(row) and not offered):
            raise InputError(f"the row {_name(row)} cannot hold, given the variables that the bounds fix")
        if offered:
            # An unnamed row takes a name that does not depend on the order of the file.
            name = min(option.label for option in offered) if _UNNAMED_ROW.fullmatch(row.name) else row.name
            labels.add(label := _unused(name, labels))
            chosen.append(_Group(label, offered, bool(forced or _needs_pick(row))))
    if from_spelling(model.constant):
        groups.append(_Group(_unused("(constant)", labels), [_Option("(constant)", model.constant)], True))
    if not chosen and not groups:
        raise InputError("every variable is fixed at 0, so there is nothing to choose")
    return chosen + groups


def _table(groups: Sequence[_Group], *, at_most_one: bool) -> Table:
    """Where only some groups need a pick, each of the others gets an option that stands for none."""
    labels, options = [], []
    for group in groups:
        offered = group.options
        if not at_most_one and not group.needs_pick:
            offered = [*offered, _Option(_unused("(none)", {option.label for option in offered}))]
        labels += [group.label] * len(offered)
        options += offered
    names, *numbers = map(list, zip(*options, strict=True))
    value, weight, deviation = map(Column.from_spellings, numbers)
    if at_most_one and labels == names:
        return Table.of_items(value, weight, deviation, labels=names)
    return Table.of_groups(value, weight, deviation, group=labels, option=names)


def _unused(label: str, taken: Container[str]) -> str:
    while label in taken:
        label += "'"
    return label


def _name(row: Row) -> str:
    unnamed = _UNNAMED_ROW.fullmatch(row.name)
    return f"number {int(unnamed[1]) + 1}" if unnamed else quoted(row.name)
