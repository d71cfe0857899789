"""The user's model options, as one value that travels from a command or a function to a reader."""

from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Literal

from knapcert.model import rules as language
from knapcert.model.named_columns import Columns, Needs
from knapcert.model.numbers import Number
from knapcert.model.origin import Origin
from knapcert.model.rules.header import Header
from knapcert.model.rules.rule import Rule
from knapcert.model.sums import Limit
from knapcert.model.table import Table
from knapcert.support.doubts import warn
from knapcert.support.errors import InputError
from knapcert.support.options import in_user_terms, option
from knapcert.support.text import quoted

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
    # Every further rule: constraints, links, fixed picks, the counts of picks and of copies, roles and goals.
    constraints: tuple[Rule, ...] = ()

    def understood(self, header: Header) -> "Settings":
        """The same settings, with the meaning of each rule settled by a table's header."""
        settled = (language.understanding.understood(rule, header) for rule in self.constraints)
        return replace(self, constraints=tuple(settled))

    def expanded(self, table: Table, columns: Columns) -> tuple[Table, bool, tuple[Limit, ...]]:
        """The table with one pick in each group, whether a group may go without, and the limits on counts of picks."""
        if not self.constraints:
            return table, bool(self.at_most_one) or table.lists_items, ()
        return language.expanding.expanded(table, self.constraints, columns, at_most_one=bool(self.at_most_one))

    def needs_of(self, header: Header) -> Needs:
        """The columns that the rules need of a table with this header."""
        return self.understood(header).needed_columns

    @property
    def limits_on_totals(self) -> "list[language.stated.Constraint]":
        return [rule for rule in self.constraints if isinstance(rule, language.stated.Constraint)]

    @property
    def has_objective(self) -> bool:
        readings = (
            rule.literal[0] if isinstance(rule, language.forms.Ambiguous) else rule for rule in self.constraints
        )
        return any(language.forms.is_objective(rule) for rule in readings)

    @property
    def role_separator(self) -> str | None:
        roles = [rule for rule in self.constraints if isinstance(rule, language.forms.Roles)]
        if len(roles) > 1:
            raise InputError(f"{roles[1].mention}: the separator of roles is given twice")
        return roles[0].separator if roles else None

    @property
    def needs_weight(self) -> bool:
        """Whether the table must have weights."""
        return self.capacity is not None or self.at_least or not self.constraints

    @property
    def needs_capacity(self) -> bool:
        """Whether a table that has weights must be given a capacity."""
        return self.at_least or not any(
            isinstance(rule, language.stated.Constraint | language.forms.Each | language.forms.Ladder)
            for rule in self.constraints
        )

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
        deviations = {
            language.expressions.shown(rule.deviation): language.expressions.shown(rule.total.sum or "")
            for rule in self.limits_on_totals
            if rule.deviation
        }
        return Needs(numbers, labels, {name: figure for name, figure in deviations.items() if name in numbers})


def check_deviations_apply(settings: Settings, table: Table, gamma: Fraction) -> None:
    """Without a capacity or an uncertain value, neither Γ nor the table's deviations would protect anything."""
    if settings.uses_table_deviations:
        return
    own = in_user_terms(
        command_line="end the constraint with 'deviation COLUMN gamma NUMBER'",
        python="give the constraint its own deviation and gamma",
    )
    advice = f"To protect a constraint, {own}; to protect the value, give {option('uncertain', 'value')}"
    if gamma:
        raise InputError(f"{option('gamma')} protects the capacity, and there is none. {advice}")
    is_protected = any(rule.is_uncertain for rule in settings.limits_on_totals)
    if settings.gamma is None and table.deviation.doubles.any() and not is_protected:
        warn(f"the deviations are not used, so the plan is not protected. {advice}; or give {option('gamma', 0)}")


def noting_free_weight(settings: Settings, origin: Origin) -> Origin:
    """Beside constraints the capacity is optional, so a summary must show where it may have been forgotten."""
    if settings.capacity is not None or "weight" not in origin.columns:
        return origin
    names = {"weight", origin.columns["weight"].strip().lower()}
    if any(name.strip().lower() in names for name in settings.needed_columns.numbers):
        return origin
    return replace(origin, remarks=(*origin.remarks, "no limit on the weight"))


def doubt_counts(settings: Settings, origin: Origin) -> None:
    """The word count means the picks, even beside a column of that name."""
    headers = [header for header in origin.unused_columns if header.strip().lower() == "count"]
    for rule in settings.constraints if headers else ():
        if isinstance(rule, language.sentences.CountInText):
            warn(
                f"{rule.mention}: this counts the picks. To sum the column {quoted(headers[0])}, put its name in "
                "quotes; if the picks are meant, state the constraint in a TOML file or rename the column"
            )
