"""The tables and the plot of the runs."""

import math
from collections.abc import Callable
from pathlib import Path

from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FixedLocator, FuncFormatter, NullLocator

from benchmarks.linked.runs import OURS, SOLVERS, Run
from benchmarks.report.plots import COLOURS, SECONDS, STYLE
from benchmarks.report.words import duration, figure, percent, table

_COLUMNS = 4
# The plot shows smaller shortfalls as none.
_LEAST_SHOWN = 1e-6


class Comparison:
    """The runs of one model."""

    def __init__(self, runs: list[Run]) -> None:
        self.name, self.limit = runs[0].model, runs[0].limit
        self.runs = {run.solver: run for run in runs}
        self._sign = -1 if runs[0].minimize else 1
        values = [run.value_at(self.limit) for run in runs if "breaks" not in run.remark]
        self.best = max((value for value in values if value is not None), key=lambda own: self._sign * own, default=0)

    def shortfall(self, value: float) -> float:
        """As a share of the best value that any solver found. A peer's own rounding is no shortfall."""
        share = self._sign * (self.best - value) / max(abs(self.best), 1)
        return share if share > 1e-11 else 0.0

    def shortfall_at(self, solver: str, limit: float) -> float:
        value = self.runs[solver].value_at(limit)
        return math.inf if value is None else self.shortfall(value)


def comparisons(runs: list[Run]) -> list[Comparison]:
    names = sorted({run.model for run in runs}, key=lambda name: [part.zfill(9) for part in name.split("-")][1:])
    names.sort(key=lambda name: name.split("-")[0])
    return [Comparison([run for run in runs if run.model == name]) for name in names]


def section(runs: list[Run]) -> str:
    models = comparisons(runs)
    solvers = [solver for solver in SOLVERS if any(solver in model.runs for model in models)]
    limit = models[0].limit

    def cells(model: Comparison, cell: Callable[[Comparison, str], str]) -> list[str]:
        return [cell(model, solver) if solver in model.runs else "–" for solver in solvers]

    plans = [[f"`{model.name}`", figure(model.best, 12), *cells(model, _plans_text)] for model in models]
    proofs = [[f"`{model.name}`", *cells(model, _proof_text), _check_text(model)] for model in models]
    parts = [
        _summary(models, solvers),
        f"How far each plan is from the best of any solver, after {duration(limit / 10)} and {duration(limit)}:",
        table(["Model", "Best value", *solvers], plans),
        "![The shortfall of each solver's plan, against time](images/benchmark-linked.png)",
        "The time to prove the optimum, or else our verified gap:",
        table(["Model", *solvers, "knapcert, with the check"], proofs),
        *_remarks(runs),
        "\n".join(f"- {key}: {'; '.join(sorted({run.setting[key] for run in runs}))}" for key in runs[0].setting),
    ]
    return "\n\n".join(parts)


def _summary(models: list[Comparison], solvers: list[str]) -> str:
    limit, rows = models[0].limit, []
    for solver in solvers:
        own = [model for model in models if solver in model.runs]
        early = sum(model.shortfall_at(solver, limit / 10) <= 0.01 for model in own)
        late = sum(model.shortfall_at(solver, limit) <= 0.0001 for model in own)
        proved = sum(model.runs[solver].proved_in is not None for model in own)
        rows.append([solver, len(own), early, late, proved])
    within = [f"Within 1% after {duration(limit / 10)}", f"Within 0.01% after {duration(limit)}"]
    return table(["Solver", "Models", *within, "Proved"], rows)


def _plans_text(model: Comparison, solver: str) -> str:
    shortfalls = (model.shortfall_at(solver, limit) for limit in (model.limit / 10, model.limit))
    return ", ".join("none" if share == math.inf else percent(share) if share else "0" for share in shortfalls)


def _proof_text(model: Comparison, solver: str) -> str:
    run = model.runs[solver]
    if run.proved_in is not None:
        return duration(run.proved_in)
    value = run.value_at(run.limit)
    return "open" if run.bound is None or not value else f"gap {percent(abs(run.bound / value - 1))}"


def _check_text(model: Comparison) -> str:
    run = model.runs.get(OURS)
    return "–" if run is None or run.checked_in is None else duration(run.checked_in)


def _remarks(runs: list[Run]) -> list[str]:
    models: dict[tuple[str, str], list[str]] = {}
    for run in runs:
        if run.remark:
            models.setdefault((run.solver, run.remark), []).append(f"`{run.model}`")
    return [f"{solver} on {', '.join(names)}: {remark}." for (solver, remark), names in models.items()]


def draw(runs: list[Run], path: Path) -> None:
    models = comparisons(runs)
    columns = min(_COLUMNS, len(models))
    rows = math.ceil(len(models) / columns)
    with rc_context(STYLE):
        picture = Figure(figsize=(8.5, 0.9 + 1.6 * rows), layout="constrained")
        grid = picture.subplots(rows, columns, sharex=True, sharey=True, squeeze=False).ravel()
        for axes, model in zip(grid, models, strict=False):
            _draw_model(axes, model)
        for axes in grid[len(models) :]:
            axes.set_visible(False)
        picture.legend(*grid[0].get_legend_handles_labels(), loc="outside upper center", ncols=len(SOLVERS))
        picture.supxlabel("Time (a line starts at the first plan, and a dot marks a proof)", fontsize=9)
        picture.supylabel("Short of the best value", fontsize=9)
        path.parent.mkdir(parents=True, exist_ok=True)
        picture.savefig(path, dpi=120, metadata={"Software": None})


def _draw_model(axes: Axes, model: Comparison) -> None:
    first, last = model.limit / 1000, model.limit * 1.2
    for solver, colour in zip(SOLVERS, COLOURS, strict=False):
        if (run := model.runs.get(solver)) is None:
            continue
        plans = [(seconds, value) for within, seconds, value in run.plans if within <= model.limit]
        # Our plans come from separate solves, and a better one may have come sooner.
        plans = [plan for index, plan in enumerate(plans) if plan[0] <= min(seconds for seconds, _ in plans[index:])]
        if plans:
            plans.append((max(run.proved_in or model.limit, plans[-1][0]), plans[-1][1]))
        times = [max(seconds, first) for seconds, _ in plans]
        shares = [min(max(model.shortfall(value), _LEAST_SHOWN), 1) for _, value in plans]
        style = {"color": colour, "linewidth": 2 if solver == OURS else 1, "zorder": 3 if solver == OURS else 2}
        axes.step(times, shares, where="post", label=solver, **style)
        if run.proved_in is not None:
            axes.plot(times[-1:], shares[-1:], "o", markersize=4, **style)
    axes.set(xscale="log", yscale="log", xlim=(first / 1.3, last), ylim=(_LEAST_SHOWN / 3, 2))
    axes.set_title(model.name, fontsize=9)
    axes.xaxis.set_major_formatter(SECONDS)
    axes.xaxis.set_minor_locator(NullLocator())
    axes.yaxis.set_major_locator(FixedLocator([_LEAST_SHOWN, 1e-4, 1e-2, 1]))
    axes.yaxis.set_minor_locator(NullLocator())
    axes.yaxis.set_major_formatter(FuncFormatter(lambda share, _: percent(share) if share > _LEAST_SHOWN else "0"))
