import contextlib
import json
import os
import pty
import signal
import subprocess
import sys

import pytest
from processes import SIPDIST, result_of, running

KEYS = {"status", "stop_reason", "lower_bound", "upper_bound", "x", "worst_cases", "nodes", "iterations"}
KEYS |= {"sensitivities"}
KEYS |= {"solve_seconds", "settings", "method", "workers", "history"}


def test_json_is_alone_on_standard_output_and_the_log_is_beside_it(command, small, tmp_path):
    done = command("solve", small, "--json", "--output", tmp_path / "r.json")
    assert done.result.keys() == KEYS and done.result["status"] == "optimal"
    assert json.loads((tmp_path / "r.json").read_text()) == done.result
    assert "2 variables, 1 parameter" in done.err and "optimal:" in done.err
    assert os.listdir(tmp_path) == ["r.json"]


def test_the_verdict_is_readable_and_quiet_is_quiet(command, small):
    command("solve", small)
    done = command("solve", small, "--quiet")
    assert (done.status, done.err) == (0, "")
    assert done.out.startswith("optimal: ") and "worst case" in done.out


def test_the_flags_of_ibexopt_sip_work(command, small, tmp_path):
    (tmp_path / "m.mbx").write_text(small.read_text().partition("\n")[2])
    flags = ["-a", "1e-4", "-r", "0", "-t", "100", "--json"]
    robust = command("solve", tmp_path / "m.mbx", "--universal=y", *flags).result
    assert robust["x"].keys() == {"x", "t"} and robust["settings"]["abs_tol"] == 1e-4
    assert command("solve", tmp_path / "m.mbx", *flags).err.count("no parameters") == 1


def test_start_takes_an_earlier_result(command, small, tmp_path):
    earlier = command("solve", small, "--json", "--output", tmp_path / "r.json").result
    again = command("solve", small, "--json", "--start", tmp_path / "r.json", "--node-limit", 0).result
    assert again["x"] == earlier["x"]


def test_a_python_model_that_prints_does_not_spoil_the_json(command, tmp_path):
    code = (
        "import sipdist as sd\nprint('hello')\nmodel = sd.Model()\nmodel.minimize(model.variable('x', 1, 2))"
    )
    (tmp_path / "m.py").write_text(code)
    done = command("solve", tmp_path / "m.py", "--json")
    assert done.result["lower_bound"] <= 1 <= done.result["upper_bound"] and "hello" in done.err


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("solv", "did you mean solve?"),
        ("MODEL", "did you mean `sipdist solve"),
        ("solve", "required: MODEL"),
        ("solve missing.mbx", "missing.mbx"),
        ("solve MODEL --rel-tol 1,5", "--rel-tol) must be a finite number"),
        ("solve MODEL --workers many", "--workers) must be"),
        ("solve MODEL --colour", "unrecognized"),
        ("solve MODEL --output no/such/folder.json", "cannot write no/such/folder.json"),
        ("solve MODEL --output .", "is a folder"),
        ("solve MODEL --output MODEL", "would be overwritten"),
        ("solve MODEL --start MODEL", "is not JSON"),
        ("solve MODEL --checkpoint MODEL", "cannot keep checkpoints"),
        ("solve MODEL --checkpoint nothing://here", "cannot open the checkpoint location"),
        ("resume nowhere", "there is no checkpoint"),
        ("inspect .", "there is no checkpoint"),
    ],
)
def test_bad_input_gets_one_message_and_status_2(command, small, tmp_path, monkeypatch, words, message):
    monkeypatch.chdir(tmp_path)
    done = command(*(small if word == "MODEL" else word for word in words.split()))
    assert (done.status, done.out, done.err.count("error: ")) == (2, "", 1)
    assert message in done.err and not os.listdir()


@pytest.mark.parametrize(
    ("words", "unwanted"),
    [
        (["--help"], {"numba", "numpy"}),
        (["solve", "--help"], {"numba", "numpy"}),
        (["check", "MODEL"], {"numba"}),
        (["solve", "MODEL"], {"scipy.optimize"}),
    ],
)
def test_only_what_is_needed_is_imported(small, words, unwanted):
    words = [str(small) if word == "MODEL" else word for word in words]
    command = [sys.executable, "-P", "-X", "importtime", "-m", "sipdist", *words]
    log = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    imported = {line.rpartition("|")[2].strip() for line in log.splitlines()}
    assert "sipdist.cli" in imported and not imported & {"ray", "pyarrow", "rich", "matplotlib", *unwanted}


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGUSR1])
def test_a_signal_gives_the_result_a_checkpoint_and_its_status(hard, tmp_path, number):
    options = {"stderr": subprocess.PIPE, "preexec_fn": lambda: signal.signal(number, signal.SIG_DFL)}
    with running("solve", hard, "--checkpoint", tmp_path, **options) as process:
        assert any("lower bound" in line for line in process.stderr)
        process.send_signal(number)
        result = json.loads(process.communicate()[0])
    assert (process.returncode, result["stop_reason"]) == (128 + number, "interrupted")
    assert result_of("inspect", tmp_path)["nodes"] == result["nodes"] > 0


def test_a_terminal_gets_a_live_display_and_its_cursor_back(hard):
    screen, terminal = pty.openpty()
    shown = b""
    with running(
        "solve", hard, stderr=terminal, env={**os.environ, "TERM": "xterm", "COLUMNS": "100"}
    ) as process:
        os.close(terminal)
        while shown.count(b"nodes/s") < 2:
            shown += os.read(screen, 4096)
        process.send_signal(signal.SIGINT)
        with contextlib.suppress(OSError):
            while more := os.read(screen, 4096):
                shown += more
        os.close(screen)
        assert json.loads(process.communicate()[0])["stop_reason"] == "interrupted"
    assert shown.rindex(b"\x1b[?25h") > shown.index(b"\x1b[?25l")


def test_a_terminal_that_closes_costs_no_result(hard, tmp_path):
    screen, terminal = pty.openpty()
    command = [*SIPDIST, "solve", hard, "--output", tmp_path / "r.json", "--time-limit", "120"]
    environment = {**os.environ, "TERM": "xterm", "COLUMNS": "100"}
    with subprocess.Popen(command, stdout=terminal, stderr=terminal, env=environment) as process:
        os.close(terminal)
        shown = b""
        while b"nodes/s" not in shown:
            shown += os.read(screen, 4096)
        os.close(screen)
        process.terminate()
    assert process.returncode == 143 and json.loads((tmp_path / "r.json").read_text())["nodes"]
