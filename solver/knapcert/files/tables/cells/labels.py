"""Labels, as typed."""

import datetime
import unicodedata
from decimal import Decimal

import numpy as np

from knapcert.files.tables.grids.grid import Cells, Percentage, PercentSigned
from knapcert.files.tables.grids.lines import Lines


def read_labels(cells: Cells) -> list[str]:
    """The text of each cell, with each accent joined to its letter."""
    if isinstance(cells, np.ndarray) and cells.dtype.kind in "iu":
        return list(map(str, cells.tolist()))
    if isinstance(cells, Lines):
        labels, joined = cells.cells, cells.text
    else:
        labels = cells if isinstance(cells, list) and set(map(type, cells)) == {str} else list(map(label_text, cells))
        joined = "\n".join(labels)
    if joined.isascii() or unicodedata.is_normalized("NFC", joined):
        return labels
    return [unicodedata.normalize("NFC", label) for label in labels]


def label_text(cell: object) -> str:
    """A typed cell as a spreadsheet shows it by default."""
    if isinstance(cell, bool | np.bool_):
        return str(cell).upper()
    if isinstance(cell, Percentage):
        return f"{Decimal(str(cell)).scaleb(2):f}%"
    if isinstance(cell, float | np.floating):
        return f"{Decimal(str(cell)):f}".removesuffix(".0") + "%" * isinstance(cell, PercentSigned)
    if isinstance(cell, datetime.datetime):
        return str(cell).removesuffix(" 00:00:00")
    return cell.decode(errors="backslashreplace") if isinstance(cell, bytes) else str(cell)
