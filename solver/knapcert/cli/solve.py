"""`knapcert solve`."""

from typing import TYPE_CHECKING, Annotated

import typer

from knapcert.cli.console import announce_warnings
from knapcert.cli.options.model import ModelOptions, TableArgument
from knapcert.cli.options.output import JsonOption, PicksOption, ProofOptions
from knapcert.cli.options.plan import PlanOptions
from knapcert.cli.options.reader import ReaderOptions
from knapcert.cli.options.search import SearchOptions
from knapcert.cli.progress import Activity
from knapcert.support.errors import InputError

if TYPE_CHECKING:
    from knapcert.model.problem import Problem
    from knapcert.model.selection import Selection


def command(
    table: TableArgument,
    *,
    model: ModelOptions,
    search: SearchOptions,
    start: Annotated[
        str | None,
        typer.Option(
            metavar="FILE",
            help="Start from this plan, such as earlier picks or another solver's. The answer is at least as good.",
            rich_help_panel="Search",
        ),
    ] = None,
    output: PicksOption = None,
    proof: ProofOptions,
    as_json: JsonOption = False,
    reader: ReaderOptions,
    plan_reader: PlanOptions,
) -> None:
    """Find the best plan for a table or a model file, and prove that none is better.

    For example: knapcert solve shop.csv --capacity 300 --gamma 2 --check

    Exits 0 with a plan, 1 without one, 2 for bad input, and 3 if the check fails.
    """
    from knapcert.cli.delivery import Outputs
    from knapcert.cli.inputs import load_problem, search_arguments
    from knapcert.results.answers import SOLVE_METHODS_WITH_CERTIFICATE
    from knapcert.search.solving import solve

    if start is None and plan_reader != PlanOptions():
        raise InputError("the options for reading a plan describe the file of --start, which is missing")
    arguments = search_arguments(search)
    outputs = Outputs(proof=proof, as_json=as_json, picks=output)
    inputs = [table, start, *model.files]
    outputs.prepare(inputs=inputs, method=search.method, certifying=SOLVE_METHODS_WITH_CERTIFICATE)
    with Activity("Reading") as activity:
        problem = load_problem(table, model, reader)
        known = None if start is None else _read_start(problem, start, plan_reader)
        announce_warnings()
        activity.update("Searching")
        result = solve(problem, start=known, progress=activity.on_progress, **arguments)
    outputs.deliver(result)


def _read_start(problem: "Problem", path: str, reader: PlanOptions) -> "Selection":
    from knapcert.files.plans.reading import read_plan

    return read_plan(problem, path, **reader.arguments()).selection
