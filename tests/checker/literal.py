"""certificates/SPEC.md read literally: slow, in Fractions, and sharing no code with the checker."""

from fractions import Fraction
from functools import reduce
from itertools import islice, product
from math import floor, gcd


class BrokenClauseError(Exception):
    pass


def demand(condition, clause):
    if not condition:
        raise BrokenClauseError(clause)


def unit(numbers):
    def common(a, b):
        return Fraction(gcd(a.numerator * b.denominator, b.numerator * a.denominator), a.denominator * b.denominator)

    return reduce(common, numbers, Fraction(0)) or Fraction(1)


class NormalForm:
    def __init__(self, problem, kind):
        self.sign = -1 if problem["objective"] == "minimize" else 1
        direction = -1 if problem["constraint"] == "at_least" else 1
        self.capacity, self.gamma = direction * Fraction(problem["capacity"]), Fraction(problem["gamma"])
        self.by_weight = problem["uncertain"] == "weight"
        counts = self.gamma != 0 or kind == "lp_bound"
        rows = (
            (self.sign * Fraction(v), direction * Fraction(w), counts * Fraction(d))
            for v, w, d in zip(problem["value"], problem["weight"], problem["deviation"], strict=True)
        )
        nothing = [(Fraction(0),) * 3] if problem["picks"] == "at_most_one" else []
        self.groups = [list(islice(rows, size)) + nothing for size in problem["sizes"]]
        values, weights, deviations = zip(*(row for group in self.groups for row in group), strict=True)
        self.thresholds = sorted({Fraction(0), *deviations})
        self.gain_unit = unit(values if self.by_weight else values + deviations)
        self.load_unit = unit(weights + deviations if self.by_weight else weights)

    def table(self, rank):
        """(gain, load) of every option, group by group."""
        at = self.thresholds[rank]
        if self.by_weight:
            return [[(v, w + max(d - at, 0)) for v, w, d in group] for group in self.groups]
        return [[(v - max(d - at, 0), w) for v, w, d in group] for group in self.groups]

    def room(self, rank):
        return self.capacity - self.by_weight * self.gamma * self.thresholds[rank]

    def charge(self, rank):
        return (not self.by_weight) * self.gamma * self.thresholds[rank]

    def feasible(self, first, last):
        def least(rank):
            return sum(min(load for _, load in group) for group in self.table(rank))

        return [rank for rank in range(first, last + 1) if least(rank) <= self.room(rank)]

    def scores(self, multiplier, rank):
        return [[gain - multiplier * load for gain, load in group] for group in self.table(rank)]

    def dual(self, multiplier, rank):
        return multiplier * self.room(rank) - self.charge(rank) + sum(map(max, self.scores(multiplier, rank)))

    def peak(self, multiplier, first, last):
        return max(self.dual(multiplier, rank) for rank in self.feasible(first, last))

    def lipschitz(self, last):
        if not self.by_weight:
            return abs(self.capacity) + sum(max(abs(w) for _, w, _ in group) for group in self.groups)
        largest = sum(max(max(abs(w), abs(w + d)) for _, w, d in group) for group in self.groups)
        return abs(self.capacity) + self.gamma * self.thresholds[last] + largest

    def target(self, rank, upper):
        return (floor((upper + self.charge(rank)) / self.gain_unit) + 1) * self.gain_unit

    def exists(self, option):
        return option[0] < len(self.groups) and option[1] < len(self.groups[option[0]])

    def selections(self):
        return product(*(range(len(group)) for group in self.groups))

    def worth(self, selection):
        """None if the selection is not feasible."""
        values, weights, deviations = zip(*map(list.__getitem__, self.groups, selection), strict=True)
        falling = sorted(deviations, reverse=True)
        protection = sum(size * min(1, max(self.gamma - place, 0)) for place, size in enumerate(falling))
        if sum(weights) + self.by_weight * protection > self.capacity:
            return None
        return sum(values) - (not self.by_weight) * protection

    def mixture(self, witness):
        """Its total load and its result."""
        table, split = self.table(witness["threshold"]), witness.get("split")
        shares = [(group, position, Fraction(1)) for group, position in enumerate(witness["selection"])]
        if split:
            group, share = split["option"][0], Fraction(split["share"])
            shares += [(*split["option"], share), (group, witness["selection"][group], -share)]
        gain, load = (sum(share * table[g][p][part] for g, p, share in shares) for part in (0, 1))
        return load, gain - self.charge(witness["threshold"])

    def open_options(self, multiplier, rank, upper):
        """The options with this threshold as their deviation whose bound reaches the target."""
        excess = self.dual(multiplier, rank) + self.charge(rank) - self.target(rank, upper)
        return [
            [group, position]
            for group, scores in enumerate(self.scores(multiplier, rank))
            for position, score in enumerate(scores)
            if self.groups[group][position][2] == self.thresholds[rank] and excess - (max(scores) - score) >= 0
        ]

    def replay(self, search, upper):
        """The steps taken, and the states that are left."""
        rank, forced, multiplier = search["threshold"], search["forced"], Fraction(search["multiplier"])
        demand(rank < len(self.thresholds) and (forced is None or self.exists(forced)), "5.1")
        table, scores, target = self.table(rank), self.scores(multiplier, rank), self.target(rank, upper)
        remain = [[forced[1]] if forced and forced[0] == g else range(len(row)) for g, row in enumerate(table)]
        room = floor(self.room(rank) / self.load_unit) * self.load_unit
        best = [max(scores[g][p] for p in positions) for g, positions in enumerate(remain)]
        bases = [next(p for p in positions if scores[g][p] == best[g]) for g, positions in enumerate(remain)]
        for g, p in search["start"]:
            demand(g < len(table) and p in remain[g] and scores[g][p] == best[g], "5.2")
            bases[g] = p
        gap = multiplier * room + sum(best) - target
        moves = [
            [
                (table[g][p][0] - table[g][base][0], table[g][p][1] - table[g][base][1])
                for p in remain[g]
                if p != base and best[g] - scores[g][p] <= gap
            ]
            for g, base in enumerate(bases)
        ]
        self.moves = list(moves)
        bundle(moves, search.get("bundles", []), multiplier, gap)
        waiting = set(range(len(table)))

        def prune(states):
            up = max([0] + [gain / load for g in waiting for gain, load in moves[g] if load > 0])
            down = min((gain / load for g in waiting for gain, load in moves[g] if load < 0), default=None)
            spent = {s for s in states if s[0] >= 0 and s[1] + up * s[0] < target}
            short = {s for s in states if s[0] < 0 and (down is None or s[1] + down * s[0] < target)}
            lift = sum(max([0] + [gain for gain, _ in moves[g]]) for g in waiting)
            relief = sum(max([0] + [-load for _, load in moves[g]]) for g in waiting)
            beyond = {s for s in states if "reach" in search and (s[1] + lift < target or s[0] + relief < 0)}
            return states - spent - short - beyond

        gain, load = (sum(table[g][base][part] for g, base in enumerate(bases)) for part in (0, 1))
        states, steps = prune({(room - load, gain)}), 0
        demand(len(set(search["order"])) == len(search["order"]) and set(search["order"]) <= waiting, "5.5")
        for g in search["order"]:
            steps += len(states) * (1 + len(moves[g]))
            waiting.remove(g)
            states |= {(spare - load, total + gain) for spare, total in states for gain, load in moves[g]}
            states = prune({s for s in states if not any(t != s and t[0] >= s[0] and t[1] >= s[1] for t in states)})
        return steps, states


