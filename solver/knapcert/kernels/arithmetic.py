"""The operations that differ between doubles, wide integers and Python integers.

These are their plain Python forms. `wide` has the compiled ones, which give the same results to the last bit.
"""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from knapcert.kernels.compiling import helper

# Doubles, records of limbs, or Python integers. A kernel reads and writes one through `numbers`.
Numbers = NDArray[Any]
Ranks = NDArray[np.uint32]

# In hot loops an unsigned index spares Numba its test for a negative one.
unsigned: Callable[[Any], Any] = np.uint32

_WIDEST_BITS = 512
_LIMB = 2**64 - 1


class _WideArray(np.ndarray):
    """Records of limbs whose entries are Python integers. One that is too long wraps around as it is stored."""

    @cached_property
    def _bytes(self) -> memoryview:
        return self.view(np.uint8, np.ndarray).data

    def __getitem__(self, index: Any) -> Any:
        if type(index) is slice:
            return super().__getitem__(index)
        size = self.itemsize
        start = int(index) * size
        entry = self._bytes[start : start + size or None]
        if not entry:
            raise IndexError(index)
        return int.from_bytes(entry, "little", signed=True)

    def __setitem__(self, index: Any, number: Any) -> None:
        size = self.itemsize
        if type(index) is slice:
            is_array = isinstance(number, np.ndarray)
            super().__setitem__(index, number if is_array else np.frombuffer(_limbs(number, size), self.dtype))
        else:
            start = int(index) * size
            self._bytes[start : start + size or None] = _limbs(number, size)


def _limbs(number: Any, size: int) -> bytes:
    try:
        return int(number).to_bytes(size, "little", signed=True)
    except OverflowError:
        return (int(number) % (1 << 8 * size)).to_bytes(size, "little")


def numbers(array: Numbers) -> Numbers:
    """`array`, with entries that support arithmetic."""
    return array.view(_WideArray) if array.dtype.kind == "V" else array


def summable(number: Any, scale: float) -> Any:
    """`number` in a form whose sums are exact: a double becomes a whole count of 1 / `scale`."""
    return int(number * scale) if isinstance(number, float) else number


def only_if(condition: Any, number: Any) -> Any:
    """The wide integer `number`, or else 0. Compiled, it has no branch to mispredict."""
    return number if condition else 0


def rough_ratio(numerator: Any, denominator: Any) -> float:
    """|numerator / denominator| of two integers, good enough to order work by."""
    if max(numerator.bit_length(), denominator.bit_length()) <= _WIDEST_BITS:
        return float(np.float64(_rough_magnitude(numerator)) / _rough_magnitude(denominator))
    try:
        return float(abs(numerator / denominator))
    except (OverflowError, ZeroDivisionError):
        return math.inf


def _rough_magnitude(number: int) -> float:
    """Rounds limb by limb, as compiled code does."""
    size, total = abs(number), 0.0
    for shift in range(0, size.bit_length(), 64):
        total += float(size >> shift & _LIMB) * 2.0**shift
    return total


@helper
def larger(one: Any, other: Any) -> Any:
    return one if one > other else other


@helper
def smaller(one: Any, other: Any) -> Any:
    return one if one < other else other
