"""The cells under a header, whatever the format that they came from."""

from collections.abc import Callable, Mapping, Sequence, Set
from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray

from knapcert.model.column import Indices
from knapcert.support.errors import InputError

# A list, in which "" is an empty cell, or an array of numbers with no gaps.
Cells = list[Any] | NDArray[Any]

MAX_ROWS = 10_000_000
MAX_CELLS = 50_000_000


@dataclass(frozen=True)
class Unreadable:
    """A cell that holds no value, such as a spreadsheet's `#REF!`. It does no harm in a column that is not read."""

    reason: str


@dataclass(frozen=True, eq=False, kw_only=True)
class Grid:
    name: str
    headers: Sequence[str]
    # Where each of our columns stands among the headers.
    places: Mapping[str, int]
    column: Callable[[int], Cells]
    # The number that the user sees beside each row.
    rows: Indices
    row_format: str = "row {}"
    # The numbers of the rows that have fewer cells than the header.
    short_rows: Set[int] = frozenset()
    # Whether the format itself suggests that 1.250 is a decimal.
    favours_point: bool = False


def check_size(name: str, rows: int, columns: int) -> None:
    if rows > MAX_ROWS:
        raise InputError(f"{name}: the table has more than {MAX_ROWS:,} rows, which is the limit")
    if rows * columns > MAX_CELLS:
        raise InputError(f"{name}: the table spans more than {MAX_CELLS:,} cells, which is the limit")
