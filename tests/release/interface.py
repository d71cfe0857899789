"""What a program can rely on, as plain data. It describes whichever knapcert is on the path.

`interface.json` is this module's output for the first release, commit bf1c950, and must never be made again from a
later one: `PYTHONPATH=OLD/solver:OLD/checker python tests/release/interface.py > tests/release/interface.json`.
"""

import csv
import hashlib
import inspect
import io
import json
import re
import sys
from contextlib import chdir, redirect_stderr, redirect_stdout, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import typer

import knapcert
import knapcheck
import knapcheck.cli
from knapcert import testing
from knapcert.cli.app import build_app
from knapcert.cli.main import COMMANDS, run

ROOT = Path(__file__).resolve().parents[2]
MODULES = (knapcert, testing, knapcheck)
SERVERS = [str(ROOT / "examples" / "servers.csv"), "--capacity", "60"]
MENUS = [str(ROOT / "examples" / "cafe-prices.csv"), "--column", "demand=Units a week", "--target-ratio", "0.95"]
RUNS = {
    "solve": ["solve", *SERVERS, "--gamma", "2", "--check", "--certificate", "plan.json", "-o", "picks.csv"],
    "solve, infeasible": ["solve", *SERVERS, "--gamma", "2", "--capacity", "1"],
    "solve, uncertain value": ["solve", *SERVERS, "--gamma", "2", "--uncertain", "value"],
    "bound": ["bound", *SERVERS, "--gamma", "2", "--check"],
    "price": ["price", *MENUS, "--gamma", "2", "-o", "prices.csv"],
    "sweep": ["sweep", *SERVERS, "-o", "frontier.csv"],
    "check": ["check", "plan.json"],
    "check --against": ["check", "plan.json", "--against", *SERVERS, "--gamma", "2"],
}


def exported():
    return {f"{module.__name__}.{name}": getattr(module, name) for module in MODULES for name in module.__all__}


def samples():
    """An object of each class that a program is handed."""
    problem = knapcert.read_table(SERVERS[0], capacity=60, gamma=2)
    result, frontier, oracle = knapcert.solve(problem), knapcert.sweep(problem, [2]), knapcert.Oracle(problem)
    plan = knapcert.price(MENUS[0], target_ratio="0.95", gamma=2, columns={"demand": "Units a week"})
    instance = testing.Instance.from_problem(knapcert.Problem.from_arrays([[0, 12]], [[0, 4]], capacity=3))
    return {
        "problem": problem,
        "result": result,
        "result.work": result.work,
        "result.selection": result.selection,
        "result.certificate()": result.certificate(),
        "bound": knapcert.bound(problem),
        "progress": knapcert.Progress(phase="searching", seconds=0),
        "frontier": frontier,
        "frontier.points[0]": frontier.points[0],
        "oracle": oracle,
        "oracle.sweep()": oracle.sweep(1),
        "oracle.interval_bound()": oracle.interval_bound(0, 1),
        "plan": plan,
        "plan.products[0]": plan.products[0],
        "instance": instance,
        "option": instance.groups[0][0],
        "reference": testing.Reference(instance),
        "invariant": testing.INVARIANTS["optimum"],
        "subject": testing.Subject(),
        "limits": knapcheck.Limits(),
        "verdict": knapcheck.verify(result.certificate().to_bytes()),
    }


def members(thing):
    names = {*dir(thing), *getattr(thing, "__dataclass_fields__", ())}
    return sorted(name for name in names if not name.startswith("_"))


def parameters(function):
    """Each parameter as "name kind" or "name kind default"."""
    described = []
    for name, parameter in inspect.signature(function).parameters.items():
        default = "" if parameter.default is parameter.empty else f" {parameter.default!r}"
        described.append(f"{name} {parameter.kind.name}{re.sub(' at 0x[0-9a-f]+', '', default)}")
    return described


