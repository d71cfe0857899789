"""The user's model options, as one value that travels from a command or a function to a reader."""

from dataclasses import dataclass
from typing import Literal

from knapcert.model.named_columns import Needs
from knapcert.model.numbers import Number
from knapcert.model.rules.stated import Constraint, Rule

Uncertain = Literal["weight", "value"]


@dataclass(frozen=True, kw_only=True)
class Settings:
    """What a table leaves open. None means that the user gave nothing."""

    capacity: Number | None = None
    gamma: Number | None = None
    at_most_one: bool = False
    minimize: bool = False
    at_least: bool = False
    uncertain: Uncertain = "weight"
    # Every further rule: constraints, links, forced and forbidden picks, and the counts of picks and of copies.
    constraints: tuple[Rule, ...] = ()

    @property
    def needs_weight(self) -> bool:
        """Whether the table must have weights."""
        return self.capacity is not None or self.at_least or not self.constraints

    @property
    def needs_capacity(self) -> bool:
        """Whether a table that has weights must be given a capacity."""
        return self.at_least or not any(isinstance(rule, Constraint) for rule in self.constraints)

    @property
    def uses_table_deviations(self) -> bool:
        """Whether `gamma` and the table's deviations have a sum to apply to."""
        return self.capacity is not None or self.uncertain == "value"

    @property
    def needed_columns(self) -> Needs:
        numbers: dict[str, str] = {}
        labels: dict[str, str] = {}
        for rule in self.constraints:
            for needed, names in ((numbers, rule.number_columns), (labels, rule.label_columns)):
                for name in filter(None, names):
                    needed.setdefault(name, rule.mention)
        uncertain = [rule for rule in self.constraints if isinstance(rule, Constraint)]
        return Needs(numbers, labels, {rule.deviation: rule.sum or "" for rule in uncertain if rule.deviation})
