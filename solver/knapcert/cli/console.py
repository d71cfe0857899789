"""What a command prints, and how it ends. Nothing here is read as markup, and no control code gets through."""

import json
import os
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any, TextIO

from knapcert.support.doubts import collecting_warnings
from knapcert.support.errors import InputError
from knapcert.support.text import printable

# A heading and its text. An empty heading continues the one above.
Line = tuple[str, str]

_HEADING_WIDTH = 13
# Bold yellow.
_LOUD = "\x1b[1;33m{}\x1b[0m"


class ExitCode(IntEnum):
    SUCCESS = 0
    NO_SOLUTION = 1
    BAD_INPUT = 2
    CHECK_FAILED = 3
    INTERRUPTED = 130


@dataclass
class _Warnings:
    texts: list[str] = field(default_factory=list)
    # How many of them standard error has had.
    announced: int = 0


_warnings: ContextVar[_Warnings | None] = ContextVar("warnings", default=None)


@contextmanager
def heeding_warnings(*, strict: bool = False) -> Iterator[None]:
    """Run a command whose warnings go to standard error and into its result. If `strict`, the first is an error."""
    with collecting_warnings(strict=strict) as texts:
        token = _warnings.set(_Warnings(texts))
        try:
            yield
        finally:
            announce_warnings()
            _warnings.reset(token)


def caution(text: str) -> None:
    """A warning about an answer that is already found. `--strict` lets it pass, so that the answer is not lost."""
    if (warnings := _warnings.get()) is None:
        note(f"knapcert: warning: {text}")
    elif text not in warnings.texts:
        warnings.texts.append(text)


def announce_warnings() -> list[str]:
    """Put any new warnings on standard error, and return all that the command has had."""
    warnings = _warnings.get() or _Warnings()
    for text in warnings.texts[warnings.announced :]:
        _write(sys.stderr, [f"knapcert: warning: {text}"], loud=True)
    warnings.announced = len(warnings.texts)
    return warnings.texts


def show_warnings() -> None:
    """Start a result with its warnings, unless its reader has just had them on standard error."""
    texts = announce_warnings()
    if texts and not _is_one_stream(sys.stdout, sys.stderr):
        show(*(_headed("WARNING", text) for text in texts), "")


def show(*lines: str) -> None:
    """Print on standard output. If the reader has gone, as `head` does, the command carries on in silence."""
    failure = _write(sys.stdout, lines)
    if failure is not None and not isinstance(failure, BrokenPipeError):
        raise InputError(f"cannot write to standard output: {failure.strerror}")


def note(*lines: str) -> None:
    """Print on standard error."""
    _write(sys.stderr, lines)


def show_summary(lines: Iterable[Line]) -> None:
    show_warnings()
    show_lines(lines)


def show_lines(lines: Iterable[Line]) -> None:
    show(*(_headed(heading, text) for heading, text in lines))


def show_json(document: Mapping[str, Any]) -> None:
    """Print one object on one line, in ASCII, with the command's `warnings`. A `Fraction` becomes its exact text."""
    warnings = dict.fromkeys([*announce_warnings(), *document.get("warnings", ())])
    show(json.dumps({**document, "warnings": list(warnings)}, default=_exact_text))


def _headed(heading: str, text: str) -> str:
    return f"{heading:<{_HEADING_WIDTH - 1}} {text}"


def _is_one_stream(first: TextIO | None, second: TextIO | None) -> bool:
    try:
        return first is not None and second is not None and os.path.sameopenfile(first.fileno(), second.fileno())
    except (OSError, ValueError):
        return False


def _exact_text(number: Any) -> str:
    from knapcert.model.numbers import exact_text

    return exact_text(number)


def _write(stream: TextIO | None, lines: Iterable[str], *, loud: bool = False) -> OSError | None:
    if stream is None:
        return None
    has_colour = loud and stream.isatty() and not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb"
    form = _LOUD if has_colour else "{}"
    try:
        stream.write("".join(form.format(printable(line)) + "\n" for line in lines))
        stream.flush()
    except OSError as failure:
        # Otherwise Python tries the buffered text again at exit, and reports that with a code of its own.
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
        return failure
    return None
