"""The memory of one run: its lists of states and their trail, grown on demand within the allowance."""

import numpy as np

from knapcert.family.widths import UNBOUNDED
from knapcert.kernels import states
from knapcert.kernels.states import LISTS, States, Trail
from knapcert.search.budget.core.opening import Opening
from knapcert.search.budget.core.quest import Allowance

_FIRST_CAPACITY = 4096
_FIRST_TRAIL = 16 * _FIRST_CAPACITY
# Beyond this a list only doubles, so that little of the allowance lies unused.
_LONG_LIST = 2**18
# A node's parent and move, and its new number during compaction.
_NODE_BYTES = 12
_MOST_NODES = 2**31 - 1


class Workspace:
    """It starts with the single state of the bases."""

    def __init__(self, opening: Opening, allowance: Allowance) -> None:
        self._width, self._allowance = opening.width, allowance
        # A Python integer also costs its header and a pointer.
        python_bytes = 48 + max(abs(opening.spare), abs(opening.gain)).bit_length() // 7
        number_bytes = python_bytes if self._width is UNBOUNDED else self._width.dtype.itemsize
        self._state_bytes = LISTS * (2 * number_bytes + 4)
        half = allowance.free_bytes // 2
        self.states = self._new_states(max(1, min(_FIRST_CAPACITY, half // self._state_bytes)))
        self.trail = _new_trail(max(1, min(_FIRST_TRAIL, half // _NODE_BYTES)))
        self.held_bytes = 0
        self._account()

        self.states.spare[:1] = self._width.pack([opening.spare])
        self.states.gain[:1] = self._width.pack([opening.gain])
        self.states.node[0] = states.ROOT
        self.cursor = cursor = np.zeros(states.STEPS + 1, np.int64)
        cursor[states.OLD_SIZE] = cursor[states.NEW_SIZE] = cursor[states.TRAIL_SIZE] = 1
        cursor[states.MOVE], cursor[states.BEST_NODE] = states.NOT_STARTED, states.NO_NODE

    @property
    def capacity(self) -> int:
        return len(self.states.node) // LISTS

    @property
    def size(self) -> int:
        return self.cursor.item(states.OLD_SIZE)

    def listed(self) -> States:
        """The list as it was before the current turn."""
        first = self.cursor.item(states.OLD_LIST) * self.capacity
        return States._make(column[first : first + self.size] for column in self.states)

    def moves_to(self, node: int) -> list[int]:
        moves = []
        while node != states.ROOT:
            moves.append(self.trail.move.item(node))
            node = self.trail.parent.item(node)
        return moves

    def release(self) -> None:
        self._allowance.free_bytes += self.held_bytes

    def thin(self) -> None:
        """Drop every other state, which gives up the proof but not the hunt for plans."""
        cursor, capacity = self.cursor, self.capacity
        sizes = {cursor[states.OLD_LIST]: cursor[states.OLD_SIZE], cursor[states.NEW_LIST]: cursor[states.NEW_SIZE]}
        for which, size in sizes.items():
            for column in self.states:
                listed = column[which * capacity : which * capacity + size]
                listed[: (size + 1) // 2] = listed[::2].copy()
        cursor[[states.OLD_SIZE, states.NEW_SIZE]] = (cursor[[states.OLD_SIZE, states.NEW_SIZE]] + 1) // 2

    def grow_states(self) -> bool:
        """False if that would pass the cap."""
        old, cursor, old_capacity = self.states, self.cursor, self.capacity
        wanted = old_capacity * (4 if old_capacity < _LONG_LIST else 2)
        # Old and new arrays exist together while one is copied into the other.
        capacity = min(wanted, self._allowance.free_bytes // self._state_bytes)
        if capacity < cursor[states.OLD_SIZE] + cursor[states.NEW_SIZE]:
            return False
        self.states = self._new_states(capacity)
        for which, size in ((states.OLD_LIST, states.OLD_SIZE), (states.NEW_LIST, states.NEW_SIZE)):
            source, destination, count = cursor[which] * old_capacity, cursor[which] * capacity, cursor[size]
            for new_column, old_column in zip(self.states, old, strict=True):
                new_column[destination : destination + count] = old_column[source : source + count]
        self._account()
        return True

    def grow_trail(self) -> bool:
        """False if that would pass the cap."""
        old = self.trail
        states.compact(old, self.states.node, self.cursor)
        size = self.cursor.item(states.TRAIL_SIZE)
        needed = size + self.size
        # With less than half of it free, the trail would be compacted too often.
        if 2 * needed <= len(old.parent):
            return True
        capacity = min(4 * needed, self._allowance.free_bytes // _NODE_BYTES, _MOST_NODES)
        if capacity < 2 * needed:
            return False
        self.trail = _new_trail(capacity)
        self.trail.parent[:size], self.trail.move[:size] = old.parent[:size], old.move[:size]
        self._account()
        return True

    def _account(self) -> None:
        held = self.capacity * self._state_bytes + len(self.trail.parent) * _NODE_BYTES
        self._allowance.free_bytes -= held - self.held_bytes
        self.held_bytes = held

    def _new_states(self, capacity: int) -> States:
        count = LISTS * capacity
        return States(self._width.empty(count), self._width.empty(count), np.empty(count, np.int32))


def _new_trail(capacity: int) -> Trail:
    trail = Trail(np.empty(capacity, np.int32), np.empty(capacity, np.int32))
    trail.parent[states.ROOT] = states.ROOT
    return trail
