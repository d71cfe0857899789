"""A long column of text, kept in one piece. Plain numbers are parsed from it without a string for each cell."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import overload


class Lines(Sequence[str]):
    """One cell on each line of `text`. None is empty or has a space at either end."""

    def __init__(self, text: str, count: int) -> None:
        self.text = text
        self._count = count

    @cached_property
    def cells(self) -> list[str]:
        return self.text.split("\n")

    def __len__(self) -> int:
        return self._count

    def __iter__(self) -> Iterator[str]:
        return iter(self.cells)

    @overload
    def __getitem__(self, index: int) -> str: ...
    @overload
    def __getitem__(self, index: slice) -> list[str]: ...
    def __getitem__(self, index: int | slice) -> str | list[str]:
        # Every table's last row is looked at, to see whether it is a note.
        if index == self._count - 1:
            return self.text[self.text.rfind("\n") + 1 :]
        return self.cells[index]
