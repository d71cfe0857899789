"""The Typer application, built from command modules."""

import dataclasses
import inspect
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import Annotated, Any

import typer

from knapcert.cli.console import heeding_warnings, show
from knapcert.cli.options.output import StrictOption
from knapcert.cli.options.reader import ReaderOptions
from knapcert.support.errors import InputError
from knapcert.support.version import __version__


def build_app(commands: Iterable[str]) -> typer.Typer:
    """An application with the named commands. A run builds only its own, and so imports no other."""
    app = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(_root)
    for name in commands:
        module = import_module(f"knapcert.cli.{name.replace('-', '_')}")
        app.command(name)(_with_option_groups(module.command))
    return app


def _show_version(wanted: bool) -> None:
    if wanted:
        show(f"knapcert {__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version and exit.")
    ] = False,
) -> None:
    """Pick one option from each group for the best total value, within limits that hold even if some picks deviate.

    Each answer is exact, and comes with a certificate that anyone can check.
    """


def _with_option_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Spread each parameter that is a dataclass into one option for each field, since Typer cannot share options.

    A command's own parameter replaces a field of the same name, which then keeps its default. A command that reads
    tables also gets `--strict`.
    """
    own = inspect.signature(command, eval_str=True).parameters
    groups: dict[str, list[str]] = {}
    spread: list[inspect.Parameter] = []
    for name, parameter in own.items():
        if dataclasses.is_dataclass(parameter.annotation):
            fields = inspect.signature(parameter.annotation).parameters  # type: ignore[arg-type]
            groups[name] = [field for field in fields if field not in own]
            spread += [fields[field] for field in groups[name]]
        else:
            spread.append(parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY))
    if "strict" not in own and any(parameter.annotation is ReaderOptions for parameter in own.values()):
        spread.append(
            inspect.Parameter("strict", inspect.Parameter.KEYWORD_ONLY, default=False, annotation=StrictOption)
        )

    def gather(**given: Any) -> None:
        strict = given["strict"] if "strict" in own else given.pop("strict", False)
        built = {
            name: own[name].annotation(**{field: given.pop(field) for field in fields})
            for name, fields in groups.items()
        }
        with _shielded_from_typer(), heeding_warnings(strict=strict):
            command(**given, **built)

    gather.__doc__ = command.__doc__
    gather.__annotations__ = {parameter.name: parameter.annotation for parameter in spread}
    gather.__signature__ = inspect.Signature(spread)  # type: ignore[attr-defined]
    return gather


@contextmanager
def _shielded_from_typer() -> Iterator[None]:
    """Typer would turn these errors into the exit code 1, which says that there is no solution."""
    try:
        yield
    except BrokenPipeError as error:
        raise InputError(f"cannot write: {error.strerror}") from None
    except EOFError as error:
        raise RuntimeError(f"unexpected end of data: {error}") from error
