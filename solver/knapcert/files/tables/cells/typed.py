"""From the cells of a table to its labels and its exact numbers."""

from knapcert.files.tables.body import Body
from knapcert.files.tables.cells.kinds import lacks_number
from knapcert.files.tables.cells.labels import read_labels
from knapcert.files.tables.cells.numerals import read_numbers, spellings
from knapcert.files.tables.grids.grid import Cells, Computed
from knapcert.files.tables.grids.layout import Field
from knapcert.support.errors import CellError


def type_cells(body: Body, decimal: str | None) -> None:
    """Fill `numbers` and `labels`. An empty cell reads 0 or "", and stays marked in `blank`."""
    fields = {field.key: field for field in body.figures}
    filled = {key: _filled(body, field) for key, field in fields.items()}
    try:
        numbers = read_numbers(filled, decimal=decimal, favours_point=body.grid.favours_point)
    except CellError as error:
        if not lacks_number(filled[error.column][error.index]):
            raise
        raise CellError(error.column, error.index, f"{error.reason}. Fill it in{body.skipping_advice()}") from None
    if (doubt := numbers.doubt) is not None:
        body.doubt(body.rows[[doubt.index]], doubt.reason, fields[doubt.column])
    if any(Computed in body.kinds[field] for field in body.figures):
        body.remarks.append("formulas rounded as the sheet shows them")
    body.has_decimal_commas = numbers.mark == ","
    body.numbers = {field: numbers.columns[key] for key, field in fields.items()}
    body.labels = {
        field: spellings(filled[field.key], numbers.mark) if field.key in filled else read_labels(body.cells[field])
        for field in body.fields
        if body.layout.is_label(field.name)
    }


def _filled(body: Body, field: Field) -> Cells:
    cells, blank = body.cells[field], body.blank[field]
    return ["0" if gap else cell for cell, gap in zip(cells, blank.tolist(), strict=True)] if blank.any() else cells
