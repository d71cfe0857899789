"""From a result back to the rows of the user's DataFrame."""

from collections.abc import Sequence
from typing import Any, TypeVar, cast

import numpy as np

from knapcert.files.plans.picks import picked
from knapcert.files.tables.cells.numerals import read_numbers
from knapcert.files.tables.frames import check_frame
from knapcert.files.tables.grids.columnar import frame_cells, is_pandas
from knapcert.model.column import Column, Indices
from knapcert.results.answers import Result
from knapcert.support.errors import InputError

Frame = TypeVar("Frame")


def picks_frame(frame: Frame, result: Result) -> Frame:
    """The rows of `frame` that `result` picks, in the frame's order and with all its columns.

    `frame` must hold the rows that `read_frame` or `price` was given, in the same order.
    """
    check_frame(frame)
    selection = picked(result)
    order = np.argsort(selection.source_rows)
    positions = selection.source_rows[order]
    if not len(positions):
        return take_rows(frame, positions)
    if positions[-1] < len(cast(Any, frame)):
        picks = take_rows(frame, positions)
        if all(_holds(picks, numbers.take(order)) for numbers in result._picked_numbers(selection)):
            return picks
    raise InputError(
        "the frame does not match the result; pass the rows that the problem was built from, in the same order"
    )


def take_rows(frame: Frame, positions: Indices | Sequence[int]) -> Frame:
    rows: Any = frame
    indices = np.asarray(positions, dtype=np.int64)
    return cast(Frame, rows.iloc[indices].copy() if is_pandas(frame) else rows[indices, :])


def _holds(frame: Any, numbers: Column) -> bool:
    """Whether some column of `frame` holds `numbers`, up to the sign that a margin has."""
    for place in range(len(frame.columns)):
        for mark in ".,":
            try:
                column = read_numbers({"": frame_cells(frame, place)}, decimal=mark, favours_point=True).columns[""]
            except InputError:
                continue
            if np.array_equal(np.abs(column.doubles), np.abs(numbers.doubles)):
                return True
    return False
