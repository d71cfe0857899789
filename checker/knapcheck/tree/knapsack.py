"""Rule 10: with the other sums priced into the value, rules 1, 2, 4 and 5 close a node on one budget."""

from fractions import Fraction

from .. import rules
from ..certificate import Claim, KnapsackStep, Problem, column_of
from ..failure import failure
from ..limits import Meter
from ..model import Model
from .node import Entry, Node, all_groups, pay, size_of
from .pricing import Pricing, pricing_of


def check(node: Node, step: KnapsackStep, place: str, meter: Meter) -> None:
    pricing = pricing_of(node, step, place, meter)
    numbers_before = meter.used["numbers"]
    problem = problem_of(pricing, step, place, meter)

    # Clause 10.3: no feasible selection of that problem is worth more than needed − 1.
    upper = Fraction(pricing.needed - 1)
    model = Model(problem, Claim("optimum", upper, upper), meter)
    rules.check(model, step.intervals, None, step.searches, meter, within=f"{place}, ")
    meter.used["numbers"] = numbers_before  # The model's numbers are no longer held.


def problem_of(pricing: Pricing, step: KnapsackStep, place: str, meter: Meter) -> Problem:
    """The problem with one budget. If a priced sum is unsettled, its protection leaves the pricing."""
    node = pricing.node
    boxes = node.conditions.boxes
    capacity = capacity_of(node, step, place)
    unsettled = unsettled_sum(node, step, place)
    groups = all_groups(node, meter)
    pay(node, 256 + 2 * size_of(groups), meter, pricing.width)
    options = [option for options in groups for option in options]
    meter.keep(len(options), max(node.conditions.width, pricing.width))

    sign = 1 if step.side == "at_most" else -1
    weights = [sign * amount_in(step.budget, option.terms) for option in options]
    budget_deviations = [amount_in(step.budget, option.deviations) for option in options]
    budget_box = boxes[step.budget]
    if budget_box.settled():
        # At its one threshold θ, a weight gains (d − θ)⁺ and the capacity loses Γθ.
        threshold = budget_box.low
        pairs = zip(weights, budget_deviations, strict=True)
        weights = [weight + max(deviation - threshold, 0) for weight, deviation in pairs]
        capacity -= budget_box.reserve(threshold)

    if unsettled is None:
        deviations = [0] * len(options)
    elif unsettled == step.budget:
        deviations = budget_deviations
    else:
        penalty = pricing.set_aside(unsettled)
        deviations = [penalty * amount_in(unsettled, option.deviations) for option in options]

    values = [score for scores in pricing.scores(groups) for score in scores]
    return Problem(
        objective="maximize",
        constraint="at_most",
        picks="exactly_one",
        uncertain="weight" if unsettled in (None, step.budget) else "value",
        capacity=Fraction(capacity),
        gamma=Fraction(0) if unsettled is None else boxes[unsettled].gamma,
        groups=[],  # No rule reads a label.
        sizes=list(map(len, groups)),
        options=[],
        value=column_of(values),
        weight=column_of(weights),
        deviation=column_of(deviations),
        constraints=[],
    )


def capacity_of(node: Node, step: KnapsackStep, place: str) -> int:
    """Clause 10.1: the budget's ceiling, or minus its floor."""
    conditions = node.conditions
    if step.budget >= len(conditions.boxes):
        raise failure("10.1", place, f"there is no sum {step.budget}")
    if step.side == "at_most":
        ceiling = conditions.ceilings[step.budget]
        if ceiling is None:
            raise failure("10.1", place, f"sum {step.budget} has no ceiling")
        return ceiling
    floor = conditions.floors[step.budget]
    if floor is None:
        raise failure("10.1", place, f"sum {step.budget} has no floor")
    return -floor


def unsettled_sum(node: Node, step: KnapsackStep, place: str) -> int | None:
    """Clause 10.2: of the budget and the prices that are not 0, at most one is of an unsettled sum."""
    priced = [number for number, price in zip(step.sums, step.prices, strict=True) if price != 0]
    unsettled = [number for number in [step.budget, *priced] if not node.conditions.boxes[number].settled()]
    if len(unsettled) > 1:
        raise failure("10.2", place, f"it uses unsettled sums {len(unsettled)} times")
    return unsettled[0] if unsettled else None


def amount_in(wanted: int, entries: list[Entry]) -> int:
    for number, amount in entries:
        if number == wanted:
            return amount
    return 0
