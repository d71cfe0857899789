"""A node that doubles cannot finish, bounded in rationals. Its system has no risks and no decided groups."""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from knapcert.kernels.compiling import uncompiled
from knapcert.kernels.tree import simplex
from knapcert.kernels.tree.bundles import Places
from knapcert.model.column import Indices
from knapcert.search.tree.cores import Lp, gathered_exactly, lp_of
from knapcert.search.tree.steps import Step, priced_step
from knapcert.search.tree.system import System


class ExactLp(NamedTuple):
    system: System
    # The priced rows, with the value first, and their whole prices.
    rows: list[int]
    prices: list[int]
    # The option with the largest share in each group, and the options that have the rest.
    picks: Places
    extras: Indices


class Narrowed(NamedTuple):
    steps: list[Step]
    # None if the node is closed.
    live: Places | None


def solve_exactly(system: System, rows: Indices) -> ExactLp:
    """The LP over these rows, which include any that a selection could break."""
    lp = lp_of(gathered_exactly(system, rows), None)
    outcome = _run(lp, pivots=200 + 50 * len(rows))
    is_ray = outcome == simplex.INFEASIBLE
    rational = [Fraction(not is_ray), *map(Fraction, lp.simplex.direction if is_ray else lp.node.price)]
    scale = math.lcm(*(price.denominator for price in rational))
    prices = [int(price * scale) for price in rational]
    return ExactLp(system, [0, *rows.tolist()], prices, lp.simplex.key, lp.node.basic[lp.node.basic >= 0])


def _run(lp: Lp, pivots: int) -> int:
    uncompiled(simplex.solve)(*lp, True, 0)
    # A quotient of two plain integers would be a float.
    lp.node.inverse[:] = lp.node.inverse * Fraction(1)
    return uncompiled(simplex.solve)(*lp, False, pivots)


def narrow_exactly(lp: ExactLp, target: float) -> Narrowed:
    """Rule 7 with the LP's prices."""
    system = lp.system
    if lp.prices[0] and target == -math.inf:
        return Narrowed([], system.every_option)
    prices = np.zeros(system.row_count, dtype=object)
    prices[lp.rows] = np.array(lp.prices, dtype=object)
    rows = np.flatnonzero(prices).tolist()
    floors = [target, *system.rows.floor[1:]]
    needed = sum(
        prices[row] * ((floors[row] if prices[row] > 0 else system.rows.ceiling[row]) - system.rows.offset[row])
        for row in rows
    )
    scores = np.add.reduceat(prices[system.entry_rows] * system.terms.astype(object), system.starts[:-1])
    bests = np.maximum.reduceat(scores, system.group_starts[:-1])
    slack = bests.sum() - needed
    if slack < 0:
        return Narrowed([priced_step("close", system, rows, prices[rows].tolist())], None)
    live = system.every_option[bests[system.owners] - scores <= slack]
    is_narrower = len(live) < len(system.owners)
    return Narrowed([priced_step("narrow", system, rows, prices[rows].tolist())] if is_narrower else [], live)


def close_decided(system: System, target: float) -> Step | None:
    """Where no group is left: the step that shows that the one selection breaks a row or misses the target."""
    totals = system.rows.offset
    for sign, is_broken in ((1, totals < system.rows.floor), (-1, totals > system.rows.ceiling)):
        if is_broken.any():
            return priced_step("close", system, [int(is_broken.argmax())], [sign])
    return priced_step("close", system, [0], [1]) if totals[0] < target else None
