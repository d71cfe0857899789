"""Where exact integers live: in 256 or 512 machine bits, which kernels can compile for, or else in Python integers."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from knapcert.kernels.arithmetic import Numbers
from knapcert.kernels.compiling import Function, uncompiled


@dataclass(frozen=True, eq=False)
class Width:
    # None for Python integers, on which the kernels always run uncompiled.
    bits: int | None
    dtype: np.dtype[np.generic]

    def run(self, kernel: Function) -> Function:
        return kernel if self.bits else uncompiled(kernel)

    def empty(self, count: int) -> Numbers:
        return np.empty(count, self.dtype)

    def zeros(self, count: int) -> Numbers:
        return np.zeros(count, self.dtype)

    def pack(self, integers: Sequence[int]) -> Numbers:
        if self.bits is None:
            return np.array(integers, dtype=object)
        size = self.bits // 8
        packed = bytearray().join([integer.to_bytes(size, "little", signed=True) for integer in integers])
        return np.frombuffer(packed, self.dtype)

    def unpack(self, array: Numbers) -> list[int]:
        if self.bits is None:
            return list(array)
        size, packed = self.bits // 8, array.tobytes()
        return [int.from_bytes(packed[at : at + size], "little", signed=True) for at in range(0, len(packed), size)]

    def item(self, array: Numbers, index: int) -> int:
        return self.unpack(array[index : index + 1])[0]


# HALF only stores the states of a NARROW core search, which are most of its memory.
HALF, NARROW, BROAD = (Width(bits, np.dtype([("limbs", "<u8", bits // 64)])) for bits in (128, 256, 512))
UNBOUNDED = Width(None, np.dtype(object))


def width_for(largest: int) -> Width:
    """The fastest width that holds every integer of size up to `largest`."""
    for width in (NARROW, BROAD):
        if width.bits and largest.bit_length() < width.bits:
            return width
    return UNBOUNDED
