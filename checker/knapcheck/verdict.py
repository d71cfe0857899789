"""The order of the checks, and their outcome."""

import gc
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from fractions import Fraction
from os import PathLike
from pathlib import Path
from typing import Literal, Protocol

from . import rules, tree
from .certificate import Certificate, Kind
from .digest import digest_of
from .gap import MaxGap, max_gap_of
from .limits import Limits, Meter, RefusalError, Status
from .model import Model
from .reading import read
from .reading.text import Source
from .wording import in_words

EXIT_CODES = {"verified": 0, "rejected": 1, "unreadable": 2, "over_limit": 3, "gap_too_wide": 5}
DEFAULT_LIMITS = Limits()
ZIP_MAGIC = b"PK"

Progress = Callable[[str], object]


class HasBytes(Protocol):
    """Such as knapcert's `Certificate`. Only its bytes are checked."""

    def to_bytes(self) -> bytes: ...


@dataclass(frozen=True, kw_only=True)
class Verdict:
    """What a check found. `kind`, `lower` and `upper` are the claim in the user's terms, if it is proved."""

    status: Status
    message: str
    rule: int | None = None
    kind: Kind | None = None
    lower: Fraction | None = field(default=None, repr=False)
    upper: Fraction | None = field(default=None, repr=False)
    digest: str | None = None
    lp_status: Literal["agrees", "disagrees", "no_opinion"] | None = None
    lp_message: str | None = None

    @property
    def verified(self) -> bool:
        return self.status == "verified"

    @property
    def exit_code(self) -> int:
        return EXIT_CODES[self.status]

    def __bool__(self) -> bool:
        return self.verified

    def sections(self) -> dict[str, tuple[str, ...]]:
        """The sentences that go with the claim, under their headings. Only a pack has any."""
        return {}


@dataclass(frozen=True, kw_only=True)
class PackVerdict(Verdict):
    """A pack whose checks and proofs all hold: its rules and what they rest on, in sentences, and its plan."""

    rules: tuple[str, ...] = field(repr=False)
    given: tuple[str, ...] = field(repr=False)
    then: tuple[dict[str, Fraction | None], ...] = field(repr=False)
    plan: tuple[tuple[str, ...], ...] = field(repr=False)

    def sections(self) -> dict[str, tuple[str, ...]]:
        return {"The rules": self.rules, "Taken as given": self.given}


def verify(
    source: Source | HasBytes | Mapping[str, bytes],
    *,
    limits: Limits = DEFAULT_LIMITS,
    lp: bool = False,
    max_gap: str | float | Fraction | None = None,
    progress: Progress = lambda activity: None,
) -> Verdict:
    """Check a certificate or a pack. A bad file raises no error.

    `source` is a path, a file's bytes, a knapcert `Certificate`, or the bytes of a pack's files by name.
    `max_gap` is a number, or text such as "0.1%". `progress` is told of each part of the check as it starts.
    """
    check = Check(Meter(limits), None if max_gap is None else max_gap_of(max_gap), progress)
    given = content_of(source)
    try:
        with collector_paused():
            if isinstance(given, Mapping) or is_pack(given):
                verdict = check.of_pack(given)
            else:
                verdict = check.of_certificate(given)
    except RefusalError as refusal:
        verdict = Verdict(status=refusal.status, message=refusal.message, rule=refusal.rule)
    except (MemoryError, RecursionError):
        verdict = Verdict(status="over_limit", message="The check needs more memory than there is.")
    if check.objections and verdict.verified:
        message = f"The proof holds, but {check.objections[0]}. {verdict.message}"
        verdict = replace(verdict, status="gap_too_wide", message=message)
    if lp and check.certificate is not None and verdict.status not in ("unreadable", "over_limit"):
        from .lp import second_opinion

        opinion = second_opinion(check.certificate, limits)
        verdict = replace(verdict, lp_status=opinion.status, lp_message=opinion.message)
    return replace(verdict, digest=check.digest)


