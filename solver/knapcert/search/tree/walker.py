"""The Python side of the compiled walk: its memory, its pauses and its record."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from knapcert.kernels.tree import bundles, walking
from knapcert.kernels.tree.bundles import EPSILON, Doubles, Integers, Places, Walk
from knapcert.model.column import Indices
from knapcert.search.tree.cores import Gathered, Slice, lp_of, selection_with
from knapcert.search.tree.steps import STEP_COST, Step, whole_text
from knapcert.search.tree.system import System

# With more rows, saving the inverse at each branch costs more than HiGHS does.
MOST_ROWS = 160
_STACK_ENTRIES = 2**22
_FIRST_RECORD = 2**12
_LONGEST_RECORD = 2**20


class Walker:
    def __init__(self, piece: Slice, found: Gathered, prices: Doubles | None) -> None:
        self.piece, self._found = piece, found
        self._lp = lp_of(found, prices)
        rows, options = len(found.rows), len(found.options)
        node, limits = self._lp.node, piece.system.rounded.rows
        # The value comes last.
        self._rows = np.append(found.rows, 0)
        additions = len(self._lp.live.size) + rows + 16
        doubt = 4 * (EPSILON * additions * limits.size + limits.rounding)
        depth = max(1, min(options + 8 * rows, _STACK_ENTRIES // len(node.reals)))
        fall, rise, key_column = np.empty((3, rows))
        self._walk = Walk(
            doubt=doubt[self._rows],
            unit=limits.unit[found.rows],
            stated=np.empty(rows + 1),
            fall=fall,
            rise=rise,
            key_column=key_column,
            saved_reals=np.empty((depth, len(node.reals))),
            saved_integers=np.empty((depth, len(node.integers)), np.int64),
            trail=np.empty(options, np.uint32),
            cursor=np.zeros(bundles.CURSOR, np.int64),
        )
        self._cursor = self._walk.cursor
        self._record = np.empty(_FIRST_RECORD + 2 * options + 4 * rows, np.int64)
        self._records: list[Integers] = []
        self._holes: list[Step] = []

    @property
    def nodes(self) -> int:
        return int(self._cursor[bundles.NODES])

    @property
    def work(self) -> int:
        return int(self._cursor[bundles.WORK])

    @property
    def cost(self) -> int:
        """What its proof costs the checker."""
        return STEP_COST * self.nodes + int(self._cursor[bundles.VISITS]) * (1 + len(self._rows) // 6)

    @property
    def is_at_its_root(self) -> bool:
        return not self._cursor[bundles.DEPTH]

    @property
    def recorded_bytes(self) -> int:
        return sum(record.nbytes for record in self._records)

    def advance(self, target: float, budget: int) -> int:
        scaled = self.piece.system.rounded.target(target)
        outcome = walking.advance(*self._lp, self._walk, self._record, scaled, budget)
        if outcome in (walking.RECORD_FULL, walking.FINISHED):
            self._records.append(self._record[: self._cursor[bundles.RECORDED]].copy())
            self._cursor[bundles.RECORDED] = 0
            if outcome == walking.RECORD_FULL and len(self._record) < _LONGEST_RECORD:
                self._record = np.empty(4 * len(self._record), np.int64)
        return outcome

    def plan(self) -> Places:
        return selection_with(self.piece, self._found.options[self._lp.simplex.key])

    def leave_hole(self, steps: Step) -> Slice:
        """The node at which the walk has paused. `steps` will hold its proof."""
        self._holes.append(steps)
        system, found, node = self.piece.system, self._found, self._lp.node
        is_live = np.zeros(len(system.owners), np.bool_)
        is_live[self.piece.live] = True
        is_live[found.options] = self._lp.live.alive
        floor, ceiling = system.rows.floor.copy(), system.rows.ceiling.copy()
        for limits, now, before in ((floor, node.floor, found.floor), (ceiling, node.ceiling, found.ceiling)):
            for place in np.flatnonzero(now != before).tolist():
                row = found.rows[place]
                limits[row] = int(now[place] / self._walk.unit[place]) + system.rows.offset[row]
        system = replace(system, rows=system.rows._replace(floor=floor, ceiling=ceiling))
        return Slice(system, np.flatnonzero(is_live).astype(np.uint32), self.piece.box)

    def steps(self) -> Step:
        """The proof of a finished walk, without the walk's own memory."""
        return partial(_replayed, self.piece.system, self._found.options, self._rows, self._records, self._holes)


def _replayed(
    system: System, options: Places, rows: Indices, records: list[Integers], holes: list[Step]
) -> Iterator[Step]:
    waiting = iter(holes)
    numbers, offsets = system.rows.number[rows].tolist(), system.rows.offset[rows].tolist()
    exponents = system.rounded.exponents[rows]
    shifts = (exponents.max() - exponents).tolist()
    spell: Any = str if max(shifts) < 10_000 else whole_text
    groups = system.groups[options][np.flatnonzero(np.diff(system.owners[options], prepend=-1))].tolist()
    positions = system.positions[options].tolist()
    for record in map(np.ndarray.tolist, records):
        at = 0
        while at < len(record):
            kind, subject, count = record[at : at + 3]
            listed = record[at + 3 : at + 3 + count]
            at += 3 + count
            if kind == bundles.SPLIT:
                yield {"step": "split", "group": groups[subject], "positions": [positions[option] for option in listed]}
            elif kind == bundles.LIMIT:
                yield {"step": "limit", "sum": numbers[subject], "at_most": whole_text(listed[0] + offsets[subject])}
            elif kind == bundles.HOLE:
                yield next(waiting)
            else:
                priced = listed[::2]
                yield {
                    "step": "close" if kind == bundles.CLOSE else "narrow",
                    "sums": [numbers[row] for row in priced],
                    "prices": [spell(price << shifts[row]) for row, price in zip(priced, listed[1::2], strict=True)],
                }
