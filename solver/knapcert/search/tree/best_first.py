"""The main loop: work on the open node with the highest bound, until none can beat the best plan."""

import heapq
import itertools
import math
from dataclasses import dataclass

import numpy as np

from knapcert.kernels.tree.bundles import Doubles, Places
from knapcert.model.column import Indices
from knapcert.search.tree import boxes
from knapcert.search.tree.bounds import stakes_of
from knapcert.search.tree.cores import Slice
from knapcert.search.tree.descent import Descent, first_gap
from knapcert.search.tree.effort import Best, Effort
from knapcert.search.tree.hunting import Hunter
from knapcert.search.tree.labels import labelled
from knapcert.search.tree.linking import Linked
from knapcert.search.tree.lone_budget import Budget, binding_budget, lone_budget, solve_lone
from knapcert.search.tree.nodes import Node, Region, quick_proof
from knapcert.search.tree.parts import divide
from knapcert.search.tree.presolving import presolve
from knapcert.search.tree.steps import Proof
from knapcert.search.tree.system import Box, System

# After so much work on one node it is worth trying labels, and after so much in all, parts with priced links.
HARD_WORK = 400_000
_LINKING_WORK = 6_000_000
# Boxes are narrowed by the best plan, so hunts come first, until so many in a row have failed.
_FIRST_FAILURES, _FIRST_HUNTS = 2, 8
_NODE_BYTES = 2000
# A box is searched as it is once its width can cost no more than this share of the gap.
_NEGLIGIBLE = 0.05
# With so few options to choose from, there are hardly more selections than boxes.
_FEW_CHOICES = 16
_CENTRINGS = 3
_CENTRINGS_FOR_FEASIBILITY = 12
_LAST_DIVES = 6
# For a budget that is not the whole problem, which must not keep the rest waiting.
_FEW_LOOKS = 300
# With so few groups, a round is over before another kind of search has started.
_TINY_PART = 6


@dataclass(eq=False)
class _Open:
    node: Node
    region: Region
    descent: Descent | None = None
    work: int = 0


