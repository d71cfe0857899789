"""The options of a command whose answer rests on several certificates."""

from dataclasses import dataclass
from typing import Annotated

from knapcert.cli.options.output import output_option


@dataclass(frozen=True, kw_only=True)
class ProofsOptions:
    certificates: Annotated[str | None, output_option(metavar="DIR", help="Write each certificate into DIR.")] = None
    check: Annotated[bool, output_option("--check", help="Verify each certificate with knapcheck.")] = False
