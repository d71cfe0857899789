"""Which splits a knapsack gets, and when. Each costs a few LPs to judge, so it waits until the search has paid."""

from fractions import Fraction
from functools import cached_property
from operator import attrgetter

from knapcert.family.normal_form import NormalForm
from knapcert.search.budget.core.labels import Labelling, Sample, labeller_for
from knapcert.search.budget.core.quest import Quest
from knapcert.search.budget.core.race import Race
from knapcert.search.budget.core.splits import Split, SplitProof

# What it costs to judge a split, in steps of a search: for the Python around its LPs, and for each option.
_ROUNDING_EFFORT, _ROUNDING_EFFORT_PER_OPTION = 150_000, 10
# A bonus gives the split its price. Without one, finding the price takes several LPs.
_PRICING_EFFORT = 60_000
# A pattern that the moves do not follow is seldom sharp, and waits longer.
_PATTERN_EFFORT_PER_OPTION = 200


class Splits:
    """At most two: on a pattern of the values and weights, and on the loads rounded to the LP's split step."""

    def __init__(self, form: NormalForm, race: Race, quest: Quest, shortfall: Fraction) -> None:
        self._form, self._race, self._quest, self._shortfall = form, race, quest, shortfall
        self._knapsack = race.opening.knapsack
        self._splits: list[Split] = []
        self._untried = ["pattern", "rounding"]

    @property
    def are_stuck(self) -> bool:
        return not self._untried and all(split.is_stuck for split in self._splits)

    def work(self, effort: int) -> None:
        if "pattern" in self._untried and self._is_time_for_pattern(effort):
            self._add("pattern", self._pattern)
        if "rounding" in self._untried and self._is_time_for_rounding(effort):
            self._add("rounding", labeller_for(self._form).by_rounding(self._knapsack))

        worthwhile = [split for split in self._splits if split.is_worth_searching()]
        for place, split in enumerate(sorted(worthwhile, key=attrgetter("bound"))):
            if self.proof() is None:
                split.work(effort, is_best=place == 0)

    def proof(self) -> SplitProof | None:
        return next(filter(None, (split.proof() for split in self._splits)), None)

    def _is_time_for_pattern(self, effort: int) -> bool:
        if self._race.is_stuck or effort >= _PATTERN_EFFORT_PER_OPTION * len(self._form.rank):
            return True
        return (effort >= _PRICING_EFFORT or self._bonuses is not None) and self._follows_pattern

    def _is_time_for_rounding(self, effort: int) -> bool:
        return self._race.is_stuck or effort >= _ROUNDING_EFFORT + _ROUNDING_EFFORT_PER_OPTION * len(self._form.rank)

    def _add(self, name: str, labelling: Labelling | None) -> None:
        self._untried.remove(name)
        if labelling is not None:
            self._splits.append(Split(self._knapsack, labelling, self._quest, self._shortfall))

    @cached_property
    def _sample(self) -> Sample:
        return Sample(self._race.core)

    @cached_property
    def _bonuses(self) -> Labelling | None:
        return labeller_for(self._form).by_bonus(self._sample)

    @property
    def _pattern(self) -> Labelling:
        return self._bonuses or labeller_for(self._form).by_position

    @cached_property
    def _follows_pattern(self) -> bool:
        return self._sample.follows(self._pattern)
