"""The LP of one threshold in doubles, by upper hulls and a greedy merge of their edges."""

from typing import NamedTuple

import numpy as np

from knapcert.kernels.arithmetic import Ranks
from knapcert.kernels.compiling import kernel
from knapcert.kernels.layout import sort_by
from knapcert.kernels.relaxation import NO_SPLIT, NOTHING_FITS, Menus
from knapcert.model.column import Doubles, Indices


class Edges(NamedTuple):
    """Steps along the groups' hulls, each to a heavier `option`. Within a group the rates strictly fall."""

    group: Ranks
    option: Ranks
    rate: Doubles


def relax_by_hulls(menus: Menus, room: Doubles, picks: Ranks) -> tuple[int, int]:
    """The same contract as `relaxation.relax`."""
    edges = Edges(*_upper_hulls(menus, picks))
    return _merge(menus, edges, np.argsort(-edges.rate), room[0], picks)


@kernel
def _upper_hulls(menus: Menus, lightest: Ranks) -> tuple[Ranks, Ranks, Doubles]:
    gain, load = menus.gain, menus.load
    by_load = np.arange(len(gain)).astype(np.uint32)
    edge_group, edge_option, rate = np.empty_like(by_load), np.empty_like(by_load), np.empty(len(gain))
    count = 0
    for group in range(len(lightest)):
        options = by_load[menus.begin[group] : menus.end[group]]
        sort_by(options, load)
        first, corner = count, options[0]
        lightest[group] = corner
        for option in options[1:]:
            if gain[option] <= gain[corner]:
                continue
            while count > first and gain[option] - gain[corner] >= rate[count - 1] * (load[option] - load[corner]):
                count -= 1
                corner = edge_option[count - 1] if count > first else lightest[group]
            if load[option] == load[corner]:
                lightest[group] = option
            else:
                edge_group[count], edge_option[count] = group, option
                rate[count] = (gain[option] - gain[corner]) / (load[option] - load[corner])
                count += 1
            corner = option
    return edge_group[:count], edge_option[:count], rate[:count]


@kernel
def _merge(menus: Menus, edges: Edges, by_falling_rate: Indices, room: float, picks: Ranks) -> tuple[int, int]:
    spare = room
    for option in picks:
        spare -= menus.load[option]
    if spare < 0:
        return NOTHING_FITS, 0
    for edge in by_falling_rate:
        group, option = edges.group[edge], edges.option[edge]
        step = menus.load[option] - menus.load[picks[group]]
        if step > spare:
            return int(group), int(option)
        # Rounding can swap two nearly equal rates of one group; the step back is then skipped.
        if step > 0:
            spare -= step
            picks[group] = option
    return NO_SPLIT, 0
