"""From an MPS or LP file, and the user's options, to a problem."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from fractions import Fraction

from knapcert.files.constraints.gathering import Constraints, settings_of
from knapcert.files.decoding import decode
from knapcert.files.instances.reading import read_instance
from knapcert.files.linear.deviations import read_deviations
from knapcert.files.linear.lp_reader import read_lp
from knapcert.files.linear.mps_reader import read_mps
from knapcert.files.linear.suffixes import ModelFormat, model_format
from knapcert.files.sources import Loaded, Source, load
from knapcert.linear.model import OPENING, Deviations, LinearModel
from knapcert.linear.reformulating import reformulated
from knapcert.linear.translating import origin_of, translated
from knapcert.model.auxiliaries import Dual
from knapcert.model.numbers import Number, exact, exact_gamma
from knapcert.model.origin import listing
from knapcert.model.problem import Problem, with_rules
from knapcert.model.rules.forms import Ambiguous
from knapcert.model.rules.rule import PickList, Rule
from knapcert.model.rules.stated import Constraint, Excludes, Forbid, Force, Requires, SameOption
from knapcert.model.settings import Settings, Uncertain
from knapcert.support.doubts import warn
from knapcert.support.errors import InputError
from knapcert.support.options import option
from knapcert.support.text import quoted


def read_model(
    source: Source,
    *,
    deviations: Source | None = None,
    uncertain: Uncertain = "weight",
    gamma: Number | None = None,
    capacity: Number | None = None,
    encoding: str | None = None,
    maximize: bool = False,
    minimize: bool = False,
    instance: str | int | None = None,
    deviation_share: Number | None = None,
    constraints: Constraints | None = None,
    force: PickList | None = None,
    forbid: PickList | None = None,
) -> Problem:
    """Read a file whose name ends in `.mps` or `.lp`, gzipped or not. Its numbers mean the decimals as written.

    The model may have any linear rows over integer variables, and over continuous ones that those determine.
    `deviations` is a file with a line `Gamma:NUMBER` and lines `VARIABLE:DEVIATION`. `gamma` and `capacity` replace the
    files' own. `maximize` or `minimize` gives the sense of an MPS file that states none. `constraints`, `force` and
    `forbid` add rules as for `read_table`; a binary variable's name is a pick.

    A file of any other name may hold benchmark instances, such as the OR-Library's or Pisinger's. `instance` chooses
    among several, by name or by number from 1, and `deviation_share`, such as "10%", gives them deviations.
    """
    loaded, file_format = load(source), model_format(source)
    rules = settings_of(constraints=constraints, force=force, forbid=forbid).constraints
    if file_format is None:
        settings = Settings(capacity=capacity, gamma=gamma, minimize=minimize, uncertain=uncertain, constraints=rules)
        found = read_instance(
            loaded, settings, instance=instance, encoding=encoding, deviation_share=deviation_share, maximize=maximize
        )
        if deviations is None and found is not None:
            return found
        raise InputError(f"{loaded.name}: the name of a model file must end in .mps or .lp, with or without .gz")
    for name, given in (("instance", instance), ("deviation_share", deviation_share)):
        if given is not None:
            raise InputError(f"{option(name)} does not apply to a model file")
    _refuse_counts(rules)
    given_gamma = None if gamma is None else exact_gamma(gamma, option("gamma"))
    limit = None if capacity is None else exact(capacity, option("capacity"))
    stated, doubts = read_linear_model(loaded, file_format, encoding)
    with _naming(loaded.name, doubts):
        if all(variable.lower == variable.upper == 0 for variable in stated.variables.values()):
            raise InputError("every variable is fixed at 0, so there is nothing to choose")
        model = reformulated(replace(stated, minimize=_minimizes(stated, maximize=maximize, minimize=minimize)))
    _refuse_sums(rules, model)
    beside = None if deviations is None else load(deviations)
    parts = {} if beside is None else read_deviations(beside, model, encoding)
    with _naming(loaded.name, doubts):
        parts = parts if model.protected else _with_gammas(parts, given_gamma)
        translation = translated(model, parts, uncertain=uncertain, capacity=limit)
        problem = translation.problem
        if model.protected and given_gamma is not None:
            problem = _with_own_gamma(problem, given_gamma)
    if stated.minimize is None and not (maximize or minimize):
        doubts.append(_doubt_about_sense(stated))
    if translation.bounded_by_rows:
        doubts.append(_doubt_about_bounds(translation.bounded_by_rows))
    origin = origin_of(loaded.name, model, translation, [_in_file(loaded.name, doubt) for doubt in doubts])
    origin = origin.with_inputs(loaded.as_input("model"), *([beside.as_input("deviations")] if beside else []))
    for text in origin.warnings:
        warn(text)
    return with_rules(problem._with(origin=origin), rules)


def read_linear_model(loaded: Loaded, file_format: ModelFormat, encoding: str | None) -> tuple[LinearModel, list[str]]:
    """The model as the file states it, and a warning for each place that could be read in another way."""
    text = decode(loaded, encoding)
    with _naming(loaded.name):
        draft = read_mps(text) if file_format == "mps" else read_lp(text)
        return draft.model(), draft.doubts()


def _refuse_counts(rules: Sequence[Rule]) -> None:
    """The options of a model's groups include those that stand for 0, so a count of picks would mislead."""
    for rule in (rule.usual if isinstance(rule, Ambiguous) else rule for rule in rules):
        if isinstance(rule, Constraint) and any(total.sum is None for total in rule.totals):
            raise InputError(f"{rule.mention}: a model file has no picks to count; add the row to the model")