class Check:
    """`certificate` and `digest` are those of the objective, once it is read. `objections` are to gaps."""

    def __init__(self, meter: Meter, widest: MaxGap | None, progress: Progress) -> None:
        self.meter, self.widest, self.progress = meter, widest, progress
        self.certificate: Certificate | None = None
        self.digest: str | None = None
        self.objections: list[str] = []

    def of_certificate(self, source: Source) -> Verdict:
        self.progress("Reading the certificate")
        return self.prove(read(source, self.meter), stage=0)

    def of_pack(self, source: Source | Mapping[str, bytes]) -> Verdict:
        from .pack import Pack

        self.progress("Building the problem from the table and the rules")
        pack = Pack(source, self.meter)
        for stage, name in enumerate(pack.names):
            self.progress(f"Comparing the problem with {name}")
            certificate = pack.compared(stage)
            try:
                self.prove(certificate, stage)
            except RefusalError as refusal:
                raise refusal.about(name) from refusal
            pack.accept(stage, certificate)
        self.progress("Comparing the plan")
        pack.finish()
        objective, *further = pack.claims
        if self.widest is not None and pack.translation.unproved and objective.kind == "optimum":
            self.objections.append(f"goal {len(pack.names)} has no bound")
        return PackVerdict(
            status="verified",
            message=pack.claim_in_words(),
            kind=objective.kind,
            lower=objective.lower,
            upper=objective.upper,
            rules=tuple(pack.translation.words),
            given=tuple(pack.given_in_words()),
            then=tuple({"lower": claim.lower, "upper": claim.upper} for claim in further),
            plan=(tuple(pack.plan.columns), *zip(*pack.plan.columns.values(), strict=True)),
        )

    def prove(self, certificate: Certificate, stage: int) -> Verdict:
        problem, (_, lower, upper), _ = certificate
        if not stage:
            self.certificate, self.digest = certificate, digest_of(problem)
        self.progress(f"Verifying the proof for goal {stage}" if stage else "Verifying the proof")
        verdict = apply_rules(certificate, self.meter)
        if self.widest is not None and lower is not None and upper is not None:
            worth = lower if problem.objective == "maximize" else upper
            objection = self.widest.objection(upper - lower, worth)
            if objection:
                self.objections.append(f"for goal {stage} {objection}" if stage else objection)
        return verdict


def apply_rules(certificate: Certificate, meter: Meter) -> Verdict:
    """Every verified claim has passed here. A rule that fails raises a refusal."""
    problem, claim, proof = certificate
    least_bound = None
    if proof.tree is None:
        model = Model(problem, claim, meter)
        scope = rules.Scope(prefix="", ranks=range(len(model.thresholds)))
        least_bound = rules.check(model, proof.intervals, proof.witness, proof.searches, meter, scope)
    else:
        tree.check(certificate, proof.tree, meter)
    message = in_words(problem, claim, least_bound)
    return Verdict(status="verified", message=message, kind=claim.kind, lower=claim.lower, upper=claim.upper)


def is_pack(source: Source) -> bool:
    """A folder or a zip. A pipe can be read only once, so it is taken for a certificate."""
    if isinstance(source, bytes):
        return source.startswith(ZIP_MAGIC)
    path = Path(source)
    try:
        if not path.is_file():
            return path.is_dir()
        with path.open("rb") as file:
            return file.read(len(ZIP_MAGIC)) == ZIP_MAGIC
    except (OSError, ValueError):
        return False


def content_of(source: Source | HasBytes | Mapping[str, bytes]) -> Source | Mapping[str, bytes]:
    if isinstance(source, str | bytes | PathLike):
        return source
    if isinstance(source, Mapping) and set(map(type, source.values())) == {bytes}:
        return source
    if isinstance(source, int | Mapping) or not hasattr(source, "to_bytes"):
        raise TypeError(f"expected a path, bytes or a Certificate, not {type(source).__name__}")
    return source.to_bytes()


@contextmanager
def collector_paused() -> Iterator[None]:
    """A check makes millions of objects and no cycle, so Python's search for cycles would only cost time.

    The collector serves the whole process, so it is left alone if another thread could miss it.
    """
    pauses = gc.isenabled() and threading.active_count() == 1
    if pauses:
        gc.disable()
    try:
        yield
    finally:
        if pauses:
            gc.enable()
