"""DataFrames of pandas and Polars, and Parquet files. A frame's library is loaded already, so none is imported."""

import io
import sys
from dataclasses import replace
from typing import Any

import numpy as np

from knapcert.files import sources
from knapcert.files.tables.grids.grid import Cells, Grid, check_size
from knapcert.files.tables.grids.headers import Headers
from knapcert.support.errors import InputError
from knapcert.support.text import quoted


def is_frame(source: object) -> bool:
    return is_pandas(source) or _is_instance(source, "polars", "DataFrame")


def is_pandas(source: object) -> bool:
    return _is_instance(source, "pandas", "DataFrame")


def frame_grid(frame: Any, wanted: Headers, name: str = "the frame") -> Grid:
    if is_pandas(frame):
        # After set_index() or groupby(), the labels stand in the index.
        levels = [level for level in frame.index.names if level is not None and level not in frame.columns]
        frame = frame.reset_index(levels) if levels else frame
    headers = [str(header).strip() for header in frame.columns]
    return Grid(
        name=name,
        headers=headers,
        places=wanted.locate(headers, name),
        column=lambda place: frame_cells(frame, place),
        rows=np.arange(len(frame)),
        row_format="row {} (counting from 0)",
        favours_point=True,
    )


def parquet_grid(loaded: sources.Loaded, wanted: Headers) -> Grid:
    import polars

    try:
        plan = polars.scan_parquet(io.BytesIO(loaded.content))
        check_size(loaded.name, plan.select(polars.len()).collect().item(), len(plan.collect_schema()))
        frame = plan.collect()
    except (polars.exceptions.PolarsError, polars.exceptions.PanicException, OSError) as error:
        raise InputError(f"{loaded.name}: the Parquet file is damaged or cut off ({quoted(error)})") from None
    if frame.estimated_size() > sources.MAX_BYTES:
        raise sources.too_large(loaded.name, unpacked=True)
    return replace(frame_grid(frame, wanted, loaded.name), rows=np.arange(1, len(frame) + 1), row_format="row {}")


def frame_cells(frame: Any, place: int) -> Cells:
    """One column. Floats keep their width, since 0.1 as a float32 means 0.1 only while it is one."""
    if is_pandas(frame):
        series = frame.iloc[:, place]
        gaps = series.isna().to_numpy()
        present = series[~gaps]
        # Nullable and categorical columns come as the plain type that they hold.
        values = present.to_numpy()
        cells: Cells = values if values.dtype.kind in "iuf" else present.tolist()
    else:
        series = frame.to_series(place)
        series = series.fill_nan(None) if series.dtype.is_float() else series
        gaps = series.is_null().to_numpy()
        present = series.drop_nulls()
        is_native = series.dtype.is_float() or (series.dtype.is_integer() and "128" not in str(series.dtype))
        cells = present.to_numpy() if is_native else present.to_list()
    if not gaps.any():
        return cells
    remaining = iter(cells)
    return ["" if gap else next(remaining) for gap in gaps.tolist()]


def _is_instance(source: object, module: str, name: str) -> bool:
    return isinstance(source, getattr(sys.modules.get(module), name, ()))
