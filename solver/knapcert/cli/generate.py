"""`knapcert generate`."""

import shlex
from collections.abc import Mapping, Sequence
from itertools import chain, islice
from typing import Annotated, cast

import typer

from knapcert.cli.console import note, show
from knapcert.cli.paths import check_outputs
from knapcert.generators.names import Family
from knapcert.support.errors import InputError

_LINES_AT_ONCE = 10_000


def command(
    # Typed as text, since the help would otherwise list every choice in a narrow column.
    family: Annotated[
        str,
        typer.Argument(
            metavar="FAMILY",
            help="The kind of table: dense_frontier, correlated_risk, near_tie or many_breakpoints, of "
            "arXiv:2608.08861; irregular; pricing; or a standard class, such as binary_strong, choice_weak or "
            "everyday_cents. An unknown name lists them all.",
        ),
    ],
    *,
    groups: Annotated[int, typer.Option(metavar="COUNT", help="Make this many groups.")],
    options: Annotated[
        int | None,
        typer.Option(
            metavar="COUNT",
            help="Put this many options in a group. By default 6, or 12 for pricing and up to 10 for irregular.",
        ),
    ] = None,
    gamma: Annotated[
        str | None,
        typer.Option(
            metavar="NUMBER",
            help="Make the table suit this gamma. By default it is the square root of the groups, rounded down, "
            "or random for irregular.",
        ),
    ] = None,
    seed: Annotated[int, typer.Option(metavar="NUMBER", help="The same seed gives the same table.")] = 0,
    scale: Annotated[
        int | None, typer.Option(metavar="NUMBER", help="Let the numbers of a standard class go up to about this.")
    ] = None,
    output: Annotated[
        str, typer.Option("--output", "-o", metavar="FILE", help="Write CSV or xlsx here; - is standard output.")
    ] = "-",
    menus: Annotated[
        bool, typer.Option("--menus", help="With the family pricing, write price menus for 'knapcert price'.")
    ] = False,
) -> None:
    """Write a made-up table, and show the command that solves it."""
    from knapcert.files.tables.writing import write_rows
    from knapcert.generators.families import TARGET_RATIO, generate, menu_columns, portfolio, table_columns
    from knapcert.model.numbers import exact_text

    if menus and family != "pricing":
        raise InputError("--menus goes with the family pricing")
    check_outputs({"--output": None if output == "-" else output})
    problem = generate(cast(Family, family), groups=groups, options=options, gamma=gamma, seed=seed, scale=scale)
    columns: Mapping[str, Sequence[object]]
    if menus:
        columns = menu_columns(portfolio(groups=groups, options=options, seed=seed))
        verb, model = "price", f"--target-ratio {exact_text(TARGET_RATIO)}"
    else:
        columns = table_columns(problem.table)
        verb, model = "solve", f"--capacity {exact_text(problem.capacity)}"
        model += " --uncertain value" if problem.uncertain == "value" else ""

    rows = zip(*columns.values(), strict=True)
    if output == "-":
        lines = (",".join(map(str, row)) for row in chain([columns], rows))
        while chunk := list(islice(lines, _LINES_AT_ONCE)):
            show(*chunk)
    else:
        write_rows(output, list(columns), rows)
    name = f"./{output}" if output.startswith("-") and output != "-" else output
    note(
        f"Wrote {len(problem.table.value):,} made-up rows. To solve them:",
        f"  knapcert {verb} {shlex.quote(name)} {model} --gamma {exact_text(problem.gamma)}",
    )
