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
        records = _ungrouped([_unnested(record, wanted) for record in records], wanted)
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
    # No string spans lines, so a line that starts like this is a comment, or a fence of Markdown.
    text = re.sub(r"(?m)^[ \t]*+(?:```|//).*", "", text)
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
    """The records in `document`, each of an option or of a group, and the keys beside them."""
    if _is_list_of(document, dict):
        return document, []
    if _is_list_of(document, list):
        if _is_list_of(document[0], dict):
            return [{"options": options} for options in document], []
        return _zipped(document[0], document[1:]), []
    if isinstance(document, dict) and document:
        if _is_list_of(document.get("data"), list) and isinstance(document.get("columns"), list):
            return _zipped(document["columns"], document["data"]), []
        columns = {key: entry for key, entry in document.items() if isinstance(entry, list | dict)}
        if wanted.is_complete(list(columns)):
            return _from_columns(columns), [key for key in document if key not in columns]
        if wanted.is_complete(list(document)):
            return [document], []
        lists = [key for key, entry in document.items() if _is_list_of(entry, dict)]
        tables = [key for key in lists if _holds_a_table(document[key], wanted)] or lists
        if len(tables) == 1:
            return document[tables[0]], [key for key in document if key not in tables]
        # An object that maps each group to its options, or each name to its record.
        if len(tables) == len(document):
            return [{wanted.layout.group or "key": key, "options": document[key]} for key in tables], []
        if _is_list_of(list(document.values()), dict):
            return [_keyed(key, record, wanted) for key, record in document.items()], []
    raise InputError('the JSON holds no table, which is a list of records such as [{"value": 5, "weight": 2}]')


def _keyed(key: str, record: Record, wanted: Headers) -> Record:
    """The record under `key`, which may in turn map each option to its record."""
    if not _holds_options(list(record.values()), wanted):
        return {"key": key, **record}
    outer, inner = (*wanted.layout.labels, "key", "key")[:2]
    return {outer: key, "options": [{inner: label, **option} for label, option in record.items()]}


def _holds_a_table(records: list[Record], wanted: Headers) -> bool:
    return any(_holds_options(entry, wanted) for entry in (records, *records[0].values()))


def _holds_options(entry: Any, wanted: Headers) -> bool:
    return _is_list_of(entry, dict) and any(map(wanted.layout.is_number, wanted.found(list(entry[0]))))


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
    if not _is_list_of(columns, list) or len(set(map(len, columns))) > 1:
        raise InputError(f"the columns {listing(list(document))} are not all lists of one length")
    return _zipped(list(document), list(map(list, zip(*columns, strict=True))))


def _unnested(record: Record, wanted: Headers) -> Record:
    """`record`, with the entries of any inner object that names our columns, as an export's "fields" does."""
    inner = [key for key, entry in record.items() if isinstance(entry, dict) and wanted.found(list(entry))]
    for key in inner:
        record = _joined(record, key, record[key])
    return record


def _ungrouped(records: list[Record], wanted: Headers) -> list[Record]:
    """One record for each option. Where records hold lists of options, the nesting itself gives the groups."""
    nests = [
        [key for key, entry in record.items() if isinstance(entry, list) and _holds_options(entry, wanted)]
        for record in records
    ]
    nested = next((record for record, keys in zip(records, nests, strict=True) if len(keys) == 1), None)
    if nested is None or wanted.is_complete(list(nested)):
        return records
    flat, numbers = [], []
    for number, (record, keys) in enumerate(zip(records, nests, strict=True)):
        options = [_joined(record, keys[0], option) for option in record[keys[0]]] if len(keys) == 1 else [record]
        flat += options
        numbers += [number] * len(options)
    group = wanted.layout.group
    if group is None or group in wanted.given or group in wanted.found([*{key for record in flat for key in record}]):
        return flat
    names = _group_names(records)
    return [{group: names[number]} | record for number, record in zip(numbers, flat, strict=True)]


def _group_names(records: list[Record]) -> list[str]:
    """The first entry of each group's record, if those are texts that differ, or else its number."""
    firsts = [next(iter(record.values()), None) for record in records]
    names = [first for first in firsts if isinstance(first, str) and first.strip()]
    are_names = len({name.strip() for name in names}) == len(records)
    return names if are_names else list(map(str, range(1, len(records) + 1)))


def _joined(record: Record, key: str, inner: Record) -> Record:
    """`record`, with the entries of `inner` in place of `key`."""
    outer = {name: entry for name, entry in record.items() if name != key}
    return outer | {f"{key}.{name}" if name in outer else name: entry for name, entry in inner.items()}


def _cell(entry: object) -> object:
    if isinstance(entry, list | dict):
        return "[...]"
    if isinstance(entry, str):
        # JSON can spell half a surrogate pair, which no file can hold.
        return entry if entry.isascii() else entry.encode(errors="backslashreplace").decode()
    return "" if entry is None else entry
