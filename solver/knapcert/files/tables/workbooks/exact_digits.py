"""A worksheet's numbers are doubles. Where that rounds a figure, a column `NAME (exact)` keeps its digits as text."""

from typing import Any

from knapcert.model.numbers import from_spelling, nearest_double, spell
from knapcert.support.errors import InputError

EXACT_SUFFIX = " (exact)"
# A spreadsheet program may save a number with only 15 digits.
_RESAVING_ERROR = 1e-14


def with_exact_digits(headers: list[str], body: list[list[Any]]) -> tuple[list[str], list[list[Any]]]:
    """The table with such digits back in their own column. A figure that was edited since then stays as it is."""
    homes = {
        place: headers.index(header.removesuffix(EXACT_SUFFIX))
        for place, header in enumerate(headers)
        if header.endswith(EXACT_SUFFIX) and header.removesuffix(EXACT_SUFFIX) in headers
    }
    if not homes:
        return headers, body
    kept = [place for place in range(len(headers)) if place not in homes]
    rows = []
    for row in body:
        restored = {home: row[place] for place, home in homes.items() if _rounds_to(row[place], row[home])}
        rows.append([restored.get(place, row[place]) for place in kept])
    return [headers[place] for place in kept], rows


def _rounds_to(digits: object, cell: object) -> bool:
    if not isinstance(digits, str) or not isinstance(cell, int | float):
        return False
    try:
        double = nearest_double(from_spelling(spell(digits)))
    except InputError:
        return False
    return abs(double - cell) <= _RESAVING_ERROR * abs(cell)
