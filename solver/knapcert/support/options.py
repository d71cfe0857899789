"""Options, named as the user would type them: as flags on the command line, and as arguments in Python."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar

from knapcert.support.text import printable

_on_command_line: ContextVar[bool] = ContextVar("on_command_line", default=False)
# Any other flag is its argument's name with hyphens.
_FLAGS = {"columns": "--column"}


@contextmanager
def command_line_terms() -> Iterator[None]:
    """Make `option` spell flags in this thread."""
    token = _on_command_line.set(True)
    try:
        yield
    finally:
        _on_command_line.reset(token)


def in_user_terms(*, command_line: str, python: str) -> str:
    """The wording that suits the user, where the two differ by more than `option` can tell."""
    return command_line if _on_command_line.get() else python


def option(name: str, value: object = None) -> str:
    """The Python argument `name`, with `value` if there is one, ready to be pasted.

    option("time_limit")                    --time-limit               time_limit
    option("gamma", 0)                      --gamma 0                  gamma=0
    option("minimize", True)                --minimize                 minimize=True
    option("columns", {"group": "Kind"})    --column group=Kind        columns={"group": "Kind"}
    """
    if not _on_command_line.get():
        return name if value is None else f"{name}={_literal(value)}"
    flag = _FLAGS.get(name, "--" + name.replace("_", "-"))
    if value is None or value is True:
        return flag
    import shlex

    words = [f"{key}={entry}" for key, entry in value.items()] if isinstance(value, Mapping) else [str(value)]
    return " ".join(f"{flag} {printable(shlex.quote(word))}" for word in words)


def _literal(value: object) -> str:
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{_literal(key)}: {_literal(entry)}" for key, entry in value.items()) + "}"
    if isinstance(value, str):
        return '"' + printable(value.replace("\\", "\\\\").replace('"', '\\"')) + '"'
    return str(value)
