"""The options that say where an answer goes."""

from dataclasses import dataclass
from functools import partial
from typing import Annotated

import typer

_output = partial(typer.Option, rich_help_panel="Output", show_default=False)

JsonOption = Annotated[bool, _output("--json", help="Print one JSON object and nothing else.")]
StrictOption = Annotated[bool, _output("--strict", help="Treat a warning about the input as an error.")]
PicksOption = Annotated[str | None, _output("--output", "-o", metavar="FILE", help="Write the picks as CSV or xlsx.")]


@dataclass(frozen=True, kw_only=True)
class ProofOptions:
    certificate: Annotated[
        str | None, _output(metavar="FILE", help="Write the certificate, compressed if FILE ends in .gz.")
    ] = None
    check: Annotated[bool, _output("--check", help="Verify the certificate with knapcheck.")] = False
