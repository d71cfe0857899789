"""The rules as users state them. Each checks its own fields, and knows nothing of a table."""

from __future__ import annotations

import math
import re
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, fields
from typing import Any

from knapcert.model.nearest import nearest_hint
from knapcert.model.numbers import Number, exact, exact_gamma, non_negative
from knapcert.model.rules.conditions import Condition, Where, conditions_of, label_columns, number_columns
from knapcert.model.rules.expressions import columns_in
from knapcert.model.rules.rule import PerLabel, Pick, PickList, Rule, check_names, is_name, listed_labels
from knapcert.support.errors import InputError
from knapcert.support.text import quoted

_FIGURE = r"[-+±0-9.,/\s]*(?:[0-9][eE][-+]?[0-9]+)?%?\s*"


@dataclass(frozen=True)
class Total:
    """The total of `sum` over the picks that meet `where`, or their count."""

    sum: str | None = None
    where: tuple[Condition, ...] = ()


@dataclass(frozen=True, kw_only=True, repr=False)
class Constraint(Rule):
    """A limit on the total of the column `sum` over the picks, or on their count if there is no `sum`.

    Give `at_most`, `at_least` or both, or else `exactly`. With the column `deviation`, the limits hold when any
    `gamma` of the picks deviate. `deviation_share` gives the deviations as a share of each term instead: one figure
    such as "20%", or a column. `where={"changed": "yes"}` counts only the rows with that label, or with one of a
    list. `per="tier"` makes one constraint for each label; each limit, and `gamma`, may then be `{label: number}`.

    Wherever a column of numbers may stand, so may arithmetic on columns, and `where` may be text such as "price > 5".
    `average` takes the place of `sum`. `over` makes the limit one on a ratio, and `minus` on a difference: each is
    a second sum over the same rows, or `{"sum": ..., "where": ...}`. `in_any=2, consecutive="week"` limits every
    window of that many periods. With a `penalty`, the limit may be passed at that cost for each unit.
    """

    sum: str | None = None
    at_most: PerLabel | None = None
    at_least: PerLabel | None = None
    exactly: PerLabel | None = None
    deviation: str | None = None
    deviation_share: Number | None = None
    gamma: PerLabel | None = None
    where: Where | None = None
    per: str | None = None
    average: str | None = field(default=None, repr=False)
    over: str | Mapping[str, Any] | Total | None = field(default=None, repr=False)
    minus: str | Mapping[str, Any] | Total | None = field(default=None, repr=False)
    in_any: int | None = field(default=None, repr=False)
    consecutive: str | None = field(default=None, repr=False)
    penalty: PerLabel | None = field(default=None, repr=False)

    def __repr__(self) -> str:
        # A stored batch knows its jobs by this text, so the later keys stand in it only where they are given.
        given = [key.name for key in fields(self) if key.repr or (key.compare and getattr(self, key.name) is not None)]
        return f"{type(self).__name__}({', '.join(f'{key}={getattr(self, key)!r}' for key in given)})"

    @property
    def total(self) -> Total:
        """The only total, the numerator, or the first of two."""
        return Total(self.average or self.sum, conditions_of(self.where))

    @property
    def other(self) -> Total | None:
        """The denominator, or the total that is subtracted."""
        if self.average is not None:
            return Total(None, self.total.where)
        key, given = ("minus", self.minus) if self.over is None else ("over", self.over)
        if given is None or isinstance(given, Total):
            return given
        if is_name(given):
            return Total(str(given), self.total.where)
        if not isinstance(given, Mapping) or not is_name(given.get("sum", "count")):
            raise InputError(f"{key} must be a sum, or a table with the keys sum and where, not {quoted(given)}")
        for unknown in given.keys() - {"sum", "where"}:
            raise InputError(f"{key} has no key {quoted(unknown)}{nearest_hint(unknown, ['sum', 'where'])}")
        return Total(given.get("sum"), conditions_of(given.get("where")))

    @property
    def totals(self) -> list[Total]:
        return [total for total in (self.total, self.other) if total is not None]

    @property
    def is_quotient(self) -> bool:
        return self.average is not None or self.over is not None

    def _check(self) -> None:
        check_names(self, "sum", "deviation", "per", "average", "consecutive")
        self._take_habits_of_arrays()
        has_range = self.at_most is not None or self.at_least is not None
        if has_range == (self.exactly is not None):
            raise InputError("give at_most, at_least or both, or else exactly")
        self._check_uncertainty()
        self._check_form()
        for key in ("at_most", "at_least", "exactly", "gamma", "penalty"):
            self._check_numbers(key, getattr(self, key))

    def _check_form(self) -> None:
        if self.average is not None and (self.sum, self.over, self.minus) != (None, None, None):
            raise InputError("average stands in place of sum, over and minus")
        if len(self.totals) > 1 and self.over is not None and self.minus is not None:
            raise InputError("give either over or minus")
        if self.penalty is not None and self.is_quotient:
            raise InputError(
                "an average or a ratio takes no penalty, since its excess is not a total of the picks. "
                "State the limit as a total, as in (price - 13) <= 0 penalty 2"
            )
        if self.minus is not None and self.deviation_share is not None:
            raise InputError("a share could be one of either total; give the deviation of their difference as a column")
        if (self.in_any is None) != (self.consecutive is None):
            raise InputError('in_any and consecutive go together, as in in_any = 2 and consecutive = "week"')
        if self.in_any is not None and not re.fullmatch("[1-9][0-9]{0,8}", str(self.in_any)):
            raise InputError(f"a window is a whole number of periods, above 0, and not {quoted(self.in_any)}")

    def _take_habits_of_arrays(self) -> None:
        """A pandas Series has a number for each label of its index. An infinite limit is none, as in SciPy."""
        for key in ("at_most", "at_least", "exactly", "gamma", "penalty"):
            given, endless = getattr(self, key), {"at_most": math.inf, "at_least": -math.inf}.get(key)
            if hasattr(given, "iloc") and given.ndim == 1:
                if not given.index.is_unique:
                    raise InputError(f"the index of {key} repeats a label")
                object.__setattr__(self, key, dict(zip(given.index, given.array, strict=True)))
            elif isinstance(given, float) and given == endless:
                object.__setattr__(self, key, None)

    def _check_uncertainty(self) -> None:
        if is_share(self.deviation):
            raise InputError(f"deviation names a column; for a share, give deviation_share {quoted(self.deviation)}")
        if self.deviation is not None and self.deviation_share is not None:
            raise InputError("give either deviation or deviation_share")
        if self.is_uncertain and self.gamma is None:
            raise InputError("a deviation needs gamma: how many picks may deviate at once?")
        if self.deviation_share is not None and self.share_column is None:
            non_negative(self.share_figure, "deviation_share")

    @property
    def is_uncertain(self) -> bool:
        return self.deviation is not None or self.deviation_share is not None

    @property
    def share_column(self) -> str | None:
        share = self.deviation_share
        return share if isinstance(share, str) and not re.fullmatch(_FIGURE, share) else None

    @property
    def share_figure(self) -> Number | None:
        return self.deviation_share.strip("± ") if isinstance(self.deviation_share, str) else self.deviation_share

    def _check_numbers(self, key: str, given: PerLabel | None) -> None:
        read = {"gamma": exact_gamma, "penalty": non_negative}.get(key, exact)
        if isinstance(given, Mapping):
            if self.per is None:
                raise InputError(f"{key} has a number for each label, so per must name the column of labels")
            if not given:
                raise InputError(f"{key} is empty")
            for label, number in given.items():
                read(number, f"{key} for {quoted(label)}")
        elif given is not None:
            read(given, key)
        if self.sum is None and not self.is_quotient and key != "penalty":
            refuse_share_of_count(given.values() if isinstance(given, Mapping) else [given])

    @property
    def number_columns(self) -> tuple[str | None, ...]:
        sums = (column for total in self.totals for column in (*columns_in(total.sum), *number_columns(total.where)))
        return *sums, *columns_in(self.deviation), self.share_column

    @property
    def label_columns(self) -> tuple[str | None, ...]:
        return *(column for total in self.totals for column in label_columns(total.where)), self.per, self.consecutive


