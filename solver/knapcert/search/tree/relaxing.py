"""The LP of a slice, by our own simplex or, where the rows are many, by HiGHS. It only suggests prices."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from knapcert.kernels.compiling import expect_work
from knapcert.kernels.tree import simplex
from knapcert.kernels.tree.bundles import Doubles, Places
from knapcert.search.tree.cores import Slice, gathered, lp_of, selection_with

# The simplex keeps a dense inverse. Prices that must also leave a small core are worth HiGHS's time sooner.
_MOST_ROWS, _MOST_ROWS_FOR_A_CORE = 600, 160
_ENTRIES_PER_CALL = 5_000_000


class Relaxed(NamedTuple):
    # For each row of the system. That of the value is 1, or 0 if the prices are meant to show infeasibility.
    prices: Doubles
    # The option with the largest share in each group. Where the LP is infeasible, they come close, if there are any.
    picks: Places | None


def relax(piece: Slice, start: Doubles | None, should_stop: Callable[[], bool], *, for_a_core: bool = False) -> Relaxed:
    found = gathered(piece)
    rows = len(found.rows)
    if rows > _MOST_ROWS or (for_a_core and rows > _MOST_ROWS_FOR_A_CORE):
        from knapcert.search.tree.by_highs import HighsLp

        return HighsLp(piece, found).solve_inside(should_stop).relaxed

    lp = lp_of(found, start)
    size = len(found.core.term) + len(found.options) + rows * rows + 1
    expect_work(simplex.solve, size * (rows + 2))
    pivots_left, pivots_per_call = 200 + 50 * rows, max(20, _ENTRIES_PER_CALL // size)
    outcome = simplex.solve(*lp, True, min(pivots_left, pivots_per_call))
    while outcome == simplex.MOVED and (pivots_left := pivots_left - pivots_per_call) > 0 and not should_stop():
        outcome = simplex.solve(*lp, False, pivots_per_call)

    prices = np.zeros(piece.system.row_count)
    if outcome == simplex.INFEASIBLE:
        prices[found.rows] = lp.simplex.direction
    else:
        prices[0], prices[found.rows] = 1.0, lp.node.price
    return Relaxed(prices, selection_with(piece, found.options[lp.simplex.key]))
