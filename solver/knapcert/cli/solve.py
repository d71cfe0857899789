"""`knapcert solve`."""

from knapcert.cli.console import announce_warnings
from knapcert.cli.options.model import ModelOptions, TableArgument
from knapcert.cli.options.output import JsonOption, PicksOption, ProofOptions
from knapcert.cli.options.reader import ReaderOptions
from knapcert.cli.options.search import SearchOptions
from knapcert.cli.progress import Activity


def command(
    table: TableArgument,
    *,
    model: ModelOptions,
    search: SearchOptions,
    output: PicksOption = None,
    proof: ProofOptions,
    as_json: JsonOption = False,
    reader: ReaderOptions,
) -> None:
    """Find the exact optimum of a table or a model file."""
    from knapcert.cli.delivery import Outputs
    from knapcert.cli.inputs import load_problem, search_arguments
    from knapcert.results.answers import SOLVE_METHODS_WITH_CERTIFICATE
    from knapcert.search.solving import solve

    arguments = search_arguments(search)
    outputs = Outputs(proof=proof, as_json=as_json, picks=output)
    outputs.prepare(inputs=[table, model.deviations], method=search.method, certifying=SOLVE_METHODS_WITH_CERTIFICATE)
    with Activity("Reading") as activity:
        problem = load_problem(table, model, reader)
        announce_warnings()
        activity.update("Searching")
        result = solve(problem, progress=activity.on_progress, **arguments)
    outputs.deliver(result)