@dataclass(frozen=True)
class SameOption(Rule):
    """The `groups` pick options of the same label. So do the groups that share a label in the column `per`.

    `by` names a column to compare in place of the options' labels. Single items are taken together or not at all.
    """

    groups: Sequence[Hashable] | None = None
    _: KW_ONLY
    per: str | None = None
    by: str | None = None

    def _check(self) -> None:
        check_names(self, "per", "by")
        if (self.groups is None) == (self.per is None):
            raise InputError("give either groups or per")
        if self.groups is not None:
            _check_groups(self.groups)

    @property
    def label_columns(self) -> tuple[str | None, ...]:
        return self.per, self.by


@dataclass(frozen=True)
class Order(Rule):
    """The picks' figures in the column `by` rise along `groups`, each by at least `step`. No pick counts as 0."""

    groups: Sequence[Hashable]
    _: KW_ONLY
    by: str
    step: Number = 0

    def _check(self) -> None:
        if not is_name(self.by):
            raise InputError(f"by must be a column's name, not {quoted(self.by)}")
        _check_groups(self.groups)
        exact(self.step, "step")

    @property
    def number_columns(self) -> tuple[str | None, ...]:
        return tuple(columns_in(self.by))


@dataclass(frozen=True)
class Requires(Rule):
    """A plan with `pick` also has at least `one_of` the others. A pick is "GROUP=OPTION" or `(group, option)`."""

    pick: Pick
    one_of: PickList

    def _check(self) -> None:
        if not listed_picks(self.one_of):
            raise InputError("one_of is empty")


