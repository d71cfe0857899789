"""`rules.toml`: the objective and each rule, as the user stated them, in the names of the pack's table."""

from collections.abc import Iterator, Sequence
from fractions import Fraction

import numpy as np

from knapcert.model.numbers import exact
from knapcert.model.origin import ARRAYS
from knapcert.model.problem import Problem
from knapcert.model.rules import stated
from knapcert.model.rules.conditions import conditions_of
from knapcert.model.rules.forms import Each, Goal, Ladder, Roles, is_objective
from knapcert.model.rules.rule import Applied, Rule
from knapcert.model.rules.stated import Constraint, Copies, PickCount, listed_picks
from knapcert.model.rules.totals import filters_its_labels
from knapcert.model.sums import Budget, Limit, Sum
from knapcert.packs.names import Names
from knapcert.packs.prices import derived_figure, fitted_demands, price_keys
from knapcert.packs.rows import row_rules
from knapcert.packs.table import PackedTable
from knapcert.packs.texts import Keys, name_text, toml_file
from knapcert.pricing.terms import MenuOrigin


class PackedRules:
    """`text` is `rules.toml`, and `terms` is `terms.csv` if there is one. Making them may add columns to `table`."""

    def __init__(self, problem: Problem, table: PackedTable, *, proved_goals: int) -> None:
        self._problem, self._table = problem, table
        self._origin = origin = problem.origin or ARRAYS
        self._fitted = frozenset() if origin.history is None else origin.history.fitted
        self._of_history: list[str] = []
        self._names: dict[tuple[int, int], Names] = {}
        objective, then = self._objective(), self._then(proved_goals)
        # What no rule accounts for is left in this. The counts of several picks follow the budget.
        counts = range(problem.budget is not None, (problem.budget is not None) + len(problem.table.split_groups))
        unstated = dict.fromkeys(limit for place, limit in enumerate(problem.constraints) if place not in counts)
        unstated |= dict.fromkeys(problem.soft_limits)
        rules = [keys for applied in problem.rules for keys in self._rule(applied, unstated)]
        limits, prices = list(unstated), Keys()
        if isinstance(origin, MenuOrigin):
            prices, limits = price_keys(problem, origin, table, limits)
            if (header := fitted_demands(origin, table)) is not None:
                prices["demand_deviation"] = self._from_history(header)
        elif problem.budget is not None and problem.table.variable_map is None:
            rules.insert(0, self._capacity(problem.budget))
            limits.remove(problem.budget)
        rows, self.terms = row_rules(problem, table, limits)
        document = {"table": self._groups(), "figures": table.figures, "prices": prices, "objective": objective}
        self.text = toml_file({**document, "then": then, "rule": rows + rules, "given": list(self._given())})

    def _names_of(self, applied: Applied) -> Names:
        key = id(applied.table), id(applied.columns)
        if key not in self._names:
            self._names[key] = Names(self._problem, applied, self._table)
        return self._names[key]

    def _groups(self) -> Keys:
        table, rules = self._table, self._problem.rules
        if table.lists_items:
            keys: Keys = {"option": table.labels["option"]}
            for applied in rules:
                if isinstance(rule := applied.rule, Copies):
                    is_column = isinstance(rule.most, str)
                    keys["copies"] = self._names_of(applied).operand(str(rule.most)) if is_column else str(rule.most)
            return keys
        ranges = {
            None if rule.group is None else self._names_of(applied).group(rule.group): _range(rule)
            for applied in rules
            if isinstance(rule := applied.rule, PickCount)
        }
        usual = ranges.pop(None, {"at_least": int(self._needs_a_pick(set(ranges))), "at_most": 1})
        keys = {"group": table.labels["group"], "option": table.labels["option"], "role_separator": table.separator}
        return keys | {"picks": usual, "picks_of": ranges or None}

    def _needs_a_pick(self, counted: set[str | None]) -> bool:
        """Whether the groups but those `counted` do. Else they have a filler, unless no group needs a pick."""
        table = self._problem.table
        if self._problem.at_most_one or table.expansion is None:
            return not self._problem.at_most_one
        fillers = table.picks_of((table.expansion.copies == 0).nonzero()[0])
        return all(str(group) in counted for group, _ in fillers)

    def _objective(self) -> Keys:
        objective, table = self._problem.objective, self._table
        has_menus = isinstance(self._origin, MenuOrigin)
        keys: Keys = {"sense": _sense(objective.minimize)}
        own = next((applied for applied in self._problem.rules if is_objective(applied.rule)), None)
        if own is not None and isinstance(own.rule, Goal):
            keys |= self._names_of(own).total(own.rule.total)
        else:
            keys["sum"] = derived_figure("revenue", table) if has_menus else table.numbers["value"]
        if objective.deviations is not None and has_menus and "" not in self._fitted:
            return keys | {"deviation": derived_figure("revenue_deviation", table), "gamma": objective.gamma}
        return keys | self._protection(objective, "", "the objective")

    def _then(self, proved: int) -> list[Keys]:
        goals = [
            {"sense": _sense(rule.minimize), **self._names_of(applied).total(rule.total)}
            for applied in self._problem.rules
            if isinstance(rule := applied.rule, Goal) and rule.minimize is not None
        ]
        return goals[:proved] + [goal | {"unproved": True} for goal in goals[proved:]]

    def _capacity(self, budget: Budget) -> Keys:
        keys = {"kind": "constraint", "name": budget.name, "sum": self._table.numbers["weight"]}
        sides = {"at_least": budget.at_least, "at_most": budget.at_most}
        return keys | sides | self._protection(budget, budget.name, f"the {budget.name}")

    def _protection(self, summed: Sum, name: str, mention: str) -> Keys:
        """Of a sum that the table's own deviations belong to."""
        if summed.deviations is None:
            return {}
        if name in self._fitted:
            return {"deviation": self._fitted_column([summed], mention), "gamma": summed.gamma}
        deviation = self._table.numbers.get("deviation", "0" if summed.gamma else None)
        return {} if deviation is None else {"deviation": deviation, "gamma": summed.gamma}

    def _fitted_column(self, sums: Sequence[Sum], mention: str) -> str:
        table = self._table
        parts = [table.of_one_copy(each.listed_rows, each.deviations) for each in sums if each.deviations is not None]
        rows, texts = np.concatenate([rows for rows, _ in parts]), [text for _, own in parts for text in own]
        texts = table.by_line(texts, f"deviations of {mention}", rows, blank="0")
        return self._from_history(table.add(f"deviation of {mention} (from the history)", texts))

    def _from_history(self, header: str) -> str:
        self._of_history.append(header)
        return name_text(header)

    def _rule(self, applied: Applied, unstated: dict[Limit, None]) -> Iterator[Keys]:
        """The rule, unless its limits have since been changed, as by a sweep. It takes them out of `unstated`."""
        rule, problem = applied.rule, self._problem
        is_soft = any(limit.penalty is not None for limit in applied.limits)
        limits = (problem.soft_limits if is_soft else problem.constraints)[applied.first :][: len(applied.limits)]
        if list(map(_figures, limits)) != list(map(_figures, applied.limits)) or self._moves_denominator(rule, limits):
            return
        for limit in limits:
            unstated.pop(limit)
        if isinstance(rule, Roles) and self._table.same_line is not None:
            yield {"kind": "constraint", "name": "one role at most", "per": self._table.same_line, "at_most": "1"}
        names = self._names_of(applied)
        found = self._constraints(rule, names, limits) if isinstance(rule, Constraint) else [_on_picks(rule, names)]
        yield from ({"kind": keys["kind"], "name": rule.name} | keys for keys in found if keys)

    def _moves_denominator(self, rule: Rule, limits: Sequence[Limit]) -> bool:
        """A history of demands may move rows that only the denominator counts, which no rule can say."""
        if not isinstance(rule, Constraint) or rule.over is None or rule.totals[0].where == rule.totals[1].where:
            return False
        return any(limit.of_demand[1] and limit.name in self._fitted for limit in limits)

    def _constraints(self, rule: Constraint, names: Names, limits: Sequence[Limit]) -> list[Keys]:
        keys = _constraint(rule, names)
        if self._fitted.isdisjoint(limit.name for limit in limits):
            return [keys]
        keys["deviation_share"] = None
        if not rule.is_quotient or rule.at_least is None or rule.at_most is None:
            return [keys | {"deviation": self._fitted_column(limits, limits[0].rule)}]
        # A rise and a fall have shares of their own, so each side of a band has its deviations.
        floors = [limit for limit in limits if limit.at_least is not None]
        ceilings = [limit for limit in limits if limit.at_most is not None]
        return [
            keys | {"at_most": None, "deviation": self._fitted_column(floors, f"the floor of {limits[0].rule}")},
            keys | {"at_least": None, "deviation": self._fitted_column(ceilings, f"the ceiling of {limits[0].rule}")},
        ]

    def _given(self) -> Iterator[Keys]:
        given = {"history": self._of_history}
        given["previous"] = sorted({header for names in self._names.values() for header in names.of_previous})
        if (mapping := self._problem.table.variable_map) is not None:
            replaced = [name for auxiliary in mapping.auxiliaries for name in auxiliary.names]
            listed = {name for name, variable in mapping.variables.items() if not variable.is_binary}
            given |= {"encoding": sorted(listed - set(replaced)), "reformulation": replaced}
        return ({"kind": kind, "names": list(dict.fromkeys(names))} for kind, names in given.items() if names)


