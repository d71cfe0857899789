"""The memory of one core search: its lists of states and their trail, grown on demand up to a cap."""

from typing import NamedTuple

import numpy as np

from knapcert.family.widths import UNBOUNDED, Width
from knapcert.kernels import states
from knapcert.kernels.arithmetic import Numbers, Ranks
from knapcert.kernels.moves import Core, Moves
from knapcert.kernels.states import LISTS, States, Trail

_FIRST_CAPACITY = 4096
_FIRST_TRAIL = 16 * _FIRST_CAPACITY
# A few hundredths of a second of work in either case.
_COMPILED_BUDGET, _UNCOMPILED_BUDGET = 2_000_000, 20_000
# A node's parent and option, and its new number during compaction.
_NODE_BYTES = 12
_MOST_NODES = 2**31 - 1


class Start(NamedTuple):
    """A core, and the single state of its bases."""

    width: Width
    state_width: Width
    moves: Moves
    core: Core
    spare: int
    gain: int


class Workspace:
    def __init__(self, start: Start, levels: Numbers, *, memory_limit: int) -> None:
        self._width, width, self._moves, self._core, spare, gain = start
        self._state_width, self._memory_limit = width, memory_limit
        # A Python integer also costs its header and a pointer.
        number_bytes = 48 + max(abs(spare), abs(gain)).bit_length() // 7 if width is UNBOUNDED else width.dtype.itemsize
        self._state_bytes = LISTS * (2 * number_bytes + 4)
        capacity = max(1, min(_FIRST_CAPACITY, self._memory_limit // (2 * self._state_bytes)))
        self._states = self._new_states(capacity)
        self._states.spare[:1], self._states.gain[:1] = width.pack([spare]), width.pack([gain])
        self._states.node[0] = states.ROOT
        self._trail = self._new_trail(max(1, min(_FIRST_TRAIL, self._memory_limit // (2 * _NODE_BYTES))))
        self._cursor = cursor = np.zeros(states.STEPS + 1, np.int64)
        cursor[states.OLD_SIZE] = cursor[states.NEW_SIZE] = cursor[states.TRAIL_SIZE] = 1
        cursor[states.MOVE], cursor[states.BEST_NODE] = states.NOT_STARTED, states.NO_NODE
        self._search = states.Search(levels.copy(), cursor, np.zeros(len(self._core.group), np.bool_))

    @property
    def steps(self) -> int:
        return int(self._cursor[states.STEPS])

    @property
    def target(self) -> int:
        return self._width.item(self._search.levels, states.TARGET)

    @property
    def capacity(self) -> int:
        return len(self._states.node) // LISTS

    @property
    def levels(self) -> Numbers:
        """The target and what follows from it. It may be raised between kernel calls."""
        return self._search.levels

    def groups_searched(self) -> Ranks:
        return self._core.group[self._search.took_part]

    def advance(self) -> int:
        budget = _UNCOMPILED_BUDGET if self._width is UNBOUNDED else _COMPILED_BUDGET
        return self._width.run(states.advance)(self._moves, self._core, self._states, self._trail, self._search, budget)

    def take_improvement(self) -> Ranks | None:
        """The options by which the best plan found since the last call differs from the bases."""
        node = int(self._cursor[states.BEST_NODE])
        if node == states.NO_NODE:
            return None
        self._cursor[states.BEST_NODE] = states.NO_NODE
        options = []
        while node != states.ROOT:
            options.append(self._trail.option[node])
            node = self._trail.parent[node]
        return np.array(options, np.uint32)

    def make_room(self, outcome: int) -> bool:
        """Answer a pause of the kernel. False if that would pass the cap."""
        if outcome == states.STATES_FULL:
            return self._grow_states()
        if outcome == states.TRAIL_FULL:
            return self._grow_trail()
        return True

    def thin(self) -> None:
        """Drop every other state, which gives up the proof but not the hunt for plans."""
        cursor, capacity = self._cursor, self.capacity
        sizes = {cursor[states.OLD_LIST]: cursor[states.OLD_SIZE], cursor[states.NEW_LIST]: cursor[states.NEW_SIZE]}
        for which, size in sizes.items():
            for field in self._states:
                listed = field[which * capacity : which * capacity + size]
                listed[: (size + 1) // 2] = listed[::2].copy()
        cursor[[states.OLD_SIZE, states.NEW_SIZE]] = (cursor[[states.OLD_SIZE, states.NEW_SIZE]] + 1) // 2

    def _grow_states(self) -> bool:
        old, cursor = self._states, self._cursor
        old_capacity = self.capacity
        # Old and new arrays exist together while one is copied into the other.
        capacity = min(4 * old_capacity, self.free_bytes // self._state_bytes)
        if capacity < cursor[states.OLD_SIZE] + cursor[states.NEW_SIZE]:
            return False
        self._states = self._new_states(capacity)
        for which, size in ((states.OLD_LIST, states.OLD_SIZE), (states.NEW_LIST, states.NEW_SIZE)):
            source, destination, count = cursor[which] * old_capacity, cursor[which] * capacity, cursor[size]
            for new_field, old_field in zip(self._states, old, strict=True):
                new_field[destination : destination + count] = old_field[source : source + count]
        return True

    def _grow_trail(self) -> bool:
        old = self._trail
        states.compact(old, self._states.node, self._cursor)
        size = int(self._cursor[states.TRAIL_SIZE])
        needed = size + int(self._cursor[states.OLD_SIZE])
        # With less than half of it free, the trail would be compacted too often.
        if 2 * needed <= len(old.parent):
            return True
        capacity = min(4 * needed, self.free_bytes // _NODE_BYTES, _MOST_NODES)
        if capacity < 2 * needed:
            return False
        self._trail = self._new_trail(capacity)
        self._trail.parent[:size], self._trail.option[:size] = old.parent[:size], old.option[:size]
        return True

    @property
    def free_bytes(self) -> int:
        used = self.capacity * self._state_bytes + len(self._trail.parent) * _NODE_BYTES
        return self._memory_limit - used

    def _new_states(self, capacity: int) -> States:
        count = LISTS * capacity
        return States(self._state_width.empty(count), self._state_width.empty(count), np.empty(count, np.int32))

    @staticmethod
    def _new_trail(capacity: int) -> Trail:
        trail = Trail(np.empty(capacity, np.int32), np.empty(capacity, np.int32))
        trail.parent[states.ROOT] = states.ROOT
        return trail
