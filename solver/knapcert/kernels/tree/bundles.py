"""The arrays that the kernels of the tree share.

An option's *score* is its gain plus Σ price·term over the rows. A row's price is positive where it holds a floor and
negative where it holds a ceiling, as in rule 7 of the specification. Each row is scaled by a power of two, so that its
terms are at most 1 in size.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Doubles = NDArray[np.float64]
Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]
# Unsigned, which spares compiled code the test for a negative index.
Places = NDArray[np.uint32]
Starts = NDArray[np.uint64]
# Doubles, or Fractions where the simplex runs uncompiled and exactly.
Reals = NDArray[Any]

# Twice the unit roundoff.
EPSILON = 2.0**-52
# Stated prices are whole numbers of at most this size.
PRICE_RANGE = 2.0**40
# Far more than all that underflow can lose.
TINY = 2.0**-900


class Entries(NamedTuple):
    """A whole system, option by option. Row 0 is the value."""

    owner: Places  # (options,) the group
    starts: Starts  # (options + 1,)
    row: Places  # (entries,)
    term: Doubles
    # The place of the entry's deviation in `thresholds`. Places compare exactly as the deviations do.
    slot: Places
    thresholds: Doubles


class Rows(NamedTuple):
    """One entry for each row of a system."""

    floor: Doubles
    ceiling: Doubles
    # The row's uncertain sum. Risk 0 stands for certainty.
    risk: Places
    # +1 if deviations raise the total, and -1 if they lower it.
    sign: Doubles
    gamma: Doubles
    # At least the size of any total, and of the limits.
    size: Doubles
    # How far rounding may move a total that is added up over all groups. It is 0 for small whole numbers.
    rounding: Doubles
    # One unit, where the walk may branch on the row's total, and otherwise 0.
    unit: Doubles
    # A label has no limit, and is there only to be branched on.
    is_label: Flags


class Core(NamedTuple):
    """The undecided groups of a node at one threshold for each risk, and the rows that they could break."""

    group_starts: Integers  # (groups + 1,)
    owner: Places  # (options,)
    gain: Reals
    starts: Starts  # (options + 1,)
    row: Places  # (entries,)
    term: Reals


class Live(NamedTuple):
    """The live options. Group g has the first `size[g]` of its part of `order`, so a size undoes its deaths."""

    order: Places
    size: Integers
    alive: Flags
    # The groups that are not yet folded into `Node.fixed` come first.
    groups: Places


class Node(NamedTuple):
    """What the walk saves at a branch. The arrays are views of `reals` and `integers`, so two copies save them all."""

    reals: Reals
    integers: Integers
    floor: Reals  # (rows,)
    ceiling: Reals
    # The totals of the folded groups, and last their gain.
    fixed: Reals  # (rows + 1,)
    price: Reals
    # inverse[row, place] is the entry (place, row) of the inverse of the basis.
    inverse: Reals
    # The LP's bound at `price`, as its only entry.
    bound: Reals
    # For each place of the basis: an option, `ARTIFICIAL`, or the activity of row r as `SLACK` - r.
    basic: Integers
    # For each row: +1 if it is held at its floor, -1 at its ceiling, and 0 if its activity is basic.
    held: Integers
    # For each place that holds an option: the key of its group when the node was saved.
    saved_key: Integers
    counts: Integers


ARTIFICIAL, SLACK = -1, -2
# The entries of `Node.counts`. The last four describe the branch.
OPEN_GROUPS, TRAIL_LENGTH, BRANCH_ROW, BRANCH_LIMIT, FIRST_OPTION, SECOND_OPTION = range(6)
COUNTS = 6


class Simplex(NamedTuple):
    """The rest of the LP's state, which follows from the node, and its scratch space.

    Each group has one *key* option, which takes whatever share its *extras*, the other basic options, leave.
    """

    key: Places  # (groups,)
    extras: Integers
    score: Reals  # (options,)
    # The rows' totals over the keys and the folded groups.
    totals: Reals  # (rows,)
    # The value of each basic variable.
    share: Reals
    norm: Reals
    direction: Reals
    column: Reals
    # How fast each option's score rises along `direction`.
    rate: Reals  # (options,)
    # A heap of the steps at which an option overtakes its key.
    heap_step: Reals  # (groups,)
    heap_option: Places
    # These only steer the LP, whose prices need not be optimal to be sound. They are 0 in exact arithmetic.
    tolerances: Reals


FEASIBILITY, PIVOT, TIE = range(3)


class Walk(NamedTuple):
    """A depth-first search of one core, which can pause."""

    # For each row, and last for the gain: the error of a bound, for each unit of price.
    doubt: Doubles
    unit: Doubles
    # The prices that the proof states, and last that of the gain.
    stated: Doubles
    # For each place of the basis: how far one unit of reduced cost can move its variable down, and up.
    fall: Doubles
    rise: Doubles
    key_column: Doubles
    saved_reals: Doubles  # (depth, ...)
    saved_integers: Integers
    # The options that died on the way to this node.
    trail: Places
    cursor: Integers


# The entries of `Walk.cursor`.
DEPTH, PHASE, RECORDED, NODES, WORK, VISITS = range(6)
CURSOR = 6
# The kinds of step in a record. Each is followed by a subject, a count, and that many numbers.
CLOSE, NARROW, SPLIT, LIMIT, HOLE = range(5)