def bundle(moves, bundles, multiplier, gap):
    kinds, free = [set(own) for own in moves], set(range(len(moves)))
    for groups in bundles:
        demand(len(set(groups)) == len(groups) and set(groups) <= free, "5.7")
        kind, size = kinds[groups[0]], len(groups)
        free -= set(groups)
        demand(all(kinds[g] == kind for g in groups), "5.7")
        demand(sum(kinds[g] == kind for g in free) >= len(kind) * (size - 1), "5.7")
        for g in groups:
            moves[g] = []
        moves[groups[0]] = [
            (size * gain, size * load) for gain, load in kind if size * (multiplier * load - gain) <= gap
        ]


def check_cover(form, intervals, kind, upper):
    covered = [rank for interval in intervals for rank in range(interval["first"], interval["last"] + 1)]
    demand(covered == list(range(len(form.thresholds))), "1.1")
    demand(all(interval["first"] <= interval["last"] for interval in intervals), "1.1")
    for interval in intervals:
        span = interval["first"], interval["last"]
        demand(("multiplier" in interval) == bool(form.feasible(*span)), "1.2")
        if "multiplier" in interval:
            low, high = map(Fraction, interval["enclosure"])
            demand(low <= form.peak(Fraction(interval["multiplier"]), *span) <= high, "1.2")
            demand(kind != "infeasible", "1.3")
            demand(kind != "lp_bound" or high <= upper, "1.4")


