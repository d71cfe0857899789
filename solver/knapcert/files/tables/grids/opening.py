"""Which format a table is in. Its content decides, since names are often wrong and standard input has none."""

import re
from typing import cast

from knapcert.files.decoding import decode
from knapcert.files.sources import Source, load
from knapcert.files.tables.grids.columnar import frame_grid, is_frame
from knapcert.files.tables.grids.delimited import delimited_grid
from knapcert.files.tables.grids.grid import Grid
from knapcert.files.tables.grids.headers import Headers
from knapcert.support.errors import InputError
from knapcert.support.options import option

_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_OTHER_FORMATS = {
    b"%PDF-": "a PDF document",
    b"\x1f\x8b": "packed twice",
    b"BZh91AY": "packed with bzip2",
    b"\xfd7zXZ": "packed with xz",
    b"\x28\xb5\x2f\xfd": "packed with zstd",
    b"7z\xbc\xaf": "a 7-Zip archive",
    b"ARROW1": "an Arrow file",
}
_JSON_START = re.compile(r'(?:\s*+(?:```|//).*+)*+\s*+(?:\[\s*+[\[{\]]|\{\s*+["}])')


def read_grid(
    source: object, wanted: Headers, *, sheet: str | int | None, encoding: str | None, delimiter: str | None
) -> Grid:
    """Each format but text is imported only when a file needs it."""
    if is_frame(source):
        return frame_grid(source, wanted)
    loaded = load(cast(Source, source))
    if loaded.content.startswith(_WORKBOOKS):
        from knapcert.files.tables.workbooks.sheets import workbook_grid

        return workbook_grid(loaded, wanted, sheet)
    for start, kind in _OTHER_FORMATS.items():
        if loaded.content.startswith(start):
            raise InputError(f"{loaded.name}: the file is {kind}; save the table as CSV, xlsx or Parquet")
    if sheet is not None:
        raise InputError(f"{loaded.name}: {option('sheet')} is given, but the file is not a workbook")
    # A header may start with these letters too, but text holds no NUL.
    if loaded.content.startswith(b"PAR1") and b"\0" in loaded.content:
        from knapcert.files.tables.grids.parquet import parquet_grid

        return parquet_grid(loaded, wanted)
    text = decode(loaded, encoding)
    if delimiter is None and _JSON_START.match(text):
        from knapcert.files.tables.grids.json_records import json_grid

        return json_grid(text, loaded.name, wanted)
    return delimited_grid(text, loaded.name, wanted, delimiter)
