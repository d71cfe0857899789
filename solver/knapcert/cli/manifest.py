"""The manifest of a batch. Its columns are the fields of the option groups, so they follow the command line."""

import difflib
import re
from collections.abc import Mapping
from dataclasses import fields
from pathlib import Path, PurePath
from typing import Any, Literal, get_args, get_origin, get_type_hints

from knapcert.batch.jobs import Job
from knapcert.batch.names import file_stems
from knapcert.cli.inputs import problem_arguments, search_arguments
from knapcert.cli.options.model import ModelOptions
from knapcert.cli.options.prices import PriceOptions
from knapcert.cli.options.reader import ReaderOptions
from knapcert.cli.options.search import SearchOptions
from knapcert.files.tables.columns import Layout, Records, read_records
from knapcert.results.answers import SOLVE_METHODS_WITH_CERTIFICATE, no_certificate
from knapcert.support.errors import CellError, InputError, KnapcertError
from knapcert.support.text import quoted

_GROUPS = (ModelOptions, ReaderOptions, PriceOptions, SearchOptions)
_TYPES = {name: kind for group in _GROUPS for name, kind in get_type_hints(group).items()}
_COLUMNS = (*_TYPES, "table", "name", "note")
# The columns that name a file, by the argument of `read_problem` that takes it.
_FILES = {"source": "table", "deviations": "deviations"}
_FLAGS = dict.fromkeys(("true", "yes", "y", "1", "x"), True) | dict.fromkeys(("false", "no", "n", "0"), False)
_NUMBERS = ("capacity", "gamma", "target_ratio", "band", "gap", "time_limit")
# Three digits after a comma could be thousands, so they are left to be refused.
_DECIMAL_COMMA = re.compile(r"-?(?:0,[0-9]+|[0-9]+,(?:[0-9]{1,2}|[0-9]{4,}))")
# Every cell is read as text, so that a bad number costs its own job alone.
_LAYOUT = Layout(labels=_COLUMNS, required=("table",), may_be_blank=_COLUMNS, renamable=False)


def read_manifest(path: str) -> list[Job]:
    """Raises for a fault of the whole file. A fault in one row becomes the `error` of its job."""
    records = read_records(path, _LAYOUT)
    for header in records.others:
        guesses = difflib.get_close_matches(header.lower(), _COLUMNS, n=1)
        advice = f"Did you mean '{guesses[0]}'?" if guesses else f"The columns are: {', '.join(sorted(_COLUMNS))}"
        raise InputError(f"{records.name}: the column {quoted(header)} is no option of a job. {advice}")
    return [_job(records, index, name, Path(path).parent) for index, name in enumerate(_names(records))]


def _names(records: Records) -> list[str]:
    """A job without a name takes its table's, with a number if that is taken."""
    given = records.labels.get("name", [""] * len(records))
    tables = [PurePath(table.removesuffix(".gz")).stem for table in records.labels["table"]]
    stems = file_stems(name or table for name, table in zip(given, tables, strict=True))
    return [name or stem for name, stem in zip(given, stems, strict=True)]


def _job(records: Records, index: int, name: str, folder: Path) -> Job:
    cells = {column: labels[index] for column, labels in records.labels.items() if labels[index]}
    # An absolute path is never taken for "-", which would be standard input.
    files = {key: (folder / cells[column]).absolute() for key, column in _FILES.items() if column in cells}
    try:
        if "source" not in files:
            raise CellError("table", index, "the cell is empty")
        model, reader, prices, search = (_options(group, cells, index) for group in _GROUPS)
        if search.method not in SOLVE_METHODS_WITH_CERTIFICATE:
            raise no_certificate(search.method)
        reading = {key: value for key, value in problem_arguments(model, reader, prices).items() if key not in _FILES}
        return Job(name=name, files=files, reading=reading, solving=search_arguments(search))
    except CellError as error:
        return Job(name=name, files=files, error=str(records.error(error.column, index, error.reason)))
    except KnapcertError as error:
        return Job(name=name, files=files, error=str(records.error(None, index, str(error))))


def _options(group: Any, cells: Mapping[str, str], index: int) -> Any:
    given = [field.name for field in fields(group) if field.name in cells]
    return group(**{column: _option(column, cells[column], index) for column in given})


def _option(column: str, text: str, index: int) -> object:
    """A cell, as the command line would hand it over."""
    kind = _TYPES[column]
    if kind is bool or get_origin(kind) is Literal:
        choices: Mapping[str, object] = _FLAGS if kind is bool else {choice: choice for choice in get_args(kind)}
        if text.lower() not in choices:
            raise CellError(column, index, f"{quoted(text)} is none of {', '.join(choices)}")
        return choices[text.lower()]
    if column == "column":
        return text.split(";")
    return text.replace(",", ".") if column in _NUMBERS and _DECIMAL_COMMA.fullmatch(text) else text
