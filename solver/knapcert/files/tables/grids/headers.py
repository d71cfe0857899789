"""Which of the user's columns is which of ours."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from knapcert.support.errors import InputError
from knapcert.support.text import printable, quoted

# How far down a file the header may stand.
HEADER_ROWS = 100

_IGNORED = re.compile(r"[\s_\-.:*#\"'\ufeff\u200b]+")
_ABBREVIATIONS = {"grp": "group", "dev": "deviation", "uncertainty": "deviation"}
_MOST_LISTED = 12


@dataclass(frozen=True, kw_only=True)
class Layout:
    """The columns that a kind of table may have, by our names. The first label names the group of a row."""

    # A name that is also among `numbers` is read as a number, and labelled by its plain spelling.
    labels: tuple[str, ...] = ()
    numbers: tuple[str, ...] = ()
    # A tuple among these asks for exactly one of its names.
    required: tuple[str | tuple[str, ...], ...] = ()
    may_be_blank: tuple[str, ...] = ()
    # The column of deviations, and then the columns of which the first that is present deviates.
    deviating: tuple[str, ...] = ()
    # Columns that the user asks for by name, as a constraint does.
    further_numbers: tuple[str, ...] = ()
    further_labels: tuple[str, ...] = ()
    # Whether the user has `--column` and `--delimiter`, so that messages may point at them.
    renamable: bool = True


def header_key(header: object) -> str:
    """`header` without its case, spaces and punctuation. A unit such as `%` stays, since it changes the meaning."""
    return _IGNORED.sub("", unicodedata.normalize("NFKC", str(header)).casefold())


class Headers:
    """The headers to look for: those of `layout`, renamed by `columns`, where "" says that there is no such column."""

    def __init__(self, layout: Layout, columns: Mapping[str, str] | None) -> None:
        self.layout = layout
        names = tuple(dict.fromkeys((*layout.labels, *layout.numbers)))
        if not isinstance(columns, Mapping | None):
            raise InputError(f"columns must map our names to the table's, as in {{'{names[0]}': 'My name'}}")
        self._given = {str(ours).strip().lower(): str(theirs).strip() for ours, theirs in (columns or {}).items()}
        for ours, theirs in self._given.items():
            if ours not in names:
                turned = f"; did you mean {_flag(theirs.lower(), ours)}?" if theirs.lower() in names else ""
                raise InputError(f"--column OURS=THEIRS: {quoted(ours)} is not one of {', '.join(names)}{turned}")
        self._needs = [(need,) if isinstance(need, str) else need for need in layout.required]
        taken = {header_key(theirs) for theirs in self._given.values()}
        rivals = {name for need in self._needs if any(map(self._given.get, need)) for name in need}
        self._keys = {name: header_key(theirs) for name, theirs in self._given.items() if theirs} | {
            name: header_key(name)
            for name in names
            if name not in self._given and name not in rivals and header_key(name) not in taken
        }

    def is_complete(self, row: Sequence[object]) -> bool:
        """Whether `row` names every required column."""
        found = self.found(row)
        return all(found.intersection(need) for need in self._needs)

    def choose(self, rows: Iterable[Sequence[object]]) -> int | None:
        """The place of the first complete row, or else of the row most like a header. None if all are empty."""
        best, best_score = None, (0, 0)
        for place, row in enumerate(rows):
            if self.is_complete(row):
                return place
            if (score := self.score(row)) > best_score:
                best, best_score = place, score
        return best

    def score(self, row: Sequence[object]) -> tuple[int, int]:
        """A key that is greater for a row that is more like a header."""
        return len(self.found(row)), sum(isinstance(cell, str) and any(map(str.isalpha, cell)) for cell in row)

    def locate(self, headers: Sequence[str], name: str) -> dict[str, int]:
        """The place of each of our columns among `headers`. Raises if one is missing or in doubt."""
        keys = list(map(header_key, headers))
        places = {}
        for ours, key in self._keys.items():
            matches = [place for place, other in enumerate(keys) if other == key]
            exact = [place for place in matches if headers[place] == self._given.get(ours)]
            if len(matches := exact or matches) > 1:
                first, second = (f"{place + 1} ({quoted(headers[place])})" for place in matches[:2])
                raise InputError(f"{name}: the columns {first} and {second} both give {quoted(ours)}; rename one")
            if matches:
                places[ours] = matches[0]
            elif ours in self._given:
                theirs = self._given[ours]
                raise InputError(f"{name}: there is no column {quoted(theirs)} for {ours}. {_listing(headers)}")
        for asked in (*self.layout.further_numbers, *self.layout.further_labels):
            places[f"+{asked}"] = _further_place(asked, headers, places, name)
        unused = [header for place, header in enumerate(headers) if place not in places.values()]
        for need in self._needs:
            present = [ours for ours in need if ours in places]
            if not present:
                advice = _renaming_advice(need, unused) if self.layout.renamable else ""
                names = " or ".join(map(quoted, need))
                raise InputError(f"{name}: there is no column {names}. {_listing(headers)}{advice}")
            if len(present) > 1:
                first, second = (quoted(headers[places[ours]]) for ours in present[:2])
                choices = " or ".join(_flag(ours, headers[places[ours]]) for ours in present)
                raise InputError(f"{name}: there is both a column {first} and a column {second}; choose with {choices}")
        if self.layout.renamable:
            required = {ours for need in self._needs for ours in need}
            _refuse_lookalikes(name, [ours for ours in self._keys if ours not in {*places, *required}], unused)
        return places

    def found(self, row: Sequence[object]) -> set[str]:
        """Our columns that `row` names."""
        keys = {header_key(cell) for cell in row}
        return {ours for ours, key in self._keys.items() if key in keys}


def _further_place(asked: str, headers: Sequence[str], places: Mapping[str, int], name: str) -> int:
    if asked in places:
        return places[asked]
    matches = [place for place, header in enumerate(headers) if header_key(header) == header_key(asked)]
    if matches:
        return matches[0]
    from difflib import get_close_matches

    advice = "".join(f". Did you mean {quoted(guess)}?" for guess in get_close_matches(asked, headers, n=1))
    raise InputError(f"{name}: there is no column {quoted(asked)}. {_listing(headers)}{advice}")


def _renaming_advice(need: Sequence[str], unused: Sequence[str]) -> str:
    likely = (_flag(ours, header) for ours in need if (header := _lookalike(ours, unused)))
    return f". If it goes by another name, give {next(likely, f'--column {need[0]}=NAME')}"


def _refuse_lookalikes(name: str, absent: Sequence[str], unused: Sequence[str]) -> None:
    """To ignore a misspelt optional column would be to solve another model."""
    for ours in absent:
        if header := _lookalike(ours, unused):
            raise InputError(
                f"{name}: there is no column {quoted(ours)}, but {quoted(header)} looks like it. "
                f"Use it with {_flag(ours, header)}, or do without it with --column {ours}="
            )


def _lookalike(ours: str, headers: Sequence[str]) -> str | None:
    """A header that holds the name `ours` as a word, or misspells it."""
    for header in headers:
        words = [word.lower() for word in re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])", header)]
        if any(_ABBREVIATIONS.get(word, word).startswith(ours) for word in words):
            return header
        # One letter away from a short name lie other words, as "brand" does from "band".
        if len(ours) > 4 and _is_misspelling(header_key(header), header_key(ours)):
            return header
    return None


def _is_misspelling(key: str, ours: str) -> bool:
    from difflib import SequenceMatcher

    return abs(len(key) - len(ours)) <= 2 and SequenceMatcher(None, key, ours).ratio() >= 0.8


def _listing(headers: Sequence[str]) -> str:
    named = [quoted(header) for header in headers if header]
    return f"The header holds {', '.join(named[:_MOST_LISTED])}{', ...' if len(named) > _MOST_LISTED else ''}"


def _flag(ours: str, theirs: str) -> str:
    import shlex

    return f"--column {printable(shlex.quote(f'{ours}={theirs}'))}"