def _sense(minimize: bool) -> str:
    return "minimize" if minimize else "maximize"


def _range(rule: PickCount) -> Keys:
    return {"at_least": rule.at_least, "at_most": rule.at_most}


def _figures(limit: Limit) -> tuple[Fraction | None, ...]:
    return *limit.stated_limits, limit.gamma


def _constraint(rule: Constraint, names: Names) -> Keys:
    first = names.total(rule.total)
    keys: Keys = {"kind": "constraint", "sum" if rule.average is None else "average": first["sum"]}
    keys["where"] = first["where"]
    if rule.average is None and rule.other is not None:
        keys["minus" if rule.over is None else "over"] = names.total(rule.other)
    keys["per"] = names.column(rule.per)
    keys["skip_unmet"] = True if rule.per is not None and filters_its_labels(rule) else None
    keys["in_any"] = None if rule.in_any is None else int(rule.in_any)
    keys["consecutive"] = names.periods(rule.consecutive)
    keys |= {key: names.amount(getattr(rule, key), rule.per) for key in ("at_least", "at_most", "exactly")}
    keys["deviation"] = names.figure(rule.deviation)
    if rule.share_column is not None:
        keys["deviation_share"] = names.operand(rule.share_column)
    elif rule.deviation_share is not None:
        keys["deviation_share"] = exact(rule.share_figure, "deviation_share")
    return keys | {key: names.amount(getattr(rule, key), rule.per) for key in ("gamma", "penalty")}


