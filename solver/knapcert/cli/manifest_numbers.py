"""The numbers of a manifest. As in a table, they share one decimal mark; but a bad one costs only its own job."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from knapcert.files.tables.records import Records
from knapcert.model.written import respell, shown_mark
from knapcert.support.doubts import warn
from knapcert.support.text import quoted

_OF_PRICES = ("target_ratio", "band", "max_changes", "min_margin", "min_profit")
_NUMBERS = ("capacity", "gamma", *_OF_PRICES, "gap", "time_limit", "deviation_share")
# One entry of a cell that lists several. A semicolon or a line end parts them, except in double quotes.
ENTRY = re.compile(r'(?:"[^"]*"|[^;\n])+')
# The limit that ends a constraint's text, or that starts a band. A link ends in a label, which is no number.
_LIMIT = re.compile(r"(?<=[=≤≥])[^=≤≥]*?(?=\s+deviation\s|\Z)|\A[^=≤≥<>]*(?=[≤≥<>])", re.IGNORECASE)
_LINK = re.compile(r"\s(?:requires|excludes)\s", re.IGNORECASE)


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
        entries = [entry for cell in _texts(records, "subject_to") for entry in ENTRY.findall(cell)]
        limits = [limit for entry in entries if not _LINK.search(entry) for limit in _LIMIT.findall(entry)]
        texts = cells + limits
        return cls(
            shown_mark(cells) or shown_mark(texts),
            shown_mark(limits) or shown_mark(texts),
            records.favours_point and not any(respell(text.strip(), ",") and "," in text for text in texts),
        )

    def settled(self, column: str, text: str) -> str:
        """The text of a cell, with each number that reads both ways spelled so that it does not."""
        if column == "subject_to":
            return ";".join(map(self._settled_rule, ENTRY.findall(text)))
        return self._settled(text, self.of_cells) if column in _NUMBERS else text

    def _settled_rule(self, text: str) -> str:
        return text if _LINK.search(text) else _LIMIT.sub(lambda match: self._settled(match[0], self.of_rules), text)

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
