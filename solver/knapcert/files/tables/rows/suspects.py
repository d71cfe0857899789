"""Rows that stay options, though their labels or their numbers suggest a summary."""

import numpy as np

from knapcert.files.tables.body import Body
from knapcert.files.tables.rows import words
from knapcert.files.tables.rows.statistics import is_mean, is_statistic, is_subset_sum, outdone_columns
from knapcert.files.tables.rows.survey import MOVE, RELABEL, Survey
from knapcert.files.tables.rows.totals import ROUNDED
from knapcert.support.errors import CellError
from knapcert.support.text import quoted

# Nobody marks the chosen rows in a longer table, and to look for marks takes time.
_MOST_MARKED_ROWS = 10_000


def doubt_suspects(body: Body, survey: Survey) -> None:
    last = len(body) - 1
    alone = {row: survey.own_label(row) for row in sorted({*survey.mentions, last}) if not survey.incomplete[row]}
    labels = {row: label for row, label in alone.items() if label is not None}
    totals = [row for row, label in labels.items() if words.names_total(label)]
    if last in totals and is_subset_sum(survey.figures[:last], survey.figures[last]):
        reason = f"{quoted(labels[last])} looks like the total of some of the rows above it"
        raise CellError("", last, f"{reason}. {survey.advice([last], RELABEL)}")

    def doubt(rows: list[int], label: str, suspicion: str, remedy: str) -> None:
        text = f"{quoted(label)} is read as an option, but may be {suspicion}. {survey.advice(rows, remedy)}"
        body.doubt(body.rows[rows], text)

    for row in totals:
        doubt([row], labels[row], "a total", RELABEL)
    if means := _named_means(survey):
        doubt(sorted(means), means[min(means)], "an average", RELABEL)
    is_open = last in labels and body.rows[last] not in body.doubted_rows
    if is_open and (suspicion := _last_row(body, survey, labels[last])):
        doubt([last], labels[last], suspicion, MOVE)


def _last_row(body: Body, survey: Survey, label: str) -> str | None:
    """What the last row may be, whatever the language of its label."""
    above, own = survey.figures[:-1], survey.figures[-1]
    outdone = outdone_columns(survey.figures)
    if words.mentioning_totals([label]) and (outdone > 1 or is_subset_sum(above, own)):
        return "a total"
    if _may_sum_marks(body) and survey.sums_marked_rows(len(above), least=2):
        return "the total of the marked rows"
    if (words.names_mean(label) and len(above) > 1) or (not label[-1:].isdigit() and is_mean(survey.figures)):
        return "an average"
    if words.names_statistic(label) and is_statistic(above, own, label, has_gaps=False):
        return "a summary of the others"
    steps = np.diff(body.rows)
    if outdone and steps[-1] > steps[:-1].max() and not label[-1:].isdigit():
        return "a total or a limit, since it stands apart"
    return None


def _may_sum_marks(body: Body) -> bool:
    """With few figures and few rows, some row is such a sum by chance, but it then has a mark of its own."""
    if not body.unread_places or len(body) > _MOST_MARKED_ROWS or len(body.figures) < 2:
        return False
    (cells,) = body.whole_rows([len(body) - 1])
    return any(cells[place] == "" for place in body.unread_places)


def _named_means(survey: Survey) -> dict[int, str]:
    """The rows that are labelled as averages, and are the mean of their group, of a block or of the whole table."""
    named: dict[int, str] = {}
    for column in survey.labels:
        if matching := words.mentioning_means(column):
            named |= {row: label for row, label in enumerate(column) if label in matching}
    figures, groups = survey.figures, survey.labels[0] if named else []
    is_option = np.ones(len(figures), dtype=bool)
    is_option[list(named)] = False
    overall = figures[is_option].mean(axis=0) if named and is_option.sum() > 2 else None
    means, start = {}, 0
    for row, label in sorted(named.items()):
        # Between "low" and "high", "average" is a level. A summary ends its group.
        is_inside = groups[row + 1 : row + 2] == [groups[row]]
        spans = [figures[start:row].mean(axis=0)] if row - start > 1 else []
        spans += [] if overall is None or label != groups[row] else [overall]
        if not is_inside and any(np.allclose(mean, figures[row], rtol=ROUNDED, atol=0) for mean in spans):
            means[row] = label
        start = row + 1
    return means
