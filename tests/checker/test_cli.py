"""The knapcheck command."""

import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import knapcheck
from knapcheck.cli import main
from tests.checker.making import CORPUS, one_row

TINY = str(CORPUS / "valid" / "tiny.json")
COMMAND = [sys.executable, "-m", "knapcheck"]
DIGEST = "067a5fe855bcc3f580939c6072f431f9d5f0a28187590deb796b053e7470fbf6"
MESSAGE = "The maximum is 10. The certificate's selection is feasible and worth 10."
OUTCOMES = [
    ([TINY], 0, "verified"),
    ([str(CORPUS / "rejected" / "3.4-ends-reversed.json")], 1, "rejected"),
    ([str(CORPUS / "unreadable" / "cut-off.json")], 2, "unreadable"),
    ([TINY, "--max-file-bytes", "10"], 3, "over_limit"),
]


@pytest.mark.parametrize(("arguments", "code", "status"), OUTCOMES)
def test_each_outcome_has_its_exit_code_and_word(arguments, code, status, capsys):
    assert main(arguments) == code
    output = capsys.readouterr()
    assert output.out.startswith(status.upper().replace("_", " ") + ": ")
    assert (len(output.out.splitlines()), output.err) == (2 if code < 2 else 1, "")
    assert main([*arguments, "--json"]) == code
    report = json.loads(capsys.readouterr().out)
    assert (report["verified"], report["status"]) == (code == 0, status)


def test_the_text_and_the_json_in_full(capsys):
    main([TINY])
    assert capsys.readouterr().out == f"VERIFIED: {MESSAGE}\nProblem digest: {DIGEST}\n"
    main([TINY, "--json"])
    assert json.loads(capsys.readouterr().out) == {
        **{"verified": True, "status": "verified", "message": MESSAGE, "rule": None, "digest": DIGEST},
        **{"kind": "optimum", "lower": "10", "upper": "10", "lp_status": None, "lp_message": None},
    }


@pytest.mark.parametrize("number", ["0", "-0.125", "1/3", "7" * 5000, "1/" + "7" * 5000, "0." + "3" * 99], ids=range(6))
def test_json_numbers_are_exact(number, tmp_path, capsys):
    (path := tmp_path / "number.json").write_text(json.dumps(one_row(number, number)))
    assert main([str(path), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["lower"] == number


def test_the_second_opinion_is_shown(capsys):
    assert main([TINY, "--lp"]) == 0
    assert capsys.readouterr().out.splitlines()[2].startswith("LP second opinion: agrees")


@pytest.mark.parametrize("arguments", [[], [TINY, "--max-steps", "many"], [TINY, "--unknown"], [TINY, "--within", "0"]])
def test_bad_usage_exits_2(arguments, capsys):
    with pytest.raises(SystemExit, match="2"):
        main(arguments)
    assert capsys.readouterr().err.startswith("usage: knapcheck")


def test_help_gives_each_limit_and_its_default(capsys):
    with pytest.raises(SystemExit, match="0"):
        main(["--help"])
    assert "--max-steps N steps declared by all searches (1,000,000,000)" in " ".join(capsys.readouterr().out.split())


@pytest.mark.parametrize(("arguments", "code"), [outcome[:2] for outcome in OUTCOMES[:2]])
def test_a_closed_pipe_keeps_the_exit_code(arguments, code):
    reader, writer = os.pipe()
    os.close(reader)
    run = subprocess.run([*COMMAND, *arguments], stdout=writer, stderr=subprocess.PIPE, check=False)
    os.close(writer)
    assert (run.returncode, run.stderr) == (code, b"")


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="there is no /dev/full")
def test_a_verdict_that_cannot_be_written_exits_4():
    with Path("/dev/full").open("wb") as full:
        run = subprocess.run([*COMMAND, TINY], stdout=full, stderr=subprocess.PIPE, check=False)
    assert (run.returncode, run.stderr) == (4, b"The verdict cannot be written: No space left on device.\n")


def test_a_closed_standard_output_exits_4(monkeypatch, capsys):
    monkeypatch.setattr(sys, "stdout", None)
    assert main([TINY]) == 4
    assert "standard output is closed" in capsys.readouterr().err


def test_the_version(capsys):
    with pytest.raises(SystemExit, match="0"):
        main(["--version"])
    assert capsys.readouterr().out == f"knapcheck {knapcheck.__version__}\n"


def test_within_lowers_the_limits_and_a_limit_of_its_own_overrides_it(tmp_path):
    (path := tmp_path / "padded.json").write_bytes(b" " * 10**6 + Path(TINY).read_bytes())
    assert main([TINY, "--within", "1"]) == 0
    assert main([str(path), "--within", "1"]) == 3
    assert main([str(path), "--within", "1", "--max-file-bytes", "2000000", "--max-text-bytes", "2000000"]) == 0


def test_an_ascii_terminal_gets_escapes():
    path, environment = CORPUS / "unreadable" / "number-in-arabic-digits.json", {"PYTHONIOENCODING": "ascii"}
    run = subprocess.run([*COMMAND, path], env=os.environ | environment, capture_output=True, check=False)
    assert (run.returncode, run.stderr) == (2, b"")
    assert rb"'\u0667'" in run.stdout


def test_ctrl_c_verifies_nothing(tmp_path):
    def heed_ctrl_c():
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    os.mkfifo(pipe := tmp_path / "pipe")
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    # Opening the pipe waits until the checker has opened it too.
    with subprocess.Popen([*COMMAND, pipe], preexec_fn=heed_ctrl_c, **streams) as process:
        with pipe.open("wb"):
            process.send_signal(signal.SIGINT)
        assert process.communicate(timeout=60) == (b"", b"Interrupted: nothing is verified.\n")
    assert process.returncode == 130
