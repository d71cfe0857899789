"""The user's model options, as one value that travels from a command or a function to a reader."""

from dataclasses import dataclass
from typing import Literal

from knapcert.model.numbers import Number

Uncertain = Literal["weight", "value"]


@dataclass(frozen=True, kw_only=True)
class Settings:
    """What a table leaves open. None means that the user gave nothing."""

    capacity: Number | None = None
    gamma: Number | None = None
    at_most_one: bool = False
    minimize: bool = False
    at_least: bool = False
    uncertain: Uncertain = "weight"
