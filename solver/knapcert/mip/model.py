"""What the search works on: groups of options, and rows over them, all in exact whole numbers."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from knapcert.kernels.arrays import Doubles, Flags, Places
from knapcert.kernels.mip import components
from knapcert.kernels.mip.records import EPSILON, ScaledColumns, ScaledRows
from knapcert.model.column import Indices
from knapcert.model.integers import ExactIntegers, compacted

# The search may branch on the total of a certain row whose terms have at most so many bits.
_COARSE_BITS = 8
_EXACT_BITS = 52
_DOUBLE_BITS = 1000
_FEW_ROWS = 8


class ModelRows(NamedTuple):
    """One entry for each row. Row 0 is the value. An uncertain sum has a row for each of its limits."""

    # The sum's number in the certificate.
    number: Indices
    # Python integers, or infinite.
    floor: NDArray[np.object_]
    ceiling: NDArray[np.object_]
    # What groups that are no longer listed add to the total.
    offset: NDArray[np.object_]
    uncertain_sum: Indices
    # +1 if deviations raise the total, and -1 if they lower it. It is 0 only if the certificate's sum is certain.
    sign: Indices
    is_label: Flags

    def take(self, rows: Indices | Flags) -> ModelRows:
        return ModelRows._make(field[rows] for field in self)


class Box(NamedTuple):
    """For each uncertain sum, the threshold ids of its lowest and its highest threshold."""

    low: Indices
    high: Indices

    @classmethod
    def at(cls, threshold_ids: Indices) -> Box:
        return cls(threshold_ids, threshold_ids)

    @property
    def is_point(self) -> bool:
        return bool((self.low == self.high).all())


class UncertainSums(NamedTuple):
    """The uncertain sums. Sum 0 stands for certainty, and has only the threshold 0.

    A *threshold id* is a place in `thresholds`, which lists those of each sum in turn. 0 also means no deviation.
    """

    number: Indices
    gamma: Sequence[Fraction]
    starts: Indices
    thresholds: ExactIntegers


NO_UNCERTAINTY = UncertainSums(np.zeros(1, np.int64), [Fraction(0)], np.arange(2), np.zeros(1, np.int64))
NO_BOX = Box.at(np.zeros(1, np.int64))


@dataclass(frozen=True, eq=False, kw_only=True)
class Model:
    # For each option: its group here, and its group and position in the certificate.
    owners: Places
    groups: Indices
    positions: Indices
    # The entries of each option, by rising row. Every option has one for the value.
    starts: Indices
    entry_rows: Places
    terms: ExactIntegers
    threshold_ids: Places
    rows: ModelRows
    uncertain: UncertainSums
    # A merged option has an entry for each of its deviations in a row, up to so many. The first has the whole term.
    most_deviations: int = 1

    @property
    def group_count(self) -> int:
        return int(self.owners[-1]) + 1 if len(self.owners) else 0

    @property
    def row_count(self) -> int:
        return len(self.rows.number)

    @cached_property
    def group_starts(self) -> Indices:
        """The first option of each group, and last the number of options."""
        return self.owners.searchsorted(np.arange(self.group_count + 1))

    @cached_property
    def every_option(self) -> Places:
        return np.arange(len(self.owners), dtype=np.uint32)

    @cached_property
    def full_box(self) -> Box:
        return Box(self.uncertain.starts[:-1], self.uncertain.starts[1:] - 1)

    @cached_property
    def entry_options(self) -> Indices:
        return np.repeat(np.arange(len(self.owners)), np.diff(self.starts))

    @cached_property
    def scaled(self) -> ScaledModel:
        return _scale(self)

    @cached_property
    def spans(self) -> Indices:
        """In how many groups each row has an entry."""
        return components.spans(self.every_option, self.scaled.entries, self.row_count)

    def entries_of(self, options: Places | Indices) -> Indices:
        firsts = self.starts[options]
        counts = self.starts[1:][options] - firsts
        entries: Indices = np.repeat(firsts - (np.cumsum(counts) - counts), counts) + np.arange(counts.sum())
        return entries

    def terms_at(self, entries: Indices, threshold_ids: Indices) -> ExactIntegers:
        """The entries' terms with their hinges (d − θ)⁺, for the threshold in `threshold_ids` of each uncertain sum."""
        terms = self.terms[entries]
        if len(threshold_ids) > 1:
            rows = self.entry_rows[entries]
            own, threshold = self.threshold_ids[entries], threshold_ids[self.rows.uncertain_sum[rows]]
            above = np.flatnonzero(own > threshold)
            hinges = self.uncertain.thresholds[own[above]] - self.uncertain.thresholds[threshold[above]]
            terms[above] += self.rows.sign[rows[above]] * hinges
        return terms

    def totals_in(self, entries: Indices, box: Box) -> NDArray[np.object_]:
        """Each row's total over the entries, with its offset, and protected by Γ·low + Σ (d − high)⁺."""
        totals = np.zeros(self.row_count, self.terms.dtype)
        np.add.at(totals, self.entry_rows[entries], self.terms_at(entries, box.high))
        exact: NDArray[np.object_] = totals.astype(object) + self.rows.offset
        if len(box.low) > 1:
            thresholds = self.uncertain.thresholds[box.low].tolist()
            reserves = [
                int(gamma * threshold) for gamma, threshold in zip(self.uncertain.gamma, thresholds, strict=True)
            ]
            exact += self.rows.sign.astype(object) * np.array(reserves, dtype=object)[self.rows.uncertain_sum]
        return exact

    def own_thresholds(self, entries: Indices) -> Indices:
        """Lemma A: for each uncertain sum, the (⌊Γ⌋ + 1)-th largest deviation of a selection's entries, or else 0."""
        starts = self.uncertain.starts
        if len(starts) == 2:
            return starts[:1]
        ascending = np.sort(self.threshold_ids[entries[self._leads[self.entry_rows[entries]]]])
        bounds = ascending.searchsorted(np.maximum(starts, 1).astype(np.uint32))
        places = bounds[1:] - self._depths
        has_enough = places >= bounds[:-1]
        own = starts[:-1].copy()
        own[has_enough] = ascending[places[has_enough]]
        return own

    @cached_property
    def _leads(self) -> Flags:
        """One row for each uncertain sum."""
        uncertain_sum = self.rows.uncertain_sum
        leads: Flags = (uncertain_sum > 0) & (uncertain_sum != np.concatenate(([0], uncertain_sum[:-1])))
        return leads

    @cached_property
    def _depths(self) -> Indices:
        return np.array([min(math.floor(gamma), len(self.terms)) + 1 for gamma in self.uncertain.gamma])

    def objective_value(self, picks: Places) -> int | None:
        """The worst-case value of one option of each group, or None if they are infeasible."""
        totals = self.worst_totals(picks)
        return None if self.broken(totals).any() else int(totals[0])

    def worst_totals(self, picks: Places) -> NDArray[np.object_]:
        entries = self.entries_of(picks)
        return self.totals_in(entries, Box.at(self.own_thresholds(entries)))

    def broken(self, totals: NDArray[np.object_]) -> Flags:
        is_broken: Flags = (totals < self.rows.floor) | (totals > self.rows.ceiling)
        return is_broken

    def with_only(self, options: Places) -> Model:
        """These options, which rise, and their groups."""
        entries, owners = self.entries_of(options), self.owners[options]
        return replace(
            self,
            owners=(np.cumsum(np.diff(owners, prepend=owners[:1]) > 0)).astype(np.uint32),
            groups=self.groups[options],
            positions=self.positions[options],
            starts=np.concatenate(([0], np.cumsum(np.diff(self.starts)[options]))),
            entry_rows=self.entry_rows[entries],
            terms=self.terms[entries],
            threshold_ids=self.threshold_ids[entries],
        )

    def with_rows(self, is_kept: Flags) -> Model:
        """Only these rows, of which the value is one, and their uncertain sums."""
        entries = is_kept[self.entry_rows]
        rows, uncertain = self.rows.take(is_kept), self.uncertain
        used = np.union1d(rows.uncertain_sum, [0])
        sizes = np.diff(uncertain.starts)
        has_threshold = np.repeat(np.isin(np.arange(len(sizes)), used), sizes)
        return replace(
            self,
            starts=np.concatenate(([0], np.cumsum(entries)))[self.starts],
            entry_rows=(np.cumsum(is_kept) - 1).astype(np.uint32)[self.entry_rows[entries]],
            terms=self.terms[entries],
            threshold_ids=(np.cumsum(has_threshold) - 1).astype(np.uint32)[self.threshold_ids[entries]],
            rows=rows._replace(uncertain_sum=used.searchsorted(rows.uncertain_sum)),
            uncertain=UncertainSums(
                number=uncertain.number[used],
                gamma=[uncertain.gamma[uncertain_sum] for uncertain_sum in used.tolist()],
                starts=np.concatenate(([0], np.cumsum(sizes[used]))),
                thresholds=uncertain.thresholds[has_threshold],
            ),
        )

    def settled(self, threshold_ids: Indices, is_settled: Flags) -> Model:
        """With the hinges and the Γθ of these uncertain sums written into the terms and the offsets."""
        if not is_settled[1:].any():
            return self
        rows = self.rows
        is_row = is_settled[rows.uncertain_sum]
        is_entry = is_row[self.entry_rows]
        nothing = np.empty(0, np.int64)
        terms = np.where(is_entry, self.terms_at(np.arange(len(self.terms)), threshold_ids), self.terms)
        return replace(
            self.with_certain_terms(terms, is_entry),
            rows=rows._replace(
                offset=np.where(is_row, self.totals_in(nothing, Box.at(threshold_ids)), rows.offset),
                uncertain_sum=np.where(is_row, 0, rows.uncertain_sum),
            ),
        )

    def with_certain_terms(self, terms: ExactIntegers, is_certain: Flags) -> Model:
        """With new terms, and no deviations in these entries. Those of one option and row then become one."""
        threshold_ids = np.where(is_certain, np.uint32(0), self.threshold_ids)
        if self.most_deviations == 1:
            return replace(self, terms=terms, threshold_ids=threshold_ids)
        is_first = np.diff(self.entry_options * self.row_count + self.entry_rows, prepend=-1) != 0
        kept = np.flatnonzero(is_first | ~is_certain)
        return replace(
            self,
            starts=kept.searchsorted(self.starts),
            entry_rows=self.entry_rows[kept],
            terms=np.add.reduceat(terms, kept),
            threshold_ids=threshold_ids[kept],
            most_deviations=1 if is_certain.all() else self.most_deviations,
        )

    def without_fixed(self, undecided: Places, decided: Places, box: Box) -> Model:
        """The `undecided` options as the box protects them, with the `decided` ones in the offsets."""
        rest = self.with_only(undecided)
        terms = rest.terms_at(np.arange(len(rest.terms)), box.high)
        offset = self.totals_in(self.entries_of(decided), box)
        return replace(
            rest.with_certain_terms(compacted(terms, len(undecided) * self.most_deviations), rest.threshold_ids >= 0),
            rows=self.rows._replace(offset=offset, uncertain_sum=np.zeros_like(self.rows.uncertain_sum)),
            uncertain=NO_UNCERTAINTY,
        )


