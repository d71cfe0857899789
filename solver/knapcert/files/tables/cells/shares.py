"""Deviations that are given as a share of what deviates."""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from knapcert.files.tables.body import Body
from knapcert.files.tables.cells.kinds import in_percent, is_numeric, without_plus_minus
from knapcert.files.tables.cells.labels import label_text
from knapcert.files.tables.cells.numerals import joined_text
from knapcert.files.tables.grids.grid import Percentage, PercentSigned
from knapcert.files.tables.grids.layout import FURTHER_NUMBER, Field, Layout, header_key, says_percent, without_option
from knapcert.files.tables.records import Records
from knapcert.model.column import Column
from knapcert.model.numbers import exact_text, non_negative, short_text
from knapcert.model.written import is_percentage
from knapcert.support.errors import CellError, InputError
from knapcert.support.options import option
from knapcert.support.text import quoted


def columns_with_shares(layout: Layout, columns: dict[str, str], given: object) -> dict[str, str]:
    """The user's names for our columns. A column of shares is the column of deviations, and one share replaces it."""
    deviation = layout.deviation
    if deviation is None:
        raise InputError(f"{option('deviation_share')} does not apply to this kind of table")
    header = str(given).strip() if common_share(given) is None else ""
    if not columns.get(deviation):
        return columns | {deviation: header}
    if header_key(header) not in (header_key(deviation), header_key(columns[deviation])):
        rival = option("columns", {deviation: columns[deviation]})
        raise InputError(f"{option('deviation_share', given)} and {rival} both give the deviations; choose one")
    return columns


def with_amounts(records: Records, layout: Layout, given: object) -> Records:
    """`records`, with each deviation as its share of the size of what deviates."""
    deviation, *nominals = layout.deviating
    nominal = next((name for name in nominals if name in records.numbers), None)
    if nominal is None:
        raise InputError(f"{records.name}: {option('deviation_share')} needs a column {quoted(nominals[0])}")
    if (share := common_share(given)) is None:
        shares, remark = records.numbers[deviation], "each deviation a share"
    else:
        shares = Column.from_spellings([exact_text(share)]).take(np.zeros(len(records), dtype=np.int64))
        remark = f"{deviation} = {short_text(100 * share)}%"
    return replace(
        records,
        numbers={**records.numbers, deviation: shares.times(records.numbers[nominal].absolute())},
        remarks=(*records.remarks, f"{remark} of the {nominal}"),
    )


def common_share(given: object) -> Fraction | None:
    """The share for every row, or None if `given` names a column."""
    if isinstance(given, str) and not is_numeric(given):
        return None
    name = option("deviation_share")
    share = non_negative(without_plus_minus(given) if isinstance(given, str) else given, name)
    if share > 1 and not is_percentage(given):
        raise InputError(f"{name}: {quoted(given)} would be {short_text(100 * share)}%; write it with a % sign")
    return share


def drop_plus_minus(body: Body) -> None:
    """A deviation is often written ±5."""
    for field in _deviations(body):
        text = joined_text(body.cells[field])
        if "±" in text or "+/" in text:
            body.put(field, [without_plus_minus(cell) if isinstance(cell, str) else cell for cell in body.cells[field]])


def check_percentages(body: Body, *, in_shares: bool) -> None:
    """`in_shares` says that the user has called the table's own deviations shares."""
    deviations = _deviations(body)
    for field in body.figures:
        if field not in deviations:
            _doubt_lost_percent(body, field)
    for field, nominal in deviations.items():
        if in_shares and field.name == body.layout.deviation:
            _scale_shares(body, field)
        elif nominal is None or not (
            says_percent(body.header(nominal)) or _first_percentage(body, nominal) is not None
        ):
            _check_amounts(body, field)


def _doubt_lost_percent(body: Body, field: Field) -> None:
    """A bare 30 among percentages has more likely lost its sign than that it means 3000%."""
    if _first_percentage(body, field) is None:
        return
    sizes = np.abs(body.numbers[field].doubles)
    is_bare = ~np.array(list(map(in_percent, body.cells[field])))
    if (is_odd := is_bare & (sizes > max(1, 10 * sizes[~is_bare].max()))).any():
        number = body.numbers[field][int(np.argmax(is_odd))]
        reason = f"{short_text(number)} stands among percentages, and is read as {short_text(100 * number)}%"
        body.doubt(body.rows[is_odd], f"{reason}. Write it with a % sign", field)


def _check_amounts(body: Body, field: Field) -> None:
    """A deviation of 20% beside a weight of 50 more likely means 10 than 0.2, so it must be said which."""
    if field.name == body.layout.deviation:
        name = without_option(body.header(field), body.options)
        advice = f"If it is a share of that number, give {option('deviation_share', name)}"
    else:
        advice = "If it is a share of that number, give it as the constraint's deviation_share"
    rule = "but a deviation is an amount, in the unit of the number that deviates"
    if (index := _first_percentage(body, field)) is not None:
        cell = label_text(body.cells[field][index])
        raise CellError(field.key, index, f"{quoted(cell)} is a percentage, {rule}. {advice}")
    if says_percent(body.header(field)):
        body.doubt(body.rows[:1], f"the header speaks of percent, {rule}. {advice}", field)


def _scale_shares(body: Body, field: Field) -> None:
    """Under a header that says percent, a bare 20 is 20%. Elsewhere a bare number is the share itself."""
    if PercentSigned in body.kinds[field]:
        scales = [0.01 if isinstance(cell, PercentSigned) else 1.0 for cell in body.cells[field]]
        body.numbers[field] = body.numbers[field].times(Column(np.array(scales)))
    shares = body.numbers[field]
    is_bare = ~np.array(list(map(in_percent, body.cells[field]))) & (shares.doubles != 0)
    if not says_percent(body.header(field)):
        for index in np.flatnonzero(is_bare & (shares.doubles > 1))[:1].tolist():
            reason = f"as a share, {short_text(shares[index])} would be {short_text(100 * shares[index])}%"
            raise CellError(field.key, index, f"{reason}. Put a % sign in the cells or in the header")
    elif is_bare.any():
        body.numbers[field] = shares.times(Column(np.where(is_bare, 0.01, 1.0)))
        if (shares.doubles[is_bare] < 1).all():
            index = int(np.argmax(is_bare))
            figure = short_text(shares[index])
            reason = f"{figure} is read as {figure}%. If it is the share itself, take the percent out of the header"
            body.doubt(body.rows[[index]], f"{reason}; otherwise put a % sign in the cells", field)


def _deviations(body: Body) -> dict[Field, Field | None]:
    """Each column of deviations, with the column that deviates."""
    layout = body.layout
    nominals: dict[str, tuple[str, ...]] = dict.fromkeys(layout.deviating[:1], layout.deviating[1:])
    nominals |= {FURTHER_NUMBER + name: (FURTHER_NUMBER + of, of) for name, of in layout.further_deviations.items()}
    pairs = {}
    for field in body.figures:
        if field.name in nominals:
            own = [other for other in body.figures if not field.option or other.option in ("", field.option)]
            pairs[field] = next((other for other in own if other.name in nominals[field.name]), None)
    return pairs


def _first_percentage(body: Body, field: Field) -> int | None:
    cells = body.cells[field]
    if not body.kinds[field] & {Percentage, PercentSigned} and not is_percentage(joined_text(cells)):
        return None
    return next((index for index, cell in enumerate(cells) if in_percent(cell)), None)
