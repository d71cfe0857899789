"""A price plan, for a person and as JSON."""

import decimal
from fractions import Fraction
from typing import Any

from knapcert.cli.console import Line
from knapcert.cli.summaries import answer_document, bounds_lines, label_text, listed, status_line
from knapcert.model.figures import counted, rounded_text, value_text
from knapcert.model.numbers import exact_text, short_text
from knapcert.model.outcome import evaluate
from knapcert.pricing.menus import PricePlan
from knapcert.pricing.model import PricedProduct

_VANISHING = (
    "under these prices the demands can all fall to 0, and with them the ratio's denominator.",
    "Only the residual reading then holds: revenue - target * sales at reference prices >= 0.",
)


def plan_document(plan: PricePlan) -> dict[str, Any]:
    solved = plan.selection is not None
    prices = {
        line.product: {"reference_price": line.reference_price, "revenue": line.revenue} for line in plan.products
    }
    return answer_document(plan) | {
        "nominal_ratio": plan.nominal_ratio,
        "worst_ratio": plan.worst_ratio,
        "worst_residual": _worst_residual(plan),
        "denominator_can_vanish": plan.denominator_can_vanish if solved else None,
        "products": prices if solved else None,
    }


def plan_summary(plan: PricePlan) -> list[Line]:
    target, gamma = exact_text(plan.target_ratio), short_text(plan.problem.gamma)
    if plan.selection is None or plan.value is None:
        return [("Status", f"infeasible: no choice of prices keeps the target ratio {target} under gamma {gamma}")]
    ratio = "none, since nothing sells"
    if plan.nominal_ratio is not None and plan.worst_ratio is not None:
        nominal, worst = (rounded_text(part, decimal.ROUND_FLOOR) for part in (plan.nominal_ratio, plan.worst_ratio))
        ratio = f"{nominal} nominal, {worst} in the worst case"
    changes = [line.price - line.reference_price for line in plan.products]
    below, above = sum(change < 0 for change in changes), sum(change > 0 for change in changes)
    spread = f"{below:,} below the reference, {len(changes) - below - above:,} at it, {above:,} above"
    texts = (_price_text(line, plan.selection[line.product]) for line in plan.products)
    return [
        status_line(plan),
        ("Revenue", value_text(plan.value)),
        *bounds_lines(plan),
        ("Ratio", f"{ratio}; target {target}, gamma {gamma}"),
        *(zip(("Warning", ""), _VANISHING, strict=True) if plan.denominator_can_vanish else ()),
        ("Prices", f"{counted(len(changes), 'product')}: {spread}"),
        *listed(texts, len(changes)),
    ]


def _worst_residual(plan: PricePlan) -> Fraction | None:
    return None if plan.selection is None else -evaluate(plan.problem, plan.selection).worst_weight


def _price_text(line: PricedProduct, typed: object) -> str:
    change = 100 * (line.price / line.reference_price - 1)
    percent = f"{'+' if change > 0 else ''}{short_text(change, 3)}%"
    return f"{label_text(line.product)}: {label_text(typed)} against {short_text(line.reference_price)} ({percent})"
