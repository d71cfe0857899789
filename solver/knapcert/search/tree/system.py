"""What the search works on: groups of options, and rows over them, all in exact whole numbers."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from knapcert.kernels.tree.bundles import Flags, Places
from knapcert.model.column import Indices
from knapcert.search.tree.rounding import Rounded, rounded
from knapcert.search.tree.wholes import Wholes, narrowed


class Rows(NamedTuple):
    """One entry for each row. Row 0 is the value. An uncertain sum has a row for each of its limits."""

    # The sum's number in the certificate.
    number: Indices
    # Python integers, or infinite.
    floor: NDArray[np.object_]
    ceiling: NDArray[np.object_]
    # What groups that are no longer listed add to the total.
    offset: NDArray[np.object_]
    risk: Indices
    # +1 if deviations raise the total, and -1 if they lower it. It is 0 only if the certificate's sum is certain.
    sign: Indices
    is_label: Flags

    def take(self, rows: Indices | Flags) -> Rows:
        return Rows._make(field[rows] for field in self)


class Box(NamedTuple):
    """For each risk, the slots of its lowest and its highest threshold."""

    low: Indices
    high: Indices

    @classmethod
    def at(cls, slots: Indices) -> Box:
        return cls(slots, slots)

    @property
    def is_point(self) -> bool:
        return bool((self.low == self.high).all())


class Risks(NamedTuple):
    """The uncertain sums. Risk 0 stands for certainty, and has only the threshold 0.

    A *slot* is a place in `thresholds`, which lists those of each risk in turn. Slot 0 also stands for no deviation.
    """

    number: Indices
    gamma: Sequence[Fraction]
    starts: Indices
    thresholds: Wholes


NO_RISKS = Risks(np.zeros(1, np.int64), [Fraction(0)], np.arange(2), np.zeros(1, np.int64))
NO_BOX = Box.at(np.zeros(1, np.int64))


@dataclass(frozen=True, eq=False, kw_only=True)
class System:
    # For each option: its group here, and its group and position in the certificate.
    owners: Places
    groups: Indices
    positions: Indices
    # The entries of each option, by rising row. Every option has one for the value.
    starts: Indices
    entry_rows: Places
    terms: Wholes
    slots: Places
    rows: Rows
    risks: Risks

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
    def entry_options(self) -> Indices:
        return np.repeat(np.arange(len(self.owners)), np.diff(self.starts))

    @cached_property
    def rounded(self) -> Rounded:
        return rounded(self)

    def entries_of(self, options: Places | Indices) -> Indices:
        firsts = self.starts[options]
        counts = self.starts[1:][options] - firsts
        entries: Indices = np.repeat(firsts - (np.cumsum(counts) - counts), counts) + np.arange(counts.sum())
        return entries

    def terms_at(self, entries: Indices, slots: Indices) -> Wholes:
        """The entries' terms with their hinges (d − θ)⁺, for the threshold in `slots` of each risk."""
        terms = self.terms[entries]
        if len(slots) > 1:
            rows = self.entry_rows[entries]
            own, threshold = self.slots[entries], slots[self.rows.risk[rows]]
            above = np.flatnonzero(own > threshold)
            hinges = self.risks.thresholds[own[above]] - self.risks.thresholds[threshold[above]]
            terms[above] += self.rows.sign[rows[above]] * hinges
        return terms

    def totals_in(self, entries: Indices, box: Box) -> NDArray[np.object_]:
        """Each row's total over the entries, with its offset, and protected by Γ·low + Σ (d − high)⁺."""
        totals = np.zeros(self.row_count, self.terms.dtype)
        np.add.at(totals, self.entry_rows[entries], self.terms_at(entries, box.high))
        exact: NDArray[np.object_] = totals.astype(object) + self.rows.offset
        if len(box.low) > 1:
            thresholds = self.risks.thresholds[box.low].tolist()
            reserves = [int(gamma * threshold) for gamma, threshold in zip(self.risks.gamma, thresholds, strict=True)]
            exact += self.rows.sign.astype(object) * np.array(reserves, dtype=object)[self.rows.risk]
        return exact

    def own_slots(self, entries: Indices) -> Indices:
        """Lemma A: for each risk, the (⌊Γ⌋ + 1)-th largest deviation of a selection's entries, or else 0."""
        starts = self.risks.starts
        if len(starts) == 2:
            return starts[:1]
        ascending = np.sort(self.slots[entries[self._leads[self.entry_rows[entries]]]])
        bounds = ascending.searchsorted(np.maximum(starts, 1).astype(np.uint32))
        places = bounds[1:] - self._depths
        has_enough = places >= bounds[:-1]
        own = starts[:-1].copy()
        own[has_enough] = ascending[places[has_enough]]
        return own

    @cached_property
    def _leads(self) -> Flags:
        """One row for each risk."""
        risk = self.rows.risk
        leads: Flags = (risk > 0) & (risk != np.concatenate(([0], risk[:-1])))
        return leads

    @cached_property
    def _depths(self) -> Indices:
        return np.array([min(math.floor(gamma), len(self.owners)) + 1 for gamma in self.risks.gamma])

    def worth(self, picks: Places) -> int | None:
        """The worst-case value of one option of each group, or None if they are infeasible."""
        totals = self.worst_totals(picks)
        return None if self.broken(totals).any() else int(totals[0])

    def worst_totals(self, picks: Places) -> NDArray[np.object_]:
        entries = self.entries_of(picks)
        return self.totals_in(entries, Box.at(self.own_slots(entries)))

    def broken(self, totals: NDArray[np.object_]) -> Flags:
        is_broken: Flags = (totals < self.rows.floor) | (totals > self.rows.ceiling)
        return is_broken

    def with_only(self, options: Places) -> System:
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
            slots=self.slots[entries],
        )

    def with_rows(self, is_kept: Flags) -> System:
        """Only these rows, of which the value is one, and their risks."""
        entries = is_kept[self.entry_rows]
        rows, risks = self.rows.take(is_kept), self.risks
        used = np.union1d(rows.risk, [0])
        sizes = np.diff(risks.starts)
        has_slot = np.repeat(np.isin(np.arange(len(sizes)), used), sizes)
        return replace(
            self,
            starts=np.concatenate(([0], np.cumsum(entries)))[self.starts],
            entry_rows=(np.cumsum(is_kept) - 1).astype(np.uint32)[self.entry_rows[entries]],
            terms=self.terms[entries],
            slots=(np.cumsum(has_slot) - 1).astype(np.uint32)[self.slots[entries]],
            rows=rows._replace(risk=used.searchsorted(rows.risk)),
            risks=Risks(
                number=risks.number[used],
                gamma=[risks.gamma[risk] for risk in used.tolist()],
                starts=np.concatenate(([0], np.cumsum(sizes[used]))),
                thresholds=risks.thresholds[has_slot],
            ),
        )

    def settled(self, slots: Indices, is_settled: Flags) -> System:
        """With the hinges and the Γθ of these risks written into the terms and the offsets."""
        if not is_settled[1:].any():
            return self
        rows = self.rows
        is_row = is_settled[rows.risk]
        is_entry = is_row[self.entry_rows]
        nothing = np.empty(0, np.int64)
        return replace(
            self,
            terms=np.where(is_entry, self.terms_at(np.arange(len(self.terms)), slots), self.terms),
            slots=np.where(is_entry, np.uint32(0), self.slots),
            rows=rows._replace(
                offset=np.where(is_row, self.totals_in(nothing, Box.at(slots)), rows.offset),
                risk=np.where(is_row, 0, rows.risk),
            ),
        )

    def folded(self, undecided: Places, decided: Places, box: Box) -> System:
        """The `undecided` options as the box protects them, with the `decided` ones in the offsets."""
        rest = self.with_only(undecided)
        terms = rest.terms_at(np.arange(len(rest.terms)), box.high)
        offset = self.totals_in(self.entries_of(decided), box)
        return replace(
            rest,
            terms=narrowed(terms, len(undecided)),
            slots=np.zeros_like(rest.slots),
            rows=self.rows._replace(offset=offset, risk=np.zeros_like(self.rows.risk)),
            risks=NO_RISKS,
        )
