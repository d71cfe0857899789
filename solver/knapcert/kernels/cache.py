"""Compiled kernels on disk.

Numba's own cache looks only at a kernel's own file, trusts what it reads, and cannot be consulted without importing
Numba. This one is named after all the source that the kernels use, and ignores an entry whose checksum is wrong.
"""

import hashlib
import os
import re
import shutil
import sys
from contextlib import suppress
from functools import cached_property
from pathlib import Path

from knapcert.support.atomic import write_atomically
from knapcert.support.errors import InputError
from knapcert.support.version import __version__

_KERNELS = Path(__file__).parent
_IMPORT = re.compile(rb"from knapcert\.kernels([\w.]*) import (\([^)]*\)|.*)")
_CHECKSUM_BYTES = 32


class Cache:
    """The entries for the kernels in the folder `source`."""

    def __init__(self, source: Path) -> None:
        self._beside_source = source / "__pycache__"
        self._prefix = f"knapcert-{source.name}-{sys.implementation.cache_tag}-"
        # Read now, as the kernels are imported: an upgrade may replace the files while this process runs.
        self._name = self._prefix + source_digest(source)

    @cached_property
    def folder(self) -> Path | None:
        """None if there is no place that can be written."""
        for root in (os.environ.get("NUMBA_CACHE_DIR"), self._beside_source, _user_cache()):
            if root and _can_write(Path(root, self._name).absolute()):
                return Path(root, self._name).absolute()
        return None

    @cached_property
    def was_filled(self) -> bool:
        return self.folder is not None and any(self.folder.glob("*.nbc"))

    def load(self, key: str) -> bytes | None:
        if self.folder is None:
            return None
        try:
            stored = (self.folder / _file_name(key)).read_bytes()
        except OSError:
            return None
        checksum, content = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
        return content if checksum == _checksum(key, content) else None

    def save(self, key: str, content: bytes) -> None:
        """A failure costs only a compile in the next process."""
        if self.folder is None:
            return
        with suppress(OSError, InputError):
            if not self.folder.exists():
                self._drop_older_sources()
            self.folder.mkdir(parents=True, exist_ok=True)
            write_atomically(self.folder / _file_name(key), _checksum(key, content) + content)

    def _drop_older_sources(self) -> None:
        """Only beside the source. Any other place may serve several installs."""
        for folder in self._beside_source.glob(f"{self._prefix}*"):
            if folder.name != self._name:
                shutil.rmtree(folder, ignore_errors=True)


def source_digest(folder: Path) -> str:
    """Changes with any module in `folder`, and with any module of kernels that those import, however indirectly."""
    sources: dict[Path, bytes] = {}
    waiting = list(folder.glob("*.py"))
    while waiting:
        path = waiting.pop()
        if path in sources or not path.is_file():
            continue
        sources[path] = path.read_bytes()
        for package, names in _IMPORT.findall(sources[path]):
            origin = _KERNELS.joinpath(*package.decode().split("."))
            if origin.is_dir():
                waiting += [origin / f"{name.decode()}.py" for name in re.findall(rb"\w+", names)]
            else:
                waiting.append(origin.with_suffix(".py"))
    digest = hashlib.sha256(__version__.encode())
    for source in sorted(sources.values()):
        digest.update(hashlib.sha256(source).digest())
    return digest.hexdigest()[:20]


def _user_cache() -> Path | None:
    chosen = os.environ.get("LOCALAPPDATA" if sys.platform == "win32" else "XDG_CACHE_HOME")
    try:
        return Path(chosen or Path.home() / ".cache", "knapcert")
    except RuntimeError:
        return None


def _can_write(folder: Path) -> bool:
    """Whether `folder` can be written, or else be made."""
    nearest = next(path for path in (folder, *folder.parents) if os.path.lexists(path))
    return os.access(nearest, os.W_OK | os.X_OK) and nearest.is_dir()


def _file_name(key: str) -> str:
    return f"{hashlib.sha256(key.encode()).hexdigest()[:32]}.nbc"


def _checksum(key: str, content: bytes) -> bytes:
    return hashlib.sha256(key.encode() + content).digest()
