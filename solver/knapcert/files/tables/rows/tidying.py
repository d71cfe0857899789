"""The steps for a table that has gaps, notes, merged cells, or text among its numbers."""

from knapcert.files.tables.body import Body, Mask
from knapcert.files.tables.cells import shares
from knapcert.files.tables.cells.typed import type_cells
from knapcert.files.tables.options import Reading
from knapcert.files.tables.rows.empty import leave_out_empty, leave_out_skipped
from knapcert.files.tables.rows.gaps import blank_missing, settle_gaps
from knapcert.files.tables.rows.notes import account_for, cut_notes, leave_out_comments, leave_out_legend
from knapcert.files.tables.rows.outline import fill_groups_down
from knapcert.files.tables.rows.summaries import leave_out_summaries
from knapcert.files.tables.rows.total_columns import leave_out_total_columns
from knapcert.support.errors import InputError


def tidy(body: Body, reading: Reading) -> dict[str, Mask]:
    """Returns the rows that offer each option of a wide table."""
    skipping = bool(reading.skip_incomplete)
    if reading.skip_rows is not None:
        leave_out_skipped(body, reading.skip_rows)
    leave_out_empty(body, doubting=not skipping)
    _check_rows_remain(body)
    notes = []
    if body.figures:
        notes = cut_notes(body)
        leave_out_comments(body)
        _check_rows_remain(body)
        if not skipping:
            leave_out_legend(body)
        fill_groups_down(body)
        shares.drop_plus_minus(body)
    blank_missing(body, skipping=skipping)
    type_cells(body, reading.decimal)
    if body.figures:
        leave_out_summaries(body)
        account_for(notes, body)
    if body.options:
        leave_out_total_columns(body)
    offered = settle_gaps(body, skipping=skipping)
    _check_rows_remain(body)
    shares.check_percentages(body, in_shares=reading.deviation_share is not None)
    return offered


def _check_rows_remain(body: Body) -> None:
    if not len(body):
        but = f", but for {'; '.join(body.left_out)}" if body.left_out else ""
        raise InputError(f"{body.grid.name}: the table has no rows below its header{but}")
