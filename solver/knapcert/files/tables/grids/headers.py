"""Which of the user's columns is which of ours."""

import re
from collections.abc import Iterable, Mapping, Sequence

from knapcert.files.tables.grids.layout import (
    FURTHER_LABEL,
    FURTHER_NUMBER,
    Field,
    Layout,
    header_key,
    says_percent,
    stand_in,
)
from knapcert.files.tables.grids.lookalikes import missing_column, missing_further_column, refuse_lookalikes
from knapcert.files.tables.grids.spread import split_header, spread_fields
from knapcert.support.errors import InputError
from knapcert.support.options import option
from knapcert.support.text import quoted

# How far down a file the header may stand.
HEADER_ROWS = 100

_WITH_UNIT = re.compile(r"(.+)[(\[]([^()\[\]]*)[)\]]", re.DOTALL)


class Headers:
    """The headers to look for: those of `layout`, renamed by `columns`, where "" says that there is no such column."""

    def __init__(self, layout: Layout, columns: Mapping[str, str] | None) -> None:
        self.layout = layout
        self.given = dict(columns or {})
        needs = [(need,) if isinstance(need, str) else need for need in layout.required]
        self._needs = [need for need in needs if need != (layout.deviation,) or self.given.get(need[0]) != ""]
        self._choices = [*needs, layout.rivals]
        taken = {header_key(theirs) for theirs in self.given.values()}
        outranked = {name for choice in self._choices if any(map(self.given.get, choice)) for name in choice}
        self._keys = {name: header_key(theirs) for name, theirs in self.given.items() if theirs} | {
            name: header_key(name)
            for name in layout.names
            if name not in self.given and name not in outranked and header_key(name) not in taken
        }
        self._further = {FURTHER_NUMBER + name: header_key(name) for name in layout.further_numbers}
        self._further |= {FURTHER_LABEL + name: header_key(name) for name in layout.further_labels}
        self._names = {key: name for name, key in (self._further | self._keys).items()}

    def named(self, headers: Sequence[str]) -> list[str]:
        """The headers, where a column without one goes by its number, so that the user can name it."""
        return [header or (stand_in(place) if self.layout.renamable else "") for place, header in enumerate(headers)]

    def name_of(self, cell: object) -> str | None:
        """The column that the header `cell` names, with a unit or without."""
        return self._names.get(header_key(cell)) or self._names.get(_key_and_unit(str(cell))[0])

    def found(self, row: Sequence[object]) -> set[str]:
        """The columns that `row` names."""
        return {name for cell in row if (name := self.name_of(cell))}

    def is_complete(self, row: Sequence[object]) -> bool:
        """Whether `row` names every required column."""
        found = self.found(row)
        return self._suffice(found) or self._suffice(found | {field.name for field in self._spread(row, ())})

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

    def locate(self, headers: Sequence[str], source: str) -> dict[Field, int]:
        """The place of each column to be read among `headers`. Raises if one is missing or in doubt."""
        places = {Field(name): place for name, place in self._plain_places(headers, source).items()}
        if not self._suffice({field.name for field in places}):
            places = self._widened(places, headers)
        present = {field.name: headers[place] for field, place in places.items()}
        unused = [header for place, header in enumerate(headers) if place not in places.values()]
        for name, theirs in self.given.items():
            if theirs and name not in present:
                raise missing_further_column(source, theirs, headers, f" for {name}")
        for need in self._needs:
            if not present.keys() & need:
                raise missing_column(source, need, headers, unused, self.layout)
        for choice in self._choices:
            _refuse_rivals(source, {name: present[name] for name in choice if name in present})
        for name, key in self._further.items():
            # One of our own names is for the caller to settle.
            if name not in present and key not in map(header_key, self.layout.names):
                asker = self.layout.asked_by.get(name[1:])
                raise missing_further_column(source, name[1:], headers, f", which {asker} names" if asker else "")
        if self.layout.renamable:
            refuse_lookalikes(source, self._absent_but_vital(present), unused, self.layout)
        return places

    def further_options(self, headers: Sequence[str], places: Mapping[Field, int]) -> list[str]:
        """The unused headers that repeat every required number, as the other options of a wide table would."""
        spread = spread_fields(headers, self._keys, places.values(), self.layout, least_options=1)
        return [headers[place] for place in spread.values()] if len({field.name for field in spread}) > 1 else []

    def stray_figures(self, unused: Sequence[str]) -> list[str]:
        """Those of a wide table's `unused` headers that name a required figure and an option."""
        keys = {self._keys[name] for need in self._needs for name in need if name in self._keys}
        return [header for header in unused if split_header(header, keys)]

    def _suffice(self, names: set[str]) -> bool:
        return all(names.intersection(need) for need in self._needs)

    def _plain_places(self, headers: Sequence[str], source: str) -> dict[str, int]:
        keys = list(map(header_key, headers))
        places = {}
        for name, key in (self._keys | self._further).items():
            matches = [place for place, other in enumerate(keys) if other == key]
            typed = name[1:] if name in self._further else self.given.get(name)
            exact = [place for place in matches if headers[place] == typed]
            if len(matches := exact or matches) > 1:
                first, second = (f"{place + 1} ({quoted(headers[place])})" for place in matches[:2])
                given = quoted(typed if name in self._further else name)
                raise InputError(f"{source}: the columns {first} and {second} both give {given}; rename one")
            if matches:
                places[name] = matches[0]
        return places | self._places_with_units(headers, places)

    def _places_with_units(self, headers: Sequence[str], places: Mapping[str, int]) -> dict[str, int]:
        """Headers such as "Weight (kg)", where the unit cannot change the meaning of the numbers."""
        parts = list(map(_key_and_unit, headers))
        needed = {name for need in self._needs for name in need}
        settled = {name for choice in self._choices if places.keys() & choice for name in choice}
        found = {}
        for name, key in (self._keys | self._further).items():
            matches = [place for place, (stem, _) in enumerate(parts) if stem == key]
            is_wanted = name in needed or name in self._further or name == self.layout.deviation
            if len(matches) == 1 and is_wanted and name not in places and name not in settled:
                found[name] = matches[0]
        if (deviation := self.layout.deviation) in found:
            known = {**places, **found}
            units = [parts[known[name]][1] for name in self.layout.deviating[1:] if name in known]
            if units[:1] != [parts[found[deviation]][1]]:
                del found[deviation]
        return found

    def _spread(self, headers: Sequence[object], taken: Iterable[int]) -> dict[Field, int]:
        keys = {name: key for name, key in (self._further | self._keys).items() if name != self.layout.group}
        spread = spread_fields(list(map(str, headers)), keys, taken, self.layout, least_options=2)
        # One figure in several columns, as in value_eur and value_usd, does not make a table wide.
        figures = {field.name for field in spread if self.layout.is_number(field.name)}
        needed_figures = sum(self.layout.is_number(need[0]) for need in self._needs)
        return spread if len(figures) >= min(2, needed_figures) else {}

    def _widened(self, places: dict[Field, int], headers: Sequence[str]) -> dict[Field, int]:
        spread = self._spread(headers, places.values())
        if not spread:
            return places
        replaced = {field.name for field in spread} | {
            name for name in self.layout.labels[1:] if not self.layout.is_number(name)
        }
        return {field: place for field, place in places.items() if field.name not in replaced} | spread

    def _absent_but_vital(self, present: Mapping[str, str]) -> list[str]:
        """The absent columns without which the model is another."""
        layout = self.layout
        harmless = {*layout.labels[1:], *(name for choice in self._choices for name in choice)}
        if layout.deviating and not present.keys() & layout.deviating[1:]:
            harmless.add(layout.deviating[0])
        return [name for name in self._keys if name not in present and name not in harmless]


