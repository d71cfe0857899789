"""From the live options of a system to a core."""

from typing import Any, NamedTuple

import numpy as np

from knapcert.kernels.compiling import helper, kernel
from knapcert.kernels.tree.bundles import Core, Doubles, Entries, Flags, Integers, Places, Rows


class Survey(NamedTuple):
    # Each row's total over the decided groups, with its Γθ, and the range of its total over all groups.
    fixed: Doubles
    least: Doubles
    greatest: Doubles
    # The rows that some selection could break, and the labels that vary.
    matters: Flags
    undecided: Places


@helper
def group_end(entries: Entries, live: Places, first: int) -> int:
    """Where the group that starts at `live[first]` ends."""
    end = first + 1
    while end < len(live) and entries.owner[live[end]] == entries.owner[live[first]]:
        end += 1
    return end


@helper
def term_at(entries: Entries, rows: Rows, slots: Integers, entry: int) -> float:
    """The term with its hinge (d − θ)⁺."""
    term: float = entries.term[entry]
    row = entries.row[entry]
    threshold = slots[rows.risk[row]]
    if entries.slot[entry] > threshold:
        term += rows.sign[row] * (entries.thresholds[entries.slot[entry]] - entries.thresholds[threshold])
    return term


def survey(live: Places, entries: Entries, rows: Rows, low_slots: Integers, slots: Integers) -> Survey:
    """Each risk's protection counts as Γ·low + Σ (d − high)⁺, where `slots` are the high ends."""
    return Survey(*_survey(live, entries, rows, low_slots, slots))


@kernel
def _survey(live: Places, entries: Entries, rows: Rows, low_slots: Integers, slots: Integers) -> tuple[Any, ...]:
    count = len(rows.floor)
    fixed = np.empty(count)
    for row in range(count):
        fixed[row] = rows.sign[row] * rows.gamma[row] * entries.thresholds[low_slots[rows.risk[row]]]
    least, greatest = np.zeros(count), np.zeros(count)
    low, high = np.zeros(count), np.zeros(count)
    seen, touched = np.zeros(count, np.int64), np.zeros(count, np.int64)
    undecided = np.empty(len(live), np.uint32)
    first, kept = 0, 0
    while first < len(live):
        end = group_end(entries, live, first)
        touches = 0
        for place in range(first, end):
            option = live[place]
            for entry in range(entries.starts[option], entries.starts[option + 1]):
                at, term = entries.row[entry], term_at(entries, rows, slots, entry)
                if end == first + 1:
                    fixed[at] += term
                    continue
                if not seen[at]:
                    touched[touches] = at
                    touches += 1
                    low[at] = high[at] = term
                seen[at] += 1
                low[at], high[at] = min(low[at], term), max(high[at], term)
            if end > first + 1:
                undecided[kept] = option
                kept += 1
        for touch in range(touches):
            row = touched[touch]
            has_zero = seen[row] < end - first
            least[row] += min(low[row], 0.0) if has_zero else low[row]
            greatest[row] += max(high[row], 0.0) if has_zero else high[row]
            seen[row] = 0
        first = end

    matters = np.zeros(count, np.bool_)
    for row in range(1, count):
        may_fall = fixed[row] + least[row] - rows.rounding[row] < rows.floor[row]
        may_rise = fixed[row] + greatest[row] + rows.rounding[row] > rows.ceiling[row]
        matters[row] = may_fall or may_rise or (rows.is_label[row] and least[row] < greatest[row])
    return fixed, fixed + least, fixed + greatest, matters, undecided[:kept]


def gather(options: Places, entries: Entries, rows: Rows, slots: Integers, matters: Flags) -> Core:
    """The core of the undecided `options`, with the rows that matter."""
    return Core(*_gather(options, entries, rows, slots, matters))


@kernel
def _gather(options: Places, entries: Entries, rows: Rows, slots: Integers, matters: Flags) -> tuple[Any, ...]:
    number = np.zeros(len(matters), np.int64)
    for row in range(1, len(matters)):
        number[row] = number[row - 1] + matters[row - 1]
    size = 0
    for option in options:
        size += int(entries.starts[option + 1] - entries.starts[option])
    group_starts, owner = np.empty(len(options) + 1, np.int64), np.empty(len(options), np.uint32)
    gain, starts = np.zeros(len(options)), np.zeros(len(options) + 1, np.uint64)
    core_rows, terms = np.empty(size, np.uint32), np.empty(size)
    groups, filled = 0, 0
    for place in range(len(options)):
        option = options[place]
        if place == 0 or entries.owner[option] != entries.owner[options[place - 1]]:
            group_starts[groups] = place
            groups += 1
        owner[place] = groups - 1
        for entry in range(entries.starts[option], entries.starts[option + 1]):
            at = entries.row[entry]
            if at == 0:
                gain[place] = term_at(entries, rows, slots, entry)
            elif matters[at]:
                core_rows[filled], terms[filled] = number[at], term_at(entries, rows, slots, entry)
                filled += 1
        starts[place + 1] = filled
    group_starts[groups] = len(options)
    return group_starts[: groups + 1], owner, gain, starts, core_rows[:filled], terms[:filled]


@kernel
def mark_slots(live: Places, entries: Entries, is_used: Flags) -> None:
    """Mark the deviations of the live options."""
    for option in live:
        for entry in range(entries.starts[option], entries.starts[option + 1]):
            is_used[entries.slot[entry]] = True
