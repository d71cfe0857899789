"""JSON: a list of records, one record on each line, or a table as pandas writes it."""

import json
import re
from collections.abc import Iterator
from decimal import Decimal
from itertools import pairwise
from typing import Any

import numpy as np

from knapcert.files.tables.grids.grid import Grid, check_size
from knapcert.files.tables.grids.headers import Headers
from knapcert.model.origin import listing
from knapcert.support.errors import InputError
from knapcert.support.text import quoted

Record = dict[str, Any]


def json_grid(text: str, name: str, wanted: Headers) -> Grid:
    try:
        documents = list(_documents(text))
        records, other_keys = _records(documents[0] if len(documents) == 1 else documents, wanted)
        records = [flat for record in records for flat in _flattened(record, wanted)]
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, character {error.colno}"
        raise InputError(f"{name}, {place}: the JSON is damaged or cut off ({error.msg})") from None
    except RecursionError:
        raise InputError(f"{name}: the JSON is nested too deeply to be a table") from None
    except ArithmeticError:
        raise InputError(f"{name}: the JSON holds a number whose exponent is beyond every limit") from None
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    keys = list(dict.fromkeys(key for record in records for key in record))
    check_size(name, len(records), len(keys))
    headers = wanted.named([key.strip() for key in keys])
    return Grid(
        name=name,
        headers=headers,
        places=wanted.locate(headers, name),
        column=lambda place: [_cell(record.get(keys[place])) for record in records],
        rows=np.arange(1, len(records) + 1),
        row_format="record {}",
        favours_point=True,
        left_out=[f"the JSON's {listing(other_keys)}"] if other_keys else [],
    )


def _documents(text: str) -> Iterator[Any]:
    # A Decimal keeps a number as it is written.
    decoder = json.JSONDecoder(parse_float=Decimal, parse_int=Decimal, parse_constant=str, object_pairs_hook=_object)
    position = 0
    next_document = re.compile(r"\S").search
    while start := next_document(text, position):
        document, position = decoder.raw_decode(text, start.start())
        yield document


def _object(pairs: list[tuple[str, Any]]) -> Record:
    record = dict(pairs)
    if len(record) < len(pairs):
        keys = sorted(key for key, _ in pairs)
        repeated = next(key for key, following in pairwise(keys) if key == following)
        raise InputError(f"an object has the key {quoted(repeated)} twice")
    return record


def _records(document: Any, wanted: Headers) -> tuple[list[Record], list[str]]:
    """The records in `document`, and the keys beside them."""
    if _is_list_of(document, dict):
        return document, []
    if _is_list_of(document, list):
        return _zipped(document[0], document[1:]), []
    if isinstance(document, dict) and document:
        if _is_list_of(document.get("data"), list) and isinstance(document.get("columns"), list):
            return _zipped(document["columns"], document["data"]), []
        if wanted.is_complete(list(document)):
            return _from_columns(document), []
        tables = [key for key, entry in document.items() if _is_list_of(entry, dict)]
        if len(tables) == 1:
            return document[tables[0]], [key for key in document if key not in tables]
        # An object that maps each group to its options, or each name to its record.
        if len(tables) == len(document):
            return [{wanted.layout.group or "key": key, "rows": document[key]} for key in tables], []
        if _is_list_of(list(document.values()), dict):
            return [{"key": key, **record} for key, record in document.items()], []
    raise InputError('the JSON holds no table, which is a list of records such as [{"value": 5, "weight": 2}]')


def _is_list_of(entry: object, kind: type) -> bool:
    return isinstance(entry, list) and bool(entry) and all(isinstance(item, kind) for item in entry)


def _zipped(keys: list[Any], rows: list[list[Any]]) -> list[Record]:
    for number, row in enumerate(rows, start=1):
        if len(row) != len(keys):
            raise InputError(f"record {number} has {len(row)} entries, but the header has {len(keys)}")
    return [_object(list(zip(map(str, keys), row, strict=True))) for row in rows]


def _from_columns(document: Record) -> list[Record]:
    """The records of an object that maps each header to its column."""
    columns = list(document.values())
    if _is_list_of(columns, dict):
        labels = dict.fromkeys(label for column in columns for label in column)
        return [{key: column.get(label) for key, column in document.items()} for label in labels]
    if not any(isinstance(column, list) for column in columns):
        return [document]
    if not _is_list_of(columns, list) or len(set(map(len, columns))) > 1:
        raise InputError(f"the columns {listing(list(document))} are not all lists of one length")
    return _zipped(list(document), list(map(list, zip(*columns, strict=True))))


def _flattened(record: Record, wanted: Headers) -> list[Record]:
    """A group's record that holds those of its options gives one record for each."""
    inner = [key for key, entry in record.items() if _is_list_of(entry, dict) and wanted.found(list(entry[0]))]
    if len(inner) != 1 or wanted.is_complete(list(record)):
        return [record]
    outer = {key: entry for key, entry in record.items() if key not in inner}
    return [
        outer | {f"{inner[0]}.{key}" if key in outer else key: entry for key, entry in option.items()}
        for option in record[inner[0]]
    ]


def _cell(entry: object) -> object:
    if isinstance(entry, list | dict):
        return "[...]"
    if isinstance(entry, str):
        # JSON can spell half a surrogate pair, which no file can hold.
        return entry if entry.isascii() else entry.encode(errors="backslashreplace").decode()
    return "" if entry is None else entry
