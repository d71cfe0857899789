"""The arguments of `Problem.subject_to`, as plain limits."""

from collections.abc import Sequence
from typing import Any

from knapcert.model.named_columns import Columns
from knapcert.model.rules.limits import limits_with, with_distinct_names
from knapcert.model.rules.matrices import Arguments, is_matrix, matrix_limits
from knapcert.model.rules.rule import Rule
from knapcert.model.rules.scope import Scope
from knapcert.model.rules.sentences import read_sentence
from knapcert.model.rules.stated import Constraint, is_share
from knapcert.model.shapes import row_labels, row_marks, row_numbers
from knapcert.model.sums import Limit
from knapcert.model.table import Table
from knapcert.support.errors import InputError
from knapcert.support.text import quoted


def stated_rules(given: Arguments) -> list[Rule] | None:
    """The rules that `terms` holds, or None if the arguments state a sum by arrays."""
    terms = given.terms
    has_keywords = any(argument is not None for key, argument in vars(given).items() if key != "terms")
    stated = terms if isinstance(terms, list | tuple) else [] if terms is None else [terms]
    if not has_keywords and all(isinstance(each, Rule | str) for each in stated):
        return [each if isinstance(each, Rule) else read_sentence(each) for each in stated]
    if isinstance(terms, Rule | str):
        raise InputError(f"{quoted(terms)} is not an array. A rule holds its own limits, so pass it alone")
    return None


def limits_with_arrays(limits: Sequence[Limit], given: Arguments, table: Table) -> tuple[Limit, ...]:
    """`limits`, followed by those of one call."""
    name = given.name or ("count" if given.terms is None else f"constraint {len(limits) + 1}")
    if given.name in {limit.rule for limit in limits}:
        raise InputError(f"another constraint has the name {quoted(given.name)}")
    if is_matrix(given.terms, table):
        return with_distinct_names([*limits, *matrix_limits(given, name, table)])
    rule, columns = _rule(given, name, table.given)
    added, _ = limits_with((), [rule], Scope(table, columns, at_most_one=True))
    return with_distinct_names([*limits, *added])


def _rule(given: Arguments, name: str, table: Table) -> tuple[Constraint, Columns]:
    share = given.deviation if isinstance(given.deviation, str) and is_share(given.deviation) else None
    numbers = {"terms": _counted(given.terms), "deviation": given.deviation if share is None else None}
    labels = {} if given.per is None else {"label": row_labels(given.per, table)}
    if given.where is not None:
        labels["where"] = row_marks(given.where, table)
    rule = Constraint(
        name=name,
        place="subject_to",
        sum=None if given.terms is None else "terms",
        at_most=given.at_most,
        at_least=given.at_least,
        exactly=given.exactly,
        deviation=None if numbers["deviation"] is None else "deviation",
        deviation_share=share,
        gamma=given.gamma,
        where=None if given.where is None else {"where": True},
        per=None if given.per is None else "label",
    )
    columns = {key: row_numbers(key, array, table) for key, array in numbers.items() if array is not None}
    return rule, Columns(numbers=columns, labels=labels)


def _counted(terms: Any) -> Any:
    """True counts 1, as in NumPy, so that `subject_to(price != today, at_most=300)` limits a count."""
    return terms.astype(int) if str(getattr(terms, "dtype", "")) == "bool" else terms
