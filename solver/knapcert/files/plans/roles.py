"""Which column of a table of picks holds the groups, which the options, and which marks the rows that are picked."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from knapcert.files.plans.cells import Cells
from knapcert.files.plans.offers import Offers
from knapcert.files.tables.grids.layout import header_key
from knapcert.model.nearest import nearest_hint
from knapcert.model.problem import Problem
from knapcert.support.doubts import warn
from knapcert.support.errors import InputError
from knapcert.support.options import in_user_terms
from knapcert.support.text import quoted

MARKS = {
    **dict.fromkeys(("1", "1.0", "1,0", "x", "y", "yes", "true", "ja", "oui", "wahr", "vrai", "✓", "✔", "*"), True),
    **dict.fromkeys(("", "0", "-0", "0.0", "0,0", "-", "n", "no", "false", "nein", "non", "falsch", "faux"), False),
}
FIGURES = ("value", "weight", "deviation")

_USUAL = {
    "group": ("group", "product"),
    "option": ("option", "price"),
    "picked": ("picked", "pick", "chosen", "selected", "select", "taken", "take", "x", "solution", "in plan", "plan"),
}
# Of several columns whose cells fit, one with such a header is meant.
_LIKELY = {"group": ("product", "item"), "option": ("price", "item")}
# Columns of these parts hold figures, which may match numbered labels by chance.
_NOT_LABELS = (*FIGURES, "margin", "reference_price", "change", "demand", "demand_deviation", "exposure", "revenue")
_SAMPLED_ROWS = 200


@dataclass(frozen=True)
class Roles:
    """The place of each column, where the plan has it."""

    group: int | None
    option: int | None
    picked: int | None
    figures: Mapping[str, int]


def label_headers(problem: Problem, given: Mapping[str, str]) -> list[str]:
    """The headers that a column of labels is known to have."""
    return [header for role, likely in _LIKELY.items() for header in (*_headers_for(role, problem, given), *likely)]


def find_roles(cells: Cells, problem: Problem, offers: Offers, given: Mapping[str, str]) -> Roles:
    finder = _Finder(cells, problem, given)
    figures = {name: place for name in FIGURES if (place := finder.named(name)) is not None}
    if problem.table.lists_items:
        group, item, option = None, finder.named("group"), finder.named("option")
        # Beside the item's name, the option may say whether to take it.
        has_both = item is not None and option is not None and cells.columns[item] != cells.columns[option]
        if has_both and option is not None and finder.holds_marks(option) and not given:
            return Roles(None, item, option, figures)
        named = item if option is None else option
        option = finder.settle("option", named, lambda cell, _: offers.options.find(cell) is not None)
    else:
        option = finder.named("option")
        finder.taken.add(option)
        group = finder.settle("group", finder.named("group"), lambda cell, _: offers.groups.find(cell) is not None)
        if group is None:
            option = finder.settle("option", option, lambda cell, _: offers.options.find(cell) is not None)
        else:
            groups = cells.columns[group]
            option = finder.settle("option", option, lambda cell, row: offers.find(groups[row], cell) is not None)
    return Roles(group, option, finder.marks(group, offers), figures)


def plan_column(role: str, header: str = "NAME") -> str:
    return in_user_terms(command_line=f"--plan-column {role}={header}", python=f'columns={{"{role}": "{header}"}}')


def _headers_for(role: str, problem: Problem, given: Mapping[str, str]) -> list[str]:
    """In order of preference: the user's word, the headers of the problem's own table, and the usual ones."""
    if role in given:
        return [given[role]]
    usual = _USUAL.get(role, (role,))
    own = {} if problem.origin is None else problem.origin.columns
    return [
        *(own[part] for part in usual if part in own),
        *(word for word in usual if word not in _LIKELY.get(role, ())),
    ]


class _Finder:
    def __init__(self, cells: Cells, problem: Problem, given: Mapping[str, str]) -> None:
        for role in given.keys() - _USUAL.keys():
            raise InputError(f"a column of the plan is for group, option or picked, not for {quoted(role)}")
        self._cells, self._problem, self._given = cells, problem, given
        self._headers = cells.headers or [""] * len(cells.columns)
        self._keys = list(map(header_key, self._headers))
        self.taken: set[int | None] = set()

    def is_given(self, role: str) -> bool:
        return role in self._given

    def named(self, role: str) -> int | None:
        claimed = {header_key(header) for other, header in self._given.items() if other != role}
        for header in filter(None, _headers_for(role, self._problem, self._given)):
            places = [place for place, key in enumerate(self._keys) if key == header_key(header)]
            if len(places) > 1 and role in _USUAL:
                raise InputError(f"two columns have the header {quoted(header)}; rename one")
            if places and header_key(header) not in claimed:
                return places[0]
        if self._given.get(role):
            raise InputError(
                f"there is no column {quoted(self._given[role])}{nearest_hint(self._given[role], self._headers)}"
            )
        return None

    def settle(self, role: str, named: int | None, fits: Callable[[str, int], bool]) -> int | None:
        """The named column, or else the one column in which most cells fit."""
        if named is None and not self.is_given(role):
            candidates = [place for place in self._free_places() if self._mostly_fits(place, fits)]
            candidates = [place for place in candidates if self._keys[place] in _LIKELY[role]] or candidates
            # Without a header, the groups come first.
            if len(candidates) > 1 and self._cells.headers is None and role == "group":
                candidates = candidates[:1]
            named = self._only(role, candidates)
        self.taken.add(named)
        return named

    def marks(self, group: int | None, offers: Offers) -> int | None:
        """The column that marks the picks, in a plan that also lists what is not picked."""
        named = self.named("picked")
        if self.is_given("picked") or (named is not None and named not in self.taken):
            return named
        candidates = [place for place in self._free_places() if self.holds_marks(place) and self._varies(place)]
        if group is not None and self._problem.table.expansion is None:
            groups = self._cells.columns[group]
            if len(set(groups)) == len(groups):
                candidates = [place for place in candidates if not self._is_of_the_table(place)]
            else:
                return self._only("picked", [place for place in candidates if self._marks_each_once(place, groups)])
        foreign = [place for place in candidates if not self._is_of_the_table(place)]
        lists_everything = len(self._cells.places) >= len(offers.picks)
        if foreign and (lists_everything or len(self._cells.columns) == 2):
            return self._only("picked", foreign)
        for place in (candidates if lists_everything else foreign)[:1]:
            warn(
                f"{self._cells.name}: every row counts as a pick. If the column {self._mention(place)} marks the "
                f"picks, give {plan_column('picked', self._headers[place])}; if not, give {plan_column('picked', '')}"
            )
        return None

    def holds_marks(self, place: int) -> bool:
        return all(cell.casefold() in MARKS for cell in self._cells.columns[place])

    def _varies(self, place: int) -> bool:
        """A column that marks every row changes nothing, and an empty one says nothing."""
        column = self._cells.columns[place]
        return any(column) and not all(MARKS[cell.casefold()] for cell in column)

    def _marks_each_once(self, place: int, groups: Sequence[str]) -> bool:
        marked = [
            group for group, cell in zip(groups, self._cells.columns[place], strict=True) if MARKS[cell.casefold()]
        ]
        if len(set(marked)) < len(marked):
            return False
        return not self._is_of_the_table(place) or len(marked) == len(self._problem.table.groups)

    def _is_of_the_table(self, place: int) -> bool:
        """Whether the problem's own table has this column, or our file of picks writes it for a constraint."""
        origin, limits = self._problem.origin, self._problem.constraints
        own = [] if origin is None else [*origin.columns.values(), *origin.unused_columns]
        own += [name for limit in limits for name in (limit.name, f"deviation of {limit.name}")]
        return bool(self._keys[place]) and self._keys[place] in map(header_key, own)

    def _free_places(self) -> list[int]:
        """Neither a column with a role, nor one of figures, nor the index that pandas saves."""
        own = {} if self._problem.origin is None else self._problem.origin.columns
        barred = {header_key(own.get(part, part)) for part in _NOT_LABELS} | set(map(header_key, _NOT_LABELS))
        if len(self._keys) == 2 and len(self.taken - {None}) == 1:
            barred = set()
        places = [place for place, key in enumerate(self._keys) if place not in self.taken and key not in barred]
        is_index = self._cells.headers is not None and self._keys[:1] in ([""], ["unnamed0"], ["index"])
        return [place for place in places if place or not (is_index and all(map(str.isdigit, self._cells.columns[0])))]

    def _mostly_fits(self, place: int, fits: Callable[[str, int], bool]) -> bool:
        cells = [(cell, row) for row, cell in enumerate(self._cells.columns[place][:_SAMPLED_ROWS]) if cell]
        return bool(cells) and 2 * sum(fits(cell, row) for cell, row in cells) >= len(cells)

    def _only(self, role: str, candidates: Sequence[int]) -> int | None:
        columns = self._cells.columns
        for other in candidates[1:]:
            if columns[other] != columns[candidates[0]]:
                advice = (
                    plan_column(role) if self._cells.headers else "a header that names the columns group and option"
                )
                raise InputError(
                    f"the columns {self._mention(candidates[0])} and {self._mention(other)} could both be for "
                    f"{quoted(role)}; choose with {advice}"
                )
        return candidates[0] if candidates else None

    def _mention(self, place: int) -> str:
        return quoted(self._headers[place]) if self._headers[place] else str(place + 1)
