"""From any table file or frame to records: the steps of reading, in order."""

from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from typing import Any, TypeVar

from knapcert.files.tables.body import Body
from knapcert.files.tables.cells import shares
from knapcert.files.tables.cells.labels import refuse_twins
from knapcert.files.tables.cells.typed import type_cells
from knapcert.files.tables.grids.headers import Headers, named_columns
from knapcert.files.tables.grids.layout import FURTHER_LABEL, FURTHER_NUMBER, header_key
from knapcert.files.tables.grids.layout import Layout as Layout
from knapcert.files.tables.grids.opening import read_grid
from knapcert.files.tables.options import Reading
from knapcert.files.tables.records import Records as Records
from knapcert.files.tables.rows.empty import leave_out_empty, leave_out_skipped
from knapcert.files.tables.rows.gaps import blank_missing, settle_gaps
from knapcert.files.tables.rows.notes import account_for, cut_notes, leave_out_comments
from knapcert.files.tables.rows.outline import fill_groups_down
from knapcert.files.tables.rows.summaries import leave_out_summaries
from knapcert.files.tables.unfolding import Unfolded, unfold
from knapcert.files.tables.unused import doubt_unused, unprotected, unused_headers
from knapcert.model.numbers import short_text
from knapcert.support.doubts import warn
from knapcert.support.errors import InputError
from knapcert.support.options import option
from knapcert.support.text import quoted

Typed = TypeVar("Typed")


def read_records(source: object, layout: Layout, reading: Reading | None = None, **options: Any) -> Records:
    """Read a file or a DataFrame, and raise a warning for each doubt about it.

    A layout without numbers keeps every row that is not empty: it has no totals, notes or groups to fill down.
    """
    reading = reading or Reading.of(**options)
    has_shares = reading.deviation_share is not None
    share = shares.common_share(reading.deviation_share) if has_shares else None
    wanted = Headers(layout, _columns(layout, reading, share))
    grid = read_grid(source, wanted, sheet=reading.sheet, encoding=reading.encoding, delimiter=reading.delimiter)
    body = Body(grid, layout)
    with body.placing_errors():
        unfolded = _read_rows(body, reading, in_shares=has_shares and share is None)
    if has_shares:
        _apply_shares(body, unfolded, share)
    if body.figures and layout.renamable:
        doubt_unused(body, wanted)
    records = _records(body, unfolded)
    if layout.deviating and layout.deviating[0] not in {*records.numbers, *wanted.given}:
        records = replace(records, unprotected=unprotected(body))
    for text in records.warnings:
        warn(text)
    return records


def _columns(layout: Layout, reading: Reading, share: Fraction | None) -> dict[str, str]:
    """The user's names for our columns. A column of shares is the column of deviations, and one share replaces it."""
    columns = named_columns(layout, reading.columns)
    if reading.deviation_share is None:
        return columns
    if layout.deviation is None:
        raise InputError(f"{option('deviation_share')} does not apply to this kind of table")
    header = str(reading.deviation_share).strip() if share is None else ""
    if header_key(header) == header_key(layout.deviation) and columns.get(layout.deviation):
        return columns
    if header_key(columns.get(layout.deviation) or header) != header_key(header):
        both = option("columns", {layout.deviation: columns[layout.deviation]})
        raise InputError(f"{option('deviation_share', reading.deviation_share)} and {both} both give the deviations")
    return columns | {layout.deviation: header}


def _read_rows(body: Body, reading: Reading, *, in_shares: bool) -> Unfolded:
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
        fill_groups_down(body)
        shares.drop_plus_minus(body)
    blank_missing(body, skipping=skipping)
    type_cells(body, reading.decimal)
    if body.figures:
        leave_out_summaries(body)
        account_for(notes, body)
    offered = settle_gaps(body, skipping=skipping)
    _check_rows_remain(body)
    shares.check_amounts(body, as_shares=in_shares)
    if in_shares:
        shares.scale_shares(body)
    if body.group is not None:
        refuse_twins(body.group.key, body.labels[body.group])
    return unfold(body, offered)


def _check_rows_remain(body: Body) -> None:
    if not len(body):
        but = f", but for {'; '.join(body.left_out)}" if body.left_out else ""
        raise InputError(f"{body.grid.name}: the table has no rows below its header{but}")


def _apply_shares(body: Body, unfolded: Unfolded, share: Fraction | None) -> None:
    deviation, *nominals = body.layout.deviating
    numbers = unfolded.numbers
    nominal = next((name for name in nominals if name in numbers), None)
    if nominal is None:
        raise InputError(f"{body.grid.name}: {option('deviation_share')} needs a column {quoted(nominals[0])}")
    parts = numbers[deviation] if share is None else shares.same_share(share, len(unfolded.rows))
    numbers[deviation] = parts.times(numbers[nominal].absolute())
    amount = "each deviation a share" if share is None else f"{deviation} = {short_text(100 * share)}%"
    body.remarks.append(f"{amount} of the {nominal}")


def _records(body: Body, unfolded: Unfolded) -> Records:
    layout, grid = body.layout, body.grid
    names = dict.fromkeys((*layout.names, *(field.name for field in body.fields)))
    shown = {name: [body.header(field) for field in body.fields if field.name == name] for name in names}
    headers = {name: ", ".join(own) for name, own in shown.items() if own and name in layout.names}
    asked = {name[1:]: ", ".join(own) for name, own in shown.items() if name not in layout.names}
    return Records(
        name=grid.name,
        headers=headers
        | {name: header for name, header in asked.items() if header not in headers.values() and name not in headers},
        others=unused_headers(body),
        rows=unfolded.rows,
        row_format=grid.row_format,
        labels={name: labels for name, labels in unfolded.labels.items() if name in layout.names},
        numbers={name: column for name, column in unfolded.numbers.items() if name in layout.names},
        blank=unfolded.blank,
        further_labels=_further(layout.further_labels, FURTHER_LABEL, unfolded.labels),
        further_numbers=_further(layout.further_numbers, FURTHER_NUMBER, unfolded.numbers),
        cells={} if body.figures else {field.name: cells for field, cells in body.cells.items()},
        favours_point=grid.favours_point,
        options=unfolded.options,
        option_headers={(field.name.lstrip("#@"), field.option): body.header(field) for field in body.fields},
        left_out=body.left_out,
        remarks=body.remarks,
        warnings=body.warnings,
    )


def _further(asked: tuple[str, ...], sign: str, columns: Mapping[str, Typed]) -> dict[str, Typed]:
    """The columns that the user asked for: by their own headers, or else by our names."""
    by_key = {header_key(name): column for name, column in columns.items() if name[0] not in "#@"}
    found = {name: columns.get(sign + name, by_key.get(header_key(name))) for name in asked}
    return {name: column for name, column in found.items() if column is not None}
