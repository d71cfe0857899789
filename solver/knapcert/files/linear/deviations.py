"""The companion file of a model: a line `Gamma:NUMBER`, then lines `VARIABLE:DEVIATION`."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from fractions import Fraction

from knapcert.files.decoding import decode
from knapcert.files.sources import Source, load
from knapcert.model.numbers import from_spelling, spell
from knapcert.support.errors import InputError
from knapcert.support.text import quoted


@dataclass(frozen=True)
class Deviations:
    gamma: Fraction | None
    # Each in the certificate's grammar. A variable that is absent does not deviate.
    of_variable: Mapping[str, str]


def read_deviations(source: Source, variables: Collection[str], encoding: str | None) -> Deviations:
    loaded = load(source)
    gamma = None
    found: dict[str, str] = {}
    for number, line in enumerate(re.split(r"\r\n?|\n", decode(loaded, encoding)), start=1):
        if not line.strip() or (line.lstrip().startswith("#") and ":" not in line):
            continue
        # A variable's name may hold colons, and a number cannot.
        name, colon, text = (part.strip() for part in line.rpartition(":"))
        try:
            if not colon:
                raise InputError(f"{quoted(line)} is not of the form NAME:NUMBER")
            if from_spelling(amount := spell(text)) < 0:
                raise InputError(f"{quoted(text)} is negative; it must be 0 or more")
            if gamma is None and name.lower() == "gamma" and (not found or name not in variables):
                gamma = from_spelling(amount)
            elif name in found or (name.lower() == "gamma" and name not in variables):
                raise InputError(f"{quoted(name)} is listed twice")
            elif name not in variables:
                raise InputError(f"the model has no variable {quoted(name)}")
            else:
                found[name] = amount
        except InputError as error:
            raise InputError(f"{loaded.name}, line {number}: {error}") from None
    if gamma is None and not found:
        raise InputError(f"{loaded.name}: the file is empty; it must start with a line such as Gamma:10")
    return Deviations(gamma, found)
