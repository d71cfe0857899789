"""DataFrames of pandas and Polars. A frame's library is loaded already, so none is imported."""

import sys
from typing import Any

import numpy as np

from knapcert.files.tables.grids.grid import Cells, Grid
from knapcert.files.tables.grids.headers import Headers

_NAME = "the frame"


def is_frame(source: object) -> bool:
    return is_pandas(source) or _is_instance(source, "polars", "DataFrame")


def is_pandas(source: object) -> bool:
    return _is_instance(source, "pandas", "DataFrame")


def frame_grid(frame: Any, wanted: Headers) -> Grid:
    own = _pandas_headers(frame, wanted) if is_pandas(frame) else [header.strip() for header in frame.columns]
    levels = _index_levels(frame, own, wanted) if is_pandas(frame) else {}
    headers = wanted.named([*levels, *own])

    def column(place: int) -> Cells:
        if place >= len(levels):
            return frame_cells(frame, place - len(levels))
        return _pandas_cells(frame.index.get_level_values(levels[headers[place]]).to_series())

    return Grid(
        name=_NAME,
        headers=headers,
        places=wanted.locate(headers, _NAME),
        column=column,
        rows=np.arange(len(frame)),
        row_format="row {} (counting from 0)",
        favours_point=True,
    )


def frame_cells(frame: Any, place: int) -> Cells:
    """One column. Floats keep their width, since 0.1 as a float32 means 0.1 only while it is one."""
    if is_pandas(frame):
        return _pandas_cells(frame.iloc[:, place])
    series = frame.to_series(place)
    series = series.fill_nan(None) if series.dtype.is_float() else series
    present = series.drop_nulls()
    is_native = series.dtype.is_float() or (series.dtype.is_integer() and "128" not in str(series.dtype))
    return _with_gaps(present.to_numpy() if is_native else present.to_list(), series.is_null().to_numpy())


def _pandas_cells(series: Any) -> Cells:
    gaps = series.isna().to_numpy()
    present = series[~gaps]
    # Nullable and categorical columns come as the plain type that they hold.
    values = present.to_numpy()
    return _with_gaps(values if values.dtype.kind in "iuf" else present.tolist(), gaps)


def _with_gaps(cells: Cells, gaps: Any) -> Cells:
    if not gaps.any():
        return cells
    remaining = iter(cells)
    return ["" if gap else next(remaining) for gap in gaps.tolist()]


def _pandas_headers(frame: Any, wanted: Headers) -> list[str]:
    if frame.columns.nlevels == 1:
        return [str(header).strip() for header in frame.columns]
    from knapcert.files.tables.grids.stacking import stacked_header

    # These are the rows that pandas would write, with the index in the first column.
    rows = [["", *frame.columns.get_level_values(level)] for level in range(frame.columns.nlevels)]
    main = wanted.choose(rows) or 0
    return stacked_header(rows[main], rows[:main][::-1], rows[main + 1 :], wanted).cells[1:]


def _index_levels(frame: Any, headers: list[str], wanted: Headers) -> dict[str, int]:
    """The levels of the index that count as columns, by the names that `reset_index` would give them.

    After `set_index` or `groupby`, the labels stand in the index. One that only numbers the rows says nothing.
    """
    index = frame.index
    levels = {}
    for level, name in enumerate(index.names):
        header = str(name).strip() if name is not None else "index" if index.nlevels == 1 else f"level_{level}"
        if header in headers:
            continue
        if name is not None or header in wanted.given.values() or not _numbers_rows(index.get_level_values(level)):
            levels[header] = level
    return levels


def _numbers_rows(level: Any) -> bool:
    """Whether these are the row numbers of one frame, or of several that were joined: 0, 1, 2, 0, 1."""
    if level.dtype.kind not in "iu":
        return False
    return bool(level.is_unique or (level.min() == 0 and (level[1:] != level[:-1]).all()))


def _is_instance(source: object, module: str, name: str) -> bool:
    return isinstance(source, getattr(sys.modules.get(module), name, ()))
