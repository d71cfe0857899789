"""Parquet files. Only the columns that are looked at are decoded."""

import io
import os
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from knapcert.files import sources
from knapcert.files.tables.grids.columnar import frame_cells
from knapcert.files.tables.grids.grid import Cells, Grid, check_size
from knapcert.files.tables.grids.headers import Headers
from knapcert.support.errors import InputError
from knapcert.support.forking import call_with_polars
from knapcert.support.text import quoted

Found = TypeVar("Found")

# Without this, Polars panics at a time zone such as +05:30, even in a column that is not read.
_ANY_TIME_ZONE = "POLARS_IGNORE_TIMEZONE_PARSE_ERROR"


def parquet_grid(loaded: sources.Loaded, wanted: Headers) -> Grid:
    headers, row_count = call_with_polars(_scanning, loaded, _outline)
    check_size(loaded.name, row_count, len(headers))
    headers = wanted.named(headers)
    places = wanted.locate(headers, loaded.name)
    read = call_with_polars(_scanning, loaded, _columns, sorted(set(places.values())))
    return Grid(
        name=loaded.name,
        headers=headers,
        places=places,
        column=lambda place: (read if place in read else call_with_polars(_scanning, loaded, _columns, [place]))[place],
        rows=np.arange(1, row_count + 1),
        favours_point=True,
    )


def _scanning(loaded: sources.Loaded, read: Callable[..., Found], *arguments: object) -> Found:
    import polars

    was_set = _ANY_TIME_ZONE in os.environ
    os.environ.setdefault(_ANY_TIME_ZONE, "1")
    try:
        return read(polars.scan_parquet(io.BytesIO(loaded.content)), loaded.name, *arguments)
    except (polars.exceptions.PolarsError, polars.exceptions.PanicException, OSError) as error:
        raise InputError(f"{loaded.name}: the Parquet file is damaged or cut off ({quoted(error)})") from None
    finally:
        if not was_set:
            os.environ.pop(_ANY_TIME_ZONE, None)


def _outline(plan: Any, _: str) -> tuple[list[str], int]:
    import polars

    return [header.strip() for header in plan.collect_schema()], plan.select(polars.len()).collect().item()


def _columns(plan: Any, name: str, places: list[int]) -> dict[int, Cells]:
    import polars

    frame = plan.select(polars.nth(places)).collect()
    if frame.estimated_size() > sources.MAX_BYTES:
        raise sources.too_large(name, unpacked=True)
    return {place: _cells(frame, index) for index, place in enumerate(places)}


def _cells(frame: Any, index: int) -> Cells:
    import polars

    series = frame.to_series(index)
    if series.dtype.is_nested():
        return ["[...]"] * len(series)
    if getattr(series.dtype, "time_zone", None) and series.dtype.time_zone[0] in "+-":
        # Python knows no zone of this name, so the time is given in UTC.
        series = series.to_physical().cast(polars.Datetime(series.dtype.time_unit))
    return frame_cells(series.to_frame(), 0)
