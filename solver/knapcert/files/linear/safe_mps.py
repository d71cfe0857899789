"""An MPS file, made safe for HiGHS to read."""

import re
from dataclasses import dataclass, field
from fractions import Fraction

from knapcert.files.linear.safe_text import DISGUISE, Numbers, Prepared, revealed
from knapcert.support.errors import InputError
from knapcert.support.text import quoted

_SECTIONS = {"ROWS", "COLUMNS", "RHS", "RANGES", "BOUNDS", "ENDATA"}
_BOUNDS_WITH_NUMBER = {"UP", "LO", "FX", "LI", "UI", "SC"}
_KEYWORDS = {"NAME", "OBJSENSE", "QSECTION", "QCMATRIX", "CSECTION"}
# PuLP states the sense in a comment alone.
_SENSE_COMMENT = re.compile(r"\*SENSE:(Maximize|Minimize)\s*")


@dataclass
class _Rows:
    """The kinds of row that HiGHS must not see as they are."""

    # The first is the objective. The others limit nothing, but HiGHS 1.16.0 adds their right-hand sides to it.
    free: list[str] = field(default_factory=list)
    # HiGHS would add a range to its right-hand side in doubles.
    ranges: dict[str, Fraction] = field(default_factory=dict)

    def lines_for(self, section: str, fields: list[str], numbers: Numbers) -> list[list[str]]:
        """What HiGHS gets in place of a line of data."""
        if section == "ROWS" and fields[0].upper() == "N":
            self.free.append(fields[1])
        if section not in ("RHS", "RANGES"):
            return [fields]
        # The name of the set may be left out.
        start = len(fields) % 2
        entries = list(zip(fields[start::2], fields[start + 1 :: 2], strict=True))
        if section == "RHS":
            return [[*fields[:start], row, number] for row, number in entries if row not in self.free[1:]]
        for row, number in entries:
            if revealed(row) in self.ranges:
                raise InputError(f"the row {quoted(revealed(row))} has two ranges")
            if row not in self.free:
                self.ranges[revealed(row)] = numbers.exact(number)
        return []


def prepare_mps(lines: list[str], numbers: Numbers) -> Prepared:
    """Raises `InputError`, starting with the line, for what HiGHS would misread."""
    section, sense, prepared, rows = "", "", [], _Rows()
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
                kept = rows.lines_for(section, _data_fields(section, fields, numbers), numbers)
                prepared += [" " + " ".join(words) for words in kept]
        except InputError as error:
            raise InputError(f"line {number}: {error}") from None
    if section != "ENDATA":
        raise InputError(f"line {len(lines)}: the file ends before ENDATA, so it may be cut off")
    text = "\n".join(["NAME", "OBJSENSE", f" {sense or 'MIN'}", *prepared, ""])
    return Prepared(text=text, states_sense=bool(sense), ranges=rows.ranges)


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
    return [word + DISGUISE if word.upper() in _KEYWORDS else word for word in fields]