class ScaledModel(NamedTuple):
    """A model in doubles. docs/numerics.md derives the error bounds that rest on `size` and `rounding`."""

    entries: ScaledColumns
    rows: ScaledRows
    # Each row was divided by 2 to this power.
    exponents: Indices
    value_offset: int

    @property
    def value_unit(self) -> float:
        return math.ldexp(1.0, -int(self.exponents[0]))

    def target(self, target: float) -> float:
        """A floor on the value. One that any selection would reach is no target, and becomes minus infinity."""
        return _floor(target, self.value_offset, int(self.exponents[0]), float(self.rows.size[0]))

    def units_of(self, rows: Indices) -> Doubles:
        """One whole unit of each of these rows, as it is scaled."""
        return np.ldexp(1.0, -self.exponents[rows].astype(np.int32))

    def value_at_most(self, scaled_floor: Fraction) -> int:
        return math.floor(scaled_floor * (1 << int(self.exponents[0]))) + self.value_offset


def _scale(model: Model) -> ScaledModel:
    rows, uncertain, picks = model.rows, model.uncertain, model.group_count * model.most_deviations
    bits = np.zeros(model.row_count, np.int64)
    np.maximum.at(bits, model.entry_rows, _bit_lengths(model.terms))
    # The rows of one uncertain sum have the same terms, and so get the same exponent.
    exponents = np.maximum(bits, _bit_lengths(uncertain.thresholds[uncertain.starts[1:] - 1])[rows.uncertain_sum])
    sum_exponents = _bit_lengths(uncertain.thresholds[uncertain.starts[1:] - 1])
    np.maximum.at(sum_exponents, rows.uncertain_sum, exponents)
    terms = _divided(model.terms, exponents[model.entry_rows])
    thresholds = _divided(uncertain.thresholds, np.repeat(sum_exponents, np.diff(uncertain.starts)))

    # No more picks than there are can deviate, and a lower Γ only weakens a bound.
    gamma = np.array([float(min(gamma, Fraction(picks + 1))) for gamma in uncertain.gamma])[rows.uncertain_sum]
    is_whole = np.array([gamma.denominator == 1 for gamma in uncertain.gamma])[rows.uncertain_sum]
    counts = np.minimum(np.bincount(model.entry_rows, minlength=model.row_count), picks)
    total = np.minimum(np.bincount(model.entry_rows, np.abs(terms), model.row_count), counts)
    size = 2 * (total + (2 * counts + gamma) * thresholds[uncertain.starts[1:] - 1][rows.uncertain_sum]) + 1
    is_exact = is_whole & (np.frexp(size)[1] + exponents <= _EXACT_BITS)

    is_coarse = (rows.sign == 0) & (rows.is_label | (exponents <= _COARSE_BITS))
    return ScaledModel(
        ScaledColumns(model.owners, model.starts, model.entry_rows, terms, model.threshold_ids, thresholds),
        ScaledRows(
            floor=_floors(rows.floor, rows.offset, exponents, size),
            ceiling=-_floors(-rows.ceiling, -rows.offset, exponents, size),
            uncertain_sum=rows.uncertain_sum.astype(np.uint32),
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


def _floors(floors: NDArray[np.object_], offsets: NDArray[np.object_], exponents: Indices, sizes: Doubles) -> Doubles:
    """`_floor` for each row. Many rows go at once, if doubles can hold their figures."""
    if len(floors) > _FEW_ROWS and exponents.max() < _DOUBLE_BITS:
        with suppress(OverflowError):
            excesses = np.ldexp((floors - offsets).astype(np.float64), -exponents.astype(np.int32))
            return np.where(excesses <= -np.ceil(sizes), -np.inf, np.minimum(excesses, np.ceil(sizes)))
    return np.array(list(map(_floor, floors.tolist(), offsets.tolist(), exponents.tolist(), sizes.tolist())))


def _floor(floor: float, offset: int, exponent: int, size: float) -> float:
    """The floor on a scaled total. Beyond the size of any total it is lowered, which only weakens a bound."""
    if floor == -math.inf:
        return floor
    excess, reach = int(floor) - offset, math.ceil(size) << exponent
    if excess <= -reach:
        return -math.inf
    scaled_floor: float = min(excess, reach) / 2**exponent
    return scaled_floor


def _bit_lengths(integers: ExactIntegers) -> Indices:
    """At least the bits of each number's size."""
    if integers.dtype == object:
        return np.fromiter(map(int.bit_length, map(int, integers)), np.int64, len(integers))
    return np.frexp(integers.astype(np.float64))[1].astype(np.int64)


def _divided(integers: ExactIntegers, exponents: Indices) -> Doubles:
    """The nearest double of each number divided by 2 to its exponent."""
    if exponents.max(initial=0) < _DOUBLE_BITS:
        return np.ldexp(integers.astype(np.float64), -exponents.astype(np.int32))
    return np.array([int(whole) / 2**exponent for whole, exponent in zip(integers, exponents.tolist(), strict=True)])