def _refuse_sums(rules: Sequence[Rule], model: LinearModel) -> None:
    """A further limit on the value or the weight could call for values of a variable that were ruled out."""
    followers = [name for each in model.auxiliaries if not each.is_total for name in each.names]
    for rule in rules:
        if followers and not isinstance(rule, Force | Forbid | Requires | Excludes | SameOption):
            raise InputError(
                f"{rule.mention}: a limit on a sum could change what {quoted(followers[0])} stands for; "
                "add the row to the model"
            )


def _with_own_gamma(problem: Problem, gamma: Fraction) -> Problem:
    mapping = problem.table.variable_map
    if mapping is None or not any(isinstance(each, Dual) and each.follows_problem for each in mapping.auxiliaries):
        raise InputError(
            f"{option('gamma')} replaces the Γ of a protection of the objective alone, or of the capacity row alone, "
            "and this model has neither; make the change in the model itself"
        )
    return problem.with_gamma(gamma)


@contextmanager
def _naming(name: str, doubts: Sequence[str] = ()) -> Iterator[None]:
    """A doubt, such as a missing end, is often the cause of the error, and so goes with it."""
    try:
        yield
    except InputError as error:
        raise InputError(". Also, ".join([_in_file(name, str(error)), *doubts])) from None


def _in_file(name: str, text: str) -> str:
    return f"{name}, {text}" if text.startswith("line ") else f"{name}: {text}"


def _minimizes(model: LinearModel, *, maximize: bool, minimize: bool) -> bool:
    if maximize and minimize:
        raise InputError(f"{option('maximize')} contradicts {option('minimize')}")
    if model.minimize is None:
        return not maximize
    if maximize if model.minimize else minimize:
        flag = option("maximize" if maximize else "minimize")
        raise InputError(f"{flag} contradicts the model file, which states the sense of its objective")
    return model.minimize


def _with_gammas(parts: dict[str, Deviations], gamma: Fraction | None) -> dict[str, Deviations]:
    """A user's Γ replaces that of the opening part, or of every part where the file has no opening."""
    if gamma and not parts:
        raise InputError(f"{option('gamma')} needs {option('deviations')}, since a model file holds no deviations")
    settled = {}
    for row, part in parts.items():
        is_replaced = gamma is not None and (row == OPENING or OPENING not in parts or part.gamma is None)
        settled[row] = replace(part, gamma=gamma) if is_replaced else part
        if settled[row].gamma is None:
            place = f" for the row {quoted(row)}" if row else ""
            raise InputError(
                f"{option('gamma')} is required, since the file of deviations has no line such as Gamma:10{place}"
            )
    return settled


def _doubt_about_sense(model: LinearModel) -> str:
    """Costs that are all negative are most likely a negated maximisation, where `maximize` gives the worst plan."""
    costs = {variable.cost for variable in model.variables.values()} - {"0"}
    text = (
        "the file does not say whether to maximise or minimise, so the objective is minimised. That is right even for "
        "a maximisation if the writer negated its costs, as CPLEX does; the value then has the opposite sign. "
        f"Settle it with {option('minimize', True)}"
    )
    if all(cost.startswith("-") for cost in costs):
        return text
    return f"{text}, or with {option('maximize', True)} if the costs as they stand are to be maximised"


def _doubt_about_bounds(names: list[str]) -> str:
    return (
        f"the file leaves a bound of {listing(names)} open, so it is taken from the rows. "
        "It stays if a limit is moved later, as in a sweep; state it in the file to settle it"
    )
