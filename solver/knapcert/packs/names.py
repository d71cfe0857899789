"""What the names of one rule stand for in a pack, where every column and label must be spelled exactly."""

from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import Any

import numpy as np

from knapcert.model.numbers import exact, exact_text
from knapcert.model.past import DIFFERS
from knapcert.model.problem import Problem
from knapcert.model.rules.conditions import Condition, Labelled
from knapcert.model.rules.expressions import tree_of
from knapcert.model.rules.rows import label_codes
from knapcert.model.rules.rule import Applied, PerLabel, Pick
from knapcert.model.rules.scope import Scope
from knapcert.model.rules.stated import Total
from knapcert.model.rules.windows import are_dates
from knapcert.packs.prices import derived_figure
from knapcert.packs.table import PackedTable
from knapcert.packs.texts import Keys, figure_text, is_number, name_text
from knapcert.pricing.terms import MenuOrigin


class Names:
    """For the rules that were applied together with `applied`."""

    def __init__(self, problem: Problem, applied: Applied, table: PackedTable) -> None:
        self._origin, self._table = problem.origin, table
        self._was_read = problem.origin is not None and problem.origin.read_again is not None
        self._columns = Scope(applied.table, applied.columns, at_most_one=problem.at_most_one)
        self._picks = Scope(problem.table, applied.columns, at_most_one=problem.at_most_one)
        # The columns that come from the previous plan.
        self.of_previous: set[str] = set()

    def operand(self, name: str) -> str:
        if self._was_read and name in self._columns.columns.numbers:
            if (own := self._table.number(name)) is not None:
                return own
            if isinstance(self._origin, MenuOrigin):
                return derived_figure(name, self._table)
        texts = self._table.by_line(self._columns.shares(name).texts(), f"figures of {name}", blank="0")
        return name_text(self._table.add_numbers(name, texts))

    def figure(self, formula: str | None) -> str | None:
        return None if formula is None else figure_text(tree_of(formula), self.operand)

    def column(self, name: str | None) -> str | None:
        """A column of labels."""
        if name is None:
            return None
        if (own := self._table.label(name)) is not None:
            return own
        index = self._columns.labels(name)
        header = self._table.add(name, self._table.by_line(self._each_row(name, index.labels), f"labels of {name}"))
        if name == DIFFERS:
            self.of_previous.add(header)
        return header

    def periods(self, name: str | None) -> str | None:
        """The solver also takes 09 and 1,000 for whole numbers."""
        labels = [] if name is None else self._columns.labels(name).labels
        is_strict = all(map(str.isascii, labels)) and (are_dates(labels) or all(map(is_number, labels)))
        if name is None or is_strict:
            return self.column(name)
        if are_dates(labels):
            ranks = {label: str(rank) for rank, label in enumerate(sorted(labels))}
            numbers = [ranks[label] for label in labels]
        else:
            numbers = [exact_text(exact(label, name)) for label in labels]
        return self._table.add(f"{name} (as a number)", self._table.by_line(self._each_row(name, numbers), "periods"))

    def _each_row(self, name: str, by_code: list[str]) -> list[str]:
        return [by_code[code] for code in self._columns.labels(name).codes.tolist()]

    def labels(self, column: str, given: Iterable[Any]) -> list[str]:
        index = self._columns.labels(column)
        return [index.labels[code] for code in label_codes(index, column, given)]

    def amount(self, given: PerLabel | None, per: str | None) -> Fraction | dict[str, Fraction] | None:
        if isinstance(given, Mapping) and per is not None:
            pairs = zip(self.labels(per, given), given.values(), strict=True)
            return {label: exact(number, "") for label, number in pairs if label}
        return None if given is None else exact(given, "")

    def conditions(self, conditions: Iterable[Condition]) -> list[Keys] | None:
        return list(map(self._condition, conditions)) or None

    def _condition(self, condition: Condition) -> Keys:
        if isinstance(condition, Labelled):
            labels = list(dict.fromkeys(self.labels(condition.column, condition.labels)))
            return {"column": self.column(condition.column), "none_of" if condition.is_negated else "one_of": labels}
        return {"left": self.figure(condition.left), "sign": condition.sign, "right": self.figure(condition.right)}

    def total(self, total: Total) -> Keys:
        return {"sum": self.figure(total.sum), "where": self.conditions(total.where)}

    def group(self, label: Any) -> str:
        return self._picks.group(label).name

    def pick(self, pick: Pick) -> Keys:
        picked = self._picks.pick(pick)
        if picked.is_negated:
            return {"group": picked.name.removesuffix("=0"), "option": "0"}
        code = self._picks.groups.find(picked.name)
        if code is not None and np.array_equal(picked.rows, self._picks.rows_of_group(code)):
            return {"group": self._picks.groups.labels[code]}
        ((group, option),) = self._picks.table.picks_of(picked.rows)
        return {"group": str(group), "option": str(option)}
