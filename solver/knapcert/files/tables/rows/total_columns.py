"""The columns of a wide table that sum up each row's options, as `value_total` does."""

import numpy as np

from knapcert.files.tables.body import Body
from knapcert.files.tables.grids.layout import Field
from knapcert.files.tables.rows.totals import ROUNDED
from knapcert.files.tables.rows.words import names_mean, names_total
from knapcert.support.text import quoted


def leave_out_total_columns(body: Body) -> None:
    """As with rows, the label and the numbers must agree. A summary stands first or last, and a level between."""
    options = body.options
    real = [label for label in options if not names_total(label) and not names_mean(label)]
    if len(real) < 2:
        return
    for label in options[: options.index(real[0])] + options[options.index(real[-1]) + 1 :]:
        fields = [field for field in body.figures if field.option == label]
        if all(_sums_up(body, field, real) for field in fields):
            body.leave_out_columns([field for field in body.fields if field.option == label])
        else:
            reason = f"{quoted(label)} is read as an option, but may sum up the others"
            body.doubt(body.rows[:1], f"{reason}. Delete its columns or, if it is a real option, rename it", fields[0])


def _sums_up(body: Body, field: Field, real: list[str]) -> bool:
    parts = [part for label in real if (part := Field(field.name, label)) in body.numbers]
    with np.errstate(all="ignore"):
        summary = np.sum([body.numbers[part].doubles for part in parts], axis=0)
        if names_mean(field.option):
            summary = summary / np.sum([~body.blank[part] for part in parts], axis=0)
        return bool(np.allclose(summary, body.numbers[field].doubles, rtol=ROUNDED, atol=0))
