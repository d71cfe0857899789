"""From the values that another solver gives its variables back to picks."""

from collections.abc import Callable, Mapping
from fractions import Fraction

import numpy as np

from knapcert.files.linear.groups import OptionLabels
from knapcert.files.linear.names import is_helper, picks_by_variable
from knapcert.model.column import Indices
from knapcert.model.problem import Problem
from knapcert.model.selection import Selection, positions_of_rows
from knapcert.support.errors import InputError
from knapcert.support.text import quoted

# Gives the integer that a variable's value stands for, or raises `InputError`.
Whole = Callable[[str, Fraction], int]


def selection_of_variables(problem: Problem, values: Mapping[str, Fraction], whole: Whole) -> Selection:
    """The plan that `values` state, for the model file that `problem` was read from, or for its export.

    A variable that is absent is 0. A group in which nothing is picked is left without a pick, even if it needs one.
    """
    table = problem.table
    exported = {name: row for row, name in enumerate(picks_by_variable(table))}
    labels = table.options
    if isinstance(labels, OptionLabels):
        unknown = [name for name in values if name not in labels.variables and name not in labels.totals]
        if not any(name in exported or is_helper(name) for name in unknown):
            _refuse_unknown(unknown)
            return Selection(table, _positions_in_model(labels, values, whole))
    _refuse_unknown([name for name in values if name not in exported and not is_helper(name)])
    picked = [exported[name] for name in values if name in exported and _bit(name, values[name], whole)]
    return Selection(table, positions_of_rows(table, picked))


def _refuse_unknown(names: list[str]) -> None:
    if names:
        raise InputError(f"the model has no variable {quoted(names[0])}")


def _bit(name: str, value: Fraction, whole: Whole) -> bool:
    if (amount := whole(name, value)) not in (0, 1):
        raise InputError(f"the variable {quoted(name)} is {amount}, but must be 0 or 1")
    return bool(amount)


def _positions_in_model(labels: OptionLabels, values: Mapping[str, Fraction], whole: Whole) -> Indices:
    left = _amounts(labels, values, whole)
    positions = []
    for group in labels.groups:
        # An integer's groups go from its highest digit to its lowest, so the largest amount that fits is right.
        options = list(enumerate(group.options))
        fitting = [place for place, option in options if option.variable and option.amount <= left[option.variable]]
        if len({group.options[place].variable for place in fitting}) > 1:
            raise InputError(f"the group {quoted(group.label)} has more than one pick")
        if fitting:
            option = group.options[fitting[-1]]
            left[option.variable or ""] -= option.amount
        blanks = [place for place, option in options if option.variable is None]
        positions.append((fitting or blanks or [len(options)])[-1])
    if stranded := [name for name, amount in left.items() if amount]:
        raise InputError(f"the variable {quoted(stranded[0])} is above 0, which its choice row rules out")
    return np.array(positions, dtype=np.int64)


def _amounts(labels: OptionLabels, values: Mapping[str, Fraction], whole: Whole) -> dict[str, Fraction]:
    amounts = {}
    for name, variable in labels.variables.items():
        lower, upper = Fraction(variable.lower or 0), Fraction(variable.upper or 0)
        amounts[name] = Fraction(whole(name, values.get(name, Fraction(0)))) if variable.is_integer else lower
        if not lower <= amounts[name] <= upper:
            raise InputError(f"the variable {quoted(name)} is {amounts[name]}, but must be from {lower} to {upper}")
    return amounts
