"""The rows that sum up the others: totals, totals of the rows that a sheet marks as chosen, averages and their kin."""

import numpy as np

from knapcert.files.tables.body import Body, any_of
from knapcert.files.tables.cells.kinds import rough_numbers
from knapcert.files.tables.cells.labels import read_labels
from knapcert.files.tables.cells.numerals import joined_text
from knapcert.files.tables.rows import words
from knapcert.files.tables.rows.statistics import is_mean, is_statistic, is_subset_sum, is_sum_by, towers
from knapcert.files.tables.rows.totals import UNNAMED, find_mentions, find_totals
from knapcert.model.column import Doubles
from knapcert.support.errors import CellError
from knapcert.support.text import quoted

# How many rows at the foot of a table may be its summary.
_FOOT = 10
# A column with at most this many entries may mark the chosen rows, as "x" does.
_MOST_MARKS = 3
_RELABEL, _MOVE = "give it another label", "move it further up"


class _Survey:
    """The rows that are still in, as the rules on summaries see them."""

    def __init__(self, body: Body) -> None:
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


def leave_out_summaries(body: Body) -> None:
    survey = _Survey(body)
    with np.errstate(all="ignore"):
        for step in (_leave_out_statistics, _leave_out_chosen_totals, _leave_out_totals, _doubt_the_rest):
            if len(body) != len(survey.figures):
                survey = _Survey(body)
            step(body, survey)


def _foot(survey: _Survey) -> dict[int, str]:
    count = len(survey.figures)
    labels = {row: survey.own_label(row) for row in range(max(2, count - _FOOT), count)}
    return {row: label for row, label in labels.items() if label is not None}


def _leave_out_statistics(body: Body, survey: _Survey) -> None:
    """Such a row must agree in its numbers, and either be named for a statistic or stand below a total."""
    is_option = ~body.mask(list(survey.mentions))
    found = []
    in_summary = False
    for row, label in _foot(survey).items():
        is_named = words.names_statistic(label)
        if words.names_total(label):
            in_summary = True
            continue
        if not in_summary and not (is_named and row > 2):
            continue
        if is_statistic(survey.figures[:row][is_option[:row]], survey.figures[row], rounded=is_named):
            found.append(row)
            is_option[row], in_summary = False, True
    body.leave_out(body.mask(found), "an average or the like")


def _leave_out_chosen_totals(body: Body, survey: _Survey) -> None:
    is_option = ~body.mask(list(survey.mentions))
    found = []
    for row, label in _foot(survey).items():
        if not words.mentioning_totals([label]):
            continue
        options = np.flatnonzero(is_option[:row])
        above, own = survey.figures[options], survey.figures[row]
        if is_sum_by(above, own, np.ones(len(above))):
            continue
        # "Total Care Shampoo" may by chance have the figures of the one row that is marked.
        least = 0 if words.names_total(label) else 2
        picks = (counts[options] for counts in _counts_of_picks(body))
        if any(np.count_nonzero(counts) >= least and is_sum_by(above, own, counts) for counts in picks):
            found.append(row)
    body.leave_out(body.mask(found), "a total of the marked rows")


def _leave_out_totals(body: Body, survey: _Survey) -> None:
    try:
        totals = find_totals(survey.labels, survey.mentions, body.numbers, survey.incomplete)
    except CellError as error:
        advice = _advice(body, error.index, _MOVE if error.column == UNNAMED else _RELABEL)
        raise CellError("", error.index, f"{error.reason}. {advice}") from None
    if len(totals) == 1 and 1 < totals[0] < len(body) - 1:
        label = survey.own_label(totals[0]) or ""
        below = body.rows[totals[0] + 1 :]
        if words.names_total(label) and not words.is_subtotal(label):
            advice = f"If that is wrong, give {body.skipping(below)}; if it is right, move the total to the end"
            body.doubt(below, f"what stands below the row {quoted(label)} is read as further options. {advice}")
    body.leave_out(body.mask(totals), "a total" if len(totals) == 1 else "totals")


def _doubt_the_rest(body: Body, survey: _Survey) -> None:
    """A row that stays an option, though its label or its numbers suggest a summary."""
    figures, last = survey.figures, len(body) - 1
    for row in sorted({*survey.mentions, last}):
        label = survey.own_label(row)
        if label is None or survey.incomplete[row]:
            continue
        is_last, is_named = row == last, words.names_total(label)
        if is_last and is_named and is_subset_sum(figures[:row], figures[row]):
            reason = f"{quoted(label)} looks like the total of some of the rows above it"
            raise CellError("", row, f"{reason}. {_advice(body, row, _RELABEL)}")
        if is_named or (is_last and row in survey.mentions and towers(figures)):
            suspicion = f"a total. {_advice(body, row, _RELABEL)}"
        elif is_last and (words.names_mean(label) or (not label[-1:].isdigit() and is_mean(figures))):
            suspicion = f"an average. {_advice(body, row, _MOVE)}"
        else:
            continue
        body.doubt(body.rows[[row]], f"{quoted(label)} is read as an option, but may be {suspicion}")


def _advice(body: Body, row: int, remedy: str) -> str:
    return f"Leave it out with {body.skipping(body.rows[[row]])} or, if it is a real option, {remedy}"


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
