"""The exact figure of each row under a formula, and the rows that meet conditions."""

import operator
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from knapcert.model.column import Column
from knapcert.model.origin import listing
from knapcert.model.rationals import Rationals
from knapcert.model.rules.conditions import Condition, Labelled
from knapcert.model.rules.expressions import Constant, Count, Expression, Name, Negation, text_of, tree_of
from knapcert.model.rules.labels import LabelIndex
from knapcert.model.rules.rule import Rule
from knapcert.model.rules.scope import Scope
from knapcert.model.rules.stated import Total
from knapcert.support.doubts import warn
from knapcert.support.errors import InputError
from knapcert.support.text import printable, quoted

Mask = NDArray[np.bool_]

_OPERATIONS: dict[str, Callable[[Any, Any], Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "<": operator.lt,
    "<=": operator.le,
    "=": operator.eq,
    "!=": operator.ne,
    ">=": operator.ge,
    ">": operator.gt,
}


def figures(formula: str, needed: Mask, scope: Scope) -> Rationals:
    """The figure of one copy of each row. Only where it is `needed` is a division by zero an error."""
    return _value(tree_of(formula), needed, scope).spread(len(needed))


def terms(formula: str | None, chosen: Mask, scope: Scope) -> Rationals:
    """What each row adds to a total over the `chosen` rows."""
    copies = Rationals.whole(scope.counts.doubles * chosen)
    if formula is None:
        return copies
    found = figures(formula, chosen, scope)
    return found if scope.table.expansion is None and chosen.all() else found * copies


def term_column(formula: str | None, chosen: Mask, scope: Scope) -> Column:
    """The same for the `chosen` rows, and anything for the others. A lone column keeps its spelling."""
    if formula is None:
        return scope.counts
    tree = tree_of(formula)
    return scope.numbers(tree.column) if isinstance(tree, Name) else terms(formula, chosen, scope).column()


def total_column(rule: Rule, total: Total, scope: Scope) -> Column:
    """What each row adds to `total`."""
    chosen = chosen_rows(rule, total.where, scope)
    return term_column(total.sum, chosen, scope) if chosen.all() else terms(total.sum, chosen, scope).column()


def _value(tree: Expression, needed: Mask, scope: Scope) -> Rationals:
    if isinstance(tree, Constant | Count):
        return Rationals.listing([tree.value if isinstance(tree, Constant) else 1])
    if isinstance(tree, Name):
        return scope.rationals(tree.column)
    if isinstance(tree, Negation):
        return -_value(tree.operand, needed, scope)
    left, right = _value(tree.left, needed, scope), _value(tree.right, needed, scope)
    if tree.operator != "/":
        result: Rationals = _OPERATIONS[tree.operator](left, right)
        return result
    if (is_zero := needed & (right.signs == 0)).any():
        others = np.count_nonzero(is_zero) - 1
        place = scope.describe(int(np.argmax(is_zero))) + (f" and {others:,} more" if others else "")
        divisor = text_of(tree.right)
        raise InputError(
            f"this divides by zero, for {quoted(divisor)} is 0 for {place}. "
            f"To leave such rows out, add {quoted(f'where {divisor} != 0')}"
        )
    return left * right.inverse()


def chosen_rows(rule: Rule, where: Sequence[Condition], scope: Scope) -> Mask:
    """The rows that meet every condition. There must be one."""
    # True and 1 are equal as keys, but not as labels.
    key = repr(where)
    if key not in scope.chosen:
        scope.chosen[key] = meeting(rule, where, np.ones(len(scope.table.value), dtype=bool), scope)
    if not scope.chosen[key].any():
        raise InputError("no row meets all the conditions of where")
    return scope.chosen[key]


def meeting(rule: Rule, conditions: Sequence[Condition], among: Mask, scope: Scope) -> Mask:
    """Each condition looks only at the rows that meet those before it."""
    for condition in conditions:
        if isinstance(condition, Labelled):
            among = among & _labelled(rule, condition, scope)
        else:
            difference = figures(condition.left, among, scope) - figures(condition.right, among, scope)
            among = among & _OPERATIONS[condition.sign](difference.signs, 0)
    return among


def _labelled(rule: Rule, condition: Labelled, scope: Scope) -> Mask:
    column, index = condition.column, scope.labels(condition.column)
    codes = label_codes(index, column, condition.labels)
    if twins := [index.labels[twin] for code in codes for twin in index.twins_of(code) if twin not in codes]:
        fate = "still count. If they do not" if condition.is_negated else "are left out. If they count"
        doubt(rule, f"the rows where {quoted(column)} is {listing(twins)} {fate}, list them")
    is_listed = np.zeros(len(index.labels), dtype=bool)
    is_listed[codes] = True
    found: Mask = (is_listed != condition.is_negated)[index.codes]
    return found


def label_codes(index: LabelIndex, column: str, labels: Any) -> list[int]:
    return [index.code(label, f"no row of the column {quoted(column)} has the label") for label in labels]


def doubt(rule: Rule, text: str) -> None:
    warn(f"{printable(rule.mention)}: {text}")
