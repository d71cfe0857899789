"""From decimal text to wide integers."""

import numpy as np
from numpy.typing import NDArray

from knapcert.kernels.arithmetic import Numbers, numbers, unsigned
from knapcert.kernels.compiling import kernel
from knapcert.kernels.layout import NO_ROW, Rows
from knapcert.model.column import Doubles, Indices

_COMMA, _MINUS, _POINT, _ZERO, _NINE = b",-.09"
_FULL_CHUNK = 10**18


@kernel
def parse(text: NDArray[np.uint8], mantissas: Numbers, exponents: Indices) -> None:
    """Split each comma-terminated decimal into mantissa * 10^exponent. A mantissa that is too long wraps around."""
    mantissa = numbers(mantissas)
    place = 0
    for row in range(len(exponents)):
        sign = -1 if text[place] == _MINUS else 1
        place += int(sign < 0)
        # Digits gather in a 64-bit chunk, which joins the wide number when it is full.
        head, chunk, chunk_scale = 0, 0, 1
        any_digit, point = 0, -1
        while _POINT <= text[place] <= _NINE:
            if text[place] == _POINT:
                point = place
            else:
                if chunk_scale == _FULL_CHUNK:
                    mantissa[row] = (mantissa[row] * _FULL_CHUNK if head else 0) + chunk
                    head, chunk, chunk_scale = 1, 0, 1
                chunk = 10 * chunk + (text[place] - _ZERO)
                chunk_scale *= 10
                any_digit |= chunk
            place += 1
        exponent = point + 1 - place if point >= 0 else 0
        while chunk_scale > 1 and chunk % 10 == 0:
            chunk, chunk_scale, exponent = chunk // 10, chunk_scale // 10, exponent + 1
        mantissa[row] = mantissa[row] * (sign * chunk_scale) + sign * chunk if head else sign * chunk

        written, written_sign = 0, 1
        while text[place] != _COMMA:
            if text[place] == _MINUS:
                written_sign = -1
            elif _ZERO <= text[place] <= _NINE:
                written = 10 * written + (text[place] - _ZERO)
            place += 1
        place += 1
        exponents[row] = exponent + written_sign * written if any_digit else 0


@kernel
def rescale(mantissas: Numbers, shifts: Indices, factors: Numbers, rows: Rows, scaled: Numbers) -> None:
    """scaled[option] = mantissas[row] * factors[shifts[row]], for the row of each option."""
    mantissa, factor, result = numbers(mantissas), numbers(factors), numbers(scaled)
    for option in range(len(rows)):
        row = rows[option]
        result[option] = 0 if row == NO_ROW else mantissa[row] * factor[shifts[row]]


@kernel
def rescale_whole(rows: Rows, whole: Doubles, factors: Numbers, scaled: Numbers) -> None:
    """scaled[option] = whole[row] * factors[0], for doubles that are whole numbers."""
    factor, result = numbers(factors)[0], numbers(scaled)
    for option in range(len(rows)):
        row = rows[option]
        result[option] = 0 if row == NO_ROW else factor * int(whole[unsigned(row)])
