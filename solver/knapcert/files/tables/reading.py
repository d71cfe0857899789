"""From a table with one row for each option to a problem."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, cast

import numpy as np

from knapcert.files.constraints.gathering import SETTING_NAMES, Constraints, settings_of
from knapcert.files.sources import Source
from knapcert.files.tables.columns import Layout, Records, read_records
from knapcert.files.tables.grids.columnar import is_frame, is_pandas
from knapcert.files.tables.options import READING_NAMES, Reading
from knapcert.model.column import Column, Indices
from knapcert.model.named_columns import Columns
from knapcert.model.numbers import Number
from knapcert.model.problem import Problem, problem_of
from knapcert.model.rules.stated import PickCounts, PickList
from knapcert.model.settings import Settings, Uncertain
from knapcert.model.table import Table
from knapcert.support.errors import CellError, InputError
from knapcert.support.text import quoted

LAYOUT = Layout(
    labels=("group", "option"),
    numbers=("value", "weight", "margin", "deviation"),
    required=("value", ("weight", "margin")),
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
    **more: Any,
) -> Problem:
    """Read a problem from a CSV, xlsx or Parquet file with the columns `group, option, value, weight, deviation`.

    `source` is a path, "-" for standard input, or an open file. `option` and `deviation` are optional. Without
    `group`, each row is an item to take or leave. `margin` stands for minus `weight`, and makes the capacity 0 by
    default. `gamma` is required where a deviation is not 0.

    `columns` maps these names to the file's own. `sheet` (a name, or a number from 1), `encoding`, `delimiter` and
    `decimal` ("." or ",") are needed only where the file leaves them open, and the error then says so.
    """
    return table_problem(source, *split_options(locals()))


def split_options(arguments: Mapping[str, Any]) -> tuple[Settings, Reading]:
    """The model's options and the reader's, from the arguments of a public function and its `**more`."""
    options = {name: arguments[name] for name in (*SETTING_NAMES, *READING_NAMES) if name in arguments}
    options |= arguments["more"]
    settings = settings_of(**{name: options.pop(name) for name in SETTING_NAMES if name in options})
    return settings, Reading.of(**options)


def table_problem(source: object, settings: Settings, reading: Reading) -> Problem:
    """The problem in a file or a frame."""
    needs = settings.needed_columns
    layout = replace(
        LAYOUT,
        required=LAYOUT.required if settings.needs_weight else ("value",),
        further_numbers=tuple(needs.numbers),
        further_labels=tuple(needs.labels),
    )
    records = read_records(source, layout, reading)
    table = _table(records)
    columns = Columns(numbers=records.further_numbers, labels=records.further_labels).in_order_of(table)
    if is_frame(source) and records.rows[-1] >= len(records):
        # Rows were left out, and `picks_frame` needs the positions in the whole frame.
        table = replace(
            table, source_rows=records.rows if table.source_rows is None else records.rows[table.source_rows]
        )
    if is_pandas(source):
        table = replace(table, source_index=cast(Any, source).index)
    if settings.capacity is None and "margin" in records:
        settings = replace(settings, capacity=0)
    if settings.capacity is None and "weight" in records and settings.needs_capacity:
        raise InputError(f"{records.name}: --capacity is required: how much may the picks weigh together?")
    if settings.gamma is None and settings.uses_table_deviations and table.deviation.doubles.any():
        raise InputError(
            f"{records.name}: --gamma is required, since the column {quoted(records.headers['deviation'])} holds "
            "deviations: how many picks may deviate at once? With --gamma 0, none does"
        )
    origin = records.origin("options in groups" if "group" in records else "single items")
    return problem_of(table, settings, columns=columns, origin=origin)


def _table(records: Records) -> Table:
    numbers, option = records.numbers, records.labels.get("option")
    value = numbers["value"]
    zeros = Column(np.zeros(len(records)))
    weight = numbers["margin"].negated() if "margin" in records else numbers.get("weight", zeros)
    deviation = numbers["deviation"] if "deviation" in records else Column(np.zeros(len(records)))
    with records.placing_errors():
        if "group" not in records:
            return _items(records, value, weight, deviation)
        table = Table.of_groups(value, weight, deviation, group=records.labels["group"], option=option)
    return table if option else replace(table, options=_numerals(table.positions()))


def _items(records: Records, value: Column, weight: Column, deviation: Column) -> Table:
    labels = records.labels.get("option") or _numerals(np.arange(len(records)))
    try:
        return Table.of_items(value, weight, deviation, labels=labels)
    except CellError as error:
        if error.column != "option":
            raise
        advice = "If the rows are options of groups, name the column of groups with --column group=NAME"
        raise CellError(error.column, error.index, f"{error.reason}. {advice}") from None


def _numerals(positions: Indices) -> Numerals:
    numerals = np.array(list(map(str, range(1, int(positions.max()) + 2))), dtype=object)
    return Numerals(numerals[positions].tolist())
