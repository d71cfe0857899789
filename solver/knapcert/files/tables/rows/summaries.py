"""The rows that sum up the others: totals, totals of the rows that a sheet marks as chosen, averages and their kin."""

import numpy as np

from knapcert.files.tables.body import Body
from knapcert.files.tables.rows import words
from knapcert.files.tables.rows.statistics import is_statistic
from knapcert.files.tables.rows.survey import MOVE, RELABEL, Survey
from knapcert.files.tables.rows.suspects import doubt_suspects
from knapcert.files.tables.rows.totals import UNNAMED, find_totals
from knapcert.support.errors import CellError
from knapcert.support.text import quoted


def leave_out_summaries(body: Body) -> None:
    survey = Survey(body)
    with np.errstate(all="ignore"):
        for step in (_leave_out_statistics, _leave_out_chosen_totals, _leave_out_totals, doubt_suspects):
            if len(body) != len(survey.figures):
                survey = Survey(body)
            step(body, survey)


def _leave_out_statistics(body: Body, survey: Survey) -> None:
    """Such a row must agree in its numbers, and either be named for a statistic or stand below a total."""
    is_option = ~body.mask(list(survey.mentions))
    foot = survey.foot()
    found = []
    in_summary = False
    for row, label in foot.items():
        if words.names_total(label):
            in_summary = True
            continue
        if not in_summary and not (row > 2 and words.names_statistic(label)):
            continue
        above = survey.figures[:row][is_option[:row]]
        if is_statistic(above, survey.figures[row], label, has_gaps=survey.incomplete[row]):
            found.append(row)
            is_option[row], in_summary = False, True
    # On its own, "Max" may be a name or the largest size.
    if len(found) > 1 or any(map(words.names_mean, foot.values())) or any(map(words.names_total, foot.values())):
        body.leave_out(body.mask(found), "an average or the like")


def _leave_out_chosen_totals(body: Body, survey: Survey) -> None:
    # "Total Care Shampoo" may by chance have the figures of the one row that is marked.
    found = [
        row
        for row, label in survey.foot().items()
        if words.mentioning_totals([label]) and survey.sums_marked_rows(row, least=0 if words.names_total(label) else 2)
    ]
    body.leave_out(body.mask(found), "a total of the marked rows")


def _leave_out_totals(body: Body, survey: Survey) -> None:
    try:
        totals = find_totals(survey.labels, survey.mentions, body.numbers, survey.incomplete)
    except CellError as error:
        advice = survey.advice([error.index], MOVE if error.column == UNNAMED else RELABEL)
        raise CellError("", error.index, f"{error.reason}. {advice}") from None
    if len(totals) == 1 and 1 < totals[0] < len(body) - 1:
        label = survey.own_label(totals[0]) or ""
        below = body.rows[totals[0] + 1 :]
        if words.names_total(label) and not words.is_subtotal(label):
            advice = f"If that is wrong, give {body.skipping(below)}; if it is right, move the total to the end"
            body.doubt(below, f"what stands below the row {quoted(label)} is read as further options. {advice}")
    body.leave_out(body.mask(totals), "a total" if len(totals) == 1 else "totals")
