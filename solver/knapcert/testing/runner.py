"""Runs invariants on drawn instances, and shrinks the first failure."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import chain, cycle
from random import Random
from time import monotonic

import hypothesis
from hypothesis import strategies as st

from knapcert.support.errors import InputError
from knapcert.testing.case import describe
from knapcert.testing.draws import default_instances
from knapcert.testing.instance import Instance, columns, places_of, rearranged
from knapcert.testing.invariants import Invariant, chosen_invariants
from knapcert.testing.subject import Subject

_DEFAULT_COUNT = 2000

# Invariants take turns in batches. Hypothesis remembers every case of a batch, so this also caps its memory.
_BATCH = 200
_MOST_SHRINKING_CASES = 3000
_MOST_SHRINKING_SECONDS = 120
_SEEDS = st.integers(0, 2**20)


@dataclass(frozen=True, kw_only=True)
class Failure:
    """`INVARIANTS[invariant].check(instance, seed=seed)` raises `error`."""

    invariant: str
    instance: Instance
    seed: int
    error: Exception = field(compare=False)

    def __str__(self) -> str:
        return f"{self.invariant}: {describe(self.error)}"


@dataclass(frozen=True, kw_only=True)
class Report:
    """How many cases each invariant passed, and the smallest failure found, if any."""

    passed: Mapping[str, int]
    failure: Failure | None
    seconds: float = field(compare=False)
    interrupted: bool = False


def fuzz(
    names: Iterable[str] = (),
    *,
    subject: Subject | None = None,
    instances: st.SearchStrategy[Instance] | None = None,
    count: int | None = None,
    time_limit: float | None = None,
    seed: int = 0,
    progress: Callable[[Report], None] | None = None,
) -> Report:
    """Test invariants in turn, for `count` cases in all or `time_limit` seconds, or up to the first failure.

    By default that is every invariant that applies to `subject`, on knapcert itself, for 2,000 cases of small and
    medium instances. Only knapcert itself gets side constraints unless `instances` draws them.
    An exception from the subject is a failure too. `progress` is called after each case.
    Ctrl-C returns the report so far.
    """
    invariants = chosen_invariants(names, subject)
    if (count is not None and count < 1) or (time_limit is not None and not time_limit > 0):
        raise InputError("the count and the time limit must be above 0")
    if count is None and time_limit is None:
        count = _DEFAULT_COUNT
    passed = Counter({invariant.name: 0 for invariant in invariants})
    run = _Run(subject, count or math.inf, time_limit or math.inf, progress, passed, monotonic())
    seeds = Random(seed)
    try:
        for turn, invariant in enumerate(cycle(invariants)):
            # Early batches are short, so that a short run reaches every invariant. The last round shares what is left.
            rounds, place = divmod(turn, len(invariants))
            share = (run.count - passed.total()) / (len(invariants) - place)
            mixed = default_instances(with_constraints=subject is None and invariant.heeds_constraints)
            cases = st.tuples(_SEEDS, mixed if instances is None else instances)
            run.batch(invariant, cases, math.ceil(min(share, 25 * (rounds + 1), _BATCH)), seeds.getrandbits(64))
            if run.failure is not None or run.is_spent():
                break
    except KeyboardInterrupt:
        return run.report(interrupted=True)
    return run.report()


class _Enough(BaseException):
    """Leaves Hypothesis, which would take an ordinary exception for a failure."""


@dataclass
class _Run:
    subject: Subject | None
    count: float
    time_limit: float
    progress: Callable[[Report], None] | None
    passed: Counter[str]
    started: float
    failure: Failure | None = None
    failed_at: float = math.inf
    shrinking_cases: int = 0

    def batch(self, invariant: Invariant, cases: st.SearchStrategy[tuple[int, Instance]], size: int, seed: int) -> None:
        @hypothesis.seed(seed)
        @hypothesis.settings(
            max_examples=size,
            phases=[hypothesis.Phase.generate, hypothesis.Phase.shrink],
            database=None,
            deadline=None,
            derandomize=False,
            report_multiple_bugs=False,
            suppress_health_check=list(hypothesis.HealthCheck),
            verbosity=hypothesis.Verbosity.quiet,
        )
        @hypothesis.given(cases)
        def test(case: tuple[int, Instance]) -> None:
            self._test(invariant, *case)

        try:
            with suppress(_Enough):
                test()
        except Exception:
            # With no failure on record, the error is of the strategy or of `progress`, and not of the subject.
            if self.failure is None:
                raise
        if self.failure is not None and monotonic() <= self.failed_at + _MOST_SHRINKING_SECONDS:
            self.failure = _pared(self.failure, invariant, self.subject)

    def is_spent(self) -> bool:
        return self.passed.total() >= self.count or monotonic() - self.started >= self.time_limit

    def report(self, *, interrupted: bool = False) -> Report:
        seconds = monotonic() - self.started
        return Report(passed=dict(self.passed), failure=self.failure, seconds=seconds, interrupted=interrupted)

    def _has_shrunk_enough(self) -> bool:
        return self.shrinking_cases > _MOST_SHRINKING_CASES or monotonic() > self.failed_at + _MOST_SHRINKING_SECONDS

    def _test(self, invariant: Invariant, seed: int, instance: Instance) -> None:
        if self.failure is not None:
            self.shrinking_cases += 1
        if self._has_shrunk_enough() or (self.failure is None and self.is_spent()):
            raise _Enough
        try:
            invariant.check(instance, subject=self.subject, seed=seed)
        except Exception as error:
            self.failed_at = min(self.failed_at, monotonic())
            if self.failure is None or _size(instance) <= _size(self.failure.instance):
                self.failure = Failure(invariant=invariant.name, instance=instance, seed=seed, error=error)
            raise
        else:
            self.passed[invariant.name] += self.failure is None
        finally:
            if self.progress is not None:
                self.progress(self.report())


def _pared(failure: Failure, invariant: Invariant, subject: Subject | None) -> Failure:
    """Without each constraint and option that the failure does not need. Hypothesis seldom drops a middle one."""
    for smaller in _one_less(failure.instance):
        try:
            invariant.check(smaller, subject=subject, seed=failure.seed)
        except Exception as error:
            if type(error) is type(failure.error):
                return _pared(replace(failure, instance=smaller, error=error), invariant, subject)
    return failure


def _one_less(instance: Instance) -> Iterator[Instance]:
    constraints, places = instance.constraints, places_of(instance)
    for number in reversed(range(len(constraints))):
        yield replace(instance, constraints=constraints[:number] + constraints[number + 1 :])
    for place in chain.from_iterable(places):
        groups = [[other for other in group if other != place] for group in places]
        if any(groups):
            yield rearranged(instance, [group for group in groups if group])


def _size(instance: Instance) -> int:
    return len(columns(instance)[0]) * (1 + len(instance.constraints))
