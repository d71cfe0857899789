"""The options that state the model."""

from dataclasses import dataclass
from functools import partial
from typing import Annotated, Literal

import typer

_model = partial(typer.Option, rich_help_panel="Model", show_default=False)
_rule = partial(typer.Option, rich_help_panel="Further constraints", show_default=False)

TableArgument = Annotated[
    str,
    typer.Argument(
        metavar="TABLE",
        help="A table with the columns group, option, value, weight and deviation (CSV, xlsx or Parquet; - for "
        "standard input), an MPS or LP file, or a benchmark instance.",
        show_default=False,
    ),
]


@dataclass(frozen=True, kw_only=True)
class RuleOptions:
    subject_to: Annotated[
        list[str] | None,
        _rule(
            metavar="TEXT",
            help="A constraint, such as 'hours <= 400', 'count where changed=yes per tier <= 15' or "
            "'A=x requires B=y'. Repeatable.",
        ),
    ] = None
    constraints: Annotated[list[str] | None, _rule(metavar="FILE", help="A TOML file of constraints. Repeatable.")] = (
        None
    )
    force: Annotated[list[str] | None, _rule(metavar="GROUP=OPTION", help="Pick this option. Repeatable.")] = None
    forbid: Annotated[list[str] | None, _rule(metavar="GROUP=OPTION", help="Never pick it. Repeatable.")] = None


@dataclass(frozen=True, kw_only=True)
class ModelOptions(RuleOptions):
    capacity: Annotated[str | None, _model(metavar="NUMBER", help="The limit on the total weight.")] = None
    gamma: Annotated[
        str | None, _model(metavar="NUMBER", help="How many picks may deviate at once. It may be fractional.")
    ] = None
    at_most_one: Annotated[bool, _model("--at-most-one", help="Let a group go without a pick.")] = False
    picks: Annotated[
        list[str] | None,
        _model(
            metavar="COUNT", help="The picks from each group, such as 3 or 3:5, or from one, as GROUP=3. Repeatable."
        ),
    ] = None
    copies: Annotated[str | None, _model(metavar="N|COLUMN", help="The most copies of each single item.")] = None
    minimize: Annotated[bool, _model("--minimize", help="Minimise the total value.")] = False
    maximize: Annotated[bool, _model("--maximize", help="Maximise an MPS file that states no sense.")] = False
    at_least: Annotated[bool, _model("--at-least", help="The total weight must be at least the capacity.")] = False
    uncertain: Annotated[Literal["weight", "value"], _model(help="The figure that deviates.", show_default=True)] = (
        "weight"
    )
    deviations: Annotated[
        str | None, _model(metavar="FILE", help="For an MPS or LP file: gamma and the deviation of each variable.")
    ] = None
    instance: Annotated[
        str | None, _model(metavar="NAME", help="For a file of several benchmark instances: the name or number of one.")
    ] = None

    @property
    def files(self) -> list[str | None]:
        """The files that these options read, which no output may overwrite."""
        return [self.deviations, *(self.constraints or ())]
