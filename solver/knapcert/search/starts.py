"""A known plan from which a search may start."""

from knapcert.model.numbers import short_text
from knapcert.model.outcome import Use, evaluate
from knapcert.model.problem import Problem
from knapcert.model.selection import Selection
from knapcert.results.wording import name_text
from knapcert.support.doubts import warn
from knapcert.support.options import in_user_terms

_LISTED_BREACHES = 3


def doubt_start(problem: Problem, start: Selection | None) -> tuple[str, ...]:
    """Warn of a start that breaks a constraint, and return that warning."""
    broken = [] if start is None else [use for use in evaluate(problem, start).uses if use.slack < 0]
    if not broken:
        return ()
    breaches = ", ".join(map(_breach_text, broken[:_LISTED_BREACHES]))
    if len(broken) > _LISTED_BREACHES:
        breaches += f", and {len(broken) - _LISTED_BREACHES:,} more"
    subject = in_user_terms(command_line="the plan of --start", python="start")
    auditor = in_user_terms(command_line="knapcert audit", python="knapcert.audit")
    text = f"{subject} is infeasible, so the answer may be worth less: it breaks {breaches}. See {auditor} for more"
    warn(text)
    return (text,)


def _breach_text(use: Use) -> str:
    case = " in the worst case" if use.total.protection else ""
    return f"'{name_text(use.limit.name)}' by {short_text(-use.slack)}{case}"
