"""The one family of exceptions that knapcert raises, and its one warning."""


class KnapcertError(Exception):
    """The root of every error that knapcert raises on purpose."""


class InputError(KnapcertError, ValueError):
    """A table, a number, an option or a path cannot be used. The message names the cause and the place."""


class CellError(InputError):
    """One entry of a column is at fault. A reader restates `index`, which counts from 0, as a row of its file."""

    def __init__(self, column: str, index: int, reason: str) -> None:
        super().__init__(column, index, reason)
        self.column = column
        self.index = index
        self.reason = reason

    def __str__(self) -> str:
        return f"{self.column}[{self.index}]: {self.reason}"


class NoCertificateError(KnapcertError):
    """The method that produced a result writes no certificate."""


class MissingExtraError(KnapcertError, ImportError):
    """A feature needs an optional dependency. The message gives the command that installs it."""


class KnapcertWarning(UserWarning):
    """The input may not mean what it was read as. The message gives the option that settles it."""
