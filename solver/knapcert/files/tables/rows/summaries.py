"""The rows that sum up the others: totals, totals of the rows that a sheet marks as chosen, averages and their kin."""

import numpy as np

from knapcert.files.tables.body import Body, Mask, any_of
from knapcert.files.tables.cells.kinds import rough_numbers
from knapcert.files.tables.cells.labels import label_text
from knapcert.files.tables.cells.numerals import joined_text
from knapcert.files.tables.rows import words
from knapcert.files.tables.rows.statistics import is_statistic, is_subset_sum, is_sum_by
from knapcert.files.tables.rows.totals import UNNAMED, find_mentions, find_totals
from knapcert.model.column import Doubles
from knapcert.support.errors import CellError
from knapcert.support.text import quoted

# How many rows at the foot of a table may be its summary.
_FOOT = 10
_MOST_MARKS = 3


def leave_out_summaries(body: Body) -> None:
    with np.errstate(all="ignore"):
        _leave_out_foot(body)
        _leave_out_totals(body)
        _doubt_the_rest(body)


def _leave_out_foot(body: Body) -> None:
    labels = _row_labels(body)
    figures = _figures(body)
    is_option = ~body.mask(list(find_mentions(labels, _incomplete(body))))
    statistics, chosen = [], []
    in_summary = False
    for row in range(max(2, len(body) - _FOOT), len(body)):
        label = _own_label(labels, row)
        if label is None:
            continue
        is_total = words.names_total(label)
        in_summary |= is_total
        if not in_summary and not _may_be_statistic(label, figures, row):
            continue
        options = np.flatnonzero(is_option[:row])
        above, own = figures[options], figures[row]
        if is_total and not is_sum_by(above, own, np.ones(len(above))):
            if any(is_sum_by(above, own, counts[options]) for counts in _counts_of_picks(body)):
                chosen.append(row)
        elif not is_total and (in_summary or len(above) > 2):
            is_named = words.names_statistic(label)
            if (is_named or in_summary) and is_statistic(above, own, rounded=is_named):
                statistics.append(row)
                is_option[row], in_summary = False, True
    is_statistical = body.mask(statistics)
    is_chosen = body.mask(chosen)[~is_statistical]
    body.leave_out(is_statistical, "an average or the like")
    body.leave_out(is_chosen, "a total of the marked rows")


def _leave_out_totals(body: Body) -> None:
    labels = _row_labels(body)
    try:
        totals = find_totals(labels, body.numbers, _incomplete(body))
    except CellError as error:
        remedy = "move it further up" if error.column == UNNAMED else "give it another label"
        raise CellError("", error.index, f"{error.reason}. {_advice(body, error.index, remedy)}") from None
    if len(totals) == 1 and 1 < totals[0] < len(body) - 1 and labels:
        label = _own_label(labels, totals[0])
        below = body.rows[totals[0] + 1 :]
        if label is not None and words.names_total(label) and not words.is_subtotal(label):
            advice = f"If that is wrong, give {body.skipping(below)}; if it is right, move the total to the end"
            body.doubt(below, f"what stands below the row {quoted(label)} is read as further options. {advice}")
    body.leave_out(body.mask(totals), "a total" if len(totals) == 1 else "totals")


def _doubt_the_rest(body: Body) -> None:
    """A row that stays an option, though its label or its numbers suggest a summary."""
    labels, figures, incomplete = _row_labels(body), _figures(body), _incomplete(body)
    last = len(body) - 1
    for row in sorted({*find_mentions(labels, incomplete), *range(max(0, last - _FOOT), last + 1)}):
        label = _own_label(labels, row)
        if label is None or incomplete[row]:
            continue
        if words.names_total(label) and row == last and is_subset_sum(figures[:row], figures[row]):
            reason = f"{quoted(label)} looks like the total of some of the rows above it"
            raise CellError("", row, f"{reason}. {_advice(body, row, 'give it another label')}")
        if words.names_total(label) or (row == last and words.mentioning_totals([label]) and _towers(figures)):
            kind = "a total"
        elif (words.names_mean(label) and row == last) or (
            row == last > 2 and label[:1].isalpha() and _is_mean(figures)
        ):
            kind = "an average"
        else:
            continue
        advice = _advice(body, row, "give it another label" if kind == "a total" else "move it further up")
        body.doubt(body.rows[[row]], f"{quoted(label)} is read as an option, but may be {kind}. {advice}")


def _advice(body: Body, row: int, remedy: str) -> str:
    return f"Leave it out with {body.skipping(body.rows[[row]])} or, if it is a real option, {remedy}"


def _may_be_statistic(label: str, figures: Doubles, row: int) -> bool:
    """Only a row within the range of those above, or a count of them, is worth a look at its label."""
    return bool(((figures[row] <= figures[:row].max(axis=0)) | (figures[row] <= row)).all()) and words.names_statistic(
        label
    )


def _is_mean(figures: Doubles) -> bool:
    above = figures[:-1]
    return bool(np.allclose(above.mean(axis=0), figures[-1], rtol=1e-4, atol=0) and (above != figures[-1]).any())


def _towers(figures: Doubles) -> bool:
    return len(figures) > 3 and bool((np.abs(figures[-1]) > np.abs(figures[:-1]).max(axis=0)).sum() > 1)


def _figures(body: Body) -> Doubles:
    return np.array([column.doubles for column in body.numbers.values()]).T


def _incomplete(body: Body) -> Mask:
    needed = [field for field in body.fields if body.layout.needs_entry(field.name) and not field.option]
    return any_of(body.blank, needed, len(body))


def _own_label(labels: list[list[str]], row: int) -> str | None:
    """The label of a row that stands alone, and is not one option among those of a group."""
    if not labels:
        return None
    group = labels[0][row]
    if not group:
        return next((column[row] for column in labels if column[row]), "")
    neighbours = labels[0][max(0, row - _FOOT) : row + _FOOT]
    return group if neighbours.count(group) == 1 else None


def _row_labels(body: Body) -> list[list[str]]:
    """The columns that name the rows. Without any, a word such as "Total" can only stand in another column."""
    if body.words:
        return [body.labels[field] for field in body.words]
    places = [place for place in range(len(body.grid.headers)) if place not in map(body.grid.places.get, body.figures)]
    texts = [column for column in map(body.column, places) if not isinstance(column, np.ndarray)]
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
    """How often each row may be picked, going by a column of quantities or of marks such as "x"."""
    counts = []
    for column in map(body.column, body.unread_places):
        texts = np.array(list(map(label_text, column)), dtype=object)
        marks = set(texts)
        numbers = {mark: min(rough_numbers(mark), default=0.0) for mark in marks}
        counts.append(np.array([numbers[text] for text in texts]))
        if len(marks) <= _MOST_MARKS:
            counts += [(texts == mark).astype(float) for mark in marks if mark]
    return counts
