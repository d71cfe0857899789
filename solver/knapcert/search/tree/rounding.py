"""A system in doubles. docs/numerics.md derives the error bounds that rest on `size` and `rounding`."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from knapcert.kernels.tree.bundles import EPSILON, Doubles, Entries, Rows
from knapcert.model.column import Indices
from knapcert.search.tree.wholes import Wholes

if TYPE_CHECKING:
    from knapcert.search.tree.system import System

# The walk may branch on the total of a certain row whose terms have at most so many bits.
_COARSE_BITS = 8
_EXACT_BITS = 52


class Rounded(NamedTuple):
    entries: Entries
    rows: Rows
    # Each row was divided by 2 to this power.
    exponents: Indices
    value_offset: int

    def target(self, target: float) -> float:
        """A floor on the value. One that any selection would reach is no target, and becomes minus infinity."""
        return _floor(target, self.value_offset, int(self.exponents[0]), float(self.rows.size[0]))

    def value_at_most(self, scaled: Fraction) -> int:
        return math.floor(scaled * (1 << int(self.exponents[0]))) + self.value_offset


def rounded(system: System) -> Rounded:
    rows, risks, groups = system.rows, system.risks, system.group_count
    bits = np.zeros(system.row_count, np.int64)
    np.maximum.at(bits, system.entry_rows, _bit_lengths(system.terms))
    # The rows of one risk have the same terms, and so get the same exponent.
    exponents = np.maximum(bits, _bit_lengths(risks.thresholds[risks.starts[1:] - 1])[rows.risk])
    risk_exponents = _bit_lengths(risks.thresholds[risks.starts[1:] - 1])
    np.maximum.at(risk_exponents, rows.risk, exponents)
    terms = _divided(system.terms, exponents[system.entry_rows])
    thresholds = _divided(risks.thresholds, np.repeat(risk_exponents, np.diff(risks.starts)))

    # No more picks than there are groups can deviate, and a lower Γ only weakens a bound.
    gamma = np.array([float(min(gamma, Fraction(groups + 1))) for gamma in risks.gamma])[rows.risk]
    is_whole = np.array([gamma.denominator == 1 for gamma in risks.gamma])[rows.risk]
    counts = np.minimum(np.bincount(system.entry_rows, minlength=system.row_count), groups)
    total = np.minimum(np.bincount(system.entry_rows, np.abs(terms), system.row_count), counts)
    size = 2 * (total + (2 * counts + gamma) * thresholds[risks.starts[1:] - 1][rows.risk]) + 1
    is_exact = is_whole & (np.frexp(size)[1] + exponents <= _EXACT_BITS)

    scales = list(zip(rows.offset.tolist(), exponents.tolist(), size.tolist(), strict=True))
    floors = [_floor(floor, *scale) for floor, scale in zip(rows.floor.tolist(), scales, strict=True)]
    ceilings = [
        -_floor(-ceiling, -offset, exponent, most)
        for ceiling, (offset, exponent, most) in zip(rows.ceiling.tolist(), scales, strict=True)
    ]
    is_coarse = (rows.sign == 0) & (rows.is_label | (exponents <= _COARSE_BITS))
    return Rounded(
        Entries(system.owners, system.starts.astype(np.uint64), system.entry_rows, terms, system.slots, thresholds),
        Rows(
            floor=np.array(floors),
            ceiling=np.array(ceilings),
            risk=rows.risk.astype(np.uint32),
            sign=rows.sign.astype(np.float64),
            gamma=gamma,
            size=size,
            rounding=np.where(is_exact, 0.0, 4 * EPSILON * (counts + 16) * size),
            unit=np.where(is_coarse, np.ldexp(1.0, -exponents.astype(np.int32)), 0.0),
            is_label=rows.is_label,
        ),
        exponents,
        int(rows.offset[0]),
    )


def _floor(floor: float, offset: int, exponent: int, size: float) -> float:
    """The floor on a scaled total. Beyond the size of any total it is lowered, which only weakens a bound."""
    if floor == -math.inf:
        return floor
    excess, reach = int(floor) - offset, math.ceil(size) << exponent
    if excess <= -reach:
        return -math.inf
    scaled: float = min(excess, reach) / 2**exponent
    return scaled


def _bit_lengths(wholes: Wholes) -> Indices:
    """At least the bits of each number's size."""
    if wholes.dtype == object:
        return np.fromiter(map(int.bit_length, map(int, wholes)), np.int64, len(wholes))
    return np.frexp(wholes.astype(np.float64))[1].astype(np.int64)


def _divided(wholes: Wholes, exponents: Indices) -> Doubles:
    """The nearest double of each number divided by 2 to its exponent."""
    if exponents.max(initial=0) < 1000:
        return np.ldexp(wholes.astype(np.float64), -exponents.astype(np.int32))
    return np.array([int(whole) / 2**exponent for whole, exponent in zip(wholes, exponents.tolist(), strict=True)])
