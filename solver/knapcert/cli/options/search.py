"""The options that steer and stop a search."""

from dataclasses import dataclass
from functools import partial
from typing import Annotated, Literal

import typer

_search = partial(typer.Option, rich_help_panel="Search")

TimeLimitOption = Annotated[
    str | None, _search(metavar="SECONDS", help="Stop the search after this long, with the best bounds so far.")
]


@dataclass(frozen=True, kw_only=True)
class SearchOptions:
    gap: Annotated[str, _search(metavar="NUMBER", help="Stop at this relative gap, such as 0.001.")] = "0"
    time_limit: TimeLimitOption = None
    memory_limit: Annotated[str, _search(metavar="SIZE", help="The most memory for the search's states.")] = "1GiB"
    method: Annotated[
        Literal["sweep", "bisect", "scan", "round", "clique", "highs"],
        _search(help="All but the default are for comparison; clique and highs prove nothing."),
    ] = "sweep"
