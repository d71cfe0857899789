"""Groups that are written only on their first row, or on a row of their own above their options."""

from collections import Counter

import numpy as np

from knapcert.files.tables.body import Body, Mask
from knapcert.files.tables.cells.kinds import rough_numbers
from knapcert.files.tables.cells.labels import label_text
from knapcert.files.tables.grids.layout import FURTHER_LABEL, Field
from knapcert.files.tables.rows.totals import ROUNDED
from knapcert.files.tables.rows.words import mentioning_totals, names_total, starts_with_statistic
from knapcert.support.text import quoted

# If fewer of the groups have further rows, an empty cell may as well be a label that was lost.
_LEAST_CONTINUED = 1 / 3
_SAMPLE = 1000


def fill_groups_down(body: Body) -> None:
    """Where no group is written twice, an empty cell goes on with the group above. Elsewhere it is a fault."""
    group = body.group
    if group is None or body.options:
        return
    for field in body.fields[: body.fields.index(group)]:
        # A column to the left of the groups, such as their region, is an outer level of the outline.
        if field.name.startswith(FURTHER_LABEL) and _is_outline(body, field):
            _fill(body, field, body.blank[field])
            body.remarks.append(f"{quoted(body.header(field))} filled down")
    if not _is_outline(body, group):
        return
    goes_on = body.blank[group] & ~_is_summary(body)
    if not goes_on.any():
        return
    own = [field for field in body.fields if field.name in body.layout.per_group and body.blank[field][goes_on].all()]
    lacks_all = np.all([body.blank[field] for field in body.figures + body.words[1:] if field not in own], axis=0)
    is_heading = lacks_all & ~body.blank[group] & np.append(goes_on[1:], False)
    _doubt_filling(body, group, goes_on)
    for field in (group, *own):
        _fill(body, field, goes_on)
    body.remarks.append("each group written once, above its further rows")
    body.leave_out(is_heading)


def _is_outline(body: Body, field: Field) -> bool:
    blank = body.blank[field]
    if not blank.any() or blank[0]:
        return False
    labels = [label_text(body.cells[field][row]) for row in np.flatnonzero(~blank).tolist()]
    totals = mentioning_totals(labels)
    uses = Counter(label for label in labels if label not in totals)
    return len(uses) > 1 and max(uses.values()) == 1


def _is_summary(body: Body) -> Mask:
    """The rows without a group that are no options of the one above, or may be none."""
    if len(body.words) > 1:
        texts = list(map(label_text, body.cells[body.words[1]]))
        summaries = {text for text in set(texts) if not text or names_total(text)}
        is_summary = np.array([text in summaries for text in texts])
        is_summary[-1] |= is_summary[-2] and starts_with_statistic(texts[-1])
        return is_summary
    return body.mask([-1] if _ends_in_its_sums(body) else [])


def _doubt_filling(body: Body, group: Field, goes_on: Mask) -> None:
    reason = "the cell is empty, and is read as the group above"
    continued = np.count_nonzero(goes_on[1:] & ~goes_on[:-1])
    steps = np.diff(body.rows)
    if continued < _LEAST_CONTINUED * np.count_nonzero(~body.blank[group]):
        body.doubt(body.rows[goes_on], f"{reason}, though most groups have one row. Fill it in", group)
    elif goes_on[-1] and (steps[-1] > steps[:-1].max() or _ends_in_its_sums(body)):
        advice = f"Leave it out with {body.skipping(body.rows[-1:])} or, if it is a real option, name every row's group"
        body.doubt(body.rows[-1:], f"{reason}, but the row may be a total. {advice}", group)


def _ends_in_its_sums(body: Body) -> bool:
    return all(_ends_in_its_sum(body, field) for field in body.figures)


def _ends_in_its_sum(body: Body, field: Field) -> bool:
    cells = body.cells[field]
    if len(cells) > _SAMPLE:
        # A sum of so many rows outdoes a few of them, which is quicker to see.
        *sizes, last_size = (max(map(abs, rough_numbers(cell)), default=0) for cell in cells[-_SAMPLE:])
        if last_size < max(sizes):
            return False
    readings = [rough_numbers(cell) or {0.0} for cell in cells]
    for pick in (min, max):
        *above, last = map(pick, readings)
        if abs(sum(above) - last) <= ROUNDED * abs(last):
            return True
    return False


def _fill(body: Body, field: Field, chosen: Mask) -> None:
    cells = list(body.cells[field])
    for row in np.flatnonzero(chosen).tolist():
        cells[row] = cells[row - 1]
    body.put(field, cells)
