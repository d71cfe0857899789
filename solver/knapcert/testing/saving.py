"""A failing case as files: its table, and the command that reproduces it."""

import hashlib
import shlex
from pathlib import Path

from knapcert.files.tables.writing import csv_bytes
from knapcert.model.numbers import exact_text
from knapcert.support.atomic import write_atomically
from knapcert.support.text import printable
from knapcert.testing.instance import Instance
from knapcert.testing.runner import Failure


def table_of(instance: Instance) -> bytes:
    """The instance as CSV. Groups and options are labelled by their positions, as in the messages."""
    rows = [
        (number, position, *option)
        for number, group in enumerate(instance.groups)
        for position, option in enumerate(group)
    ]
    return csv_bytes(("group", "option", "value", "weight", "deviation"), rows)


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
    """Write the table, and beside it a script that holds the command. Returns the command."""
    content, flags = table_of(failure.instance), [f"--seed={failure.seed}", *model_flags(failure.instance)]
    # Named after its content, so that no run overwrites another's case.
    digest = hashlib.sha256(content + " ".join(flags).encode()).hexdigest()[:8]
    table = folder.absolute() / f"{failure.invariant}-{digest}.csv"
    command = shlex.join(["knapcert", "fuzz", failure.invariant, f"--replay={table}", *flags])
    folder.mkdir(parents=True, exist_ok=True)
    write_atomically(table, content)
    write_atomically(
        table.with_suffix(".sh"), f"# {printable(str(failure))}\n{command}\n".encode(errors="surrogateescape")
    )
    return command
