"""Files that are written whole or not at all, alone or several together."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

from knapcert.support.errors import InputError
from knapcert.support.text import printable

StrPath = str | os.PathLike[str]

_waiting: ContextVar[list[tuple[StrPath, bytes]] | None] = ContextVar("waiting", default=None)


def write_atomically(path: StrPath, content: bytes) -> None:
    """Replace the file at `path` with `content`. On any failure an old file stays as it was."""
    check_writable(path)
    if (waiting := _waiting.get()) is not None:
        waiting.append((path, content))
    else:
        _write_all([(path, content)])


@contextmanager
def written_together() -> Iterator[None]:
    """Hold back each `write_atomically` until the block ends. Then all the files are replaced, or none is."""
    if _waiting.get() is not None:
        yield
        return
    files: list[tuple[StrPath, bytes]] = []
    entered = _waiting.set(files)
    try:
        yield
    finally:
        _waiting.reset(entered)
    _write_all(files)


def packed_for(path: StrPath, content: bytes) -> bytes:
    """`content`, compressed if the name ends in `.gz`. With no time stamp, the same content gives the same bytes."""
    if not os.fspath(path).lower().endswith(".gz"):
        return content
    import gzip

    return gzip.compress(content, compresslevel=6, mtime=0)


def check_writable(path: StrPath) -> None:
    """Raise now if `path` plainly cannot be written, so that no long run ends with nowhere to put its result."""
    try:
        if _is_stream(Path(path)):
            return
        target = Path(path).resolve()
        if target.is_dir():
            reason = "it is a folder"
        elif not target.parent.is_dir():
            reason = "its folder does not exist"
        elif not os.access(target.parent, os.W_OK) or (target.exists() and not os.access(target, os.W_OK)):
            reason = "permission denied"
        else:
            return
    except (OSError, ValueError, RuntimeError) as error:
        reason = getattr(error, "strerror", None) or str(error)
    raise _unwritable(path, reason)


def _is_stream(path: Path) -> bool:
    """A device or a pipe must be written through, never replaced."""
    return path.is_char_device() or path.is_fifo()


class _Replacement:
    """A new file beside the one that it is to replace, and a way back."""

    def __init__(self, path: StrPath) -> None:
        self.path = path
        self._target = Path(path).resolve()
        self._draft, self._old = (self._target.with_name(f".knapcert-{os.urandom(8).hex()}.tmp") for _ in range(2))

    def prepare(self, content: bytes, *, may_be_undone: bool) -> None:
        with self._draft.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if not self._target.exists():
            return
        shutil.copymode(self._target, self._draft)
        if may_be_undone:
            try:
                os.link(self._target, self._old)
            except OSError:
                shutil.copy2(self._target, self._old)

    def commit(self) -> None:
        self._draft.replace(self._target)

    def undo(self) -> None:
        if self._draft.exists():
            return
        if self._old.exists():
            self._old.replace(self._target)
        else:
            self._target.unlink()

    def clean_up(self) -> None:
        for leftover in (self._draft, self._old):
            with suppress(OSError):
                leftover.unlink()


def _write_all(files: list[tuple[StrPath, bytes]]) -> None:
    """Whatever can run out of space comes first. Only renames follow, and those can be undone."""
    streams = [(path, content) for path, content in files if _is_stream(Path(path))]
    regular = [(_Replacement(path), content) for path, content in files if not _is_stream(Path(path))]
    replacements = [replacement for replacement, _ in regular]
    try:
        for replacement, content in regular:
            with _blaming(replacement.path):
                replacement.prepare(content, may_be_undone=len(regular) > 1)
        for path, content in streams:
            with _blaming(path):
                Path(path).write_bytes(content)
        _commit(replacements)
    finally:
        for replacement in replacements:
            replacement.clean_up()


def _commit(replacements: list[_Replacement]) -> None:
    try:
        for replacement in replacements:
            with _blaming(replacement.path):
                replacement.commit()
    except BaseException:
        # A lone rename has happened or not, and either is a whole state.
        for replacement in replacements if len(replacements) > 1 else ():
            with suppress(OSError):
                replacement.undo()
        raise


@contextmanager
def _blaming(path: StrPath) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise _unwritable(path, error.strerror or str(error)) from None


def _unwritable(path: StrPath, reason: str) -> InputError:
    return InputError(f"cannot write {printable(os.fspath(path))}: {reason}")
