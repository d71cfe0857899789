"""The text of an MPS or LP file, made safe for HiGHS to read.

HiGHS reads numbers into doubles, drops tiny ones, and passes over some faults in silence. So each number that a
double would change is swapped for a stand-in, to be swapped back afterwards, and those faults are refused here.
"""

import re
from collections import Counter
from decimal import Decimal

from knapcert.model.numbers import spell
from knapcert.support.errors import InputError
from knapcert.support.text import quoted

# Numbers that stay as they are lie between these. Stand-ins are whole numbers from the larger one up.
_SMALLEST_KEPT = 1e-8
_FIRST_STAND_IN = 10**14

_SECTIONS = {"ROWS", "COLUMNS", "RHS", "RANGES", "BOUNDS", "ENDATA"}
_BOUNDS_WITH_NUMBER = {"UP", "LO", "FX", "LI", "UI", "SC"}
# HiGHS takes an MPS line that starts with one of these names for a section, and refuses an LP name such as x[1].
# Such names are disguised with code points that Unicode keeps for a program's inner use.
_KEYWORDS = {"NAME", "OBJSENSE", "QSECTION", "QCMATRIX", "CSECTION"}
_DISGUISE = "\ufdd0"
_HIDE_BRACKETS = str.maketrans("[]", "\ufdd1\ufdd2")
_REVEAL = str.maketrans("\ufdd1\ufdd2", "[]", _DISGUISE)
# PuLP states the sense in a comment alone.
_SENSE_COMMENT = re.compile(r"\*SENSE:(Maximize|Minimize)\s*")

_LP_COMMENT = re.compile(r"\\.*")
_LP_NAME = r"[^\s0-9.+\-<>=:*^\[\]][^\s+\-<>=:*^]*+"
_LP_TOKEN = re.compile(
    rf"[^\s:<>=+\-]++[ \t]*+:|(?P<name>{_LP_NAME})|(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)"
)
_LP_FACTOR = re.compile(rf"[\s*]*+{_LP_NAME}")
_LP_OBJECTIVE = re.compile(r"\s*\S+(.*?)(?<!\S)(?:subject\s+to|such\s+that|st|s\.t\.|st\.)(?![^\s:])", re.I | re.S)


class Numbers:
    """The numbers of one file, by the double that HiGHS will hold for each."""

    def __init__(self) -> None:
        self._sizes = {0.0: "0", 1.0: "1"}
        self._written: dict[str, str] = {}

    def write(self, text: str) -> str:
        """What to give HiGHS in place of `text`."""
        if text not in self._written:
            spelling = spell(text)
            if "/" in text:
                raise InputError(f"{quoted(text)} is not a decimal number")
            size = spelling.lstrip("-")
            double, value = float(size), Decimal(size)
            if value and not (_SMALLEST_KEPT < double < _FIRST_STAND_IN and Decimal(repr(double)) == value):
                double = float(_FIRST_STAND_IN + len(self._sizes))
            self._sizes.setdefault(double, size)
            self._written[text] = spelling.removesuffix(size) + repr(double)
        return self._written[text]

    def read(self, double: float) -> str | None:
        """The number that HiGHS holds as `double`, or None if HiGHS has worked that out itself."""
        size = self._sizes.get(abs(double))
        return f"-{size}" if size is not None and double < 0 else size


def revealed(text: str) -> str:
    """Text from HiGHS, with the names as the user's file has them."""
    return text if text.isascii() else text.translate(_REVEAL)


