"""The options of the simulation that stands beside a risk."""

from dataclasses import dataclass
from functools import partial
from typing import Annotated

import typer

_risk = partial(typer.Option, rich_help_panel="Risk", metavar="N")


@dataclass(frozen=True, kw_only=True)
class RiskOptions:
    draws: Annotated[int, _risk(help="How often to simulate the deviations. With 0, only the bound is given.")] = 10_000
    seed: Annotated[int, _risk(help="The seed of the simulation.")] = 0
