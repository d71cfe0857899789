"""Checks P1 to P3: a certificate's problem against the one that the table and the rules make."""

from bisect import bisect_left
from fractions import Fraction
from itertools import accumulate
from operator import itemgetter

from ..certificate import ZERO, Column, Problem
from ..limits import RefusalError
from ..numerals import exact, quote, show
from .files import mismatch
from .sides import NO_TERMS, Side, Terms, Total, sides_of, terms_of, total_of
from .translation import Translation

SLOTS, GOAL, CONSTRAINTS = "P1 (slots and entries)", "P2 (goal)", "P3 (constraints)"
Named = tuple[Side, str]


class Comparison:
    """`name` is that of the certificate's file. `entry_of` has the entry for each of its rows."""

    def __init__(self, translation: Translation, problem: Problem, name: str) -> None:
        self.translation, self.slots, self.problem, self.name = translation, translation.slots, problem, name
        self.entry_of = self.match_entries()
        self.in_order = self.entry_of == list(range(len(self.entry_of)))

    def match_entries(self) -> list[int]:
        """Check P1."""
        slots, problem = self.slots, self.problem
        if problem.picks != slots.picks:
            raise mismatch(SLOTS, f"rules.toml makes picks {slots.picks}, but {self.name} has {problem.picks}")
        starts = list(accumulate(slots.sizes, initial=0))
        unmatched = dict(zip(slots.labels, range(len(slots.labels)), strict=True))
        others: list[tuple[str, int]] = []
        next_digit = len(slots.options)
        entry_of: list[int] = []
        for label, size in zip(problem.groups, problem.sizes, strict=True):
            slot = unmatched.pop(label, None)
            if slot is None:
                others.append((label, size))
                entry_of += range(next_digit, next_digit + size)
                next_digit += size
                continue
            theirs = problem.options[len(entry_of) : len(entry_of) + size]
            entries = range(starts[slot], starts[slot + 1])
            is_same = theirs == slots.options[entries.start : entries.stop]
            entry_of += entries if is_same else self.match_options(label, entries, theirs)

        for slot in unmatched.values():
            instead = f". It has {quote(others[0][0])}, which table.csv lacks" if others else ""
            raise mismatch(SLOTS, f"{self.name} lacks the group of {slots.in_words(starts[slot])}{instead}")
        needed = self.translation.sides.digit_sizes
        for place, (label, size) in enumerate(others):
            if needed[place : place + 1] != [size]:
                source = "table.csv nor a penalty in rules.toml"
                raise mismatch(SLOTS, f"neither {source} gives the group {quote(label)} of {self.name}")
        if len(others) < len(needed):
            counts = f"{len(needed)} digits, but {self.name} has {len(others)}"
            raise mismatch(SLOTS, f"the penalties of rules.toml need {counts}")
        return entry_of

    def match_options(self, group: str, entries: range, theirs: list[str]) -> list[int]:
        own = {self.slots.options[entry]: entry for entry in entries}
        extra = [label for label in theirs if label not in own]
        missing = own.keys() - set(theirs)
        if missing:
            instead = f". It has {quote(extra[0])}, which table.csv lacks" if extra else ""
            entry = min(map(own.__getitem__, missing))
            raise mismatch(SLOTS, f"{self.name} lacks the option of {self.slots.in_words(entry)}{instead}")
        if extra:
            option = f"the option {quote(extra[0])} of {quote(group)}"
            raise mismatch(SLOTS, f"{self.name} has {option}, which table.csv and rules.toml do not give")
        return [own[label] for label in theirs]

    def terms(self, column: Column, rows: list[int] | None = None) -> Terms:
        """The numbers that the certificate gives these rows, or all its rows, by entry."""
        terms = terms_of(range(len(self.entry_of)) if rows is None else rows, column)
        if self.in_order or not terms.entries:
            return terms
        pairs = sorted(zip([self.entry_of[row] for row in terms.entries], terms.multiples, strict=True))
        return Terms([entry for entry, _ in pairs], [multiple for _, multiple in pairs], terms.unit)

    def own_total(self, column: Column, figure: str) -> Total:
        problem = self.problem
        deviations = self.terms(problem.deviation) if problem.uncertain == figure else NO_TERMS
        return total_of(self.terms(column), deviations, problem.gamma)

    def compare_goal(self, stage: int) -> None:
        """Check P2."""
        goal, place = self.translation.goals[stage], place_of_goal(stage)
        if goal.sense != self.problem.objective:
            raise mismatch(GOAL, f"{place} is to {goal.sense}, but {self.name} is to {self.problem.objective}")
        theirs = self.own_total(self.problem.value, "value")
        if theirs != goal.total:
            raise mismatch(GOAL, self.difference(place, goal.total, theirs))

    def compare_constraints(self, stage: int) -> None:
        """Check P3."""
        problem = self.problem
        capacity = Side(
            self.own_total(problem.weight, "weight"), problem.constraint == "at_least", problem.capacity
        )
        listed = [([capacity], "the capacity")]
        for each in problem.constraints:
            total = total_of(
                self.terms(each.terms, each.rows), self.terms(each.deviations, each.rows), each.gamma
            )
            listed.append(
                (list(sides_of(total, each.at_least, each.at_most)), f"the constraint {quote(each.name)}")
            )
        if len(listed) < stage:
            raise mismatch(CONSTRAINTS, f"{self.name} has too few constraints to keep the earlier goals")
        kept = len(listed) - stage
        for earlier, (sides, _) in enumerate(listed[kept:]):
            self.compare_kept_goal(earlier, sides)

        theirs = [(side, name) for sides, name in listed[:kept] for side in sides if side.can_fail()]
        ours = self.translation.sides.made
        self.slots.meter.visit(len(ours), 1)
        missing, extra = lacking(ours, theirs), lacking(theirs, ours)
        if missing:
            raise self.missing_side(missing[0], extra)
        if extra:
            side, name = extra[0]
            where = "".join(
                f", and counts {self.entry_in_words(entry)}" for entry in side.total.terms.entries[:1]
            )
            limit = f"It has {limit_in_words(side)}{where}"
            raise mismatch(CONSTRAINTS, f"no rule of rules.toml makes {name} of {self.name}. {limit}")

    def compare_kept_goal(self, stage: int, sides: list[Side]) -> None:
        goal, place = self.translation.goals[stage], place_of_goal(stage)
        is_floor = goal.sense == "maximize"
        if [side.is_floor for side in sides] != [is_floor]:
            limit = "floor" if is_floor else "ceiling"
            raise mismatch(CONSTRAINTS, f"{self.name} does not keep {place} by a {limit} alone")
        if sides[0].total != goal.total:
            raise mismatch(CONSTRAINTS, self.difference(place, goal.total, sides[0].total))

    # The rest only explains a mismatch.

    def missing_side(self, missing: Named, extra: list[Named]) -> RefusalError:
        side, place = missing
        if not extra:
            where = "".join(f" on {self.entry_in_words(entry)}" for entry in side.total.terms.entries[:1])
            return mismatch(
                CONSTRAINTS, f"{place} makes {limit_in_words(side)}{where}, which {self.name} lacks"
            )
        own_entries = set(side.total.terms.entries)

        def likeness(other: Named) -> tuple[bool, Fraction, bool, bool]:
            entries = other[0].total.terms.entries
            shared = len(own_entries.intersection(entries))
            overlap = Fraction(1 + shared, 1 + len(own_entries) + len(entries) - shared)
            same_terms = other[0].total.terms == side.total.terms
            return same_terms, overlap, other[0].is_floor == side.is_floor, other[0].limit == side.limit

        nearest, name = max(extra, key=likeness)
        if nearest.total != side.total:
            return mismatch(CONSTRAINTS, f"{self.difference(place, side.total, nearest.total)} in {name}")
        limits = f"{limit_in_words(side)}, but {self.name} has {limit_in_words(nearest)}"
        return mismatch(CONSTRAINTS, f"{place} makes {limits} in {name}")

    def difference(self, place: str, ours: Total, theirs: Total) -> str:
        if ours.terms == theirs.terms and ours.gamma != theirs.gamma:
            gamma, other = both(ours.gamma, theirs.gamma)
            return f"{place} has the gamma {gamma}, but {self.name} has {other}"
        noun, part = ("term", 0) if ours.terms != theirs.terms else ("deviation", 1)
        own, given = ((total.terms, total.deviations)[part].by_entry() for total in (ours, theirs))
        entry = min(entry for entry in own.keys() | given.keys() if own.get(entry) != given.get(entry))
        number, other = both(own.get(entry, ZERO), given.get(entry, ZERO))
        return (
            f"{self.entry_in_words(entry)} has the {noun} {number} under {place}, but {self.name} has {other}"
        )

    def entry_in_words(self, entry: int) -> str:
        return self.slots.in_words(entry) if entry < len(self.slots.options) else "a digit of a penalty"


def place_of_goal(stage: int) -> str:
    return f"rules.toml, then {stage}" if stage else "rules.toml, objective"


def lacking(wanted: list[Named], held: list[Named]) -> list[Named]:
    """The sides of `wanted` that are not in `held`. Sorted, since a file could make hashes collide."""
    ordered = sorted(map(itemgetter(0), held))
    places = [bisect_left(ordered, side) for side, _ in wanted]
    return [
        named for named, place in zip(wanted, places, strict=True) if ordered[place : place + 1] != [named[0]]
    ]


def limit_in_words(side: Side) -> str:
    return f"the {'floor' if side.is_floor else 'ceiling'} {show(side.limit)}"


def both(first: Fraction, second: Fraction) -> tuple[str, str]:
    """Two unequal numbers, in full if they would look alike."""
    return (exact(first), exact(second)) if show(first) == show(second) else (show(first), show(second))
