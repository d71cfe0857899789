"""From a pandas or Polars DataFrame to a problem."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from knapcert.files.constraints.gathering import Constraints
from knapcert.files.tables.grids.columnar import is_frame
from knapcert.files.tables.reading import split_options, table_problem
from knapcert.model.numbers import Number
from knapcert.model.problem import Problem
from knapcert.model.rules.rule import PickCounts, PickList
from knapcert.model.settings import Uncertain
from knapcert.support.errors import InputError
from knapcert.support.text import quoted


def read_frame(
    frame: Any,
    *,
    capacity: Number | None = None,
    gamma: Number | None = None,
    at_most_one: bool = False,
    minimize: bool = False,
    at_least: bool = False,
    uncertain: Uncertain = "weight",
    columns: Mapping[str, str] | None = None,
    decimal: str | None = None,
    constraints: Constraints | None = None,
    force: PickList | None = None,
    forbid: PickList | None = None,
    picks: PickCounts | None = None,
    copies: int | str | None = None,
    objective: str | None = None,
    then: str | Sequence[str] | None = None,
    role_separator: str | None = None,
    deviation_share: Number | None = None,
    skip_incomplete: bool = False,
    skip_rows: str | int | Iterable[int] | None = None,
    history: Any = None,
    history_sheet: str | int | None = None,
    quantile: Number | None = None,
    previous: Any = None,
) -> Problem:
    """Build a problem from a pandas or Polars DataFrame. The columns and the options are those of `read_table`.

    A float means its shortest decimal. Labels become text. A missing entry is an error, never a zero.
    """
    check_frame(frame)
    return table_problem(frame, *split_options(locals()))


def check_frame(frame: object) -> None:
    if not is_frame(frame):
        advice = "call collect() on it first" if hasattr(frame, "collect") else "read_table reads files"
        raise InputError(f"a pandas or Polars DataFrame is needed, not {quoted(type(frame).__name__)}; {advice}")
