"""Parts."""

from knapcert.search.tree.apart import Apart
from knapcert.search.tree.parts import part_system


class Linked:
    def __init__(self, division, prices, best, new_search):
        self.division, self.best = division, best
        self.apart = Apart(division, [part_system(division, p) for p in range(division.count)], (1, []), new_search)
        self.most, self.proof = self.apart.most, self.apart.proof

    work = property(lambda self: self.apart.work)
    is_finished = property(lambda self: self.apart.is_finished)

    def advance(self):
        self.apart.advance()
        self._offer()

    def insist(self):
        self.apart.insist()
        self._offer()

    def _offer(self):
        if (picks := self.apart.picks()) is not None:
            self.best.offer(self.division.names[picks])
