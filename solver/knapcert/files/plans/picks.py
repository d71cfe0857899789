"""The picks of a result, as a file."""

from knapcert.files.tables.writing import csv_bytes
from knapcert.model.selection import Selection
from knapcert.results.answers import Result
from knapcert.results.sheets import picks_sheet
from knapcert.support.errors import InputError


def picks_csv(result: Result) -> bytes:
    selection = picked(result)
    return csv_bytes(*picks_sheet(result.problem, selection))


def picked(result: Result) -> Selection:
    if not isinstance(result, Result):
        raise InputError(f"the result of solve is needed, not a {type(result).__name__}")
    if result.selection is None:
        raise InputError(f"the result is {result.status}, so there are no picks")
    return result.selection
