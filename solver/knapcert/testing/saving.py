"""A failing case as files: its table, its constraints, and the command that reproduces it."""

import hashlib
import shlex
from fractions import Fraction
from itertools import chain
from pathlib import Path

from knapcert.files.tables.writing import csv_bytes
from knapcert.model.numbers import exact_text
from knapcert.support.atomic import write_atomically
from knapcert.support.text import printable
from knapcert.testing.constraint import flat
from knapcert.testing.instance import Instance, places_of
from knapcert.testing.runner import Failure


def table_of(instance: Instance) -> bytes:
    """The instance as CSV. Groups and options are labelled by their positions, as in the messages."""
    options = [(group, position, *instance.groups[group][position]) for group, position in chain(*places_of(instance))]
    further: dict[str, list[Fraction]] = {}
    for number, constraint in enumerate(instance.constraints, start=1):
        further[f"sum{number}"] = flat(constraint.terms)
        if constraint.deviations is not None:
            further[f"spread{number}"] = flat(constraint.deviations)
    rows = [(*option, *numbers) for option, *numbers in zip(options, *further.values(), strict=True)]
    return csv_bytes(("group", "option", "value", "weight", "deviation", *further), rows)


def constraints_of(instance: Instance) -> str:
    """The side constraints as TOML, over the columns of `table_of`. Numbers are text, since some are ratios."""
    lines = []
    for number, constraint in enumerate(instance.constraints, start=1):
        keys = {"sum": f"sum{number}"} | {side: exact_text(limit) for side, limit in constraint.limits.items()}
        if constraint.deviations is not None:
            keys |= {"deviation": f"spread{number}", "gamma": exact_text(constraint.gamma)}
        lines += ["[[constraint]]", *(f'{key} = "{text}"' for key, text in keys.items()), ""]
    return "\n".join(lines)


def model_flags(instance: Instance) -> list[str]:
    switches = {
        "--at-most-one": instance.at_most_one,
        "--minimize": instance.minimize,
        "--at-least": instance.at_least,
        "--uncertain=value": instance.uncertain == "value",
    }
    numbers = [f"--capacity={exact_text(instance.capacity)}", f"--gamma={exact_text(instance.gamma)}"]
    return numbers + [switch for switch, is_set in switches.items() if is_set]


def save(failure: Failure, folder: Path) -> str:
    """Write the table, and beside it any constraints and a script that holds the command. Returns the command."""
    content, flags = table_of(failure.instance), [f"--seed={failure.seed}", *model_flags(failure.instance)]
    constraints = constraints_of(failure.instance)
    # Named after its content, so that no run overwrites another's case.
    digest = hashlib.sha256(content + " ".join([*flags, constraints]).encode()).hexdigest()[:8]
    table = folder.absolute() / f"{failure.invariant}-{digest}.csv"
    folder.mkdir(parents=True, exist_ok=True)
    write_atomically(table, content)
    if constraints:
        write_atomically(table.with_suffix(".toml"), constraints.encode())
        flags.append(f"--constraints={table.with_suffix('.toml')}")
    command = shlex.join(["knapcert", "fuzz", failure.invariant, f"--replay={table}", *flags])
    write_atomically(
        table.with_suffix(".sh"), f"# {printable(str(failure))}\n{command}\n".encode(errors="surrogateescape")
    )
    return command
