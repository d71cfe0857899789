"""Columns that are missing, and the headers that may be meant."""

import re
from collections.abc import Mapping, Sequence

from knapcert.files.tables.grids.headers import Headers
from knapcert.files.tables.grids.layout import Layout, header_key, says_percent
from knapcert.support.errors import InputError
from knapcert.support.options import option
from knapcert.support.text import quoted

_ABBREVIATIONS = {"grp": "group", "dev": "deviation", "uncertainty": "deviation"}
_MOST_LISTED = 12


def check_absent(
    wanted: Headers, source: str, headers: Sequence[str], present: Mapping[str, str], unused: Sequence[str]
) -> None:
    """Raise if a column that is required or asked for is not `present`, or if one of `unused` may be meant as ours."""
    layout = wanted.layout
    for name, theirs in wanted.given.items():
        if theirs and name not in present:
            raise _missing_named(source, theirs, headers, f" for {name}")
    for need in wanted.needs:
        if not present.keys() & need:
            raise _missing(source, need, headers, unused, layout)
    for name, key in wanted.further.items():
        # One of our own names is for the caller to settle.
        if name not in present and key not in map(header_key, layout.names):
            asker = layout.asked_by.get(name[1:])
            raise _missing_named(source, name[1:], headers, f", which {asker} names" if asker else "")
    # Without these the model is the same.
    harmless = {*layout.labels[1:], *(name for choice in wanted.choices for name in choice)}
    if not present.keys() & layout.deviating[1:]:
        harmless.update(layout.deviating[:1])
    if layout.renamable:
        _refuse_lookalikes(source, [name for name in wanted.keys if name not in {*present, *harmless}], unused, layout)


def _missing(
    source: str, need: Sequence[str], headers: Sequence[str], unused: Sequence[str], layout: Layout
) -> InputError:
    message = f"{source}: there is no column {' or '.join(map(quoted, need))}. {_listing(headers)}"
    if not layout.renamable:
        return InputError(message)
    likely = (_naming(name, header, layout) for name in need if (header := _lookalike(name, unused)))
    message += f". If it goes by another name, give {next(likely, option('columns', {need[0]: 'NAME'}))}"
    if need[0] == layout.deviation:
        message += f". If every row deviates by the same share, give {option('deviation_share', '20%')} or the like"
    return InputError(message)


def _missing_named(source: str, asked: str, headers: Sequence[str], purpose: str) -> InputError:
    """The error for a column that the user has named."""
    from difflib import get_close_matches

    by_key = {header_key(header): header for header in headers}
    guesses = get_close_matches(header_key(asked), by_key, n=1)
    advice = f". Did you mean {quoted(by_key[guesses[0]])}?" if guesses else ""
    return InputError(f"{source}: there is no column {quoted(asked)}{purpose}. {_listing(headers)}{advice}")


def _refuse_lookalikes(source: str, absent: Sequence[str], unused: Sequence[str], layout: Layout) -> None:
    """To ignore a misspelt optional column would be to solve another model."""
    for name in absent:
        if header := _lookalike(name, unused):
            raise InputError(
                f"{source}: there is no column {quoted(name)}, but {quoted(header)} looks like it. "
                f"Use it with {_naming(name, header, layout)}, or do without it with {option('columns', {name: ''})}"
            )


def _naming(name: str, header: str, layout: Layout) -> str:
    """The option that makes `header` our column `name`."""
    if name == layout.deviation and says_percent(header):
        return option("deviation_share", header)
    return option("columns", {name: header})


def _lookalike(name: str, headers: Sequence[str]) -> str | None:
    """A header that holds `name` as a word, or misspells it."""
    for header in headers:
        words = [word.lower() for word in re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])", header)]
        if any(_ABBREVIATIONS.get(word, word).startswith(name) for word in words):
            return header
        # One letter away from a short name lie other words, as "brand" does from "band".
        if len(name) > 4 and _is_misspelling(header_key(header), header_key(name)):
            return header
    return next((header for header in headers if "_" in name and header_key(name) in header_key(header)), None)


def _is_misspelling(key: str, ours: str) -> bool:
    from difflib import SequenceMatcher

    return abs(len(key) - len(ours)) <= 2 and SequenceMatcher(None, key, ours).ratio() >= 0.8


def _listing(headers: Sequence[str]) -> str:
    named = [quoted(header) for header in headers if header]
    return f"The header holds {', '.join(named[:_MOST_LISTED])}{', ...' if len(named) > _MOST_LISTED else ''}"
