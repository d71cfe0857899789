"""From the rows of a table to one record for each option. A row of a wide table unfolds into several."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from knapcert.files.tables.body import Body, Mask, blanks
from knapcert.files.tables.cells.labels import read_labels
from knapcert.files.tables.grids.layout import Field
from knapcert.model.column import Column, Indices
from knapcert.model.origin import listing
from knapcert.support.errors import InputError
from knapcert.support.options import option
from knapcert.support.text import quoted


class Unfolded(NamedTuple):
    rows: Indices
    labels: dict[str, list[str]]
    numbers: dict[str, Column]
    blank: dict[str, Mask]
    # Each record's option, if the table is wide.
    options: list[str]


def unfold(body: Body, offered: Mapping[str, Mask]) -> Unfolded:
    """`offered` has the rows that offer each option of a wide table."""
    if not offered:
        labels, numbers, blank = (_by_name(part) for part in (body.labels, body.numbers, body.blank))
        return Unfolded(body.rows, labels, numbers, blank, [])
    rows, options = np.nonzero(np.transpose(list(offered.values())))
    # Where each record stands once the columns of all options are put end to end.
    places = options * len(body) + rows
    names = np.array(list(offered), dtype=object)[options].tolist()
    sources = {field.name: _sources(body, field.name) for field in body.fields}
    numbers = {
        name: Column.chained([body.numbers[field] for field in fields]).take(places)
        for name, fields in sources.items()
        if fields[0] in body.numbers
    }
    labels = {
        name: np.concatenate([np.array(body.labels[field], dtype=object) for field in fields])[places].tolist()
        for name, fields in sources.items()
        if fields[0] in body.labels
    }
    blank = {name: np.concatenate([body.blank[field] for field in fields])[places] for name, fields in sources.items()}
    group, *others = body.layout.labels
    if group not in labels:
        labels[group] = np.array(_row_names(body), dtype=object)[rows].tolist()
    for name in others[:1]:
        labels.setdefault(name, names)
    body.remarks.append(f"the options {listing(list(offered))}")
    return Unfolded(body.rows[rows], labels, numbers, blank, names)


def _by_name(columns: Mapping[Field, Any]) -> dict[str, Any]:
    return {field.name: column for field, column in columns.items()}


def _sources(body: Body, name: str) -> list[Field]:
    """The column that gives `name` for each option."""
    if Field(name) in body.fields:
        return [Field(name)] * len(body.options)
    fields = [Field(name, label) for label in body.options]
    for field in fields:
        if field not in body.fields:
            example = next(body.header(other) for other in body.fields if other.name == name)
            advice = f", or do without with {option('columns', {name: ''})}" if name in body.layout.names else ""
            raise InputError(
                f"{body.grid.name}: there is a column {quoted(example)}, but none like it for the option "
                f"{quoted(field.option)}. Add one{advice}"
            )
    return fields


def _row_names(body: Body) -> list[str]:
    """The groups of a wide table without that column: a first column that tells its rows apart, or else numbers."""
    for place in body.unread_places:
        cells = body.column(place)
        if place > min(body.grid.places.values()) or blanks(cells).any():
            continue
        if len(set(names := read_labels(cells))) == len(names):
            body.unread_places.remove(place)
            body.remarks.append(f"{body.layout.labels[0]} = {quoted(body.grid.headers[place])}")
            return names
    return [str(number) for number in range(1, len(body) + 1)]
