"""Deviations that are given as a share of what deviates."""

from fractions import Fraction

import numpy as np

from knapcert.files.tables.body import Body
from knapcert.files.tables.cells.kinds import in_percent, is_numeric, without_plus_minus
from knapcert.files.tables.cells.labels import label_text
from knapcert.files.tables.cells.numerals import joined_text
from knapcert.files.tables.grids.grid import Percentage
from knapcert.files.tables.grids.layout import FURTHER_NUMBER, Field, says_percent
from knapcert.model.column import Column
from knapcert.model.numbers import exact_text, non_negative, short_text
from knapcert.model.written import is_percentage
from knapcert.support.errors import CellError, InputError
from knapcert.support.options import option
from knapcert.support.text import quoted


def common_share(given: object) -> Fraction | None:
    """The share for every row, or None if `given` names a column."""
    if (isinstance(given, str) and not is_numeric(given) and any(map(str.isalpha, given))) or given == "%":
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


def check_amounts(body: Body, *, as_shares: bool) -> None:
    """A deviation of 20% beside a weight of 50 more likely means 10 than 0.2, so it must be said which."""
    for field, nominal in _deviations(body).items():
        is_own = field.name == body.layout.deviation
        if (is_own and as_shares) or nominal is None:
            continue
        if _first_percentage(body, nominal) is not None or says_percent(body.header(nominal)):
            continue
        column = _stem(body, field)
        advice = f"If it is a share of {quoted(body.header(nominal))}, give {option('deviation_share', column)}"
        advice = advice if is_own else "If it is a share, give it as the constraint's deviation_share"
        if (index := _first_percentage(body, field)) is not None:
            reason = "is a percentage, but a deviation is an amount, in the unit of the number that deviates"
            raise CellError(field.key, index, f"{quoted(label_text(body.cells[field][index]))} {reason}. {advice}")
        if says_percent(body.header(field)):
            body.doubt(body.rows[:1], f"the header speaks of percent, but this is read as an amount. {advice}", field)


def scale_shares(body: Body) -> None:
    """Under a header that says percent, a bare 20 is 20%. Elsewhere a bare number is the share itself."""
    for field in body.figures:
        if field.name != body.layout.deviation:
            continue
        shares = body.numbers[field]
        is_bare = ~np.array(list(map(in_percent, body.cells[field]))) & (shares.doubles != 0)
        large = np.flatnonzero(is_bare & (shares.doubles > 1))
        if not says_percent(body.header(field)):
            if len(large):
                figure = shares[large[0]]
                reason = f"as a share, {short_text(figure)} would be {short_text(100 * figure)}%"
                raise CellError(field.key, int(large[0]), f"{reason}. Put a % sign in the cells or in the header")
        elif is_bare.any():
            body.numbers[field] = shares.times(Column(np.where(is_bare, 0.01, 1.0)))
            body.remarks.append(f"{quoted(body.header(field))} in percent")
            if not (shares.doubles[is_bare] >= 1).any():
                index = int(np.argmax(is_bare))
                figure = short_text(shares[index])
                reason = f"{figure} is read as {figure}%. If it is the share itself, take the percent out of the header"
                body.doubt(body.rows[[index]], f"{reason}; otherwise put a % sign in the cells", field)


def same_share(share: Fraction, count: int) -> Column:
    return Column.from_spellings([exact_text(share)]).take(np.zeros(count, dtype=np.int64))


def _deviations(body: Body) -> dict[Field, Field | None]:
    """Each column of deviations, with the column that deviates."""
    layout = body.layout
    nominals = {FURTHER_NUMBER + name: (FURTHER_NUMBER + of, of) for name, of in layout.further_deviations.items()}
    if layout.deviating:
        nominals[layout.deviating[0]] = layout.deviating[1:]  # type: ignore[assignment]
    return {
        field: next(
            (
                other
                for other in body.figures
                if other.name in nominals[field.name] and (not field.option or other.option in ("", field.option))
            ),
            None,
        )
        for field in body.figures
        if field.name in nominals
    }


def _first_percentage(body: Body, field: Field) -> int | None:
    cells = body.cells[field]
    if Percentage not in body.kinds[field] and not is_percentage(joined_text(cells)):
        return None
    return next((index for index, cell in enumerate(cells) if in_percent(cell)), None)


def _stem(body: Body, field: Field) -> str:
    """The name by which the user would give this column, or all of its kind in a wide table."""
    header = body.header(field)
    return header.replace(field.option, "").strip(" _-.()") if field.option else header
