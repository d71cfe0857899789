"""The options that state the model."""

from dataclasses import dataclass
from functools import partial
from typing import Annotated, Literal

import typer

_model = partial(typer.Option, rich_help_panel="Model", show_default=False)

TableArgument = Annotated[
    str,
    typer.Argument(
        metavar="TABLE",
        help="A table with the columns group, option, value, weight and deviation (CSV, xlsx or Parquet; - for "
        "standard input), or an MPS or LP file.",
        show_default=False,
    ),
]


@dataclass(frozen=True, kw_only=True)
class ModelOptions:
    capacity: Annotated[str | None, _model(metavar="NUMBER", help="The limit on the total weight.")] = None
    gamma: Annotated[
        str | None, _model(metavar="NUMBER", help="How many picks may deviate at once. It may be fractional.")
    ] = None
    at_most_one: Annotated[bool, _model("--at-most-one", help="Let a group go without a pick.")] = False
    minimize: Annotated[bool, _model("--minimize", help="Minimise the total value.")] = False
    at_least: Annotated[bool, _model("--at-least", help="The total weight must be at least the capacity.")] = False
    uncertain: Annotated[Literal["weight", "value"], _model(help="The figure that deviates.", show_default=True)] = (
        "weight"
    )
    deviations: Annotated[
        str | None, _model(metavar="FILE", help="For an MPS or LP file: gamma and the deviation of each variable.")
    ] = None
