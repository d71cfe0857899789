"""Results with given picks, so that the writers are tested apart from the search."""

from knapcert.model.selection import as_selection
from knapcert.results.answers import Result, Work


def result_of(problem, picks):
    return Result(
        status="infeasible" if picks is None else "feasible",
        selection=None if picks is None else as_selection(problem, picks, "picks"),
        problem=problem,
        **dict.fromkeys(("value", "lower", "upper", "stopped", "_certify")),
        method="sweep",
        proved=False,
        work=Work(),
        seconds=0.0,
    )
