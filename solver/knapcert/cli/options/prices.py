"""The options that turn price menus into a model."""

from dataclasses import dataclass
from functools import partial
from typing import Annotated

import typer

_prices = partial(typer.Option, rich_help_panel="Price menus", show_default=False)

TARGET_RATIO = _prices(metavar="NUMBER", help="The least ratio of revenue to the same sales at reference prices.")


@dataclass(frozen=True, kw_only=True)
class PriceOptions:
    target_ratio: Annotated[str | None, TARGET_RATIO] = None
    band: Annotated[
        str | None, _prices(metavar="NUMBER", help="Allow only prices within this share of the reference, such as 0.2.")
    ] = None
