"""From the names of jobs to names of files."""

import itertools
import os
import re
import unicodedata
from collections.abc import Iterable

_LONGEST_BYTES = 120
_WINDOWS_DEVICE = re.compile(r"(?:con|prn|aux|nul|com[0-9¹²³]|lpt[0-9¹²³])(?![^.])", re.IGNORECASE)


def file_stems(names: Iterable[str]) -> list[str]:
    """A stem for each name that is safe on any system, and that no disk confuses with another of them."""
    wanted = [_safe(name) for name in names]
    # A repeat's number must not take the name of a later job.
    reserved = set(map(_folded, wanted))
    numbers: dict[str, itertools.count[int]] = {}
    stems = []
    for stem in wanted:
        if _folded(stem) in numbers:
            numbered = (f"{stem}-{number}" for number in numbers[_folded(stem)])
            stems.append(next(candidate for candidate in numbered if _folded(candidate) not in reserved))
        else:
            numbers[_folded(stem)] = itertools.count(2)
            stems.append(stem)
    return stems


def on_disk(name: str) -> str:
    """A name that the locale cannot spell is written in UTF-8, so that it is the same file under any locale."""
    try:
        os.fsencode(name)
    except UnicodeEncodeError:
        return os.fsdecode(name.encode(errors="replace"))
    return name


def _safe(name: str) -> str:
    # Marks stay, since many scripts need them to spell a word.
    kept = (char if unicodedata.category(char)[0] in "LMN" or char in "-._" else "_" for char in name)
    stem = "".join(kept).strip("-._").encode()[:_LONGEST_BYTES].decode(errors="ignore") or "job"
    return f"job_{stem}" if _WINDOWS_DEVICE.match(stem) else stem


def _folded(stem: str) -> str:
    """Some disks ignore case, and how an accent is encoded."""
    return unicodedata.normalize("NFKD", unicodedata.normalize("NFKD", stem).upper().casefold())
