"""Which cases a panel holds, in each form."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import product

from benchmarks.harness.cases import Generated, Public
from knapcert.generators.families import PAPER_FAMILIES, Family

_SMOKE_GROUPS = 100


@dataclass(frozen=True, kw_only=True)
class Design:
    """The full form of a panel: generated instances if it has `groups`, public tables if it has `tables`."""

    groups: Sequence[int] = ()
    families: Sequence[Family] = PAPER_FAMILIES
    seeds: Sequence[int] = (601,)
    # Pairs of the options in a group and Γ. None is the generator's default.
    menus: Sequence[tuple[int | None, int | None]] = ((None, None),)
    tables: Callable[[Public], bool] | None = None
    rounds: int = 5
    # Seconds for each peer, in a panel that has peers.
    peer_limit: float | None = None
    # Whether one case takes so long that the quick form keeps only the first family.
    heavy: bool = False

    def in_form(self, form: str) -> "Design":
        if form == "full":
            return self
        families = self.families[:1] if self.heavy or form == "smoke" else self.families
        shorter = replace(self, families=families, seeds=self.seeds[:1], peer_limit=self.peer_limit and 2.0)
        if form == "quick":
            ends = sorted({*self.groups[:1], *self.groups[-1:]})
            return replace(shorter, groups=ends, rounds=1 if self.heavy else min(self.rounds, 3))
        groups = [min(size, _SMOKE_GROUPS) for size in self.groups[:1]]
        return replace(shorter, groups=groups, rounds=1, peer_limit=self.peer_limit and 0.3)

    def generated(self, seed_shift: int) -> list[Generated]:
        return [
            Generated(family=family, groups=groups, options=options, gamma=gamma, seed=seed + seed_shift)
            for (options, gamma), groups, family, seed in product(self.menus, self.groups, self.families, self.seeds)
        ]
