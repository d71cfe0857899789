"""What users ask of a plan, in their own terms, and the plain limits that each rule becomes.

A model without rules should not wait for these modules to load. So code that every solve runs reaches them as
attributes of this package, and each loads on first use.
"""

from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from knapcert.model.rules import attaching as attaching
    from knapcert.model.rules import expanding as expanding
    from knapcert.model.rules import expressions as expressions
    from knapcert.model.rules import forms as forms
    from knapcert.model.rules import goals as goals
    from knapcert.model.rules import keys as keys
    from knapcert.model.rules import limits as limits
    from knapcert.model.rules import matrices as matrices
    from knapcert.model.rules import options as options
    from knapcert.model.rules import scope as scope
    from knapcert.model.rules import sentences as sentences
    from knapcert.model.rules import stated as stated
    from knapcert.model.rules import totals as totals
    from knapcert.model.rules import understanding as understanding
else:

    def __getattr__(name: str) -> object:
        if not name.isidentifier() or find_spec(f"{__name__}.{name}") is None:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return import_module(f"{__name__}.{name}")
