"""The searches of a division's parts under one set of prices, and the bound that they add up to."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from knapcert.kernels.tree.bundles import Places
from knapcert.search.tree.effort import Best
from knapcert.search.tree.parts import Division, scores_of, with_values
from knapcert.search.tree.steps import Proof, whole_text
from knapcert.search.tree.system import System

if TYPE_CHECKING:
    from knapcert.search.tree.best_first import Search


# The work that a part gets at a time.
_TURN = 500_000


class Apart:
    def __init__(
        self,
        division: Division,
        parts: list[tuple[Places, System]],
        prices: tuple[int, list[int]],
        new_search: Callable[[Best], Search],
        start: Places | None,
    ) -> None:
        """`prices` are those of the value, which is positive, and of the links. `start` meets the parts' rows."""
        self._division, self._new_search, self._start = division, new_search, start
        self._value_price, self._link_prices = prices
        scores = scores_of(division, *prices)
        self._options = [options for options, _ in parts]
        self._systems = [with_values(system, scores[options]) for options, system in parts]
        self.searches: list[Search] = []
        self.work = 0

        # A group in no part takes its best score.
        system = division.system
        bests = np.maximum.reduceat(scores, system.group_starts[:-1])
        is_best = scores == bests[system.owners]
        self._picks = np.empty(system.group_count, np.uint32)
        self._picks[system.owners[is_best]] = system.every_option[is_best]
        rows = system.rows
        self._constant = sum(bests[division.group_parts < 0].tolist()) + self._value_price * rows.offset[0]
        for link, price in zip(division.links.tolist(), self._link_prices, strict=True):
            if price:
                self._constant -= price * ((rows.floor if price > 0 else rows.ceiling)[link] - rows.offset[link])

    @property
    def is_finished(self) -> bool:
        has_all = len(self.searches) == len(self._systems)
        return self._infeasible_part() is not None or (has_all and all(search.is_finished for search in self.searches))

    def advance(self) -> None:
        """Start the next part, or else go on with the one that has had least work."""
        if len(self.searches) < len(self._systems):
            search, before = self._start_part(), 0
        else:
            search = min((search for search in self.searches if not search.is_finished), key=lambda own: own.work)
            before = search.work
        search.run(before + _TURN)
        self.work += search.work - before

    def _start_part(self) -> Search:
        part = len(self.searches)
        best = Best(self._systems[part])
        if self._start is not None:
            best.offer(np.flatnonzero(np.isin(self._options[part], self._start)).astype(np.uint32))
        self.searches.append(self._new_search(best))
        return self.searches[-1]

    def release(self) -> None:
        """Its proof will not be needed."""
        for search in self.searches:
            search.release()

    def insist(self) -> None:
        """After a stop, try for a plan in each part that has none."""
        while len(self.searches) < len(self._systems):
            self._start_part()
        for search in self.searches:
            search.insist()

    def picks(self, known: Places | None = None) -> Places | None:
        """The parts' best plans together, as options of the division's system. `known` fills in for any without."""
        plans = [search.best.picks for search in self.searches]
        has_all = len(plans) == len(self._systems) and all(plan is not None for plan in plans)
        if not has_all and known is None:
            return None
        picks, owners = self._picks.copy(), self._division.system.owners
        if known is not None:
            picks = np.where(self._division.group_parts < 0, picks, known)
        for options, plan in zip(self._options, plans, strict=False):
            if plan is not None:
                picks[owners[options[plan]]] = options[plan]
        return picks

    def most(self) -> float:
        if self._infeasible_part() is not None:
            return -math.inf
        mosts = [search.most for search in self.searches]
        return math.inf if len(mosts) < len(self._systems) or math.inf in mosts else self._value_of(mosts)

    def least(self) -> float:
        """What `most` would be if the parts' plans were their best. Each must have one."""
        return self._value_of([search.best.value for search in self.searches])

    def _value_of(self, mosts: list[float]) -> float:
        # Clause 9.2: the value's price times any higher floor is above this sum.
        most: float = (sum(mosts) + self._constant) // self._value_price
        return most

    def _infeasible_part(self) -> int | None:
        return next((part for part, search in enumerate(self.searches) if search.most == -math.inf), None)

    def proof(self, cost: float) -> Proof | None:
        """The best bound whose proof is within the cost."""
        system = self._division.system
        if (part := self._infeasible_part()) is not None:
            # With no prices, every selection of the part scores 0.
            proof = self.searches[part].proof(math.inf)
            step = {"step": "parts", "sums": [], "prices": [], "parts": [self._part(part, -1)]}
            return Proof(-math.inf, [step, proof.steps], proof.cost + 4 * len(system.owners))
        if len(self.searches) < len(self._systems):
            return None
        proofs = [search.proof(cost / len(self.searches)) for search in self.searches]
        step = {
            "step": "parts",
            "sums": system.rows.number[[0, *self._division.links]].tolist(),
            "prices": list(map(whole_text, [self._value_price, *self._link_prices])),
            "parts": [self._part(part, int(proof.most)) for part, proof in enumerate(proofs)],
        }
        most = self._value_of([proof.most for proof in proofs])
        total = sum(proof.cost for proof in proofs) + 4 * len(system.owners)
        return Proof(most, [step, *(proof.steps for proof in proofs)], total)

    def _part(self, part: int, most: int) -> dict[str, Any]:
        return {"groups": np.unique(self._systems[part].groups), "most": whole_text(most)}
