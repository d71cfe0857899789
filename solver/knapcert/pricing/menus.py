"""Price menus: from a file or a frame to a problem, and on to a plan that speaks of prices."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields, replace
from decimal import Decimal
from fractions import Fraction
from typing import Any, cast

from knapcert.files.sources import Source
from knapcert.files.tables.columns import Layout, read_records
from knapcert.files.tables.writing import write_rows
from knapcert.model.column import Column, Indices
from knapcert.model.numbers import Number, exact, exact_text, non_negative, short_text
from knapcert.model.problem import Problem
from knapcert.model.selection import Selection
from knapcert.pricing.model import Menus, PricedProduct, checked_band, priced_products, pricing_table, ratios
from knapcert.results.answers import DEFAULT_MEMORY_LIMIT, Progress, Result, SolveMethod
from knapcert.support.atomic import StrPath
from knapcert.support.errors import InputError

_REQUIRED_NUMBERS = ("price", "demand", "demand_deviation", "reference_price")
_LAYOUT = Layout(
    # A price is also a label: the name of its option.
    labels=("product", "price"),
    numbers=(*_REQUIRED_NUMBERS, "exposure", "band"),
    required=("product", *_REQUIRED_NUMBERS),
    may_be_blank=("band",),
)
_PLAN_HEADER = ("product", "price", "reference_price", "change", "demand", "exposure", "revenue")
_CHANGE_DIGITS = 6


@dataclass(frozen=True, kw_only=True)
class PricePlan(Result):
    """The outcome of `price`: `value` is the nominal revenue, and `selection` is `{product: price as typed}`.

    The ratios are None if the target cannot be met or nothing sells. Where `denominator_can_vanish`, some admissible
    demands sell nothing at all, and `worst_ratio` is the least over the others.
    """

    target_ratio: Fraction
    nominal_ratio: Fraction | None = None
    worst_ratio: Fraction | None = None
    denominator_can_vanish: bool = False
    products: tuple[PricedProduct, ...] = field(default=(), repr=False)

    def _picked_numbers(self, selection: Selection) -> list[Column]:
        return [Column.parse(name, [getattr(line, name) for line in self.products]) for name in ("price", "demand")]


@dataclass(frozen=True)
class Pricing:
    """Menus, and the problem that they make under one target."""

    menus: Menus
    target_ratio: Fraction
    problem: Problem
    # The row of the menus that each row of the problem's table comes from.
    rows: Indices


def price(
    menus: Source | Any,
    *,
    target_ratio: Number,
    gamma: Number,
    band: Number | None = None,
    gap: Number = 0,
    time_limit: float | None = None,
    memory_limit: int = DEFAULT_MEMORY_LIMIT,
    method: SolveMethod = "sweep",
    progress: Callable[[Progress], None] | None = None,
    columns: Mapping[str, str] | None = None,
    sheet: str | int | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
) -> PricePlan:
    """Choose one price for each product, for the most revenue that keeps `target_ratio` when demands deviate.

    `menus` is a file or a pandas or Polars frame, with the columns `product, price, demand, demand_deviation,
    reference_price`, and optionally `exposure` and `band`. The ratio is revenue over the same sales at reference
    prices. It must hold when the demands of any `gamma` products move by their deviations. `band` allows only prices
    within that share of the reference, for products with no band of their own. The other options are those of `solve`
    and `read_table`.
    """
    from knapcert.search.solving import solve

    reading = {"columns": columns, "sheet": sheet, "encoding": encoding, "delimiter": delimiter, "decimal": decimal}
    pricing = read_menus(menus, target_ratio=target_ratio, gamma=gamma, band=band, **reading)
    result = solve(
        pricing.problem, gap=gap, time_limit=time_limit, memory_limit=memory_limit, method=method, progress=progress
    )
    return as_plan(pricing, result)


def read_menus(
    source: Source | Any, *, target_ratio: Number, gamma: Number, band: Number | None = None, **reading: Any
) -> Pricing:
    """Read and validate menus. `reading` holds the options of `read_records`."""
    target, budget = non_negative(target_ratio, "target_ratio"), non_negative(gamma, "gamma")
    common_band = "" if band is None else exact_text(checked_band(exact(band, "band"), "band"))
    records = read_records(source, _LAYOUT, **reading)
    bands = [common_band] * len(records)
    if "band" in records:
        own = zip(records.numbers["band"].texts(), records.blank["band"], strict=True)
        bands = [common_band if blank else text for text, blank in own]
    menus = Menus(
        product=records.labels["product"],
        price=records.labels["price"],
        demand=records.numbers["demand"].texts(),
        demand_deviation=records.numbers["demand_deviation"].texts(),
        reference_price=records.numbers["reference_price"].texts(),
        exposure=records.numbers["exposure"].texts() if "exposure" in records else ["1"] * len(records),
        band=bands,
    )
    with records.placing_errors():
        table = pricing_table(menus, target)
    rows = cast(Indices, table.source_rows)
    # For a frame these are positions in it, which `picks_frame` needs.
    table = replace(table, source_rows=records.rows[rows])
    return Pricing(menus, target, Problem(table=table, capacity=Fraction(0), gamma=budget), rows)


def as_plan(pricing: Pricing, result: Result) -> PricePlan:
    """Restate the answer to `pricing.problem` in prices."""
    answer = {part.name: getattr(result, part.name) for part in fields(result)}
    if result.selection is None:
        return PricePlan(**answer, target_ratio=pricing.target_ratio)
    products = priced_products(pricing.menus, pricing.rows[result.selection.rows])
    found = ratios(products, pricing.problem.gamma)
    return PricePlan(
        **answer,
        target_ratio=pricing.target_ratio,
        nominal_ratio=found.nominal,
        worst_ratio=found.worst,
        denominator_can_vanish=found.denominator_can_vanish,
        products=products,
    )


def write_prices(path: StrPath, plan: PricePlan) -> None:
    """Write one row for each product. `change` is price / reference - 1, the only figure that is rounded."""
    if plan.selection is None:
        raise InputError("the target cannot be met, so there are no prices")
    rows = (
        (
            line.product,
            # A Decimal keeps the digits as typed, and is written as a number.
            line.price if "/" in typed else Decimal(typed),
            line.reference_price,
            Fraction(short_text(line.price / line.reference_price - 1, _CHANGE_DIGITS)),
            line.demand,
            line.exposure,
            line.revenue,
        )
        for line, typed in zip(plan.products, map(str, plan.selection.values()), strict=True)
    )
    write_rows(path, _PLAN_HEADER, rows)
