"""The problem that `table.csv` and `rules.toml` make, and the same in words."""

from itertools import groupby

from ..limits import Meter
from ..numerals import quote
from . import picks
from .figures import Figure, name_in_words
from .files import Files
from .keys import Keys, read_toml
from .matrix import Matrix
from .prices import Prices
from .sheet import read_sheet
from .sides import Sides
from .slots import Slots
from .totals import Goal, constraint, goal

KINDS = {
    "constraint": constraint,
    "force": picks.force,
    "forbid": picks.forbid,
    "requires": picks.requires,
    "excludes": picks.excludes,
    "each": picks.each,
    "same_option": picks.same_option,
    "order": picks.order,
    "ladder": picks.ladder,
}
GIVEN = {
    "history": "That the figures in these columns were worked out rightly from a history",
    "previous": "That the labels in these columns say rightly whether a row differs from a previous plan",
    "encoding": "That the options of these variables stand for all their values that matter",
    "reformulation": "That these continuous variables were replaced rightly, and the rows rewritten to match",
}


class Translation:
    """`goals` has the objective, and then the goals of `then` that are proved."""

    def __init__(self, files: Files, meter: Meter) -> None:
        sheet = read_sheet("table.csv", files.take("table.csv"), meter)
        keys = Keys(read_toml(files.take("rules.toml"), meter), "rules.toml", sheet, {})
        meanings = read_figures(keys)
        table = keys.table("table")
        prices = Prices(keys.table("prices")) if keys.has("prices") else None
        if prices is not None:
            table.sheet = prices.within_band(table)
        self.slots = Slots(table)
        keys.sheet = self.slots.sheet

        self.sides = Sides(self.slots)
        add_counts_of_the_table(self.sides)
        rules = [] if prices is None else prices.apply(self.sides)
        rules += self.add_rules(keys, files)

        self.goals: list[Goal] = [goal(keys.table("objective"), self.sides, is_objective=True)]
        self.unproved = 0
        aims = [f"Objective: {self.goals[0].words}.", *self.add_further_goals(keys)]
        self.words = [*self.slots.words, *meanings, *aims, *(rules or ["There is no other rule."])]
        self.given = list(map(given_in_words, keys.tables("given")))
        keys.finish()

    def add_rules(self, keys: Keys, files: Files) -> list[str]:
        words = []
        matrix = None
        for number, rule in enumerate(keys.tables("rule"), 1):
            kind = rule.word("kind", *KINDS, "row")
            name = rule.typed("name", str) if rule.has("name") else None
            if kind == "row":
                matrix = matrix or Matrix(read_sheet("terms.csv", files.take("terms.csv"), keys.meter))
                sentence = matrix.row(rule, name, self.sides)
            else:
                sentence = KINDS[kind](rule, self.sides)
            rule.finish()
            # The name comes last and is cut short, so that it cannot pass for the rule.
            named = "" if name is None else f" Its name is {repr(name) if kind == 'row' else quote(name)}."
            words.append(f"Rule {number}: {sentence}.{named}")
        if matrix is not None:
            matrix.finish()
        return words

    def add_further_goals(self, keys: Keys) -> list[str]:
        words = []
        for number, stated in enumerate(keys.tables("then"), 1):
            is_unproved = stated.flag("unproved")
            stated.need(is_unproved or not self.unproved, "be unproved, as an earlier goal is")
            further = goal(stated, self.sides, is_objective=False)
            if is_unproved:
                self.unproved += 1
            else:
                self.goals.append(further)
            words.append(f"Goal {number}, to break ties{', NOT PROVED' * is_unproved}: {further.words}.")
        return words


def read_figures(keys: Keys) -> list[str]:
    if not keys.has("figures"):
        return []
    listed = keys.table("figures")
    figures: dict[str, Figure] = {}
    for name in list(listed.members):
        listed.need(name not in keys.sheet.columns, "not be a column of table.csv too", name)
        figures[name] = listed.figure(name)
    # Only now, so that no figure can name another.
    keys.figures.update(figures)
    return [f"The name {name_in_words(name)} stands for {figure}." for name, figure in figures.items()]


def add_counts_of_the_table(sides: Sides) -> None:
    slots = sides.slots
    for group, allowed in slots.ranges.items():
        place = f"rules.toml, table, picks, for {quote(group)}"
        sides.add_count(place, slots.entries_of(slots.groups[group]), *allowed)
    if slots.separator is not None:
        line_of = slots.sheet.lines.__getitem__
        for _, of_line in groupby(sorted(slots.sheet.rows, key=line_of), key=line_of):
            rows = list(of_line)
            if len(rows) > 1:
                sides.add_count("rules.toml, table, role_separator", slots.entries_of(rows), None, 1)


def given_in_words(keys: Keys) -> str:
    words = f"{GIVEN[keys.word('kind', *GIVEN)]}: {', '.join(map(repr, keys.strings('names')))}."
    keys.finish()
    return words