@dataclass(frozen=True)
class Excludes(Rule):
    """A plan with `pick` does not have `any_of` the others. A pick is "GROUP=OPTION" or `(group, option)`."""

    pick: Pick
    any_of: PickList

    def _check(self) -> None:
        if not listed_picks(self.any_of):
            raise InputError("any_of is empty")


@dataclass(frozen=True)
class Force(Rule):
    pick: Pick


@dataclass(frozen=True)
class Forbid(Rule):
    pick: Pick


@dataclass(frozen=True, kw_only=True)
class PickCount(Rule):
    """How many options are picked from `group`, or from every group that has no count of its own."""

    group: Hashable | None
    at_least: int
    at_most: int | None


@dataclass(frozen=True)
class Copies(Rule):
    """The most copies of each item: one number for all, or a column."""

    most: int | str

    @property
    def number_columns(self) -> tuple[str | None, ...]:
        return (self.most,) if isinstance(self.most, str) else ()


def listed_picks(picks: PickList | None) -> list[Pick]:
    """One pick, a list of them, or `{group: option}`, where the option may be a list. A pair is one pick."""
    if picks is None:
        return []
    if isinstance(picks, Mapping):
        return [(group, option) for group, options in picks.items() for option in listed_labels(options)]
    if isinstance(picks, tuple) and len(picks) == 2 and not all(map(_is_whole_pick, picks)):
        return [picks]
    return listed_labels(picks)


def is_share(text: str | None) -> bool:
    return text is not None and "%" in text and re.fullmatch(_FIGURE, text) is not None


def refuse_share_of_count(limits: Iterable[object]) -> None:
    """30% would be read as 0.3 of one pick."""
    for limit in limits:
        if isinstance(limit, str) and "%" in limit:
            raise InputError(
                f"a count is limited by a number of picks, not by the share {quoted(limit.strip())}. "
                "For a share of the picks, write count(where ...) / count"
            )


def _is_whole_pick(part: object) -> bool:
    return isinstance(part, tuple | list) or (isinstance(part, str) and "=" in part)


def _check_groups(groups: object) -> None:
    labels = list(map(str, listed_labels(groups)))
    if len(labels) < 2:
        raise InputError(f"groups must list two or more, not {quoted(groups)}")
    if len(set(labels)) < len(labels):
        raise InputError(f"groups lists {quoted(next(each for each in labels if labels.count(each) > 1))} twice")
