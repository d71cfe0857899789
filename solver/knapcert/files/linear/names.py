"""The names in an exported model. Every reader of MPS and LP takes them, whatever the user's labels are."""

import re

import numpy as np

from knapcert.model.table import Table

_LONGEST_HINT = 30
_HELPER = re.compile(r"(?:s[0-9]+_)?(?:threshold|over[0-9]+(?:_[A-Za-z0-9_]*)?)")


def safe_name(prefix: str, index: int, *labels: str) -> str:
    """The number makes the name unique. The letters and digits of the labels are only a hint."""
    hint = "_".join(re.findall("[A-Za-z0-9]+", " ".join(dict.fromkeys(labels))))
    return f"{prefix}{index + 1}_{hint[:_LONGEST_HINT]}".rstrip("_")


def picks_by_variable(table: Table) -> dict[str, tuple[str, str]]:
    """The binary variable of each row of the table, with its group and its option."""
    picks = [(str(group), str(option)) for group, option in table.picks_of(np.arange(len(table.value)))]
    return {safe_name("x", row, *pick): pick for row, pick in enumerate(picks)}


def is_helper(name: str) -> bool:
    """Whether `name` is that of a continuous variable of some protection."""
    return _HELPER.fullmatch(name) is not None
