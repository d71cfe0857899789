"""Good plans early. A higher target prunes every list, and a plan that meets a bound ends the search at once."""

from collections.abc import Callable

import numpy as np

from knapcert.kernels import pairs
from knapcert.kernels.states import States
from knapcert.model.column import Indices
from knapcert.search.budget.core import orders
from knapcert.search.budget.core.opening import Core
from knapcert.search.budget.core.quest import Quest
from knapcert.search.budget.core.runs import Run, Status

_SHORTEST_BEAM = 256


def pair_with_moves(run: Run, quest: Quest) -> None:
    """Try each of the run's states with each single move that is still waiting."""
    core, width = run.core, run.core.opening.width
    most = len(core.moves.option)
    moved = States(width.empty(most), width.empty(most), np.empty(most, np.int32))
    origin = width.pack([core.opening.spare, core.opening.gain])
    waiting = core.within_gap(run.waiting(), core.opening.gap(quest.target))
    count = width.run(pairs.move_once)(waiting, core.moves, core.movers.starts, origin, moved)
    _pair(run, States._make(column[:count] for column in moved), lambda move: [move], quest)


def meet_in_the_middle(run: Run, quest: Quest, steps: int) -> None:
    """Try each of the run's states with each state of a second list, made from movers that are still waiting."""
    is_waiting = np.zeros(len(run.core.movers.group), np.bool_)
    is_waiting[run.waiting()] = True

    def order(core: Core, movers: Indices, count: int) -> Indices:
        places = is_waiting[movers].nonzero()[0]
        return places[orders.spread(core, movers[places], count)]

    second = Run(run.core, order, quest)
    second.work(steps)
    if second.status is Status.RUNNING:
        _pair(run, second.space.listed(), second.space.moves_to, quest)
        second.end(Status.FINISHED)


def scout(run: Run, quest: Quest, steps: int) -> None:
    """Go through the whole core in the run's order, with a list so thin that it takes about that many steps."""
    core = run.core
    beam = steps // (4 * len(core.live(quest.target)) + 1)
    if _SHORTEST_BEAM <= beam < run.space.size:
        thinned = Run(core, run.order, quest, uses_reach=True, beam=beam)
        thinned.work(4 * steps)
        thinned.end(Status.FINISHED)


def _pair(run: Run, partners: States, moves_to: Callable[[int], list[int]], quest: Quest) -> None:
    opening, width, listed = run.core.opening, run.core.opening.width, run.space.listed()
    origin, target = width.pack([opening.spare, opening.gain]), width.pack([quest.target])
    partner, state = width.run(pairs.best_pair)(partners, listed, origin, target)
    if partner != pairs.NO_PAIR:
        moves = moves_to(partners.node.item(partner)) + run.space.moves_to(listed.node.item(state))
        gain = width.item(partners.gain, partner) + width.item(listed.gain, state) - opening.gain
        quest.record(run.core.picks_after(moves), gain)
