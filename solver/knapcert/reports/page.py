"""The report: one page about one certificate."""

import base64
import hashlib
import shlex
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from importlib.resources import files
from typing import Any

import jinja2

import knapcheck
from knapcert.model.certificate import Certificate, load_certificate
from knapcert.model.figures import counted, value_text
from knapcert.model.numbers import from_spelling, short_text
from knapcert.reports import chart
from knapcert.reports.curve import Curve, trace
from knapcert.reports.plan import read_plan
from knapcert.results.answers import Progress
from knapcert.support.text import printable
from knapcert.support.version import __version__

_LONGEST_LABEL = 200
_MOST_EXACT_DIGITS = 12
_ROUNDED_DIGITS = 7


@dataclass(frozen=True, kw_only=True)
class Report:
    verdict: knapcheck.Verdict
    page: bytes


def build_report(
    content: bytes,
    *,
    name: str,
    limits: knapcheck.Limits | None = None,
    progress: Callable[[Progress], object] | None = None,
) -> Report:
    """Verify the file `content` and describe it. Unless it is verified, the page repeats nothing that it claims."""
    limits = limits or knapcheck.Limits()
    verdict = knapcheck.verify(content, limits=limits)
    style = files("knapcert.reports").joinpath("templates", "style.css").read_text(encoding="utf-8")
    facts: dict[str, Any] = {
        "name": name,
        "verdict": verdict,
        "command": _check_command(name, limits),
        # A file past the limit on its size is not read to its end.
        "file_digest": hashlib.sha256(content).hexdigest() if len(content) <= limits.file_bytes else None,
        "version": __version__,
        "style": style,
        "style_digest": base64.b64encode(hashlib.sha256(style.encode()).digest()).decode(),
    }
    if verdict.verified:
        certificate = load_certificate(content)
        curve = _trace_aloud(certificate, progress)
        facts |= {
            "certificate": certificate,
            "problem": certificate.problem,
            "curve": curve,
            "charts": chart.charts(curve),
            "plan": read_plan(certificate, curve.thresholds),
        }
    template = _environment().get_template("verified.html" if verdict.verified else "unverified.html")
    return Report(verdict=verdict, page=template.render(facts).encode())


def _trace_aloud(certificate: Certificate, progress: Callable[[Progress], object] | None) -> Curve:
    """Tell `progress` if the kernels must be compiled first."""
    from knapcert.search.control import Control

    with Control(progress=progress) as control:
        curve = trace(certificate)
    if control.stopped == "interrupt":
        raise KeyboardInterrupt
    return curve


def _check_command(name: str, limits: knapcheck.Limits) -> str:
    defaults = vars(knapcheck.Limits())
    flags = [f"--max-{key.replace('_', '-')}={limit}" for key, limit in vars(limits).items() if limit != defaults[key]]
    return shlex.join(["knapcheck", *flags, f"./{name}" if name.startswith("-") else name])


def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("knapcert.reports"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters.update(
        counted=counted,
        in_full=value_text,
        label=_label,
        printable=printable,
        rounded=_rounded,
        short=short_text,
    )
    environment.globals.update(WIDTH=chart.WIDTH, HEIGHT=chart.HEIGHT)
    return environment


def _label(text: str) -> str:
    return printable(text if len(text) <= _LONGEST_LABEL else text[: _LONGEST_LABEL - 1] + "…")


def _rounded(number: Fraction) -> str:
    """`number` itself if it is short, and otherwise rounded and marked as such."""
    text = short_text(number, _MOST_EXACT_DIGITS)
    return text if from_spelling(text) == number else f"≈{short_text(number, _ROUNDED_DIGITS)}"
