"""The rows of a table as typed columns, with the place of each cell and the account of how they were read."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field

from knapcert.files.tables.body import Mask
from knapcert.files.tables.grids.grid import Cells
from knapcert.model.column import Column, Indices
from knapcert.model.origin import Origin
from knapcert.support.errors import CellError, InputError
from knapcert.support.text import quoted


@dataclass(frozen=True, eq=False, kw_only=True)
class Records:
    """One record for each option, in columns by our names."""

    name: str
    # The user's own header of each column that is present.
    headers: Mapping[str, str]
    # The headers that match none of our columns.
    others: Sequence[str]
    # The number that the user sees beside each record's row; in a frame, its position. A wide row has several records.
    rows: Indices
    row_format: str
    labels: Mapping[str, list[str]] = field(default_factory=dict)
    numbers: Mapping[str, Column] = field(default_factory=dict)
    # The empty cells, which only the columns in `may_be_blank` have. There a label reads "" and a number 0.
    blank: Mapping[str, Mask] = field(default_factory=dict)
    # The columns that were asked for by the user's own names. A label may be empty.
    further_labels: Mapping[str, list[str]] = field(default_factory=dict)
    further_numbers: Mapping[str, Column] = field(default_factory=dict)
    # In a table without numbers, the cells that the labels come from, which a workbook may have typed.
    cells: Mapping[str, Cells] = field(default_factory=dict)
    # Whether the format itself suggests that 1.250 is a decimal.
    favours_point: bool = False
    # In a wide table, each record's option, and the header of each column for each option.
    options: Sequence[str] = ()
    option_headers: Mapping[tuple[str, str], str] = field(default_factory=dict)
    left_out: Sequence[str] = ()
    remarks: Sequence[str] = ()
    warnings: Sequence[str] = ()
    # The warning that is due if Γ is above 0.
    unprotected: str | None = None

    def __len__(self) -> int:
        return len(self.rows)

    def __contains__(self, column: str) -> bool:
        return column in self.headers or column in self.numbers or column in self.labels

    def origin(self, shape: str) -> Origin:
        """What was read, where `shape` says how the rows were taken."""
        return Origin(
            name=self.name,
            shape="a wide table, with one row for each group" if self.options else shape,
            columns=self.headers,
            unused_columns=tuple(self.others),
            left_out=tuple(self.left_out),
            remarks=tuple(self.remarks),
            warnings=tuple(self.warnings),
            unprotected=self.unprotected,
        )

    def error(self, column: str | None, index: int, reason: str) -> InputError:
        """An error at the record `index`, placed in the user's terms."""
        own = self.option_headers.get((column or "", self.options[index])) if self.options else None
        header = own or self.headers.get(column or "")
        where = f", column {quoted(header)}" if header else ""
        return InputError(f"{self.name}, {self.row_format.format(self.rows[index])}{where}: {reason}")

    @contextmanager
    def placing_errors(self) -> Iterator[None]:
        """Restate a `CellError` about these records with the file, the row and the user's own header."""
        try:
            yield
        except CellError as error:
            raise self.error(error.column, error.index, error.reason) from None
