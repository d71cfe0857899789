"""The upper part of the tree, which stays in memory, and the choice of a proof from all that its nodes have."""

import math
import sys
from dataclasses import dataclass, field

from knapcert.kernels.tree.bundles import Doubles, Places
from knapcert.model.column import Indices
from knapcert.search.tree.bounds import Bound
from knapcert.search.tree.steps import NO_PROOF, Proof, Step
from knapcert.search.tree.system import Box


@dataclass(eq=False, kw_only=True)
class Region:
    """The selections of an open node, and what its LP says of them."""

    live: Places
    box: Box
    # The thresholds at which the LP was solved, its prices, and the own thresholds of its point.
    point: Indices
    prices: Doubles
    wanted: Indices
    bound: Bound
    # Whether that LP was feasible.
    holds_at_point: bool

    @property
    def held_bytes(self) -> int:
        return self.live.nbytes + self.bound.reach.nbytes


@dataclass(eq=False)
class Node:
    # No selection of the node is worth more, by a proof of its own or of an ancestor.
    most: float
    proofs: list[Proof] = field(default_factory=list)
    # The steps that lead to the children. They may be used for any claim from `opening.most` up.
    opening: Proof = NO_PROOF
    children: list["Node"] = field(default_factory=list)

    def add(self, proof: Proof) -> None:
        self.proofs.append(proof)
        self.most = min(self.most, proof.most)


def cheapest_proof(nodes: list[Node], most: float) -> Proof:
    """The proof of the root that is quickest to check. The root comes first, and children after their parent."""
    chosen: dict[Node, Proof] = {}
    for node in reversed(nodes):
        proofs = [proof for proof in node.proofs if proof.most <= most]
        if node.opening.most <= most:
            pieces = [node.opening, *(chosen[child] for child in node.children)]
            steps: list[Step] = [piece.steps for piece in pieces]
            proofs.append(Proof(most, steps, sum(piece.cost for piece in pieces)))
        chosen[node] = min(proofs, key=lambda proof: proof.cost, default=NO_PROOF)
    return chosen[nodes[0]]._replace(most=most)


def quick_proof(nodes: list[Node], least: float, cost: float) -> Proof:
    """The lowest bound from `least` up that can be proved within the cost, or else the cheapest proof of all."""
    # What cannot be proved at all costs infinitely much.
    cost = min(cost, sys.float_info.max)
    proof = cheapest_proof(nodes, least)
    if proof.cost <= cost:
        return proof
    bounds = sorted({known.most for node in nodes for known in node.proofs if least < known.most < math.inf})
    first, last = 0, len(bounds) - 1
    while first < last:
        middle = (first + last) // 2
        first, last = (first, middle) if cheapest_proof(nodes, bounds[middle]).cost <= cost else (middle + 1, last)
    return cheapest_proof(nodes, bounds[last]) if bounds else proof
