"""From a file of benchmark instances to a problem, with the limits that the file states."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from knapcert.files.decoding import decode
from knapcert.files.instances.layouts import Instance
from knapcert.files.instances.recognising import Listed, holds_instances, list_instances
from knapcert.files.sources import Loaded
from knapcert.model.column import Column
from knapcert.model.figures import counted
from knapcert.model.named_columns import Columns
from knapcert.model.numbers import exact_gamma
from knapcert.model.origin import Origin
from knapcert.model.problem import Problem, problem_of
from knapcert.model.rules.keys import rule_of_keys
from knapcert.model.rules.stated import Constraint
from knapcert.model.settings import Settings
from knapcert.model.table import Table
from knapcert.support.doubts import warn
from knapcert.support.errors import CellError, InputError
from knapcert.support.options import option
from knapcert.support.text import quoted


def read_instance(
    loaded: Loaded, settings: Settings, *, instance: str | int | None = None, encoding: str | None = None
) -> Problem | None:
    """The problem in a file of one of the field's text formats, or None for any other file.

    `instance` chooses among several, by name or by number from 1.
    """
    if not holds_instances(loaded.content):
        return None
    text = decode(loaded, encoding)
    try:
        listed = list_instances(text)
        chosen = _chosen(listed, instance)
        parsed = chosen.parse()
        table = _table(parsed)
    except CellError as error:
        raise InputError(f"{loaded.name}: {error.reason}") from None
    except InputError as error:
        raise InputError(f"{loaded.name}{',' if str(error).startswith('line ') else ':'} {error}") from None
    return _problem(parsed, table, settings, _origin(loaded.name, parsed, chosen.name if len(listed) > 1 else None))


def _origin(name: str, instance: Instance, chosen: str | None) -> Origin:
    rows = "single items" if instance.group_size is None else "options in groups"
    remarks = [instance.format, counted(len(instance.weights), "budget")]
    return Origin(name=name, shape=rows, remarks=(*remarks, *([f"the problem {quoted(chosen)}"] if chosen else [])))


def _chosen(listed: Sequence[Listed], wanted: str | int | None) -> Listed:
    if wanted is None and len(listed) == 1:
        return listed[0]
    key = str(wanted).strip().casefold()
    named = [each for each in listed if key in (each.name.casefold(), each.name.casefold().removesuffix(".dat"))]
    numbered = [each for number, each in enumerate(listed, start=1) if key == str(number)]
    if wanted is not None and len(found := named or numbered) == 1:
        return found[0]
    choices = f"a number from 1 to {len(listed)}"
    if listed[0].name != "1":
        choices += f", or a name such as {quoted(listed[0].name)}"
    if wanted is None:
        raise InputError(f"the file holds {len(listed)} problems; choose one with {option('instance')}: {choices}")
    raise InputError(f"{option('instance')}: {quoted(wanted)} is not one problem of the file; give {choices}")


def _problem(instance: Instance, table: Table, settings: Settings, origin: Origin) -> Problem:
    capacities = instance.capacities.fractions()
    if settings.gamma is not None and exact_gamma(settings.gamma, option("gamma")):
        doubt = (
            f"{origin.name}: the file holds no deviations, so the plan is not protected; leave out {option('gamma')}"
        )
        warn(doubt)
        origin = replace(origin, warnings=(doubt,))
    if settings.capacity is not None and len(capacities) > 1:
        raise InputError(
            f"{origin.name}: {option('capacity')} cannot stand for the {len(capacities)} capacities of the file"
        )
    numbers = {f"weight {number}": weights for number, weights in enumerate(instance.weights, start=1)}
    side = "at_least" if settings.at_least else "at_most"
    further = [
        rule_of_keys(Constraint, {"name": f"capacity {number}", "sum": name, side: capacity}, place=origin.name)
        for number, (name, capacity) in enumerate(zip(numbers, capacities, strict=True), start=1)
    ]
    capacity = capacities[0] if settings.capacity is None else settings.capacity
    settings = replace(settings, capacity=capacity, constraints=(*further[1:], *settings.constraints))
    return problem_of(table, settings, columns=Columns(numbers=numbers), origin=origin)


def _table(instance: Instance) -> Table:
    count, size = len(instance.value), instance.group_size
    figures = (instance.value, instance.weights[0], Column(np.zeros(count)))
    if size is None:
        return Table.of_items(*figures, labels=instance.labels or [str(row + 1) for row in range(count)])
    groups = [str(row // size + 1) for row in range(count)]
    options = [str(row % size + 1) for row in range(count)]
    return Table.of_groups(*figures, group=groups, option=options)
