"""The plans that parts have offered under some prices, and the small problem of taking one from each part."""

import numpy as np

from knapcert.kernels.tree.bundles import Places
from knapcert.search.tree.parts import Division
from knapcert.search.tree.system import NO_RISKS, System
from knapcert.search.tree.wholes import narrowed


class Offers:
    """The groups that are in no part count as one more part."""

    def __init__(self, division: Division) -> None:
        self._division = division
        # The value, and the links by rising row.
        self.rows = np.concatenate(([0], np.sort(division.links)))
        self._members = [np.flatnonzero(division.group_parts == part) for part in range(-1, division.part_count)]
        # For each part: the picks of each offer, by their totals in those rows.
        self._offers: list[dict[tuple[int, ...], Places]] = [{} for _ in self._members]

    def add(self, picks: Places) -> bool:
        """Take apart a selection that meets the rows of every part. Returns whether any piece was new."""
        system, is_new = self._division.system, False
        for groups, offers in zip(self._members, self._offers, strict=True):
            entries = system.entries_of(picks[groups])
            totals = np.zeros(system.row_count, system.terms.dtype)
            np.add.at(totals, system.entry_rows[entries], system.terms[entries])
            key = tuple(totals[self.rows].tolist())
            is_new |= key not in offers
            offers[key] = picks[groups]
        return is_new

    def system(self) -> System:
        """Each part is a group, and each of its offers an option."""
        sizes = [len(offers) for offers in self._offers]
        owners = np.repeat(np.arange(len(sizes)), sizes)
        terms = np.array([totals for offers in self._offers for totals in offers], dtype=object).ravel()
        rows = self._division.system.rows.take(self.rows)
        return System(
            owners=owners.astype(np.uint32),
            groups=owners,
            positions=np.arange(len(owners)) - owners.searchsorted(owners),
            starts=np.arange(len(owners) + 1) * len(self.rows),
            entry_rows=np.tile(np.arange(len(self.rows), dtype=np.uint32), len(owners)),
            terms=narrowed(terms, 2 * len(sizes)),
            slots=np.zeros(len(terms), np.uint32),
            rows=rows,
            risks=NO_RISKS,
        )

    def picks_of(self, chosen: Places) -> Places:
        """From a selection of that system to one of the division's."""
        every_offer = [picks for offers in self._offers for picks in offers.values()]
        return np.sort(np.concatenate([every_offer[offer] for offer in chosen.tolist()]))
