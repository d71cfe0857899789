"""The formats of model files, which are known by their names."""

import os
from typing import Literal

from knapcert.files.sources import Source

ModelFormat = Literal["mps", "lp"]


def model_format(source: Source) -> ModelFormat | None:
    """The format that the name of a path or an open file ends in, before any `.gz`."""
    name = os.fspath(source) if isinstance(source, str | os.PathLike) else getattr(source, "name", "")
    stem = str(name).lower().removesuffix(".gz")
    return "mps" if stem.endswith(".mps") else "lp" if stem.endswith(".lp") else None
