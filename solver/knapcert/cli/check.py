"""`knapcert check`."""

import dataclasses
from pathlib import Path
from typing import Annotated, Any

import typer

import knapcheck
from knapcert.cli.console import show, show_json, show_warnings
from knapcert.cli.options.model import ModelOptions
from knapcert.cli.options.output import JsonOption
from knapcert.cli.options.prices import PriceOptions
from knapcert.cli.options.reader import ReaderOptions
from knapcert.cli.progress import Activity
from knapcert.support.errors import InputError


def _limit_field(limit: dataclasses.Field[int]) -> tuple[str, Any, Any]:
    flag, meaning = "--max-" + limit.name.replace("_", "-"), f"{limit.metadata['help'].capitalize()}."
    option = typer.Option(flag, min=0, metavar="N", help=meaning, rich_help_panel="Limits of the checker")
    return limit.name, Annotated[int, option], limit.default


# The flags of knapcheck itself, since its messages name them.
LimitOptions: Any = dataclasses.make_dataclass(
    "LimitOptions", map(_limit_field, dataclasses.fields(knapcheck.Limits)), frozen=True, kw_only=True
)


def command(
    certificate: Annotated[str, typer.Argument(metavar="CERT", help="The certificate: JSON, plain or in gzip.")],
    *,
    against: Annotated[
        str | None,
        typer.Option(metavar="TABLE", help="Also prove that the certificate is about this file and these options."),
    ] = None,
    lp: Annotated[bool, typer.Option("--lp", help="Also ask HiGHS for a second opinion on each interval.")] = False,
    model: ModelOptions,
    prices: PriceOptions,
    as_json: JsonOption = False,
    reader: ReaderOptions,
    limits: LimitOptions,
) -> None:
    """Verify a certificate in exact arithmetic."""
    if against is None and (model, prices, reader) != (ModelOptions(), PriceOptions(), ReaderOptions()):
        raise InputError("model, price and reading options describe the file of --against, which is missing")
    given = difference = None
    with Activity("Reading") as activity:
        if against is not None:
            from knapcert.cli.inputs import load_problem

            given = load_problem(against, model, reader, prices)
        activity.update("Checking")
        content, verdict = _verify(certificate, knapcheck.Limits(**vars(limits)), lp=lp)
        if given is not None and verdict.verified:
            from knapcert.files.certificates.against import first_difference
            from knapcert.model.certificate import load_certificate

            activity.update("Comparing")
            certified = load_certificate(content).problem
            difference = first_difference(certified, given, priced=prices.target_ratio is not None)
    matches = difference is None if against is not None and verdict.verified else None
    if difference is not None:
        message = f"The certificate is valid, but it is not about {against} with these options: {difference}."
        verdict = dataclasses.replace(verdict, status="rejected", message=message, kind=None, lower=None, upper=None)
    if as_json:
        show_json({"verified": verdict.verified, **vars(verdict), "matches": matches})
    else:
        show_warnings()
        show(
            f"{verdict.status.replace('_', ' ').upper()}: {verdict.message}",
            *([f"The certificate is about {against} with these options."] if matches else []),
            *([f"Problem digest: {verdict.digest}"] if verdict.digest else []),
            *([verdict.lp_message] if verdict.lp_message else []),
        )
    raise typer.Exit(verdict.exit_code)


def _verify(path: str, limits: knapcheck.Limits, *, lp: bool) -> tuple[bytes, knapcheck.Verdict]:
    """Read the file once, so that the bytes that are verified are the bytes that are compared."""
    content = bytearray()
    try:
        with Path(path).open("rb") as file:
            while len(content) <= limits.file_bytes and (chunk := file.read(2**22)):
                content += chunk
    except OSError as error:
        return b"", knapcheck.Verdict(status="unreadable", message=f"The file cannot be read: {error}.")
    whole = bytes(content)
    return whole, knapcheck.verify(whole, limits=limits, lp=lp)
