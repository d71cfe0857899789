"""`knapcert sweep`."""

from dataclasses import replace
from functools import partial
from typing import Annotated

import typer

from knapcert.cli.console import ExitCode, note, show, show_json
from knapcert.cli.options.model import ModelOptions, TableArgument
from knapcert.cli.options.output import JsonOption
from knapcert.cli.options.prices import PriceOptions
from knapcert.cli.options.reader import ReaderOptions
from knapcert.cli.options.search import SearchOptions
from knapcert.cli.paths import check_outputs
from knapcert.cli.progress import Activity

_output = partial(typer.Option, rich_help_panel="Output", show_default=False)
_GAMMA_HELP = (
    "A list such as 0,1,2.5, a range such as 0:10 or 0:50:5, or both. By default, a grid that suits the table."
)


def command(
    table: TableArgument,
    *,
    gamma: Annotated[str | None, typer.Option(metavar="LIST", help=_GAMMA_HELP, rich_help_panel="Model")] = None,
    model: ModelOptions,
    prices: PriceOptions,
    search: SearchOptions,
    output: Annotated[
        str | None, _output("--output", "-o", metavar="FILE", help="Write the points as CSV or xlsx.")
    ] = None,
    plot: Annotated[str | None, _output(metavar="FILE", help="Draw value and risk against gamma: PNG or SVG.")] = None,
    certificates: Annotated[str | None, _output(metavar="DIR", help="Write a certificate for each point.")] = None,
    check: Annotated[bool, _output("--check", help="Verify each point's certificate with knapcheck.")] = False,
    as_json: JsonOption = False,
    reader: ReaderOptions,
) -> None:
    """Show what safety costs: solve a table, a model or price menus for many values of gamma.

    The gap and the limits apply to each point.
    """
    from knapcert.analysis.frontier import sweep
    from knapcert.analysis.grids import read_gammas
    from knapcert.cli import points
    from knapcert.cli.inputs import load_problem, search_arguments
    from knapcert.files.tables.writing import check_table_path
    from knapcert.reports.plot import plot_format, plot_frontier
    from knapcert.results.answers import SOLVE_METHODS_WITH_CERTIFICATE, no_certificate
    from knapcert.support.folders import make_folder

    arguments = search_arguments(search)
    gammas = None if gamma is None else read_gammas(gamma)
    if (check or certificates is not None) and search.method not in SOLVE_METHODS_WITH_CERTIFICATE:
        raise no_certificate(search.method)
    if plot is not None:
        plot_format(plot)
    with Activity("Reading") as activity:
        problem = load_problem(table, replace(model, gamma="0"), reader, prices)
        folder = None if certificates is None else make_folder(certificates)
        check_outputs({"--output": output, "--plot": plot}, inputs=[table, model.deviations])
        if output is not None:
            check_table_path(output)
        frontier = sweep(problem, gammas, progress=partial(points.show_progress, activity), **arguments)
        if check and (fault := points.first_fault(frontier, activity)):
            note(f"knapcert: the check failed, so no file was written: {fault}")
            raise typer.Exit(ExitCode.CHECK_FAILED)
        activity.update("Writing")
        if folder is not None:
            points.write_certificates(frontier, folder, inputs=[table, model.deviations, output, plot])
        if output is not None:
            points.write_points(frontier, output)
        if plot is not None:
            plot_frontier(frontier, plot)
    if as_json:
        show_json(points.document(frontier) | {"verified": check or None})
    else:
        show(*points.summary(frontier), *(["Every certificate is verified by knapcheck."] if check else []))
    if frontier.interrupted:
        note("knapcert: stopped by Ctrl-C; the points that were not reached are 'unknown'")
        raise typer.Exit(ExitCode.INTERRUPTED)