def check_bracket(form, interval):
    span, multiplier = (interval["first"], interval["last"]), Fraction(interval["multiplier"])
    (left, right), middle = map(Fraction, interval["bracket"]), form.peak(multiplier, *span)
    demand(left <= multiplier < right and form.peak(right, *span) >= middle, "2.1")
    demand(left == 0 or (left < multiplier and form.peak(left, *span) >= middle), "2.2")
    demand(Fraction(interval["lipschitz"]) >= form.lipschitz(interval["last"]), "2.3")


def check_witness(form, witness, lower, upper):
    selection, split = witness["selection"], witness.get("split")
    demand(len(selection) == len(form.groups) and all(map(form.exists, enumerate(selection))), "3.1")
    if "threshold" in witness:
        demand(witness["threshold"] < len(form.thresholds), "3.1")
        demand(not split or (form.exists(split["option"]) and 0 <= Fraction(split["share"]) <= 1), "3.1")
        load, result = form.mixture(witness)
        demand(load <= form.room(witness["threshold"]), "3.2")
        demand(result >= lower, "3.3")
    else:
        demand(form.worth(selection) is not None, "3.2")
        demand(form.worth(selection) == lower, "3.3")
    demand(lower <= upper, "3.4")


def check_own_thresholds(form, proof, upper, box):
    for interval in proof["intervals"]:
        for rank in form.feasible(interval["first"], interval["last"]):
            multiplier = Fraction(interval["multiplier"])
            forced = [search["forced"] for search in proof["searches"] if search["threshold"] == rank]
            closed = form.dual(multiplier, rank) + form.charge(rank) < form.target(rank, upper)
            each = rank > 0 and all(option in forced for option in form.open_options(multiplier, rank, upper))
            outside = box is not None and not box[0] <= form.thresholds[rank] <= box[1]
            demand(closed or None in forced or each or outside, "4")


def check_budget_proof(problem, kind, proof, lower, upper, box=None):
    """Rules 1 to 5, with the claim in the normal form. `box` is that of rule 10."""
    form = NormalForm(problem, kind)
    check_cover(form, proof["intervals"], kind, upper)
    for interval in proof["intervals"]:
        if "bracket" in interval:
            check_bracket(form, interval)
    if proof["witness"] is not None:
        check_witness(form, proof["witness"], lower, upper)
    if kind == "optimum":
        check_own_thresholds(form, proof, upper, box)
    for search in proof["searches"]:
        steps, states = form.replay(search, upper)
        demand(steps <= search["steps"] and not states, "5.6")


def broken_clause(document):
    """The first clause that a readable certificate breaks, or None."""
    problem, claim, proof = document["problem"], document["claim"], document["proof"]
    if "tree" in proof:
        from tests.checker.literal_tree import broken_tree_clause

        return broken_tree_clause(document)
    sign = -1 if problem["objective"] == "minimize" else 1
    lower, upper = (sign * Fraction(claim[end] or 0) for end in ("lower", "upper")[::sign])
    try:
        check_budget_proof(problem, claim["kind"], proof, lower, upper)
    except BrokenClauseError as error:
        return str(error)
    return None
