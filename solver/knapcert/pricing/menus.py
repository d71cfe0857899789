"""Price menus: from a file or a frame to a problem, and on to a plan."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import fields, replace
from fractions import Fraction
from functools import partial
from typing import Any, cast

from knapcert.files.constraints.gathering import Constraints, settings_of
from knapcert.files.history.beside import for_history, read_beside_history, with_history_of, with_previous
from knapcert.files.sources import Source
from knapcert.files.tables.grids.columnar import is_pandas
from knapcert.files.tables.grids.layout import Layout
from knapcert.files.tables.options import READING_NAMES, Reading
from knapcert.files.tables.records import Records
from knapcert.model.column import Indices
from knapcert.model.named_columns import Columns
from knapcert.model.numbers import Number, exact_text, short_text
from knapcert.model.problem import Problem, with_rules
from knapcert.model.rules.rule import PickList
from knapcert.model.selection import SelectionLike
from knapcert.model.settings import Settings
from knapcert.pricing.derived import demand_columns, derived_columns, menu_needs, understood
from knapcert.pricing.model import Menus, pricing_table
from knapcert.pricing.plans import PricePlan as PricePlan
from knapcert.pricing.terms import Terms, as_plan, priced_problem
from knapcert.results.answers import DEFAULT_MEMORY_LIMIT, Progress, Result, SolveMethod
from knapcert.support.atomic import StrPath
from knapcert.support.doubts import warn
from knapcert.support.errors import InputError
from knapcert.support.options import option

_REQUIRED_NUMBERS = ("price", "demand", "demand_deviation", "reference_price")
_LAYOUT = Layout(
    # A price is also a label: the name of its option.
    labels=("product", "price"),
    numbers=(*_REQUIRED_NUMBERS, "exposure", "band"),
    required=("product", *_REQUIRED_NUMBERS),
    may_be_blank=("band",),
    deviating=("demand_deviation", "demand"),
    per_group=("reference_price", "exposure", "band"),
)
_TERM_NAMES = tuple(term.name for term in fields(Terms))
_RULE_NAMES = ("constraints", "force", "forbid", "objective", "then")


def price(
    menus: Source | Any,
    *,
    target_ratio: Number | None = None,
    gamma: Number | None = None,
    band: Number | None = None,
    max_changes: Number | None = None,
    min_margin: Number | None = None,
    min_profit: Number | None = None,
    worst_case_revenue: bool = False,
    constraints: Constraints | None = None,
    force: PickList | None = None,
    forbid: PickList | None = None,
    objective: str | None = None,
    then: str | Sequence[str] | None = None,
    gap: Number = 0,
    time_limit: float | None = None,
    start: SelectionLike | Result | StrPath | None = None,
    memory_limit: int = DEFAULT_MEMORY_LIMIT,
    method: SolveMethod = "sweep",
    progress: Callable[[Progress], None] | None = None,
    columns: Mapping[str, str] | None = None,
    sheet: str | int | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    deviation_share: Number | None = None,
    skip_incomplete: bool = False,
    skip_rows: str | int | Iterable[int] | None = None,
    history: Any = None,
    history_sheet: str | int | None = None,
    quantile: Number | None = None,
    previous: Any = None,
) -> PricePlan:
    """Choose one price for each product, for the most revenue that keeps `target_ratio` when demands deviate.

    `menus` is a file or a pandas or Polars frame, with the columns `product, price, demand, demand_deviation,
    reference_price`, and optionally `exposure` and `band`. The ratio is revenue over the same sales at reference
    prices. It must hold when the demands of any `gamma` products move by their deviations. `band` allows only prices
    within that share of the reference, for products with no band of their own.

    Without a `target_ratio`, the other terms and `constraints` alone bind. Rules, `objective` and `then` may name the
    figures `revenue`, `profit`, `revenue_deviation`, `profit_deviation` and `change`.

    At most `max_changes` prices differ from their reference. With a column `cost`, the gross profit is at least the
    share `min_margin` of the revenue, or the amount `min_profit`, in the worst case. With `worst_case_revenue`, the
    revenue too is taken at its worst. With a `history`, `demand_deviation` is optional. The other options are those of
    `solve` and `read_table`.
    """
    given = {name: value for name, value in locals().items() if name in (*_TERM_NAMES, *_RULE_NAMES, *READING_NAMES)}
    from knapcert.search.solving import solve

    problem = read_menus(menus, **given)
    return as_plan(
        solve(
            problem,
            gap=gap,
            time_limit=time_limit,
            start=start,
            memory_limit=memory_limit,
            method=method,
            progress=progress,
        )
    )


def read_menus(source: Source | Any, **options: Any) -> Problem:
    """Read and validate menus. `options` are those of `price` that do not steer the search."""
    terms = Terms.of(**{name: options.pop(name) for name in _TERM_NAMES if name in options})
    settings = settings_of(**{name: options.pop(name) for name in _RULE_NAMES if name in options})
    reading = Reading.of(**options)
    _check_terms(terms, settings)
    records, log = read_beside_history(source, _layout(terms, settings, reading), reading)
    settings, menus = understood(settings, records.header), _menus(records, terms)
    with records.placing_errors():
        table = pricing_table(menus, terms.target_ratio or Fraction(0))
    rows = cast(Indices, table.source_rows)
    # For a frame these are positions in it, which `picks_frame` needs.
    index = cast(Any, source).index if is_pandas(source) else None
    table = replace(table, source_rows=records.rows[rows], source_index=index)
    origin = records.origin("price menus")
    if outside := len(records) - len(rows):
        origin = replace(origin, left_out=(*origin.left_out, f"{outside:,} of the prices, for the band"))
    if terms.band is not None:
        origin = replace(origin, remarks=(*origin.remarks, f"band = {short_text(100 * terms.band)}%"))
    further = Columns(numbers=records.further_numbers, labels=records.further_labels).take(rows)
    further = replace(further, numbers={**further.numbers, **derived_columns(settings, records, menus, rows)})
    if log is not None:
        settings, further = for_history(settings), replace(further, of_demand=demand_columns(settings, records))
    if reading.previous is not None:
        origin, further = with_previous(Problem(table=table, origin=origin), reading.previous, further)
    problem = with_rules(priced_problem(table, menus, rows, terms, origin), settings.constraints, further)
    if terms.gamma and not terms.follow_demand:
        advice = "To protect a rule, end it as in: profit >= 500 deviation profit_deviation gamma 2"
        warn(
            doubt
            := f"{option('gamma')} protects the target ratio, the margin and the like, and none is given. {advice}"
        )
        problem = problem._doubted([doubt])
    return with_history_of(problem, log, reading)


def _check_terms(terms: Terms, settings: Settings) -> None:
    if not (terms.follow_demand or settings.constraints) and terms.band is None and terms.max_changes is None:
        raise InputError(f"nothing limits the prices; give {option('target_ratio')}, or a rule")
    if terms.worst_case_revenue and settings.has_objective:
        raise InputError(f"{option('worst_case_revenue')} is about the revenue, which {option('objective')} replaces")


def _layout(terms: Terms, settings: Settings, reading: Reading) -> Layout:
    costs = ("cost",) if terms.needs_costs or "cost" in (reading.columns or {}) else ()
    required = [name for name in _LAYOUT.required if terms.follow_demand or name != "demand_deviation"]
    layout = replace(
        _LAYOUT,
        numbers=(*_LAYOUT.numbers, *costs),
        required=(*required, *costs),
        per_group=(*_LAYOUT.per_group, *costs),
    )
    return layout.asking_for(settings.needed_columns, settle=partial(menu_needs, settings))


def _menus(records: Records, terms: Terms) -> Menus:
    common_band = "" if terms.band is None else exact_text(terms.band)
    bands = [common_band] * len(records)
    if "band" in records:
        own = zip(records.numbers["band"].texts(), records.blank["band"], strict=True)
        bands = [common_band if blank else text for text, blank in own]
    return Menus(
        product=records.labels["product"],
        price=records.labels["price"],
        demand=records.numbers["demand"].texts(),
        demand_deviation=records.numbers["demand_deviation"].texts()
        if "demand_deviation" in records
        else ["0"] * len(records),
        reference_price=records.numbers["reference_price"].texts(),
        exposure=records.numbers["exposure"].texts() if "exposure" in records else ["1"] * len(records),
        band=bands,
        cost=records.numbers["cost"].texts() if "cost" in records else None,
    )
