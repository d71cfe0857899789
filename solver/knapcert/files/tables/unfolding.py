"""From the rows of a wide table to one record for each option."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from knapcert.files.tables.body import Body, Mask
from knapcert.files.tables.cells.labels import read_labels
from knapcert.files.tables.grids.layout import Field
from knapcert.files.tables.records import Records
from knapcert.model.column import Column
from knapcert.model.origin import listing
from knapcert.support.errors import InputError
from knapcert.support.options import option
from knapcert.support.text import quoted


def unfolded(records: Records, body: Body, offered: Mapping[str, Mask]) -> Records:
    """`offered` has the rows that offer each option."""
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
    headers = dict(records.headers)
    group, *others = body.layout.labels
    if group not in labels:
        place = _place_of_row_names(body)
        own = map(str, range(1, len(body) + 1)) if place is None else read_labels(body.column(place))
        labels[group] = np.array(list(own), dtype=object)[rows].tolist()
        if place is not None:
            body.unread_places.remove(place)
            headers = {group: body.grid.headers[place]} | headers
    for name in others[:1]:
        labels.setdefault(name, names)
    return replace(
        records,
        headers=headers,
        rows=body.rows[rows],
        labels=labels,
        numbers=numbers,
        blank=blank,
        options=names,
        option_headers={field: body.header(field) for field in body.fields},
        remarks=(*records.remarks, f"the options {listing(list(offered))}"),
    )


def _sources(body: Body, name: str) -> list[Field]:
    """The column that gives `name` for each option."""
    if Field(name) in body.fields:
        return [Field(name)] * len(body.options)
    fields = [Field(name, label) for label in body.options]
    for field in fields:
        if field not in body.fields:
            example = next(body.header(other) for other in body.fields if other.name == name)
            is_optional = name in body.layout.names and not any(name in need for need in body.layout.needs)
            advice = f", or do without with {option('columns', {name: ''})}" if is_optional else ""
            raise InputError(
                f"{body.grid.name}: there is a column {quoted(example)}, but none like it for the option "
                f"{quoted(field.option)}. Add one{advice}"
            )
    return fields


def _place_of_row_names(body: Body) -> int | None:
    """Without a column of groups, one before the figures may name the rows. The model is the same either way."""
    for place in body.unread_places:
        cells = body.column(place)
        if place < min(body.grid.places.values()) and len(set(read_labels(cells)) - {""}) == len(cells):
            return place
    return None
