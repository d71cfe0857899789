"""An MPS or LP file as HiGHS reads it, with the numbers as the file spells them."""

import math
import re
import tempfile
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any

import highspy

from knapcert.files.decoding import decode
from knapcert.files.linear.safe_text import Numbers, prepare_lp, prepare_mps, revealed
from knapcert.files.linear.suffixes import ModelFormat
from knapcert.files.sources import Loaded
from knapcert.model.numbers import from_spelling
from knapcert.support.errors import InputError
from knapcert.support.text import printable, quoted

_LONGEST_COMPLAINT = 300


@dataclass(frozen=True, kw_only=True)
class Variable:
    name: str
    cost: str
    # A bound is exact if it is 0 or 1, and no other number reads as 0 or 1.
    lower: float
    upper: float
    kind: str


@dataclass(frozen=True, kw_only=True)
class Row:
    name: str
    # None where there is no bound.
    lower: Fraction | None
    upper: Fraction | None
    # The coefficients that are not 0, by the variable's place in the model.
    terms: dict[int, str]


@dataclass(frozen=True, kw_only=True)
class LinearModel:
    minimize: bool
    constant: str
    variables: list[Variable]
    rows: list[Row]


def read_linear_model(loaded: Loaded, file_format: ModelFormat, encoding: str | None) -> LinearModel:
    lines = re.split(r"\r\n?|\n", decode(loaded, encoding))
    numbers = Numbers()
    try:
        text = prepare_mps(lines, numbers) if file_format == "mps" else prepare_lp(lines, numbers)
        return _exact_model(_read_with_highs(text, file_format), numbers)
    except InputError as error:
        raise InputError(f"{loaded.name}{',' if str(error).startswith('line ') else ':'} {error}") from None


def _read_with_highs(text: str, file_format: ModelFormat) -> Any:
    highs = highspy.Highs()
    highs.setOptionValue("log_to_console", False)
    with tempfile.TemporaryDirectory() as folder:
        path, log = Path(folder, f"model.{file_format}"), Path(folder, "log")
        path.write_text(text, encoding="utf-8", errors="replace")
        highs.setOptionValue("log_file", str(log))
        status = highs.readModel(str(path))
        highs.setOptionValue("log_file", "")
        logged = log.read_text(encoding="utf-8", errors="replace")
    # A warning means that HiGHS has ignored or merged something, so that its model is not the file's.
    if complaint := re.search(r"^(?:ERROR|WARNING): *(.*)(?:\n *--> .*:([0-9]+):[0-9]+$)?", logged, re.MULTILINE):
        place = f"line {complaint[2]}: " if complaint[2] else ""
        reason = printable(revealed(complaint[1]).replace(str(path), "the file").removesuffix(": ignored"))
        raise InputError(f"{place}HiGHS cannot take the model as written: {reason[:_LONGEST_COMPLAINT]}")
    if status != highspy.HighsStatus.kOk or not highs.getNumCol():
        raise InputError(f"HiGHS finds no {file_format.upper()} model with variables in the file")
    return highs.getLp()


def _exact_model(model: Any, numbers: Numbers) -> LinearModel:
    def spelling(double: float, place: str) -> str:
        text = numbers.read(double)
        if text is None:
            raise InputError(f"{place} is a sum or a range, or is not finite; write it as one number")
        return text

    def bound(double: float, name: str) -> Fraction | None:
        return None if math.isinf(double) else from_spelling(spelling(double, f"a bound of the row {quoted(name)}"))

    rows = [
        Row(name=name, lower=bound(lower, name), upper=bound(upper, name), terms={})
        for name, lower, upper in zip(map(revealed, model.row_names_), model.row_lower_, model.row_upper_, strict=True)
    ]
    kinds = [kind.name for kind in model.integrality_] or ["kContinuous"] * model.num_col_
    names = map(revealed, model.col_names_)
    columns = zip(names, model.col_cost_, model.col_lower_, model.col_upper_, kinds, strict=True)
    starts, places, doubles = model.a_matrix_.start_, model.a_matrix_.index_, model.a_matrix_.value_
    variables = []
    for column, (name, cost, lower, upper, kind) in enumerate(columns):
        place = f"a coefficient of the variable {quoted(name)}"
        variables.append(Variable(name=name, cost=spelling(cost, place), lower=lower, upper=upper, kind=kind))
        for entry in range(starts[column], starts[column + 1]):
            if doubles[entry]:
                rows[places[entry]].terms[column] = spelling(doubles[entry], place)
    return LinearModel(
        minimize=model.sense_ == highspy.ObjSense.kMinimize,
        constant=spelling(model.offset_, "the constant of the objective"),
        variables=variables,
        rows=rows,
    )
