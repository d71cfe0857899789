"""What `solve`, `bound` and `price` do around their search: check the paths, verify, write and print."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NoReturn

import typer

from knapcert.cli.console import ExitCode, Line, note, show_json, show_summary
from knapcert.cli.options.output import ProofOptions
from knapcert.cli.paths import check_outputs
from knapcert.cli.progress import Activity
from knapcert.files.tables.writing import check_table_path, write_rows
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
        document: Callable[[], Mapping[str, Any]] | None = None,
        summary: Callable[[], Iterable[Line]] | None = None,
        write_picks: Callable[[str], None] | None = None,
    ) -> NoReturn:
        """Write the files, unless the check fails; then print `document` or `summary`, and exit."""
        document, summary = document or answer.to_dict, summary or answer._summary
        if answer.status == "unknown":
            self._deliver_nothing(document, summary)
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
        raise typer.Exit(
            check.exit_code or (ExitCode.NO_SOLUTION if answer.status == "infeasible" else ExitCode.SUCCESS)
        )

    def _deliver_nothing(
        self, document: Callable[[], Mapping[str, Any]], summary: Callable[[], Iterable[Line]]
    ) -> NoReturn:
        if unwritten := [path for path in (self.picks, self.proof.certificate) if path is not None]:
            note(f"knapcert: there is no plan and no proof, so nothing was written to {' or '.join(unwritten)}")
        if self.as_json:
            show_json({**document(), "verified": None})
        else:
            show_summary(summary())
        raise typer.Exit(ExitCode.NO_SOLUTION)

    @property
    def _needs_certificate(self) -> bool:
        return self.proof.check or self.proof.certificate is not None

    def _certificate_content(self, answer: Result | Bound) -> bytes:
        return packed_for(self.proof.certificate or "", answer.certificate().to_bytes())

    def _write(self, answer: Result | Bound, content: bytes, write_picks: Callable[[str], None] | None) -> list[Line]:
        lines = []
        # The picks go first: they alone can be refused for their content, as when a sheet cannot hold them.
        if self.picks is not None:
            if answer.status == "infeasible":
                note(f"knapcert: there are no picks, so {self.picks} was not written")
            else:
                write_picks(self.picks) if write_picks else write_rows(self.picks, *answer._sheet())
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
