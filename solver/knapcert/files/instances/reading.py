"""From a file of benchmark instances to a problem, with the limits that the file states."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from knapcert.files.decoding import decode
from knapcert.files.instances.layouts import Instance
from knapcert.files.instances.recognising import Listed, holds_instances, list_instances
from knapcert.files.sources import Loaded
from knapcert.model.column import Column
from knapcert.model.problem import Problem, problem_of
from knapcert.model.settings import Settings
from knapcert.model.sums import Limit
from knapcert.model.table import Table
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
        return _problem(_chosen(list_instances(text), instance).parse(), settings)
    except CellError as error:
        raise InputError(f"{loaded.name}: {error.reason}") from None
    except InputError as error:
        raise InputError(f"{loaded.name}{',' if str(error).startswith('line ') else ':'} {error}") from None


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


def _problem(instance: Instance, settings: Settings) -> Problem:
    capacities = instance.capacities.fractions()
    if settings.capacity is None:
        settings = replace(settings, capacity=capacities[0])
    elif len(capacities) > 1:
        raise InputError(f"{option('capacity')} cannot stand for the {len(capacities)} capacities that the file states")
    problem = problem_of(_table(instance), settings)
    further = [
        Limit(
            name=f"capacity {place + 1}",
            terms=instance.weights[place],
            at_least=capacities[place] if settings.at_least else None,
            at_most=None if settings.at_least else capacities[place],
        )
        for place in range(1, len(capacities))
    ]
    return problem._with(constraints=(*problem.constraints, *further))


def _table(instance: Instance) -> Table:
    count, size = len(instance.value), instance.group_size
    figures = (instance.value, instance.weights[0], Column(np.zeros(count)))
    if size is None:
        return Table.of_items(*figures, labels=instance.labels or [str(row + 1) for row in range(count)])
    groups = [str(row // size + 1) for row in range(count)]
    options = [str(row % size + 1) for row in range(count)]
    return Table.of_groups(*figures, group=groups, option=options)
