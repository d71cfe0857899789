"""Further things that users state: tests of each pick, ladders, goals and roles. None knows anything of a table."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass
from fractions import Fraction

from knapcert.model.numbers import Number, non_negative
from knapcert.model.rules.conditions import Where, conditions_of, label_columns, number_columns
from knapcert.model.rules.expressions import columns_in
from knapcert.model.rules.rule import Rule, check_names
from knapcert.model.rules.stated import Total
from knapcert.model.written import is_percentage
from knapcert.support.errors import InputError
from knapcert.support.text import quoted


@dataclass(frozen=True)
class Each(Rule):
    """Every pick that meets `where` passes `test`. Both are conditions, such as "price <= competitor"."""

    test: Where
    _: KW_ONLY
    where: Where | None = None

    def _check(self) -> None:
        conditions_of(self.where)
        if not conditions_of(self.test, "each"):
            raise InputError("test is empty")

    @property
    def number_columns(self) -> tuple[str | None, ...]:
        return tuple(number_columns(conditions_of(self.test) + conditions_of(self.where)))

    @property
    def label_columns(self) -> tuple[str | None, ...]:
        return tuple(label_columns(conditions_of(self.test) + conditions_of(self.where)))


@dataclass(frozen=True)
class Ladder(Rule):
    """Of any two picks with one label in `per`, the larger in `falls_with` has no higher a `figure`.

    With `rises_with` it has no lower a one. `step` is the least difference: an amount, or a share such as "5%" of the
    smaller pick's figure. Picks of equal size are not compared, nor are those that fail `where`.
    """

    figure: str
    _: KW_ONLY
    falls_with: str | None = None
    rises_with: str | None = None
    per: str | None = None
    where: Where | None = None
    step: Number = 0

    def _check(self) -> None:
        check_names(self, "figure", "falls_with", "rises_with", "per")
        conditions_of(self.where)
        if self.figure is None or (self.falls_with is None) == (self.rises_with is None):
            raise InputError("give a figure, and either falls_with or rises_with")
        if self.least_step >= 1 and self.has_share and self.falls_with is not None:
            raise InputError(f"a figure cannot fall by {quoted(self.step)} at each step")

    @property
    def size(self) -> str:
        return self.falls_with or self.rises_with or ""

    @property
    def verb(self) -> str:
        return "rises" if self.falls_with is None else "falls"

    @property
    def has_share(self) -> bool:
        return is_percentage(self.step)

    @property
    def least_step(self) -> Fraction:
        return non_negative(self.step, "the step")

    @property
    def number_columns(self) -> tuple[str | None, ...]:
        return *columns_in(self.figure), *columns_in(self.size), *number_columns(conditions_of(self.where))

    @property
    def label_columns(self) -> tuple[str | None, ...]:
        return self.per, *label_columns(conditions_of(self.where))


@dataclass(frozen=True)
class Goal(Rule):
    """The objective or, where it has a sense of its own, a total that breaks ties."""

    total: Total
    minimize: bool | None = None

    @property
    def number_columns(self) -> tuple[str | None, ...]:
        return *columns_in(self.total.sum), *number_columns(self.total.where)

    @property
    def label_columns(self) -> tuple[str | None, ...]:
        return tuple(label_columns(self.total.where))


@dataclass(frozen=True)
class Roles(Rule):
    """An option whose group reads "back/wing", for the `separator` "/", is offered in both and picked at most once."""

    separator: str

    def _check(self) -> None:
        if not isinstance(self.separator, str) or not self.separator:
            raise InputError(f"give the text that stands between two groups, such as /, not {quoted(self.separator)}")


@dataclass(frozen=True)
class Ambiguous(Rule):
    """A sentence whose keywords could be part of a name, as in a table with the column "average price".

    It states the first of `literal` whose columns and labels the table has. Else it states `usual`, or has that fault.
    """

    literal: tuple[Rule, ...]
    usual: Rule | str

    @property
    def _readings(self) -> tuple[Rule, ...]:
        return self.literal if isinstance(self.usual, str) else (*self.literal, self.usual)

    @property
    def number_columns(self) -> tuple[str | None, ...]:
        return tuple(column for rule in self._readings for column in rule.number_columns)

    @property
    def label_columns(self) -> tuple[str | None, ...]:
        return tuple(column for rule in self._readings for column in rule.label_columns)


def is_objective(rule: Rule) -> bool:
    return isinstance(rule, Goal) and rule.minimize is None
