"""Rule 5: the replay of a search shows that no selection fits at its threshold and reaches the target."""

from bisect import bisect_left, bisect_right
from functools import reduce
from typing import NamedTuple

from ..certificate import Search
from ..failure import failure, row_of
from ..limits import Meter
from ..model import Model, scores_of
from .bundles import Move, bundled

# (spare, surplus), where the surplus is the gain less the target. A plain pair, since there are millions.
State = tuple[int, int]


class Rate(NamedTuple):
    """gain / load, with load >= 0."""

    gain: int
    load: int


class Waiting(NamedTuple):
    """What pruning needs to know of the waiting moves."""

    up: Rate
    down: Rate
    # The most that one move of each waiting group can add to the gain, and to the spare.
    lift: int
    relief: int


# With no move, up is 0 and down is infinite.
NOTHING_WAITING = Waiting(up=Rate(gain=0, load=1), down=Rate(gain=1, load=0), lift=0, relief=0)


class Opening(NamedTuple):
    first_state: State
    # For each group.
    moves: list[list[Move]]


def check(model: Model, search: Search, place: str, meter: Meter) -> None:
    first_state, moves = opening_of(model, search, place)
    turns, never_taken = turns_of(search, moves, place)

    # Built from the last turn back, so that `pop` gives what is waiting before the first turn, and after each.
    waiting = [reduce(joined_by, never_taken, NOTHING_WAITING)]
    for turn in reversed(turns):
        waiting.append(joined_by(waiting[-1], turn))

    states = prune([first_state], waiting.pop(), search.reach)
    steps = 0
    for turn in turns:
        successors = len(states) * (1 + len(turn))
        steps += successors
        if steps > search.steps:
            raise failure("5.6", place, f"its steps reach {steps}, but it claims {search.steps}")
        meter.check("states", successors * model.width)
        moved = [(spare - load, surplus + gain) for load, gain in turn for spare, surplus in states]
        states = prune(states + moved, waiting.pop(), search.reach)
    if states:
        raise failure("5.6", place, f"the list must end empty, but its length is {len(states)}")


def opening_of(model: Model, search: Search, place: str) -> Opening:
    """Steps 5.1 to 5.4, and 5.7. Scores and the gap are multiplied by `prices.gain`."""
    groups = model.groups

    # Step 5.1.
    if search.threshold >= len(model.thresholds):
        raise failure("5.1", place, f"there is no rank {search.threshold}")
    threshold = model.thresholds[search.threshold]
    room = model.scaled_room(threshold) // model.scale
    gains = model.gains(threshold)
    loads = model.loads(threshold)
    prices = model.prices(search.multiplier)
    scores = scores_of(gains, loads, prices)

    # Step 5.2: each base is the first row, from its group's start, that has the group's best score.
    bests = groups.best(scores)
    bases = list(map(scores.index, bests, groups.starts))
    forced_group = None
    if search.forced is not None:
        forced_row = row_of(groups, search.forced, "5.1", place)
        forced_group = search.forced.group
        bases[forced_group] = forced_row
        bests[forced_group] = scores[forced_row]
    for option in search.start:
        row = row_of(groups, option, "5.2", place)
        removed = option.group == forced_group and option != search.forced
        if removed or scores[row] != bests[option.group]:
            raise failure("5.2", place, f"the start {list(option)} is removed, or its reduced cost is not 0")
        bases[option.group] = row

    # Step 5.3: gap = λ·room + Σ best scores − target.
    target = model.target(threshold)
    gap = prices.load * room + sum(bests) - prices.gain * target
    movers = [
        row
        for row, (score, group) in enumerate(zip(scores, groups.owners, strict=True))
        if row != bases[group] and bests[group] - score <= gap and group != forced_group
    ]
    no_moves: list[Move] = []
    moves = [no_moves] * groups.count
    for row in movers:
        group = groups.owners[row]
        base = bases[group]
        if moves[group] is no_moves:
            moves[group] = []
        moves[group].append(Move(extra_load=loads[row] - loads[base], extra_gain=gains[row] - gains[base]))

    if search.bundles:
        moves = bundled(moves, search.bundles, prices, gap, place)

    # Step 5.4.
    spare = room - sum(map(loads.__getitem__, bases))
    surplus = sum(map(gains.__getitem__, bases)) - target
    return Opening((spare, surplus), moves)


def turns_of(search: Search, moves: list[list[Move]], place: str) -> tuple[list[list[Move]], list[list[Move]]]:
    """Step 5.5: the moves of each group of the order, and of each group that waits to the end."""
    if max(search.order, default=0) >= len(moves):
        raise failure("5.5", place, "the order names an unknown group")
    ordered = [False] * len(moves)
    for group in search.order:
        if ordered[group]:
            raise failure("5.5", place, "the order names a group twice")
        ordered[group] = True
    never_taken = [own for group, own in enumerate(moves) if own and not ordered[group]]
    return [moves[group] for group in search.order], never_taken


def joined_by(waiting: Waiting, moves: list[Move]) -> Waiting:
    """What is waiting once one more group, with these moves, is too."""
    up = waiting.up
    down = waiting.down
    lift = 0
    relief = 0
    for extra_load, extra_gain in moves:
        if extra_gain > lift:
            lift = extra_gain
        if -extra_load > relief:
            relief = -extra_load
        # extra gain / extra load > up, multiplied by both loads.
        if extra_load > 0 and extra_gain * up.load > up.gain * extra_load:
            up = Rate(gain=extra_gain, load=extra_load)
        # extra gain / extra load < down, multiplied by both loads. The negative one turns the sign.
        if extra_load < 0 and extra_gain * down.load > down.gain * extra_load:
            down = Rate(gain=-extra_gain, load=-extra_load)
    return Waiting(up, down, waiting.lift + lift, waiting.relief + relief)


def prune(states: list[State], waiting: Waiting, reach: bool) -> list[State]:
    """The states that no other dominates (step 5.5), and that pruning keeps."""
    up_gain, up_load = waiting.up
    down_gain, down_load = waiting.down
    kept = []
    highest_surplus = None
    # By falling spare, so a state is dominated unless its surplus is the highest so far.
    for state in sorted(states, reverse=True):
        spare, surplus = state
        if highest_surplus is not None and surplus <= highest_surplus:
            continue
        highest_surplus = surplus
        if spare >= 0:
            # gain + up·spare >= target, multiplied by up's load.
            promising = surplus * up_load + up_gain * spare >= 0
        else:
            # gain + down·spare >= target, multiplied by down's load. It is false if down is infinite.
            promising = surplus * down_load + down_gain * spare >= 0
        if promising:
            kept.append(state)
    return within_reach(kept, waiting) if reach else kept


def within_reach(states: list[State], waiting: Waiting) -> list[State]:
    """Those with gain + lift >= target and spare + relief >= 0. Along the list, gain rises and spare falls."""
    start = bisect_left(states, -waiting.lift, key=surplus_of)
    stop = bisect_right(states, waiting.relief, key=shortfall_of)
    return states[start:stop]


def surplus_of(state: State) -> int:
    _, surplus = state
    return surplus


def shortfall_of(state: State) -> int:
    spare, _ = state
    return -spare
