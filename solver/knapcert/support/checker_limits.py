"""What to tell the user about a certificate that is too large for the checker's default limits."""

import os
import shlex

from knapcert.support.atomic import StrPath
from knapcert.support.text import printable


def limits_notice(content: bytes, path: StrPath) -> str | None:
    """The command that checks the file at `path`, if plain `knapcheck` could refuse it. `content` is uncompressed."""
    import knapcheck

    needed = knapcheck.flags_needed(content)
    if not needed:
        return None
    name = os.fspath(path)
    command = shlex.join(["knapcheck", *needed.flags, name])
    standing = "is" if needed.certain else "may be"
    return printable(f"{name} {standing} over the checker's default limits. Check it with: {command}")
