"""The cells under a header, whatever the format that they came from."""

from collections.abc import Callable, Mapping, Sequence, Set
from dataclasses import dataclass, field
from typing import Any

from numpy.typing import NDArray

from knapcert.files.tables.grids.layout import Field
from knapcert.files.tables.grids.lines import Lines
from knapcert.model.column import Indices
from knapcert.support.errors import InputError

# A list, in which "" is an empty cell; or, with no gaps, an array of numbers or the lines of a text.
Cells = list[Any] | NDArray[Any] | Lines

MAX_ROWS = 10_000_000
MAX_CELLS = 50_000_000


@dataclass(frozen=True)
class Unreadable:
    """A cell that holds no value, such as a spreadsheet's `#REF!`. It does no harm in a column that is not read."""

    reason: str
    # False for a formula whose value was never saved.
    is_error: bool = True


class Percentage(float):
    """A number that its sheet shows in percent."""


class PercentSigned(float):
    """A number that its sheet shows unscaled, with a % after it: 20 as 20%."""


class Computed(float):
    """The short decimal that a formula's value stands for, and that its sheet shows."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Grid:
    name: str
    headers: Sequence[str]
    # Where each column to be read stands among the headers.
    places: Mapping[Field, int]
    column: Callable[[int], Cells]
    # The number that the user sees beside each row.
    rows: Indices
    row_format: str = "row {}"
    # The numbers of the rows that have fewer cells than the header.
    short_rows: Set[int] = frozenset()
    # For each place, the numbers of the rows in which a cell from above is merged.
    merged_rows: Mapping[int, Set[int]] = field(default_factory=dict)
    # Whether the format itself suggests that 1.250 is a decimal.
    favours_point: bool = False
    # What the format's reader decided, and what it left out, as `Origin` has them.
    remarks: Sequence[str] = ()
    left_out: Sequence[str] = ()


def check_size(name: str, rows: int, columns: int) -> None:
    if rows > MAX_ROWS:
        raise InputError(f"{name}: the table has more than {MAX_ROWS:,} rows, which is the limit")
    if rows * columns > MAX_CELLS:
        raise InputError(f"{name}: the table spans more than {MAX_CELLS:,} cells, which is the limit")
