"""A division's parts, solved apart. Where links join them, under one set of prices after another.

Any prices give a bound. The LP over the parts' plans so far suggests the next ones, and the best way to combine those
plans within the links is a plan for the whole.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from knapcert.kernels.tree import corners
from knapcert.kernels.tree.bundles import Doubles, Places
from knapcert.search.tree.apart import Apart
from knapcert.search.tree.cores import Slice
from knapcert.search.tree.effort import TASK_WORK, Best, Effort
from knapcert.search.tree.offers import Offers
from knapcert.search.tree.parts import Division, part_system
from knapcert.search.tree.relaxing import relax
from knapcert.search.tree.rounds import Round
from knapcert.search.tree.steps import Proof, whole_prices
from knapcert.search.tree.system import NO_BOX, System

if TYPE_CHECKING:
    from knapcert.search.tree.best_first import Search

_MOST_TRIALS = 16
# Prices are kept to so many bits, so that the parts' scores still fit machine integers.
_PRICE_BITS = 16
# How far the prices may move from the best ones at first, as a share of their size.
_FIRST_STRIDE = 0.03
_LEAST_SIZE = 1e-3
# A trial may end once its parts' own gaps add up to this share of the whole gap.
_CLOSE_ENOUGH = 0.1
_COMBINING_WORK = 30 * TASK_WORK


class Linked:
    def __init__(
        self, division: Division, prices: Doubles, best: Best, effort: Effort, new_search: Callable[[Best], Search]
    ) -> None:
        """`prices` are those of the LP, for each row of the best plan's system."""
        self._division, self._best, self._effort, self._new_search = division, best, effort, new_search
        self._parts = [part_system(division, part) for part in range(division.part_count)]
        self._offers = Offers(division)
        self._stride = _FIRST_STRIDE
        self._trials = self.work = 0
        self.is_finished = False
        # The prices are those of the value and the links, for rows that are scaled by these exponents.
        self._exponents = best.system.rounded.exponents[self._offers.rows]
        self._prices = self._lowest_prices = np.concatenate(([1.0], prices[self._offers.rows[1:]]))
        self._trial = self._lowest = self._apart(None)

    @property
    def has_links(self) -> bool:
        return bool(len(self._division.links))

    @property
    def most(self) -> float:
        return min(self._lowest.most(), self._trial.most())

    def proof(self, cost: float) -> Proof | None:
        return min(self._lowest, self._trial, key=Apart.most).proof(cost)

    def advance(self) -> None:
        trial, before = self._trial, self._trial.work
        trial.advance()
        self.work += trial.work - before
        picks = trial.picks()
        if picks is not None:
            self._offer(picks)
        if not self.has_links or trial.most() == -math.inf:
            self.is_finished = trial.is_finished
        elif picks is not None and (trial.is_finished or self._is_close_enough()):
            self._next_trial(picks)

    def insist(self) -> None:
        """After a stop, try for a plan, or mend the best one with what the parts have."""
        known = self._best_picks()
        if known is None:
            self._trial.insist()
        if (picks := self._trial.picks(known)) is not None:
            self._offer(picks)

    def _best_picks(self) -> Places | None:
        """The best plan, as options of the division's system."""
        picks = self._best.picks
        return None if picks is None else self._division.names.searchsorted(picks).astype(np.uint32)

    def _offer(self, picks: Places) -> None:
        self._best.offer(self._division.names[picks])

    def _is_close_enough(self) -> bool:
        most = self._trial.most()
        gap = most - self._best.value if self._best.picks is not None else abs(most) // 100
        return (most - self._trial.least()) / max(gap, 1) <= _CLOSE_ENOUGH

    def _next_trial(self, picks: Places) -> None:
        is_new = self._offers.add(picks)
        if (known := self._best_picks()) is not None:
            self._offers.add(known)
        if self._trial.most() < self._lowest.most():
            self._lowest.release()
            self._lowest, self._lowest_prices = self._trial, self._prices
        offers = self._offers.system()
        self._combine(offers)
        self._trials += 1
        if (not is_new and self._trial.is_finished) or self._trials >= _MOST_TRIALS:
            self.is_finished = True
            return
        if self._trial is not self._lowest:
            self._trial.release()
        self._prices = self._next_prices(offers)
        self._trial = self._apart(picks)

    def _combine(self, offers: System) -> None:
        best = Best(offers)
        search = Round(self._effort, best, Slice(offers, offers.every_option, NO_BOX), None, -math.inf, is_hunt=True)
        search.advance(_COMBINING_WORK)
        self.work += search.work
        self._effort.memory_left += search.held_bytes
        if best.picks is not None:
            self._offer(self._offers.picks_of(best.picks))

    def _next_prices(self, offers: System) -> Doubles:
        """Towards those of the offers' LP, or along its ray. The stride doubles whenever it cuts a move short."""
        suggested = relax(Slice(offers, offers.every_option, NO_BOX), None, self._effort.should_stop).prices
        shifts = self._exponents - offers.rounded.exponents
        suggested = np.ldexp(suggested, (shifts - shifts[0]).clip(-500, 500).astype(np.int32))
        move = suggested - self._lowest_prices if suggested[0] else suggested
        length = np.abs(move).max()
        longest = self._stride * max(np.abs(self._lowest_prices[1:]).max(), _LEAST_SIZE)
        if length and (length > longest or not suggested[0]):
            move *= longest / length
            self._stride *= 2
        prices: Doubles = self._lowest_prices + move
        return prices

    def _apart(self, start: Places | None) -> Apart:
        system, rows = self._best.system, self._offers.rows
        prices = np.zeros(system.row_count)
        prices[rows] = self._prices
        stated = corners.rounded_prices(prices, system.rounded.rows)[0][rows]
        multiples = np.rint(stated * 2**_PRICE_BITS / max(np.abs(stated).max(), 1)).astype(np.int64).tolist()
        multiples[0] = max(multiples[0], 1)
        by_row = dict(zip(rows.tolist(), whole_prices(system, rows.tolist(), multiples), strict=True))
        link_prices = [by_row[link] for link in self._division.links.tolist()]
        return Apart(self._division, self._parts, (by_row[0], link_prices), self._new_search, start)
