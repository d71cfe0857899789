"""What every kind of rule has, and the forms in which users name picks and counts."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, NamedTuple

from knapcert.model.inputs import InputFile
from knapcert.model.named_columns import Columns
from knapcert.model.numbers import Number
from knapcert.model.sums import Limit
from knapcert.model.table import Table
from knapcert.support.errors import InputError
from knapcert.support.text import quoted

# "GROUP=OPTION" or (group, option). A group or an item alone stands for any pick in it.
Pick = Hashable
PickList = Pick | Mapping[Any, Any] | Iterable[Pick]
# A number of picks, or the least and the most. None leaves an end open.
Count = int | str | Sequence[int | None]
PickCounts = Count | Mapping[Any, Count]
PerLabel = Number | Mapping[Any, Number]
# From the text of a number and its name in messages.
ReadNumber = Callable[[str, str], Fraction]


@dataclass(frozen=True, kw_only=True)
class Rule:
    name: str | None = None
    # Where the user stated it, for messages.
    place: str = field(default="", compare=False, repr=False)
    # What may have been meant otherwise, to be warned of once the rule is applied.
    doubts: tuple[str, ...] = field(default=(), compare=False, repr=False)
    # The file of constraints that states it.
    file: InputFile | None = field(default=None, compare=False, repr=False)

    def __post_init__(self) -> None:
        with self.placing_errors():
            check_names(self, "name")
            self._check()

    def _check(self) -> None:
        """Refuse fields that could fit no table."""

    @property
    def number_columns(self) -> tuple[str | None, ...]:
        return ()

    @property
    def label_columns(self) -> tuple[str | None, ...]:
        return ()

    @property
    def mention(self) -> str:
        return self.place or type(self).__name__ + (f" {quoted(self.name)}" if self.name else "")

    @contextmanager
    def placing_errors(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            raise InputError(f"{self.mention}: {error}") from None


class Applied(NamedTuple):
    """A settled rule, the rows of the user's table that it covers, and the plain limits that it became."""

    rule: Rule
    rows: int
    limits: Sequence[Limit]
    # Where they start among the problem's `constraints` or, if they have a penalty, its `soft_limits`.
    first: int
    # What the rule's names stood for: the user's table at the time, and its further columns.
    table: Table
    columns: Columns


def is_name(name: object) -> bool:
    return isinstance(name, str) and bool(name.strip())


def check_names(rule: Rule, *keys: str) -> None:
    for key in keys:
        if (name := getattr(rule, key)) is not None and not is_name(name):
            raise InputError(f"{key} must be a name, not {quoted(name)}")


def listed_labels(labels: object) -> list[Any]:
    return list(labels) if isinstance(labels, Iterable) and not isinstance(labels, str | bytes) else [labels]
