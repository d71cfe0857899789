"""Columns as whole multiples of one unit, so that many exact sums and comparisons are cheap."""

import math
from decimal import Decimal

import numpy as np
from numpy.typing import NDArray

from knapcert.model.column import Column
from knapcert.model.numbers import from_spelling

# Python's integers, which never overflow.
Wholes = NDArray[np.object_]


def as_wholes(*columns: Column) -> tuple[int, list[Wholes]]:
    """A common denominator, and each column times it."""
    ratios = [[_ratio(text) for text in column.texts()] for column in columns]
    scale = math.lcm(*{denominator for column in ratios for _, denominator in column})
    scaled = [[numerator * (scale // denominator) for numerator, denominator in column] for column in ratios]
    return scale, [np.array(column, dtype=object) for column in scaled]


def _ratio(text: str) -> tuple[int, int]:
    return (from_spelling(text) if "/" in text else Decimal(text)).as_integer_ratio()
