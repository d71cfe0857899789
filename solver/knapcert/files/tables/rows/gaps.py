"""Cells that lack a number: a fault, a row to leave out on request, or an option that a wide table does not offer."""

import numpy as np

from knapcert.files.tables.body import Body, Mask, any_of
from knapcert.files.tables.cells.kinds import is_absent, lacks_number
from knapcert.files.tables.grids.grid import Unreadable
from knapcert.files.tables.grids.layout import Field
from knapcert.model.origin import listing
from knapcert.support.errors import CellError
from knapcert.support.options import option


def blank_missing(body: Body, *, skipping: bool) -> None:
    """Empty the cells such as n/a where a gap has a meaning, and raise for a cell that holds no value."""
    for field in body.fields:
        cells = body.cells[field]
        is_figure = body.layout.is_number(field.name)
        if is_figure and skipping and body.layout.needs_entry(field.name):
            if not isinstance(cells, np.ndarray) or not np.isfinite(cells).all():
                body.put(field, ["" if lacks_number(cell) else cell for cell in cells])
        elif is_figure and field.option and not isinstance(cells, np.ndarray):
            absent = set(filter(is_absent, set(cells)))
            body.put(field, ["" if cell in absent else cell for cell in cells])
        if Unreadable in body.kinds[field]:
            _refuse_unreadable(body, field)


def settle_gaps(body: Body, *, skipping: bool) -> dict[str, Mask]:
    """Raise for an empty cell, or leave its row out. Returns the rows that offer each option of a wide table."""
    needed = [field for field in body.fields if body.layout.needs_entry(field.name)]
    if skipping:
        _skip(body, needed)
    offered = _offered(body, needed, skipping=skipping)
    offers_none = ~np.any(list(offered.values()), axis=0) if offered else False
    gaps = {
        field: body.blank[field] & (offered[field.option] | offers_none if field.option else True) for field in needed
    }
    if (faulty := any_of(gaps, needed, len(body))).any():
        index = int(np.argmax(faulty))
        field = next(field for field in needed if gaps[field][index])
        cause = "the row has too few cells, so this one" if body.rows[index] in body.grid.short_rows else "the cell"
        advice = body.skipping_advice() if body.layout.is_number(field.name) else ", or delete the row"
        raise CellError(field.key, index, f"{cause} is empty. Fill it in{advice}")
    if not skipping:
        _doubt_half_offers(body, needed, offered)
    return offered


def _refuse_unreadable(body: Body, field: Field) -> None:
    for index, cell in enumerate(body.cells[field]):
        if isinstance(cell, Unreadable):
            can_skip = cell.is_error and body.layout.is_number(field.name)
            advice = f". Mend it{body.skipping_advice()}" if can_skip else ""
            raise CellError(field.key, index, cell.reason + advice)


def _offered(body: Body, needed: list[Field], *, skipping: bool) -> dict[str, Mask]:
    """An empty deviation alone may as well mean 0, so it withdraws no option unless that is asked for."""
    telling = [field for field in needed if skipping or field.name != body.layout.deviation]
    telling = [field for field in telling if body.layout.is_number(field.name)]
    return {
        name: ~any_of(body.blank, [field for field in telling if field.option == name], len(body))
        for name in body.options
    }


def _skip(body: Body, needed: list[Field]) -> None:
    incomplete = any_of(
        body.blank, [field for field in body.figures if field in needed and not field.option], len(body)
    )
    if offered := _offered(body, needed, skipping=True):
        incomplete |= ~np.any(list(offered.values()), axis=0)
    if body.group is not None and incomplete.any():
        groups = np.array(body.labels[body.group], dtype=object)
        kept = {"", *groups[~incomplete]}
        is_lost = incomplete & np.array([group not in kept for group in groups])
        if is_lost.any():
            rows = body.rows[is_lost]
            lost = listing(list(dict.fromkeys(groups[is_lost])))
            advice = f"Fill in an option or, to do without, give {body.skipping(rows)}"
            body.doubt(rows, f"no option of {lost} is complete, so the plan has no pick there. {advice}")
    body.leave_out(incomplete, "missing numbers")


def _doubt_half_offers(body: Body, needed: list[Field], offered: dict[str, Mask]) -> None:
    for name, offers in offered.items():
        own = [field for field in needed if field.option == name and body.layout.is_number(field.name)]
        half = ~offers & ~np.all([body.blank[field] for field in own], axis=0)
        if half.any():
            field = next(field for field in own if body.blank[field][np.argmax(half)])
            reason = "there is no number, so the option counts as not offered, though it has other figures"
            body.doubt(body.rows[half], f"{reason}. Fill it in, or give {option('skip_incomplete', True)}", field)
