"""The sums of a problem with a tree, each in whole units of its own: "Sums" in the specification."""

from fractions import Fraction
from typing import NamedTuple

from .. import normal_form
from ..certificate import Certificate, Column, Constraint, unit_of, zeros
from ..limits import Meter, width
from ..normal_form import Groups, counted_in
from ..numerals import quote

VALUE = 0
BUDGET = 1


class Sum(NamedTuple):
    """`terms` and `deviations` are those of `rows`, which are rows of the normal form."""

    name: str
    unit: Fraction
    rows: list[int]
    terms: list[int]
    # For a certain sum, these are all 0.
    deviations: list[int]
    gamma: Fraction
    # In units too, but not yet rounded.
    at_least: Fraction | None
    at_most: Fraction | None
    width: int


def sums_of(certificate: Certificate, groups: Groups, meter: Meter) -> list[Sum]:
    """The value, the budget, the constraints and the labels. The claim's floor is left to the root."""
    problem = certificate.problem
    every_row = list(range(len(problem.options)))
    value_sign = normal_form.value_sign(problem)
    weight_sign = normal_form.weight_sign(problem)
    value = Constraint(
        name="",
        rows=every_row,
        terms=signed(value_sign, problem.value),
        at_least=None,
        at_most=None,
        gamma=problem.gamma if problem.uncertain == "value" else Fraction(0),
        deviations=problem.deviation,
    )
    budget = Constraint(
        name="",
        rows=every_row,
        terms=signed(weight_sign, problem.weight),
        at_least=None,
        at_most=weight_sign * problem.capacity,
        gamma=problem.gamma if problem.uncertain == "weight" else Fraction(0),
        deviations=problem.deviation,
    )
    sums = [in_units("the value", value, groups, meter), in_units("the budget", budget, groups, meter)]
    for index, constraint in enumerate(problem.constraints):
        sums.append(in_units(f"constraint {index} ({quote(constraint.name)})", constraint, groups, meter))
    for index, label in enumerate(certificate.proof.labels):
        label_width = width(label.terms)
        meter.keep(2 * len(label.rows), label_width)
        sums.append(
            Sum(
                name=f"label {index}",
                unit=Fraction(1),
                rows=groups.normal_rows(label.rows),
                terms=label.terms,
                deviations=[0] * len(label.rows),
                gamma=Fraction(0),
                at_least=None,
                at_most=None,
                width=label_width,
            )
        )
    return sums


def signed(sign: int, column: Column) -> Column:
    if sign == 1:
        return column
    return column._replace(multiples=[sign * multiple for multiple in column.multiples])


def in_units(name: str, stated: Constraint, groups: Groups, meter: Meter) -> Sum:
    gamma = stated.gamma
    deviations = stated.deviations
    if gamma == 0 or deviations.largest == 0:
        gamma = Fraction(0)
        deviations = zeros(len(stated.rows))
    # Each deviation is then a multiple of Γ's denominator, so Γθ is whole.
    unit = unit_of(stated.terms, deviations) / gamma.denominator
    terms = counted_in(unit, stated.terms, meter)
    whole_deviations = counted_in(unit, deviations, meter)
    at_least = None if stated.at_least is None else stated.at_least / unit
    at_most = None if stated.at_most is None else stated.at_most / unit
    figures = [gamma.numerator, int(at_least or 0), int(at_most or 0)]
    figures += [column.largest * column.unit // unit for column in (stated.terms, deviations)]
    return Sum(
        name=name,
        unit=unit,
        rows=groups.normal_rows(stated.rows),
        terms=terms,
        deviations=whole_deviations,
        gamma=gamma,
        at_least=at_least,
        at_most=at_most,
        width=width(figures),
    )
