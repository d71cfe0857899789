"""From a table with one row for each option to a problem."""

from collections.abc import Mapping
from dataclasses import fields, replace
from typing import Any

import numpy as np

from knapcert.files.sources import Source
from knapcert.files.tables.columns import Layout, Records, read_records
from knapcert.files.tables.grids.columnar import is_frame
from knapcert.files.tables.options import READING_NAMES, Reading
from knapcert.model.column import Column, Indices
from knapcert.model.numbers import Number
from knapcert.model.problem import Problem, problem_of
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
    stated = {option.name for option in fields(Settings)}
    named = {name: value for name, value in arguments.items() if name in stated or name in READING_NAMES}
    options = named | arguments["more"]
    settings = Settings(**{name: value for name, value in options.items() if name in stated})
    return settings, Reading.of(**{name: value for name, value in options.items() if name not in stated})


def table_problem(source: object, settings: Settings, reading: Reading) -> Problem:
    """The problem in a file or a frame."""
    capacity, gamma = settings.capacity, settings.gamma
    records = read_records(source, LAYOUT, reading)
    table = _table(records)
    if is_frame(source) and records.rows[-1] >= len(records):
        # Rows were left out, and `picks_frame` needs the positions in the whole frame.
        table = replace(
            table, source_rows=records.rows if table.source_rows is None else records.rows[table.source_rows]
        )
    if capacity is None and "margin" not in records:
        raise InputError(f"{records.name}: --capacity is required: how much may the picks weigh together?")
    if gamma is None and table.deviation.doubles.any():
        raise InputError(
            f"{records.name}: --gamma is required, since the column {quoted(records.headers['deviation'])} holds "
            "deviations: how many picks may deviate at once? With --gamma 0, none does"
        )
    return problem_of(table, settings)


def _table(records: Records) -> Table:
    numbers, option = records.numbers, records.labels.get("option")
    value = numbers["value"]
    weight = numbers["weight"] if "weight" in records else numbers["margin"].negated()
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
