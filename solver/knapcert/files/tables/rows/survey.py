"""The rows of a table, as the rules on summaries see them."""

import numpy as np

from knapcert.files.tables.body import Body, any_of
from knapcert.files.tables.cells.kinds import rough_numbers
from knapcert.files.tables.cells.labels import read_labels
from knapcert.files.tables.cells.numerals import joined_text
from knapcert.files.tables.rows import words
from knapcert.files.tables.rows.statistics import is_sum_by
from knapcert.files.tables.rows.totals import find_mentions
from knapcert.model.column import Doubles

RELABEL, MOVE = "give it another label", "move it further up"

# How many rows at the foot of a table may be its summary.
_FOOT = 10
# A column with at most this many entries may mark the chosen rows, as "x" does.
_MOST_MARKS = 3


class Survey:
    """Holds until a row of `body` is left out."""

    def __init__(self, body: Body) -> None:
        self._body = body
        self.labels = _row_labels(body)
        self.figures = np.array([column.doubles for column in body.numbers.values()]).T
        needed = [field for field in body.fields if body.layout.needs_entry(field.name) and not field.option]
        self.incomplete = any_of(body.blank, needed, len(body))
        self.mentions = find_mentions(self.labels, self.incomplete)

    def own_label(self, row: int) -> str | None:
        """The label of a row that stands alone, and is not one option among those of a group."""
        if not self.labels:
            return None
        groups = self.labels[0]
        if not groups[row]:
            return next((column[row] for column in self.labels if column[row]), "")
        return groups[row] if groups[max(0, row - _FOOT) : row + _FOOT].count(groups[row]) == 1 else None

    def foot(self) -> dict[int, str]:
        """The last rows that stand alone, with their labels."""
        count = len(self.figures)
        labels = {row: self.own_label(row) for row in range(max(2, count - _FOOT), count)}
        return {row: label for row, label in labels.items() if label is not None}

    def sums_marked_rows(self, row: int, *, least: int) -> bool:
        """Whether `row` is the total of `least` or more of the rows above it, going by a column that marks them."""
        options = np.flatnonzero(~self._body.mask(list(self.mentions))[:row])
        above, own = self.figures[options], self.figures[row]
        if is_sum_by(above, own, np.ones(len(above))):
            return False
        picks = (counts[options] for counts in _counts_of_picks(self._body))
        return any(np.count_nonzero(counts) >= least and is_sum_by(above, own, counts) for counts in picks)

    def advice(self, rows: list[int], remedy: str) -> str:
        return f"Leave it out with {self._body.skipping(self._body.rows[rows])} or, if it is a real option, {remedy}"


def _row_labels(body: Body) -> list[list[str]]:
    """The columns that name the rows. Without any, a word such as "Total" can only stand in another column."""
    if body.words:
        return [body.labels[field] for field in body.words]
    of_figures = {body.grid.places[field] for field in body.figures}
    columns = (body.column(place) for place in range(len(body.grid.headers)) if place not in of_figures)
    texts = [column for column in columns if not isinstance(column, np.ndarray)]
    if not texts:
        return []
    has_totals = any(words.may_mention_totals(joined_text(column)) for column in texts)
    start = 0 if has_totals else max(0, len(body) - 2 * _FOOT)
    rows = enumerate(zip(*(column[start:] for column in texts), strict=True))
    # A row's number keeps it from counting as one whose label was left out.
    return [["-"] * start + [next(filter(_is_wordy, row), str(number)) for number, row in rows]]


def _is_wordy(cell: object) -> bool:
    return isinstance(cell, str) and any(map(str.isalpha, cell))


def _counts_of_picks(body: Body) -> list[Doubles]:
    """How often each row may be picked, going by a column of quantities or of marks."""
    counts = []
    for texts in map(read_labels, map(body.column, body.unread_places)):
        numbers = {text: min(rough_numbers(text), default=0.0) for text in set(texts)}
        if any(numbers.values()) or "0" in numbers:
            counts.append(np.array([numbers[text] for text in texts]))
        if len(numbers) <= _MOST_MARKS:
            counts += [np.array([text == mark for text in texts], dtype=float) for mark in numbers if mark]
    return counts
