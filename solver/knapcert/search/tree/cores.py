"""A node's undecided groups, and the arrays in which their LP is solved."""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from knapcert.kernels.tree import bundles, gathering
from knapcert.kernels.tree.bundles import Core, Doubles, Live, Node, Places, Reals, Simplex
from knapcert.model.column import Indices
from knapcert.search.tree.system import Box, System

_TOLERANCES = (1e-9, 1e-10, 1e-13)


class Slice(NamedTuple):
    """Some live options of a system, with each protection counted as Γ·low + Σ (d − high)⁺ in a box."""

    system: System
    live: Places
    box: Box


class Gathered(NamedTuple):
    core: Core
    # The system's number of each option and each row of the core.
    options: Places
    rows: Indices
    # The totals of the decided groups in those rows, and last their gain.
    fixed: Reals
    floor: Reals
    ceiling: Reals


class Lp(NamedTuple):
    core: Core
    live: Live
    node: Node
    simplex: Simplex


def gathered(piece: Slice) -> Gathered:
    entries, rows, *_ = piece.system.rounded
    survey = gathering.survey(piece.live, entries, rows, *piece.box)
    core = gathering.gather(survey.undecided, entries, rows, piece.box.high, survey.matters)
    kept = survey.matters.nonzero()[0]
    fixed = np.concatenate((survey.fixed[kept], survey.fixed[:1]))
    return Gathered(core, survey.undecided, kept, fixed, rows.floor[kept], rows.ceiling[kept])


def gathered_exactly(system: System, rows: Indices) -> Gathered:
    """All of a system that has no risks, with these rows, in Fractions."""
    number = np.full(system.row_count, -1)
    number[rows] = np.arange(len(rows))
    is_kept = number[system.entry_rows] >= 0
    core = Core(
        group_starts=system.group_starts,
        owner=system.owners,
        gain=_fractions(system.terms[system.starts[:-1]]),
        starts=np.concatenate(([0], np.cumsum(is_kept)))[system.starts].astype(np.uint64),
        row=number[system.entry_rows[is_kept]].astype(np.uint32),
        term=_fractions(system.terms[is_kept]),
    )
    fixed = _fractions(system.rows.offset[np.append(rows, 0)])
    return Gathered(core, system.every_option, rows, fixed, system.rows.floor[rows], system.rows.ceiling[rows])


def _fractions(wholes: Reals) -> Reals:
    return np.array(list(map(Fraction, wholes.tolist())), dtype=object)


def lp_of(found: Gathered, prices: Doubles | None) -> Lp:
    """An LP that will start from these prices of the system's rows."""
    core, rows = found.core, len(found.rows)
    options, groups, kind = len(core.gain), len(core.group_starts) - 1, core.gain.dtype
    reals, integers = np.zeros(rows * (rows + 4) + 2, kind), np.zeros(3 * rows + bundles.COUNTS, np.int64)
    floor, ceiling, price = reals[: 3 * rows].reshape(3, rows)
    basic, held, saved_key = integers[: 3 * rows].reshape(3, rows)
    node = Node(
        reals=reals,
        integers=integers,
        floor=floor,
        ceiling=ceiling,
        fixed=reals[3 * rows : 4 * rows + 1],
        price=price,
        inverse=reals[4 * rows + 1 : -1].reshape(rows, rows),
        bound=reals[-1:],
        basic=basic,
        held=held,
        saved_key=saved_key,
        counts=integers[3 * rows :],
    )
    floor[:], ceiling[:], node.fixed[:] = found.floor, found.ceiling, found.fixed
    if prices is not None:
        price[:] = prices[found.rows]
    node.counts[bundles.OPEN_GROUPS] = groups

    live = Live(
        order=np.arange(options, dtype=np.uint32),
        size=core.group_starts[1:] - core.group_starts[:-1],
        alive=np.ones(options, np.bool_),
        groups=np.arange(groups, dtype=np.uint32),
    )
    totals, share, norm, direction, column = np.zeros((5, rows), kind)
    simplex = Simplex(
        key=np.zeros(groups, np.uint32),
        extras=np.zeros(groups, np.int64),
        score=np.zeros(options, kind),
        totals=totals,
        share=share,
        norm=norm,
        direction=direction,
        column=column,
        rate=np.zeros(options, kind),
        heap_step=np.zeros(groups, kind),
        heap_option=np.zeros(groups, np.uint32),
        tolerances=np.zeros(3, kind) if kind == np.object_ else np.array(_TOLERANCES),
    )
    return Lp(core, live, node, simplex)


def selection_with(piece: Slice, chosen: Places) -> Places:
    """The slice's decided options, and those that are `chosen` in its other groups."""
    system = piece.system
    picks = np.empty(system.group_count, np.uint32)
    picks[system.owners[piece.live]] = piece.live
    picks[system.owners[chosen]] = chosen
    return picks
