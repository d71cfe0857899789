"""What `solve`, `bound` and `price` do around their search: check the paths, verify, write and print."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NoReturn

import typer

from knapcert.cli.console import ExitCode, Line, note, show_json, show_summary
from knapcert.cli.options.output import ProofOptions
from knapcert.cli.paths import check_outputs
from knapcert.cli.progress import Activity
from knapcert.files.tables.writing import check_table_path
from knapcert.results.answers import Bound, Result, no_certificate
from knapcert.support.atomic import packed_for, write_atomically


@dataclass(frozen=True)
class _Check:
    # None if no check was asked for, or it did not finish.
    verified: bool | None = None
    remark: str = ""
    exit_code: ExitCode = ExitCode.SUCCESS


@dataclass(frozen=True, kw_only=True)
class Outputs:
    """Where the answer of one search goes."""

    proof: ProofOptions
    as_json: bool
    picks: str | None = None

    def prepare(self, *, inputs: Iterable[str | None], method: str, certifying: Sequence[str]) -> None:
        """Raise now for anything that would keep the answer from being delivered."""
        if self._needs_certificate and method not in certifying:
            raise no_certificate(method)
        check_outputs({"--output": self.picks, "--certificate": self.proof.certificate}, inputs=inputs)
        if self.picks is not None:
            check_table_path(self.picks)

    def deliver(
        self,
        answer: Result | Bound,
        *,
        document: Callable[[], Mapping[str, Any]],
        summary: Callable[[], Iterable[Line]],
        write_picks: Callable[[str], None] | None = None,
    ) -> NoReturn:
        """Write the files, unless the check fails; then print `document` or `summary`, and exit."""
        with Activity("Writing the certificate") as activity:
            content = self._certificate_content(answer) if self._needs_certificate else b""
            activity.update("Checking the certificate")
            check = _check(content) if self.proof.check else _Check()
            activity.update("Writing")
            written = [] if check.verified is False else self._write(answer, content, write_picks)
        if check.exit_code:
            note(f"knapcert: {check.remark}")
        if self.as_json:
            show_json({**document(), "verified": check.verified})
        else:
            show_summary([*summary(), *written, *([("Check", check.remark)] if check.remark else [])])
        raise typer.Exit(check.exit_code or (ExitCode.NO_SOLUTION if answer.lower is None else ExitCode.SUCCESS))

    @property
    def _needs_certificate(self) -> bool:
        return self.proof.check or self.proof.certificate is not None

    def _certificate_content(self, answer: Result | Bound) -> bytes:
        return packed_for(self.proof.certificate or "", answer.certificate().to_bytes())

    def _write(self, answer: Result | Bound, content: bytes, write_picks: Callable[[str], None] | None) -> list[Line]:
        lines = []
        # The picks go first: they alone can be refused for their content, as when a sheet cannot hold them.
        if self.picks is not None and write_picks is not None:
            if answer.status == "infeasible":
                note(f"knapcert: there are no picks, so {self.picks} was not written")
            else:
                write_picks(self.picks)
                lines.append(("Output", self.picks))
        if self.proof.certificate is not None:
            write_atomically(self.proof.certificate, content)
            lines.append(("Certificate", self.proof.certificate))
        return lines


def _check(content: bytes) -> _Check:
    import knapcheck
    from knapcert.files.certificates.checking import verify_own

    remark = "verified by knapcheck"
    try:
        verdict = knapcheck.verify(content)
        if verdict.status == "over_limit":
            remark += f", past a default limit. {verdict.message}"
            verdict = verify_own(content)
    except KeyboardInterrupt:
        return _Check(None, "the check was interrupted; the certificate is not verified", ExitCode.INTERRUPTED)
    if not verdict.verified:
        return _Check(False, f"the check failed, so no file was written: {verdict.message}", ExitCode.CHECK_FAILED)
    return _Check(True, remark)
