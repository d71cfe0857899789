"""`knapcert price`."""

from typing import Annotated

import typer

from knapcert.cli.options.output import JsonOption, PicksOption, ProofOptions
from knapcert.cli.options.prices import TARGET_RATIO, PriceOptions
from knapcert.cli.options.reader import ReaderOptions
from knapcert.cli.options.search import SearchOptions
from knapcert.cli.progress import Activity


def command(
    menus: Annotated[
        str,
        typer.Argument(
            metavar="MENUS",
            help="A table with the columns product, price, demand, demand_deviation and reference_price, and "
            "optionally exposure and band.",
        ),
    ],
    *,
    target_ratio: Annotated[str, TARGET_RATIO],
    gamma: Annotated[
        str,
        typer.Option(metavar="NUMBER", help="How many demands may deviate at once.", rich_help_panel="Price menus"),
    ],
    prices: PriceOptions,
    search: SearchOptions,
    output: PicksOption = None,
    proof: ProofOptions,
    as_json: JsonOption = False,
    reader: ReaderOptions,
) -> None:
    """Choose prices for the most revenue that keeps a target ratio when demands deviate."""
    from knapcert.cli.delivery import Outputs
    from knapcert.cli.inputs import band_share, reader_arguments, search_arguments
    from knapcert.cli.price_plans import plan_document, plan_summary
    from knapcert.model.numbers import non_negative
    from knapcert.pricing.menus import as_plan, read_menus, write_prices
    from knapcert.results.answers import SOLVE_METHODS_WITH_CERTIFICATE
    from knapcert.search.solving import solve

    arguments = search_arguments(search)
    outputs = Outputs(proof=proof, as_json=as_json, picks=output)
    outputs.prepare(inputs=[menus], method=search.method, certifying=SOLVE_METHODS_WITH_CERTIFICATE)
    with Activity("Reading") as activity:
        pricing = read_menus(
            menus,
            target_ratio=non_negative(target_ratio, "--target-ratio"),
            gamma=non_negative(gamma, "--gamma"),
            band=band_share(prices.band),
            **reader_arguments(reader),
        )
        activity.update("Searching")
        plan = as_plan(pricing, solve(pricing.problem, progress=activity.on_progress, **arguments))
    outputs.deliver(
        plan,
        document=lambda: plan_document(plan),
        summary=lambda: plan_summary(plan),
        write_picks=lambda path: write_prices(path, plan),
    )
