"""From a file of benchmark instances to a problem, with the limits that the file states."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from knapcert.files.decoding import decode
from knapcert.files.instances.layouts import Instance
from knapcert.files.instances.recognising import Listed, holds_instances, list_instances
from knapcert.files.sources import Loaded
from knapcert.model import rules as language
from knapcert.model.column import Column
from knapcert.model.figures import counted
from knapcert.model.named_columns import Columns
from knapcert.model.numbers import Number, exact_gamma, short_text
from knapcert.model.origin import Origin
from knapcert.model.problem import Problem, problem_of
from knapcert.model.settings import Settings
from knapcert.model.table import Table
from knapcert.support.doubts import warn
from knapcert.support.errors import CellError, InputError
from knapcert.support.options import option
from knapcert.support.text import quoted


def read_instance(
    loaded: Loaded,
    settings: Settings,
    *,
    instance: str | int | None = None,
    encoding: str | None = None,
    deviation_share: Number | None = None,
    maximize: bool = False,
) -> Problem | None:
    """The problem in a file of one of the field's text formats, or None for any other file.

    `instance` chooses among several, by name or by number from 1. With `deviation_share`, each weight, or each
    value if that is the uncertain figure, may deviate by that share of itself. `maximize` or `settings.minimize`
    gives the sense where the format leaves it open.
    """
    if not holds_instances(loaded.content):
        return None
    text, share = decode(loaded, encoding), _share(deviation_share, settings)
    try:
        listed = list_instances(text)
        chosen = _chosen(listed, instance)
        parsed = chosen.parse()
        table = _table(parsed, share, settings)
    except CellError as error:
        raise InputError(f"{loaded.name}: {error.reason}") from None
    except InputError as error:
        raise InputError(f"{loaded.name}{',' if str(error).startswith('line ') else ':'} {error}") from None
    origin = _origin(loaded.name, parsed, chosen.name if len(listed) > 1 else None)
    origin = origin.with_inputs(loaded.as_input("model"))
    if parsed.likely_sense is not None:
        if maximize and settings.minimize:
            raise InputError(f"{option('maximize')} contradicts {option('minimize')}")
        if not (maximize or settings.minimize):
            settings = replace(settings, minimize=parsed.likely_sense == "minimize")
            origin = _doubted(origin, _doubt_about_sense(origin.name, minimize=settings.minimize))
    if share is None:
        origin = _unprotected(origin, settings)
    else:
        remark = f"deviation = {short_text(100 * share)}% of the {settings.uncertain}"
        origin = replace(origin, remarks=(*origin.remarks, remark))
    return _problem(parsed, table, settings, origin, deviation_share)


def _share(given: Number | None, settings: Settings) -> Fraction | None:
    if given is None:
        return None
    from knapcert.files.tables.cells.shares import common_share

    if (share := common_share(given)) is None:
        raise InputError(f"{option('deviation_share')}: a benchmark instance has no columns; give a share, such as 10%")
    if settings.gamma is None:
        raise InputError(
            f"{option('gamma')} is required with {option('deviation_share')}: how many picks may deviate at once?"
        )
    return share


def _origin(name: str, instance: Instance, chosen: str | None) -> Origin:
    rows = "single items" if instance.group_size is None else "options in groups"
    remarks = [instance.format, counted(len(instance.weights), "budget")]
    return Origin(name=name, shape=rows, remarks=(*remarks, *([f"the problem {quoted(chosen)}"] if chosen else [])))


def _unprotected(origin: Origin, settings: Settings) -> Origin:
    doubt = (
        f"{origin.name}: the file holds no deviations, so the plan is not protected. "
        f"Give them as a share, such as {option('deviation_share', '10%')}, or leave out {option('gamma')}"
    )
    if settings.gamma is None or not exact_gamma(settings.gamma, option("gamma")):
        return replace(origin, unprotected=doubt)
    return _doubted(replace(origin, unprotected=doubt), doubt)


def _doubt_about_sense(name: str, *, minimize: bool) -> str:
    sense, sets = ("minimised", "gapa to gapd") if minimize else ("maximised", "gap1 to gap12")
    return (
        f"{name}: the file does not say whether to maximise or minimise, so the objective is {sense}, "
        f"as in the OR-Library's {sets}. Settle it with {option('maximize', True)} or {option('minimize', True)}"
    )


def _doubted(origin: Origin, doubt: str) -> Origin:
    warn(doubt)
    return replace(origin, warnings=(*origin.warnings, doubt))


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


def _problem(instance: Instance, table: Table, settings: Settings, origin: Origin, share: Number | None) -> Problem:
    capacities = instance.capacities.fractions()
    if settings.capacity is not None and len(capacities) > 1:
        raise InputError(
            f"{origin.name}: {option('capacity')} cannot stand for the {len(capacities)} capacities of the file"
        )
    numbers = {f"weight {number}": weights for number, weights in enumerate(instance.weights, start=1)}
    side = "at_least" if settings.at_least else "at_most"
    protection = {}
    if share is not None and settings.uncertain == "weight":
        protection = {"deviation_share": share, "gamma": settings.gamma}
    further = [
        language.keys.rule_of_keys(
            language.stated.Constraint,
            {"name": f"capacity {number}", "sum": name, side: capacity} | protection,
            place=origin.name,
        )
        for number, (name, capacity) in enumerate(zip(numbers, capacities, strict=True), start=1)
    ]
    capacity = capacities[0] if settings.capacity is None else settings.capacity
    settings = replace(settings, capacity=capacity, constraints=(*further[1:], *settings.constraints))
    return problem_of(table, settings, columns=Columns(numbers=numbers), origin=origin)


def _table(instance: Instance, share: Fraction | None, settings: Settings) -> Table:
    count, size = len(instance.value), instance.group_size
    deviation = Column(np.zeros(count))
    if share is not None:
        nominal = instance.value if settings.uncertain == "value" else instance.weights[0]
        deviation = nominal.absolute().times(Column.repeated(share, count))
    figures = (instance.value, instance.weights[0], deviation)
    if size is None:
        return Table.of_items(*figures, labels=instance.labels or [str(row + 1) for row in range(count)])
    groups = [str(row // size + 1) for row in range(count)]
    options = [str(row % size + 1) for row in range(count)]
    return Table.of_groups(*figures, group=groups, option=options)