def _on_picks(rule: Rule, names: Names) -> Keys:
    """Nothing for a goal, or for a rule that makes the groups."""
    match rule:
        case Each():
            test, where = (names.conditions(conditions_of(each)) for each in (rule.test, rule.where))
            return {"kind": "each", "test": test, "where": where}
        case Ladder():
            keys = {"kind": "ladder", "figure": names.figure(rule.figure), f"{rule.verb}_with": names.figure(rule.size)}
            step = {"step_share" if rule.has_share else "step": rule.least_step or None}
            return keys | {"per": names.column(rule.per), "where": names.conditions(conditions_of(rule.where))} | step
        case stated.Force() | stated.Forbid():
            return {"kind": type(rule).__name__.lower(), "pick": names.pick(rule.pick)}
        case stated.Requires():
            others = list(map(names.pick, listed_picks(rule.one_of)))
            return {"kind": "requires", "pick": names.pick(rule.pick), "one_of": others}
        case stated.Excludes():
            others = list(map(names.pick, listed_picks(rule.any_of)))
            return {"kind": "excludes", "pick": names.pick(rule.pick), "any_of": others}
        case stated.SameOption():
            groups = None if rule.groups is None else list(map(names.group, rule.groups))
            return {"kind": "same_option", "groups": groups, "per": names.column(rule.per), "by": names.column(rule.by)}
        case stated.Order():
            groups = list(map(names.group, rule.groups))
            return {
                "kind": "order",
                "groups": groups,
                "by": names.figure(rule.by),
                "step": exact(rule.step, "") or None,
            }
    return {}
