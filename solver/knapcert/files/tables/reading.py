"""From a table with one row for each option to a problem."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, cast

import numpy as np

from knapcert.files.constraints.gathering import SETTING_NAMES, Constraints, settings_of
from knapcert.files.history.beside import for_history, read_beside_history, with_history_of, with_previous
from knapcert.files.instances.reading import read_instance
from knapcert.files.sources import Source, load
from knapcert.files.tables.grids.columnar import is_frame, is_pandas
from knapcert.files.tables.grids.headers import named_columns
from knapcert.files.tables.grids.layout import Layout
from knapcert.files.tables.options import READING_NAMES, Reading
from knapcert.files.tables.records import Records
from knapcert.files.tables.roles import in_each_role
from knapcert.model.column import Column, Indices
from knapcert.model.named_columns import Columns
from knapcert.model.numbers import Number, exact_gamma
from knapcert.model.origin import Origin
from knapcert.model.problem import Problem, problem_of
from knapcert.model.rules.rule import PickCounts, PickList
from knapcert.model.settings import Settings, Uncertain
from knapcert.model.table import Table
from knapcert.support.doubts import warn
from knapcert.support.errors import CellError, InputError
from knapcert.support.options import option
from knapcert.support.text import quoted

_LAYOUT = Layout(
    labels=("group", "option"),
    numbers=("value", "weight", "margin", "deviation"),
    required=("value", ("weight", "margin")),
    rivals=("weight", "margin"),
    deviating=("deviation", "weight", "margin"),
)


class Numerals(list[str]):
    """Labels for rows that have none. They count from 1, and are text like every label of a table."""


def read_table(
    source: Source,
    *,
    capacity: Number | None = None,
    gamma: Number | None = None,
    at_most_one: bool = False,
    minimize: bool = False,
    at_least: bool = False,
    uncertain: Uncertain = "weight",
    columns: Mapping[str, str] | None = None,
    sheet: str | int | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    constraints: Constraints | None = None,
    force: PickList | None = None,
    forbid: PickList | None = None,
    picks: PickCounts | None = None,
    copies: int | str | None = None,
    objective: str | None = None,
    then: str | Sequence[str] | None = None,
    role_separator: str | None = None,
    deviation_share: Number | None = None,
    skip_incomplete: bool = False,
    skip_rows: str | int | Iterable[int] | None = None,
    history: Any = None,
    history_sheet: str | int | None = None,
    quantile: Number | None = None,
    previous: Any = None,
) -> Problem:
    """Read a problem from a table with the columns `group, option, value, weight, deviation`.

    `source` is a path, "-" for standard input, or an open file, in CSV, xlsx, ods, xls, Parquet or JSON. `option` and
    `deviation` are optional. Without `group`, each row is an item to take or leave. A wide table has one row for each
    group, and columns such as `value_small` and `weight_small`. `margin` stands for minus `weight`, and makes the
    capacity 0 by default. `gamma` is required where a deviation is not 0. Beside `constraints`, `weight` and
    `capacity` are optional.

    `objective` is arithmetic on columns, in place of `value`. `then` breaks ties, as in "minimize count where
    changed=yes", and may be a list. With `role_separator="/"`, an option in the group "back/wing" may fill either.

    `columns` maps these names to the file's own. `deviation_share` gives the deviations as a share of what deviates:
    one for all rows, such as "20%", or the name of a column of shares. `skip_incomplete` leaves out the rows that lack
    a number, and `skip_rows` those that it lists, as in "6,12-14". `sheet` (a name, or a number from 1), `encoding`,
    `delimiter` and `decimal` ("." or ",") are needed only where the file leaves them open, and the error then says so.

    `history` is a file or a frame with the columns `period, group, estimate, actual`, and `history_sheet` its sheet.
    Plans are replayed on it, and it gives the deviations that the table lacks, by the `quantile` of each group's errors
    (99% by default). `previous` is the last plan: searches start from it, and rules may use the label `differs`.

    `Problem.origin` says what was read. A doubt about the table is a `KnapcertWarning`.
    """
    settings, reading = split_options(locals())
    if is_frame(source):
        return table_problem(source, settings, reading)
    loaded = load(source)
    instance = None if reading.given().keys() - {"encoding"} else read_instance(loaded, settings, encoding=encoding)
    return instance or table_problem(loaded, settings, reading)


def split_options(arguments: Mapping[str, Any]) -> tuple[Settings, Reading]:
    """The model's options and the reader's, from the arguments of a public function."""
    settings = settings_of(**{name: arguments[name] for name in SETTING_NAMES if name in arguments})
    return settings, Reading(**{name: arguments[name] for name in READING_NAMES if name in arguments})


def table_problem(source: object, settings: Settings, reading: Reading) -> Problem:
    """The problem in a file or a frame."""
    records, log = read_beside_history(source, _layout(settings, reading), reading)
    settings, sources = settings.understood(records.header), None
    settings = settings if log is None else for_history(settings)
    if settings.role_separator is not None and "group" in records:
        records, sources = in_each_role(records, settings.role_separator)
    table = _table(records)
    if settings.capacity is None and "margin" in records:
        settings = replace(settings, capacity=0)
    _check_settings(settings, records, table)
    origin = _origin(records, settings)
    columns = Columns(numbers=records.further_numbers, labels=records.further_labels).in_order_of(table)
    if is_frame(source) and not np.array_equal(records.rows, np.arange(len(records))):
        # `picks_frame` needs each option's position in the whole frame.
        rows = records.rows if table.source_rows is None else records.rows[table.source_rows]
        table = replace(table, source_rows=rows)
    elif sources is not None:
        table = replace(table, source_rows=sources if table.source_rows is None else sources[table.source_rows])
    if is_pandas(source):
        table = replace(table, source_index=cast(Any, source).index)
    if reading.previous is not None:
        split, at_most_one, _ = settings.expanded(table, columns)
        bare = Problem(table=split, at_most_one=at_most_one, origin=origin)
        origin, columns = with_previous(bare, reading.previous, columns)
    problem = problem_of(table, settings, columns=columns, origin=origin)
    return with_history_of(problem, log, reading, has_gamma=settings.gamma is not None)


def _layout(settings: Settings, reading: Reading) -> Layout:
    layout = replace(
        _LAYOUT,
        required=_LAYOUT.required if settings.needs_weight else ("value",),
        deviating=("deviation", "value") if settings.uncertain == "value" else _LAYOUT.deviating,
        has_roles=settings.role_separator is not None,
    )
    if settings.has_objective:
        if settings.uncertain == "value" and reading.deviation_share is not None:
            raise InputError(
                f"{option('deviation_share')} takes a share of the column of values, which {option('objective')} "
                "replaces. Give the objective's deviations in a column"
            )
        is_named = "value" in named_columns(layout, reading.columns)
        layout = replace(layout, numbers=layout.numbers[0 if is_named else 1 :], required=layout.required[1:])
    return layout.asking_for(settings.needed_columns, settle=settings.needs_of)


def _check_settings(settings: Settings, records: Records, table: Table) -> None:
    if settings.capacity is None and "weight" in records and settings.needs_capacity:
        raise InputError(f"{records.name}: {option('capacity')} is required: how much may the picks weigh together?")
    if settings.gamma is None and settings.uses_table_deviations and table.deviation.doubles.any():
        header = records.headers.get("deviation")
        cause = f"the column {quoted(header)} holds" if header else f"{option('deviation_share')} gives"
        raise InputError(
            f"{records.name}: {option('gamma')} is required, since {cause} deviations: how many picks may deviate at "
            f"once? With {option('gamma', 0)}, none does"
        )


def _origin(records: Records, settings: Settings) -> Origin:
    """What was read. Warns if Γ is to protect a plan that has no deviations."""
    origin = records.origin("options in groups" if "group" in records else "single items")
    if origin.unprotected is None or not settings.uses_table_deviations:
        return replace(origin, unprotected=None)
    if settings.gamma is None or not exact_gamma(settings.gamma, option("gamma")):
        return origin
    warn(origin.unprotected)
    return replace(origin, warnings=(*origin.warnings, origin.unprotected))


def _table(records: Records) -> Table:
    numbers, labels = records.numbers, records.labels.get("option")
    zeros = Column(np.zeros(len(records)))
    value = numbers.get("value", zeros)
    weight = numbers["margin"].negated() if "margin" in records else numbers.get("weight", zeros)
    deviation = numbers.get("deviation", zeros)
    with records.placing_errors():
        if "group" not in records:
            return _items(records, value, weight, deviation)
        table = Table.of_groups(value, weight, deviation, group=records.labels["group"], option=labels)
    return table if labels else replace(table, options=_numerals(table.positions()))


def _items(records: Records, value: Column, weight: Column, deviation: Column) -> Table:
    if (labels := records.labels.get("option")) is None:
        numerals = Numerals(map(str, range(1, len(records) + 1)))
        return Table(value, weight, deviation, np.arange(len(records) + 1), numerals, numerals, lists_items=True)
    try:
        return Table.of_items(value, weight, deviation, labels=labels)
    except CellError as error:
        if error.column != "option":
            raise
        naming = option("columns", {"group": "NAME"})
        advice = f"If the rows are options of groups, name the column of groups with {naming}"
        raise CellError(error.column, error.index, f"{error.reason}. {advice}") from None


def _numerals(positions: Indices) -> Numerals:
    numerals = np.array(list(map(str, range(1, int(positions.max()) + 2))), dtype=object)
    return Numerals(numerals[positions].tolist())
