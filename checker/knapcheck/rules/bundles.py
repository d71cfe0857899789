"""Step 5.7: groups that have the same moves are bundled, and then move as one."""

from itertools import groupby
from typing import NamedTuple

from ..failure import failure
from ..model import Prices


class Move(NamedTuple):
    extra_load: int
    extra_gain: int


def bundled(
    moves: list[list[Move]], bundles: list[list[int]], prices: Prices, gap: int, place: str
) -> list[list[Move]]:
    """Each group's moves after bundling. The gap is multiplied by `prices.gain`."""
    kinds, kind_of_group, unbundled = kinds_of(moves)
    named = [False] * len(moves)
    new_moves = moves.copy()
    for index, bundle in enumerate(bundles):
        for group in bundle:
            if group >= len(moves) or named[group]:
                raise failure("5.7", place, f"bundle {index} names a group that is unknown, or named before")
            named[group] = True
            new_moves[group] = []

        first = bundle[0]
        kind = kind_of_group[first]
        if any(kind_of_group[group] != kind for group in bundle):
            raise failure("5.7", place, f"the groups of bundle {index} differ in their moves")

        size = len(bundle)
        unbundled[kind] -= size
        wanted = len(kinds[kind]) * (size - 1)
        if unbundled[kind] < wanted:
            reason = f"bundle {index} must leave {wanted} groups of its kind, but leaves {unbundled[kind]}"
            raise failure("5.7", place, reason)

        for move in kinds[kind]:
            # λ·extra load − extra gain, times `prices.gain`.
            reduced_cost = prices.load * move.extra_load - prices.gain * move.extra_gain
            if size * reduced_cost <= gap:
                new_moves[first].append(Move(size * move.extra_load, size * move.extra_gain))
    return new_moves


def kinds_of(moves: list[list[Move]]) -> tuple[list[list[Move]], list[int], list[int]]:
    """The kinds, the place of each group's among them, and how many groups have each. Kind 0 has no move."""
    movers = [(distinct(own), group) for group, own in enumerate(moves) if own]
    kinds: list[list[Move]] = [[]]
    kind_of_group = [0] * len(moves)
    counts = [len(moves) - len(movers)]
    for kind, group in sorted(movers):
        if kind != kinds[-1]:
            kinds.append(kind)
            counts.append(0)
        kind_of_group[group] = len(kinds) - 1
        counts[-1] += 1
    return kinds, kind_of_group, counts


def distinct(moves: list[Move]) -> list[Move]:
    return [move for move, _ in groupby(sorted(moves))]