def named_columns(layout: Layout, columns: Mapping[str, str] | None) -> dict[str, str]:
    """The user's header for each of our names that they have mapped."""
    names = layout.names
    if not isinstance(columns, Mapping | None):
        raise InputError(f"columns must map our names to the table's, as in {{'{names[0]}': 'My name'}}")
    given = {str(ours).strip().lower(): str(theirs).strip() for ours, theirs in (columns or {}).items()}
    for ours, theirs in given.items():
        if ours not in names:
            turned = f"; did you mean {option('columns', {theirs.lower(): ours})}?" if theirs.lower() in names else ""
            form = option("columns", {"OURS": "THEIRS"})
            raise InputError(f"{form}: {quoted(ours)} is not one of {', '.join(names)}{turned}")
    return given


def _key_and_unit(header: str) -> tuple[str, str]:
    """The key of a header without its unit in brackets, and that of the unit. Without a unit it matches no key."""
    match = _WITH_UNIT.fullmatch(header.strip())
    if match is None or says_percent(match[2]):
        return "\n", ""
    return header_key(match[1]), header_key(match[2])


def _refuse_rivals(source: str, present: Mapping[str, str]) -> None:
    if len(present) > 1:
        first, second = map(quoted, list(present.values())[:2])
        choices = " or ".join(option("columns", {name: header}) for name, header in present.items())
        raise InputError(f"{source}: there is both a column {first} and a column {second}; choose with {choices}")
