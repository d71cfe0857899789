"""The numbers of a manifest. As in a table, they share one decimal mark; but a bad one costs only its own job."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction

from knapcert.files.tables.records import Records
from knapcert.model.numbers import exact
from knapcert.model.rules.sentences import limits_as_written
from knapcert.model.written import respell, shown_mark
from knapcert.support.doubts import warn
from knapcert.support.text import quoted

_OF_PRICES = ("target_ratio", "band", "max_changes", "min_margin", "min_profit")
_NUMBERS = ("capacity", "gamma", *_OF_PRICES, "gap", "time_limit", "deviation_share")
_ENTRY = re.compile(r'(?:"[^"]*"|[^;\n])+')


def entries(cell: str) -> list[str]:
    """The parts of a cell that lists several. A semicolon or a line end parts them, except in double quotes."""
    return [entry.strip() for entry in _ENTRY.findall(cell) if entry.strip()]


@dataclass(frozen=True)
class Marks:
    # The decimal mark that the cells of numbers show, if any, and that of the rules. A spreadsheet spells the former in
    # its locale, and leaves the latter as typed; so each goes by the other only if it shows none itself.
    of_cells: str | None
    of_rules: str | None
    # Whether 1.250 is beyond doubt even so.
    favours_point: bool

    @classmethod
    def of(cls, records: Records) -> "Marks":
        cells = [cell for column in _NUMBERS for cell in _texts(records, column)]
        rules = [entry for cell in _texts(records, "subject_to") for entry in entries(cell)]
        limits = [limit for rule in rules for limit in limits_as_written(rule)]
        texts = cells + limits
        return cls(
            shown_mark(cells) or shown_mark(texts),
            shown_mark(limits) or shown_mark(texts),
            records.favours_point and not any(respell(text.strip(), ",") and "," in text for text in texts),
        )

    def settled(self, column: str, text: str) -> str:
        """The text of a cell. A number that reads both ways is spelled so that it does not."""
        return self._settled(text, self.of_cells) if column in _NUMBERS else text

    def read_limit(self, text: str, name: str) -> Fraction:
        return exact(self._settled(text, self.of_rules), name)

    def _settled(self, text: str, shown: str | None) -> str:
        point, comma = respell(text.strip(), "."), respell(text.strip(), ",")
        if point is None or comma is None or point == comma:
            return text
        if shown is not None:
            return (point if shown == "." else comma).plain
        if "," not in text and not self.favours_point:
            warn(
                f"{quoted(text.strip())} is read with a decimal point, though the manifest does not show one mark. "
                f"Write {comma.plain} if that is meant, or else {point.plain}0"
            )
        return text


def _texts(records: Records, column: str) -> Iterable[str]:
    """A workbook's number cells have no mark."""
    return (cell for cell in records.cells.get(column, ()) if isinstance(cell, str))
