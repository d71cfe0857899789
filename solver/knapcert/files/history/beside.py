"""A history and a previous plan beside a table. Their readers load only if they are given."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from knapcert.files.sources import load
from knapcert.files.tables.columns import read_records
from knapcert.files.tables.grids.columnar import is_frame
from knapcert.files.tables.grids.headers import MissingColumnError, named_columns
from knapcert.files.tables.grids.layout import Layout, header_key
from knapcert.files.tables.options import Reading
from knapcert.files.tables.records import Records
from knapcert.model import rules as language
from knapcert.model.named_columns import Columns
from knapcert.model.numbers import Number
from knapcert.model.origin import ARRAYS, Origin
from knapcert.model.past import DIFFERS, GROUP_NAMES, OWN_NAMES
from knapcert.model.problem import Problem
from knapcert.model.settings import Settings
from knapcert.support.doubts import noting_warnings, warn
from knapcert.support.errors import InputError
from knapcert.support.options import option


def read_beside_history(source: Any, layout: Layout, reading: Reading) -> tuple[Records, Records | None]:
    """The rows of a table, and those of its history if `reading` names one.

    `columns` serves both files. A name for the column of groups holds in each file that has such a column.
    """
    if reading.previous is not None:
        # As a column of ours it is optional, so that rules may name it though the file has none.
        layout = replace(layout, labels=(*layout.labels, DIFFERS), may_be_blank=(*layout.may_be_blank, DIFFERS))
    if reading.history is None:
        _refuse_strays(reading)
        return read_records(source, layout, reading), None
    from knapcert.files.history.reading import read_log

    named = named_columns(replace(layout, labels=(*layout.labels, *GROUP_NAMES, *OWN_NAMES)), reading.columns)
    log = read_log(replace(reading, columns=named))
    layout = replace(layout, required=tuple(need for need in layout.required if need != layout.deviation))
    columns = {ours: theirs for ours, theirs in named.items() if ours in layout.names}
    source = source if is_frame(source) else load(source)
    try:
        records = read_records(source, layout, replace(reading, columns=columns))
    except MissingColumnError as error:
        if error.header != columns.pop(layout.labels[0], None) or not _names_groups(error.header, log.headers):
            raise
        records = read_records(source, layout, replace(reading, columns=columns))
    return replace(records, unprotected=None), log


def for_history(settings: Settings) -> Settings:
    """A constraint with a Γ and no deviation is given one of 0, which the history then replaces."""

    def is_open(rule: language.stated.Constraint) -> bool:
        return rule.gamma is not None and not rule.is_uncertain and rule.minus is None

    rules = (
        replace(rule, deviation_share=0) if isinstance(rule, language.stated.Constraint) and is_open(rule) else rule
        for rule in settings.constraints
    )
    return replace(settings, constraints=tuple(rules))


def with_history_of(problem: Problem, log: Records | None, reading: Reading, *, has_gamma: bool = True) -> Problem:
    """`problem` with the history that `read_beside_history` gave, if any."""
    if log is None:
        return problem
    from knapcert.files.history.reading import with_log

    problem = with_log(problem, log, reading.quantile)
    if (
        has_gamma
        or not problem.table.deviation.doubles.any()
        or (problem.budget is None and problem.uncertain == "weight")
    ):
        return problem
    with noting_warnings() as doubts:
        advice = f"A sweep chooses one for a risk; to do without, give {option('gamma', 0)}"
        warn(f"no {option('gamma')} is given, so the deviations from the history do not protect the plan. {advice}")
    return problem._doubted(doubts)


def given_history(problem: Problem, history: Any = None, quantile: Number | None = None, **options: Any) -> Problem:
    """`problem`, which is read already, with a history if one is given. `options` are those of `Reading`."""
    reading = Reading(history=history, quantile=quantile, **options)
    if history is None:
        _refuse_strays(reading)
        return problem
    from knapcert.files.history.reading import read_log

    named = named_columns(Layout(labels=(*GROUP_NAMES, *OWN_NAMES)), reading.columns)
    return with_history_of(problem, read_log(replace(reading, columns=named)), reading)


def with_previous(problem: Problem, plan: Any, columns: Columns) -> tuple[Origin, Columns]:
    """The origin of `problem`, which need not have its rules yet, with the plan; and `columns` with its label."""
    from knapcert.files.plans.previous import read_previous

    with noting_warnings() as doubts:
        previous, columns = read_previous(problem, plan, columns)
    origin = problem.origin or ARRAYS
    return replace(origin, previous=previous, warnings=(*origin.warnings, *doubts)), columns


def _refuse_strays(reading: Reading) -> None:
    for name in ("quantile", "history_sheet"):
        if getattr(reading, name) is not None:
            raise InputError(f"{option(name)} is for the file of {option('history')}, which is missing")


def _names_groups(header: str, headers: Mapping[str, str]) -> bool:
    return any(header_key(headers.get(name, "")) == header_key(header) for name in GROUP_NAMES)
