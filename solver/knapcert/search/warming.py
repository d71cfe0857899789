"""Nothing is compiled ahead of need. This goes once its callers have."""

from knapcert.search.control import Control


def compile_the_rest(control: Control) -> None:
    """Does nothing."""
