"""What the readers of all workbooks give."""

import io
import zipfile
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol

from knapcert.files import sources
from knapcert.files.tables.grids.grid import Unreadable
from knapcert.support.text import quoted

UNCOMPUTED = Unreadable(
    "the formula has no computed value; open the workbook in a spreadsheet program and save it", is_error=False
)


@dataclass
class Sheet:
    # Every cell from A1 on.
    rows: list[list[Any]]
    # The cells that are merged downwards, as (first row, last row, column), from 0.
    merges: Sequence[tuple[int, int, int]] = ()
    remarks: list[str] = field(default_factory=list)

    def put(self, row: int, column: int, cell: object) -> None:
        self.rows.extend([] for _ in range(row + 1 - len(self.rows)))
        self.rows[row].extend([""] * (column + 1 - len(self.rows[row])))
        self.rows[row][column] = cell


class Book(Protocol):
    titles: list[str]
    visible: list[str]

    def sheet(self, title: str) -> Sheet: ...


def error_cell(text: str) -> Unreadable:
    return Unreadable(f"the cell holds the error {quoted(text)}")


def open_archive(loaded: sources.Loaded) -> zipfile.ZipFile:
    archive = zipfile.ZipFile(io.BytesIO(loaded.content))
    if sum(member.file_size for member in archive.infolist()) > sources.MAX_BYTES:
        raise sources.too_large(loaded.name, unpacked=True)
    # A member that is longer than it says fails its checksum.
    if (member := archive.testzip()) is not None:
        raise zipfile.BadZipFile(f"bad checksum in {member}")
    return archive