def signatures(things):
    callables = {name: thing for name, thing in exported().items() if callable(thing)}
    for name, thing in things.items():
        methods = {f"{name}.{member}": getattr(thing, member) for member in members(thing)}
        callables |= {path: method for path, method in methods.items() if inspect.ismethod(method)}
    is_error = lambda thing: isinstance(thing, type) and issubclass(thing, Exception)  # noqa: E731
    return {name: parameters(thing) for name, thing in callables.items() if not is_error(thing)}


def names(things):
    classes = {name: thing for name, thing in exported().items() if isinstance(thing, type)}
    errors = {name: thing for name, thing in classes.items() if issubclass(thing, Exception)}
    return {
        **{module.__name__: sorted(module.__all__) for module in MODULES},
        **{name: members(thing) for name, thing in (classes | things).items() if name not in errors},
        **{f"bases of {name}": [base.__name__ for base in error.__mro__] for name, error in errors.items()},
        "invariants": sorted(testing.INVARIANTS),
    }


def flags():
    """For each command, its spellings, the choices and the defaults, each as one short statement."""
    described = {}
    for name, command in typer.main.get_command(build_app(COMMANDS)).commands.items():
        facts = []
        for place, parameter in enumerate(command.params):
            if parameter.param_type_name == "argument":
                facts.append(f"argument {place}")
                continue
            for flag in parameter.opts:
                facts.append(f"{flag} {'alone' if parameter.is_flag else 'with a value'}")
                facts += [f"{flag} may be {choice}" for choice in getattr(parameter.type, "choices", ())]
                facts += [f"{flag} repeats"] * parameter.multiple + [f"{flag} is optional"] * (not parameter.required)
                if parameter.default not in (None, False):
                    facts.append(f"{flag} defaults to {parameter.default}")
        described[f"knapcert {name}"] = facts
    return described | {"knapcheck": sorted(set(re.findall(r"--[a-z-]+", printed(knapcheck.cli.main, ["--help"]))))}


def printed(main, arguments):
    out = io.StringIO()
    with redirect_stdout(out), redirect_stderr(io.StringIO()), suppress(SystemExit):
        main(arguments)
    return out.getvalue()


def key_paths(value, path=""):
    """The way to each entry of a JSON value, with the entry's type. A null says nothing of its type."""
    paths = {path} if value is None else {path, f"{path}: {type(value).__name__}"}
    if isinstance(value, dict):
        paths.update(*(key_paths(entry, f"{path}.{key}") for key, entry in value.items()))
    if isinstance(value, list):
        paths.update(*(key_paths(entry, f"{path}[]") for entry in value))
    return paths


def outputs():
    """The keys of each JSON answer, and the columns of each table."""
    with TemporaryDirectory() as folder, chdir(folder):
        answers = {name: printed(run, [*arguments, "--json"]) for name, arguments in RUNS.items()}
        answers["knapcheck"] = printed(knapcheck.cli.main, ["plan.json", "--json"])
        tables = {path.name: path.read_text(encoding="utf-8-sig") for path in sorted(Path().glob("*.csv"))}
    keys = {name: sorted(key_paths(json.loads(answer)) - {""}) for name, answer in answers.items()}
    return keys | {name: next(csv.reader(text.splitlines())) for name, text in tables.items()}


def certificate(name):
    path = ROOT / "certificates" / "valid" / name
    verdict = knapcheck.verify(path)
    file_digest = hashlib.sha256(path.read_bytes()).hexdigest()
    return f"{file_digest[:16]} {verdict.status} {verdict.lower} {verdict.upper} {verdict.digest}"


def describe():
    things = samples()
    return {"names": names(things), "signatures": signatures(things), "flags": flags(), "outputs": outputs()}


if __name__ == "__main__":
    stored = sorted((Path(knapcert.__file__).parents[2] / "certificates" / "valid").iterdir())
    record = describe() | {"certificates": {path.name: certificate(path.name) for path in stored}}
    # One line for each entry keeps the file short.
    sections = (
        f"{json.dumps(title)}: {{\n" + ",\n".join(f" {json.dumps(k)}: {json.dumps(v)}" for k, v in part.items()) + "\n}"
        for title, part in record.items()
    )
    sys.stdout.write("{\n" + ",\n".join(sections) + "\n}\n")
