"""The named invariants."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from random import Random
from types import MappingProxyType

from knapcert.support.errors import InputError
from knapcert.support.text import quoted
from knapcert.testing.case import Case
from knapcert.testing.checks import checker, intervals, oracles, searches, solvers
from knapcert.testing.instance import Instance
from knapcert.testing.reference import Reference
from knapcert.testing.subject import KNAPCERT, Subject


@dataclass(frozen=True)
class Invariant:
    """A statement that holds for every instance. `needs` names the function of a `Subject` that it tests.

    Where `needs` is None, the statement is about knapcert alone. Without `heeds_constraints` it is about one budget,
    and an instance's side constraints are left out.
    """

    name: str
    statement: str
    needs: str | None
    _check: Callable[..., None] = field(repr=False)
    heeds_constraints: bool = False

    def applies_to(self, subject: Subject | None) -> bool:
        """Whether `subject` has the function that this invariant tests. None stands for knapcert."""
        if not isinstance(subject, Subject | None):
            raise InputError(f"subject must be a Subject, such as Subject(solve=...), not {quoted(subject)}")
        return subject is None or (self.needs is not None and getattr(subject, self.needs) is not None)

    def check(self, instance: Instance, *, subject: Subject | None = None, seed: int = 0) -> None:
        """Raise `ViolationError` unless the statement holds. `seed` fixes any further choice, such as a multiplier."""
        if not self.applies_to(subject):
            raise InputError(f"the invariant '{self.name}' does not test any function of this subject")
        if instance.constraints and not self.heeds_constraints:
            instance = replace(instance, constraints=())
        case = Case(instance, Reference(instance), Random(seed))
        if self.needs is None:
            self._check(case)
        else:
            self._check(case, getattr(subject or KNAPCERT, self.needs))


# Each check with its statement, listed under the function of a subject that it tests.
_CHECKS: dict[str | None, dict[Callable[..., None], str]] = {
    "solve": {
        solvers.optimum: "The selection is feasible, and as good as the best by brute force.",
        solvers.order: "The order of the groups and of their options does not matter.",
        solvers.scaling: "The optimum scales with the unit of value, and ignores the unit of weight.",
        solvers.shift: "A shift within a group moves the optimum by the same amount.",
        solvers.dominated: "A dominated or repeated option changes nothing.",
        solvers.gamma: "The optimum never improves as gamma grows.",
    },
    "feasible": {
        oracles.mask: "A threshold is marked feasible exactly when some selection fits at it.",
    },
    "sweep": {
        oracles.enclosure: "A sweep encloses the exact D at every feasible threshold.",
    },
    "interval_bound": {
        oracles.validity: "The bound of an interval encloses U(I), which is at least each L in it.",
        oracles.singleton: "The bound of a single threshold is its LP value, to the paper's accuracy.",
    },
    "bound": {
        oracles.family_bound: "The bound encloses M, the best LP value of any threshold.",
    },
    None: {
        intervals.exact_oracle: "The oracle's thresholds, exact sweep and LP values are those of brute force.",
        intervals.lipschitz: "An interval's bound exceeds U(I) by at most the Lipschitz constant times its bracket.",
        intervals.dominance: "max L <= U <= Q: an interval's bound is at least as strong as the clique LP.",
        searches.bound_methods: "Every method of bound encloses M within its tolerance, and its certificate verifies.",
        searches.certificate: "solve proves the optimum, or infeasibility, and its certificate verifies.",
        searches.totals: "Each constraint's reported totals, worst case and slack are those of the definition.",
        searches.spelling: "It does not matter whether a number comes as text, a ratio, a Decimal or a Fraction.",
        searches.solve_methods: "Every method of solve agrees with brute force, as far as it claims to.",
        searches.limits: "Under a gap, a time limit, a memory limit or a start, the bounds are honest and verify.",
        checker.replay: "A proof that searches every threshold in full verifies exactly when its claim is true.",
        checker.forgery: "Whatever still verifies after changes to a certificate is true.",
        checker.forged_trees: "No tree of bounds, boxes and parts verifies a claim that denies the best selection.",
    },
}
_HEEDING_CONSTRAINTS = {
    *_CHECKS["solve"],
    *(searches.certificate, searches.totals, searches.spelling, searches.solve_methods, searches.limits),
    checker.forged_trees,
}

INVARIANTS: Mapping[str, Invariant] = MappingProxyType(
    {
        (name := check.__name__.replace("_", "-")): Invariant(
            name, statement, needs, check, check in _HEEDING_CONSTRAINTS
        )
        for needs, checks in _CHECKS.items()
        for check, statement in checks.items()
    }
)


def chosen_invariants(names: Iterable[str], subject: Subject | None) -> list[Invariant]:
    """The invariants with these names, or without names all that apply to `subject`."""
    applicable = {name: invariant for name, invariant in INVARIANTS.items() if invariant.applies_to(subject)}
    if not applicable:
        raise InputError("the subject has no function to test")
    wanted = dict.fromkeys([names] if isinstance(names, str) else names)
    for name in wanted:
        if name not in applicable:
            scope = "" if subject is None else " for this subject"
            raise InputError(f"there is no invariant {quoted(name)}{scope}; choose from {', '.join(applicable)}")
    return [applicable[name] for name in wanted or applicable]
