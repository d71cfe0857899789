"""Text among the rows: a legend under the header, comments, and notes under the table.

Notes are the last rows that lack an option's numbers, from one that an empty row, a total or its own wording sets
apart. Any other row that lacks a number is an option with a fault.
"""

from typing import NamedTuple

import numpy as np

from knapcert.files.tables.body import Body
from knapcert.files.tables.cells.kinds import is_blank, is_missing, is_numeric, rough_numbers
from knapcert.files.tables.cells.labels import label_text
from knapcert.files.tables.grids.grid import Unreadable
from knapcert.files.tables.grids.layout import says_percent
from knapcert.files.tables.rows.totals import ROUNDED
from knapcert.files.tables.rows.words import mentioning_totals, names_mean, names_total, starts_with_statistic
from knapcert.model.origin import listing
from knapcert.support.text import quoted

_MOST_NOTES = 200
_NOTE_SIGNS = tuple("*#†‡¹²³©(/%")


class Note(NamedTuple):
    row: int
    texts: list[str]
    # What each number in it may mean.
    numbers: list[set[float]]
    # Whether it might be an option after all.
    is_doubtful: bool


def cut_notes(body: Body) -> list[Note]:
    """Take the notes out, before their words can pass for numbers. `account_for` says what they were."""
    start = len(body)
    while start > max(0, len(body) - _MOST_NOTES) and not _ends_the_options(body, start - 1):
        start -= 1
    if start == 0 or all(_has_its_numbers(body, row) for row in range(start, len(body))):
        return []
    previous, *rows = body.whole_rows(list(range(start - 1, len(body))))
    known = [set(body.cells[field][:start]) - {""} for field in body.words]
    steps = np.diff(body.rows)
    notes: list[Note] = []
    for index, cells in enumerate(rows, start=start):
        is_apart = bool(notes) or steps[index - 1] > steps.min() or len(steps) == 1 < steps[0]
        if not _has_its_numbers(body, index):
            note = _as_note(body, index, cells, known, is_apart=is_apart or any(map(names_total, _texts(previous)[:2])))
            notes = [*notes, note] if note else []
        previous = cells
    body.leave_out(np.isin(body.rows, [note.row for note in notes]))
    return notes


def account_for(notes: list[Note], body: Body) -> None:
    """Say what the notes were, now that the options' numbers are known."""
    if not notes:
        return
    with np.errstate(all="ignore"):
        sums = np.array([column.doubles.sum() for column in body.numbers.values()])
        totals = [note for note in notes if _holds_sums(note, sums)]
    others = [note for note in notes if note not in totals]
    for what, some in (("totals", totals), ("notes", others)):
        if some:
            body.left_out.append(f"{what} in {body.row_names(np.array([note.row for note in some]))}")
    if doubtful := [note for note in others if note.is_doubtful]:
        rows = np.array([note.row for note in doubtful])
        reason = f"{quoted(doubtful[0].texts[0])} lacks a number, and is left out as a note under the table"
        body.doubt(rows, f"{reason}. Fill it in or, if it is a note, give {body.skipping(rows)}")


def leave_out_comments(body: Body) -> None:
    """Lines that start with #, wherever they stand."""
    first = body.fields[0]
    needed = [body.blank[field] for field in body.figures if field != first]
    bare = np.flatnonzero(np.all(needed, axis=0)).tolist() if needed else []
    comments = [row for row in bare if str(body.cells[first][row]).startswith("# ")]
    body.leave_out(body.mask(comments), "comments")


def leave_out_legend(body: Body) -> None:
    """A first row with words in place of all its numbers describes the columns, unless its group has further rows."""
    cells = [body.cells[field][0] for field in body.figures]
    is_wordy = all(isinstance(cell, str) and not is_numeric(cell) and not is_missing(cell) for cell in cells)
    if len(body) < 3 or not is_wordy or not all(any(map(str.isalpha, cell)) for cell in cells):
        return
    # A percent among the units would change what the numbers mean.
    if any(map(says_percent, cells)) or any(cell[0].isdigit() for cell in cells):
        return
    if body.group is not None and body.cells[body.group][0] in body.cells[body.group][1:]:
        return
    reason = f"{listing(cells)} stand in place of numbers, so the row is left out as part of the header"
    body.doubt(body.rows[:1], f"{reason}. Fill it in or, if it is no option, give {body.skipping(body.rows[:1])}")
    body.leave_out(body.mask([0]), "more of the header")


def _ends_the_options(body: Body, row: int) -> bool:
    """A total may stand below the notes as well as above them."""
    is_total = any(names_total(label_text(body.cells[field][row])) for field in body.words[:1])
    return _has_its_numbers(body, row) and not is_total


def _has_its_numbers(body: Body, row: int) -> bool:
    needed = [field for field in body.figures if body.layout.needs_entry(field.name)]
    return any(
        all(is_numeric(body.cells[field][row]) for field in needed if field.option in ("", option))
        for option in body.options or [""]
    )


def _as_note(body: Body, index: int, cells: list[object], known: list[set[object]], *, is_apart: bool) -> Note | None:
    figures = [body.cells[field][index] for field in body.figures]
    is_known = [body.cells[field][index] in labels for field, labels in zip(body.words, known, strict=True)]
    texts = _texts(cells)
    if not texts or any(is_known[:1]) or any(map(is_missing, figures)):
        return None
    if any(isinstance(cell, Unreadable) for cell in figures):
        # A program that writes a row of totals often leaves its formulas uncomputed.
        is_total = (names_total(texts[0]) or names_mean(texts[0])) and not any(map(is_numeric, figures))
        return Note(int(body.rows[index]), texts, [], is_doubtful=False) if is_total else None
    has_numbers = any(map(is_numeric, figures))
    has_words = any(not is_blank(cell) and not is_numeric(cell) and label_text(cell) != texts[0] for cell in figures)
    is_sentence = len(texts[0].split()) > 2 and not has_numbers
    is_marked = ": " in f"{texts[0]} " or (is_sentence and texts[0].endswith("."))
    is_marked |= texts[0].startswith(_NOTE_SIGNS) and " " in texts[0] and not has_numbers
    is_summary = bool(mentioning_totals(texts)) or starts_with_statistic(texts[0])
    if has_numbers and has_words and not (is_marked or is_summary):
        return None
    # A total that lacks only cells is for the rule on totals.
    is_wordy_summary = is_summary and has_numbers and (has_words or len(texts[0].split()) > 1)
    if not (is_apart or is_marked or is_sentence or is_wordy_summary):
        return None
    # Where an option has two labels, a lone sentence is none.
    is_lone = len(texts) == 1 < len(body.words)
    is_plain = not has_numbers and (is_apart or is_marked or is_lone) and not any(is_known)
    is_named = names_total(texts[0]) or (is_apart and is_summary)
    numbers = list(filter(None, map(rough_numbers, cells)))
    return Note(int(body.rows[index]), texts, numbers, is_doubtful=not (is_plain or is_named))


def _texts(cells: list[object]) -> list[str]:
    return [label_text(cell) for cell in cells if not is_blank(cell)]


def _holds_sums(note: Note, sums: np.ndarray) -> bool:
    def is_a_sum(meanings: set[float]) -> bool:
        return any((np.abs(sums - number) <= ROUNDED * abs(number)).any() for number in meanings)

    return bool(note.numbers) and all(map(is_a_sum, note.numbers))