class Search:
    def __init__(self, best: Best, effort: Effort, *, is_part: bool = False, is_exact: bool = True) -> None:
        """`is_exact` says that the checker has no fewer live options here than the best plan's system has."""
        system = best.system
        self.best, self._system, self._effort = best, system, effort
        self._hunter = Hunter(system, effort, self.best)
        self._labelled: System | None = None
        self._parts: Linked | None = None
        self._has_tried_links = False
        self._held_bytes = 0
        self._open: list[tuple[float, int, _Open]] = []
        self._order = itertools.count()
        # The highest bound of what is no longer open.
        self._closed_most = -math.inf
        # The widest gap that a round has finished.
        self._gap = 0.0
        self.work = 0

        opening, live, is_presolved_exactly = presolve(system)
        self._is_exact = is_exact and is_presolved_exactly
        self._root = Node(math.inf)
        self._nodes = [Node(math.inf, opening=opening, children=[] if live is None else [self._root]), self._root]
        if live is None:
            return
        piece = Slice(system, live, boxes.full_box(system))
        self._is_tiny = is_part and system.group_count <= _TINY_PART
        may_hand_over = self._is_exact and not self._is_tiny
        budget = lone_budget(piece) if may_hand_over else None
        if budget is not None:
            self._solve_lone(piece, budget, _FEW_LOOKS if is_part else math.inf)
        if self._root.most > best.cutoff:
            self._start(piece, may_relax=may_hand_over and budget is None)
        else:
            self._closed_most = self._root.most

    def _solve_lone(self, piece: Slice, budget: Budget, looks: float) -> None:
        self.work += 4 * boxes.work_of(piece)
        if (proof := solve_lone(piece, budget, self.best, self._effort, looks)) is not None:
            self._root.add(proof)
            self.best.most = proof.most

    def _start(self, piece: Slice, *, may_relax: bool) -> None:
        """Bound the root at thresholds that its LP's own point agrees with."""
        region = self._region(piece, boxes.likely_slots(self._system), None)
        division = None if self._is_tiny else divide(piece, with_links=False)
        for centring in range(0 if division else _CENTRINGS_FOR_FEASIBILITY):
            if (region.wanted == region.point).all() or (centring >= _CENTRINGS and region.holds_at_point):
                break
            region = self._region(piece, region.wanted, region.prices)
        self._whole = region
        if may_relax and division is None and (budget := binding_budget(self._system, region.prices)) is not None:
            self._solve_lone(piece, budget, _FEW_LOOKS)
        self._open_with(self._root, region)
        if division is not None:
            self._parts = Linked(division, region.prices, self.best, self._effort, self._new_search)

    @property
    def most(self) -> float:
        """No selection is worth more."""
        of_nodes = max(self._closed_most, -self._open[0][0] if self._open else -math.inf)
        return max(self.best.value, min(of_nodes, self._parts.most) if self._parts else of_nodes)

    @property
    def is_finished(self) -> bool:
        self.best.most = self.most
        return not self._open or self.best.most <= self.best.cutoff

    def run(self, until: float) -> None:
        """Go on until the search is finished or stopped, or has done so much work in all."""
        while self.work < until and not self.is_finished and not self._effort.should_stop():
            before = self._effort.memory_left
            self.advance()
            self._held_bytes += before - self._effort.memory_left

    def release(self) -> None:
        """Give back the memory of a search that is dropped."""
        self._effort.memory_left += self._held_bytes
        self._held_bytes = 0

    def advance(self) -> None:
        """One short piece of work: on the parts, or else on the node with the highest bound."""
        top = self._open[0][2]
        if self._is_time_to_hunt(top):
            self._hunt(top.region)
        elif self._parts is not None and not self._parts.is_finished:
            before = self._parts.work
            self._parts.advance()
            self.work += self._parts.work - before
        elif self.work > _LINKING_WORK and not self._has_tried_links:
            self._try_links()
        else:
            self._advance_node()

    def _advance_node(self) -> None:
        top, before = heapq.heappop(self._open)[2], self.work
        is_halved = top.descent is None and not self._is_narrow(top.region)
        stays_open = self._halve(top) if is_halved else self._advance_round(top)
        top.work += self.work - before
        if stays_open:
            self._keep(top)
        else:
            self._effort.memory_left += top.region.held_bytes

    def insist(self) -> None:
        """After a stop with no plan, dive for one. Starting all parts may take long, so that is the last resort."""
        for dive in range(_LAST_DIVES):
            if self.best.picks is None and self._open:
                self._hunt(self._open[0][2].region if dive % 2 else self._whole, is_late=True)
        if self.best.picks is None:
            self._hunter.try_plain_plans()
        if self._parts is not None:
            self._parts.insist()

    def proof(self, cost: float) -> Proof:
        """The lowest bound whose proof the checker can follow within the cost."""
        if self._parts is not None and (proof := self._parts.proof(cost)) is not None:
            self._root.add(proof)
        return quick_proof(self._nodes, self.most, cost)

    def _new_search(self, best: Best) -> "Search":
        return Search(best, self._effort, is_part=True, is_exact=self._is_exact)

    def _region(self, piece: Slice, wanted: Indices, start: Doubles | None) -> Region:
        self.work += boxes.work_of(piece)
        return boxes.region_of(piece, wanted, start, self._effort)

    def _add(self, parent: Node, region: Region) -> None:
        node = Node(parent.most)
        parent.children.append(node)
        self._nodes.append(node)
        self._open_with(node, region)

    def _open_with(self, node: Node, region: Region) -> None:
        node.add(boxes.own_proof(self._system, region))
        self._effort.memory_left -= _NODE_BYTES + region.prices.nbytes + region.held_bytes
        self._keep(_Open(node, region))

    def _keep(self, entry: _Open) -> None:
        if entry.node.most > self.best.cutoff:
            heapq.heappush(self._open, (-entry.node.most, next(self._order), entry))
        else:
            self._closed_most = max(self._closed_most, entry.node.most)
            self._effort.memory_left += entry.region.held_bytes

    def _is_time_to_hunt(self, top: _Open) -> bool:
        if self._parts is not None and not self._parts.has_links:
            return False
        hunter = self._hunter
        if hunter.failures < _FIRST_FAILURES and hunter.hunts < _FIRST_HUNTS and not self._is_narrow(top.region):
            return True
        return hunter.work < hunter.share * (self.work - HARD_WORK / 2)

    def _hunt(self, region: Region, *, is_late: bool = False) -> None:
        before = self._hunter.work
        self._hunter.hunt(region, is_late=is_late)
        self.work += self._hunter.work - before

    def _is_narrow(self, region: Region) -> bool:
        """Whether a round may search the box as it is, with the protections Γ·low + Σ (d − high)⁺."""
        if region.box.is_point or self._hunter.suspects_infeasibility:
            return True
        if len(region.live) - self._system.group_count <= _FEW_CHOICES:
            return True
        if not region.holds_at_point:
            return False
        gamma = np.zeros(len(region.point))
        gamma[self._system.rows.risk] = self._system.rounded.rows.gamma
        loss = float(stakes_of(self._system, region.box, region.prices) @ (gamma + 1))
        room = region.bound.slack - self._system.rounded.target(self.best.cutoff)
        return loss <= _NEGLIGIBLE * room and loss <= _NEGLIGIBLE * first_gap(self._system, region)

    def _halve(self, top: _Open, risk: int | None = None) -> bool:
        region = top.region
        top.node.opening, live, halves = boxes.halve(self._system, region, self.best.cutoff, risk)
        self._closed_most = max(self._closed_most, top.node.opening.most)
        for box in halves:
            self._effort.counts["boxes"] += 1
            self._add(top.node, self._region(Slice(self._system, live, box), region.wanted, region.prices))
        return False

    def _advance_round(self, top: _Open) -> bool:
        if top.descent is None:
            gap = max(first_gap(self._system, top.region), self._gap)
            top.descent = Descent(self._effort, self.best, top.region, gap)
        descent = top.descent
        if top.work > HARD_WORK and self._labelled is None:
            self._labelled = labelled(self._system, top.region.prices, self._effort)
            descent.round = None
        system, takes_any = self._labelled or self._system, self._hunter.suspects_infeasibility
        running = descent.round or descent.begin(system, top.node.most, takes_any_plan=takes_any)
        before = running.work
        running.advance(self._effort.next_slice())
        self.work += running.work - before
        if running.impostor is not None:
            return self._halve(top, self._risk_misjudged(running.impostor, top.region.box))
        if running.is_finished:
            self._gap = max(self._gap, descent.gap)
            top.node.add(descent.finish(self._system, running))
        return True

    def _risk_misjudged(self, picks: Places, box: Box) -> int:
        """An unsettled risk whose row these picks break, or else the first unsettled one. The value's comes first."""
        risks = self._system.rows.risk
        is_unsettled = (box.low < box.high)[risks]
        is_culprit = is_unsettled & self._system.broken(self._system.worst_totals(picks))
        return int(risks[(is_culprit if is_culprit.any() else is_unsettled).argmax()])

    def _try_links(self) -> None:
        self._has_tried_links = True
        root = self._whole
        division = divide(Slice(self._system, root.live, root.box), with_links=True)
        if division is not None and self._parts is None:
            self._parts = Linked(division, root.prices, self.best, self._effort, self._new_search)
