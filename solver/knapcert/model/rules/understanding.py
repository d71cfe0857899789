"""From a rule as it was stated to the same rule with its meaning settled by a table's header."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

from knapcert.model.past import DIFFERS
from knapcert.model.rules import expressions
from knapcert.model.rules.conditions import Labelled, conditions_of, settled
from knapcert.model.rules.expressions import Count, Formula, Name, formula_of
from knapcert.model.rules.forms import Ambiguous, Each, Goal, Ladder
from knapcert.model.rules.header import Header
from knapcert.model.rules.labels import LabelIndex
from knapcert.model.rules.quoting import Quoted
from knapcert.model.rules.rule import Rule
from knapcert.model.rules.stated import Constraint, Order, Total
from knapcert.support.errors import InputError
from knapcert.support.text import quoted

# The columns that a reader supplies where the table has none.
_MADE_UP = ("group", "option", DIFFERS)
# The keys that hold the figure of a row.
_FIGURES: dict[type[Rule], tuple[str, ...]] = {
    Constraint: ("sum", "average", "deviation"),
    Ladder: ("figure", "falls_with", "rises_with"),
    Order: ("by",),
}


def understood(rule: Rule, header: Header) -> Rule:
    """`rule`, with a `Formula` for each figure and a tuple for its conditions. A second call changes nothing."""
    if isinstance(rule, Ambiguous):
        return replace(_chosen(rule, header), file=rule.file)
    with rule.placing_errors():
        changes = dict(_changes(rule, header))
    return replace(rule, **changes) if changes else rule


def _changes(rule: Rule, header: Header) -> Iterator[tuple[str, Any]]:
    keys = [key for kind, keys in _FIGURES.items() if isinstance(rule, kind) for key in keys]
    texts = {key: text for key in keys if (text := getattr(rule, key)) is not None}
    yield from ((key, formula_of(text, header)) for key, text in texts.items())
    if isinstance(rule, Constraint | Each | Ladder):
        yield "where", settled(conditions_of(rule.where), header) or None
    if isinstance(rule, Each):
        yield "test", settled(conditions_of(rule.test), header)
    if isinstance(rule, Goal):
        yield "total", _total(rule.total, header)
    if isinstance(rule, Constraint):
        if rule.average is None and (other := rule.other) is not None:
            yield "minus" if rule.over is None else "over", _total(other, header)
        period = rule.consecutive
        if period is not None and not header.has(period) and header.has(period.removesuffix("s")):
            yield "consecutive", period.removesuffix("s")
    figures = [*texts.values(), *([rule.total.sum] if isinstance(rule, Goal) else [])]
    if doubts := [doubt for text in figures if text is not None for doubt in _doubts(text, header)]:
        yield "doubts", (*rule.doubts, *doubts)


def _total(total: Total, header: Header) -> Total:
    return Total(None if total.sum is None else formula_of(total.sum, header), settled(total.where, header))


def _doubts(text: str, header: Header) -> Iterator[str]:
    """Names are matched without their punctuation, so `price * demand` finds a column price_demand."""
    spelled = {"".join(name.lower().split()) for name in header.names}
    if isinstance(text, Formula | Quoted) or not header.has(text) or "".join(text.lower().split()) in spelled:
        return
    with suppress(InputError):
        names = [leaf.column for leaf in expressions.leaves(expressions.parse(text)) if isinstance(leaf, Name)]
        if len(names) > 1 and all(map(header.has, names)):
            advice = "For arithmetic, put it in brackets; for the column, spell it as the table does"
            yield f"{quoted(text)} is read as the name of one column. {advice}"


def _chosen(rule: Ambiguous, header: Header) -> Rule:
    for literal in rule.literal:
        with suppress(InputError):
            if _fits(reading := understood(literal, header), header):
                return reading
    if isinstance(rule.usual, str):
        raise InputError(rule.usual)
    return understood(rule.usual, header)


def _fits(rule: Rule, header: Header) -> bool:
    """Whether the table has each column and label that `rule` names, and `rule` takes no word for a count."""
    columns = filter(None, (*rule.number_columns, *rule.label_columns))
    if not all(header.has(column) or column.lower() in _MADE_UP for column in columns):
        return False
    totals = rule.totals if isinstance(rule, Constraint) else [rule.total] if isinstance(rule, Goal) else []
    trees = [expressions.tree_of(total.sum) for total in totals if total.sum is not None]
    if any(Count() in expressions.leaves(tree) for tree in trees):
        return False
    labelled = [each for total in totals for each in total.where if isinstance(each, Labelled)]
    indexes = [(LabelIndex(labels), each) for each in labelled if (labels := header.labels(each.column))]
    return all(index.find(label) is not None for index, each in indexes for label in each.labels)
