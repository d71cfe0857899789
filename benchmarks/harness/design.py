"""Which cases a panel holds, in each form."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path

from benchmarks.harness.cases import Case, Generated, Public
from knapcert.generators.families import PAPER_FAMILIES
from knapcert.generators.names import Family

_SMOKE_GROUPS = 100
# The quick form takes about this many of a panel's listed cases.
_QUICK_CASES = 8


@dataclass(frozen=True)
class Folders:
    """Where the files are that the repository does not hold."""

    data: Path
    jooken: Path | None


@dataclass(frozen=True, kw_only=True)
class Design:
    """The full form of a panel. Its cases are generated if it has `groups`, or else `listed` or read from `tables`."""

    groups: Sequence[int] = ()
    families: Sequence[Family] = PAPER_FAMILIES
    seeds: Sequence[int] = (601,)
    # Pairs of the options in a group and Γ. None is the generator's default.
    menus: Sequence[tuple[int | None, int | None]] = ((None, None),)
    # The made-up cases of one seed.
    listed: Callable[[int], Iterable[Generated]] | None = None
    tables: Callable[[Folders], list[Public]] | None = None
    rounds: int = 5
    # Seconds for `solve`, and for each peer in a panel that has peers.
    limit: float | None = None
    peer_limit: float | None = None
    # Whether one case takes so long that the quick form keeps only the first family.
    heavy: bool = False

    @property
    def has_cases(self) -> bool:
        return bool(self.groups or self.listed or self.tables)

    def in_form(self, form: str) -> "Design":
        if form == "full":
            return self
        families = self.families[:1] if self.heavy or form == "smoke" else self.families
        shorter = replace(self, families=families, seeds=self.seeds[:1])
        if form == "quick":
            ends = sorted({*self.groups[:1], *self.groups[-1:]})
            rounds = 1 if self.heavy else min(self.rounds, 3)
            return replace(shorter, groups=ends, rounds=rounds)._limited(own=3, peers=2)
        return replace(shorter, groups=self.groups[:1], menus=self.menus[:1], rounds=1)._limited(own=1, peers=0.2)

    def cases(self, form: str, folders: Folders, seed_shift: int) -> list[Case]:
        seeds = [seed + seed_shift for seed in self.seeds]
        if self.tables:
            tables = self.tables(folders)
            return sorted(tables, key=lambda case: case.path.stat().st_size)[:1] if form == "smoke" else tables
        if self.listed:
            made_up = [case for seed in seeds for case in self.listed(seed)]
            made_up = made_up[:: -(-len(made_up) // _QUICK_CASES)] if form == "quick" else made_up
        else:
            made_up = [
                Generated(family=family, groups=groups, options=options, gamma=gamma, seed=seed)
                for (options, gamma), groups, family, seed in product(self.menus, self.groups, self.families, seeds)
            ]
        return [replace(made_up[0], groups=min(made_up[0].groups, _SMOKE_GROUPS))] if form == "smoke" else made_up

    def _limited(self, *, own: float, peers: float) -> "Design":
        limit = self.limit and min(self.limit, own)
        return replace(self, limit=limit, peer_limit=self.peer_limit and min(self.peer_limit, peers))