def prepare_mps(lines: list[str], numbers: Numbers) -> str:
    """The file for HiGHS. Raises `InputError`, starting with the line, for what HiGHS would misread."""
    section, sense, prepared = "", "MIN", []
    for number, line in enumerate(lines, start=1):
        fields = line.split()
        try:
            if match := _SENSE_COMMENT.fullmatch(line):
                sense = match[1][:3].upper()
            elif not fields or line.startswith("*") or section == "ENDATA":
                continue
            elif len(fields) == 1 and fields[0].upper() in _SECTIONS:
                section = fields[0].upper()
                prepared.append(section)
            elif fields[0].upper() == "NAME" and not section:
                continue
            elif fields[0].upper() == "OBJSENSE" and len(fields) <= 2:
                section, sense = ("", _sense(fields[1:])) if fields[1:] else ("OBJSENSE", sense)
            elif section == "OBJSENSE":
                section, sense = "", _sense(fields)
            else:
                prepared.append(" " + " ".join(_data_fields(section, fields, numbers)))
        except InputError as error:
            raise InputError(f"line {number}: {error}") from None
    if section != "ENDATA":
        raise InputError(f"line {len(lines)}: the file ends before ENDATA, so it may be cut off")
    return "\n".join(["NAME", "OBJSENSE", f" {sense}", *prepared, ""])


def _sense(fields: list[str]) -> str:
    word = " ".join(fields).upper()
    if not re.fullmatch(r"(MAX|MIN)(IMI[SZ]E)?", word):
        raise InputError(f"{quoted(' '.join(fields))} is neither MAX nor MIN")
    return word[:3]


def _data_fields(section: str, fields: list[str], numbers: Numbers) -> list[str]:
    count = len(fields)
    places: range | list[int]
    if section == "ROWS" and count == 2:
        places = []
    elif section == "COLUMNS" and count in (3, 5):
        places = [] if fields[1] == "'MARKER'" else range(2, count, 2)
    elif section in ("RHS", "RANGES") and 2 <= count <= 5:
        places = range(count - 1, 0, -2)
    elif section == "BOUNDS" and 2 <= count <= 4:
        has_number = fields[0] in _BOUNDS_WITH_NUMBER and not fields[-1].lstrip("+-").lower().startswith("inf")
        places = [count - 1] if has_number else []
    elif count == 1 or section not in _SECTIONS:
        raise InputError(f"{quoted(fields[0])} does not start a section of a linear model")
    else:
        raise InputError(f"{quoted(' '.join(fields))} has the wrong number of fields; a name cannot hold a space")
    for place in places:
        # Fortran writes the exponent with a D.
        fields[place] = numbers.write(re.sub(r"(?<=[0-9.])[dD](?=[0-9+-])", "e", fields[place]))
    return [field + _DISGUISE if field.upper() in _KEYWORDS else field for field in fields]


def prepare_lp(lines: list[str], numbers: Numbers) -> str:
    """The file for HiGHS, with the same line numbers."""

    def swap(token: re.Match[str]) -> str:
        if token["number"] is None:
            return token[0].translate(_HIDE_BRACKETS) if "[" in token[0] else token[0]
        written = numbers.write(token[0])
        return token[0] if float(written) < _FIRST_STAND_IN else f"{written} "

    prepared = []
    for number, line in enumerate(lines, start=1):
        try:
            prepared.append(_LP_TOKEN.sub(swap, _LP_COMMENT.sub("", line)))
        except InputError as error:
            raise InputError(f"line {number}: {error}") from None
    text = "\n".join([*prepared, ""])
    _refuse_sums(text)
    return text


def _refuse_sums(text: str) -> None:
    """HiGHS adds up like terms in doubles, and in the objective it does not say so."""
    objective = match[1] if (match := _LP_OBJECTIVE.match(text)) else ""
    if "[" in objective:
        raise InputError("the objective is quadratic; it must be linear")
    terms: Counter[str] = Counter()
    for token in _LP_TOKEN.finditer(objective):
        if token["name"]:
            terms[token[0]] += 1
        elif token["number"] and not _LP_FACTOR.match(objective, token.end()):
            terms[""] += 1
    for name, count in terms.items():
        if count > 1:
            kind = f"terms in {quoted(revealed(name))}" if name else "constants"
            raise InputError(f"the objective has {count} {kind}; write one linear term in their place")
