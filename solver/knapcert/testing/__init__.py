"""Strategies, a brute-force reference and named invariants, for knapcert or for your own solver or oracle.

`fuzz`, its results and the strategies need the extra `fuzz`, and load on first use. The rest work without it.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from knapcert.support.extras import require_extra
from knapcert.testing.constraint import SideConstraint
from knapcert.testing.instance import Instance, Option
from knapcert.testing.reference import Reference

if TYPE_CHECKING:
    from knapcert.testing.case import ViolationError
    from knapcert.testing.constrained import constrained_instances
    from knapcert.testing.invariants import INVARIANTS, Invariant
    from knapcert.testing.runner import Failure, Report, fuzz
    from knapcert.testing.strategies import instances, medium_instances
    from knapcert.testing.subject import Subject

__all__ = [
    "INVARIANTS",
    "Failure",
    "Instance",
    "Invariant",
    "Option",
    "Reference",
    "Report",
    "SideConstraint",
    "Subject",
    "ViolationError",
    "constrained_instances",
    "fuzz",
    "instances",
    "medium_instances",
]

# These load on first use, so that the reference works without the solver and without Hypothesis.
_HOMES = {
    "INVARIANTS": "invariants",
    "Invariant": "invariants",
    "Subject": "subject",
    "ViolationError": "case",
    "Failure": "runner",
    "Report": "runner",
    "constrained_instances": "constrained",
    "fuzz": "runner",
    "instances": "strategies",
    "medium_instances": "strategies",
}
_NEEDING_HYPOTHESIS = ("constrained", "runner", "strategies")


def __dir__() -> list[str]:
    return __all__


if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'knapcert.testing' has no attribute {name!r}")
        if _HOMES[name] in _NEEDING_HYPOTHESIS:
            require_extra("fuzz", module="hypothesis", purpose="Fuzzing")
        return getattr(import_module(f"knapcert.testing.{_HOMES[name]}"), name)
