"""Good plans before they can be proved best: short searches among a few options. Nothing here is part of a proof."""

import math

import numpy as np

from knapcert.kernels.tree.bundles import Places
from knapcert.search.tree.cores import Slice
from knapcert.search.tree.effort import Best, Effort
from knapcert.search.tree.nodes import Region
from knapcert.search.tree.rounds import TASK_WORK, Round
from knapcert.search.tree.system import Box, System

_FIRST_CHOICES = 40
_FIRST_WORK = 6 * TASK_WORK
_MOST_WORK = 200 * TASK_WORK


class Hunter:
    def __init__(self, effort: Effort, best: Best) -> None:
        self._effort, self._best = effort, best
        # Seeded, so that a solve always gives the same answer.
        self._random: np.random.Generator | None = None
        self._choices = float(_FIRST_CHOICES)
        self._allowance = float(_FIRST_WORK)
        self.work = 0

    def hunt(self, system: System, region: Region) -> Round:
        """Start a search near the best plan, or near the LP's point if there is no plan."""
        return Round(self._effort, self._best, self._near(system, region), region.prices, -math.inf)

    @property
    def allowance(self) -> int:
        return int(self._allowance)

    def learn(self, ended: Round) -> None:
        """Keep the searches as wide as can be finished."""
        self.work += ended.work
        self._effort.memory_left += ended.held_bytes
        if self._best.picks is None:
            self._choices = min(self._choices * (4 if ended.is_finished else 1.5), 1e9)
            self._allowance *= 1 if ended.is_finished else 2
        else:
            self._choices = min(max(self._choices * (1.1 if ended.is_finished else 0.8), 10), 1e9)
            self._allowance = min(self._allowance * 1.05, _MOST_WORK)

    def _near(self, system: System, region: Region) -> Slice:
        bound, picks = region.bound, self._best.picks
        costs = bound.slack + bound.error - bound.reach
        choices = int(self._choices)
        if picks is None:
            live = _cheapest(region.live, costs, system.group_count + choices + 2 * np.count_nonzero(region.prices))
            return Slice(system, np.union1d(live, _best_of_each(system, region)), Box.at(region.centre))

        is_picked = np.zeros(len(system.owners), np.bool_)
        is_picked[picks] = True
        least = system.rounded.target(self._best.value + 1)
        is_hopeful = ~is_picked[region.live] & (bound.reach >= least)
        costs = costs[is_hopeful]
        self._random = self._random or np.random.default_rng(0)
        # The addition lets chance leave out even the options that the LP prefers.
        typical = np.partition(costs, choices)[choices] if choices < len(costs) else 0.0
        chances = (costs + typical / 8 + bound.error) * self._random.exponential(size=len(costs))
        is_picked[_cheapest(region.live[is_hopeful], chances, choices)] = True
        return Slice(system, is_picked.nonzero()[0].astype(np.uint32), Box.at(region.centre))


def _cheapest(options: Places, costs: np.ndarray, count: int) -> Places:
    return options if count >= len(options) else options[np.argpartition(costs, count)[:count]]


def _best_of_each(system: System, region: Region) -> Places:
    owners, reach = system.owners[region.live], region.bound.reach
    starts = owners.searchsorted(np.arange(system.group_count, dtype=np.uint32))
    is_best = reach == np.maximum.reduceat(reach, starts)[owners]
    picks = np.empty(system.group_count, np.uint32)
    picks[owners[is_best]] = region.live[is_best]
    return picks
