"""The options that say how a table is read."""

from dataclasses import dataclass
from functools import partial
from typing import Annotated

import typer

_reader = partial(typer.Option, rich_help_panel="Reading a table", show_default=False)


@dataclass(frozen=True, kw_only=True)
class ReaderOptions:
    column: Annotated[
        list[str] | None,
        _reader(metavar="OURS=THEIRS", help="Your name for a column, such as value=Profit. Repeatable."),
    ] = None
    sheet: Annotated[str | None, _reader(metavar="NAME", help="The sheet of a workbook.")] = None
    encoding: Annotated[str | None, _reader(metavar="NAME", help="The text encoding, such as cp1252.")] = None
    delimiter: Annotated[str | None, _reader(metavar="CHARACTER", help="What separates the cells.")] = None
    decimal: Annotated[str | None, _reader(metavar="MARK", help="The decimal mark: a point or a comma.")] = None
