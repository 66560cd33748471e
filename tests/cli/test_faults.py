import errno
import json
import os
import pty
import re
import shutil
import signal
import subprocess
from pathlib import Path

import pytest
from parts import BENCHMARK, COMMAND, PAPER

import rtm_cp

HARD = BENCHMARK / "random-1000-1.json"


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_still_prints_and_writes_the_best_design(tmp_path, number):
    ours, theirs = pty.openpty()
    command = [*COMMAND, "solve", HARD, "--json", "--time-limit", "600", "-o", tmp_path / "r.csv"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=theirs) as process:
        os.close(theirs)
        shown = b""
        while not re.search(rb"cost \d+  bound \d+  gap [\d.]+%  time", shown):
            shown += os.read(ours, 1000)
        process.send_signal(number)
        result = json.loads(process.communicate(timeout=60)[0])
    os.close(ours)
    assert b"\x1b" not in shown
    assert (process.returncode, result["status"], result["interrupted"]) == (0, "feasible", True)
    assert rtm_cp.check(rtm_cp.read(HARD), rtm_cp.read_result(tmp_path / "r.csv").design) == []


def test_a_signal_while_reading_ends_quietly(tmp_path):
    os.mkfifo(path := tmp_path / "slow.json")
    with subprocess.Popen([*COMMAND, "solve", path], stderr=subprocess.PIPE) as process, path.open("w"):
        process.send_signal(signal.SIGINT)
        assert process.communicate(timeout=60)[1] == b"Interrupted.\n"
    assert process.returncode == 130


def test_a_closed_pipe_loses_nothing(tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    environment = os.environ | {"TMPDIR": str(tmp_path)}
    run = subprocess.run([*COMMAND, "solve", PAPER], stdout=writer, stderr=subprocess.PIPE, text=True, env=environment)
    os.close(writer)
    assert (run.returncode, run.stderr.count("\n")) == (2, 1)
    assert rtm_cp.read_result(run.stderr.split("saved as ")[1].strip()).cost == 53


def test_a_full_disk_keeps_the_earlier_file_and_prints_the_design(cli, tmp_path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    Path("r.json").write_text("earlier")
    monkeypatch.setattr(os, "fsync", full)
    run = cli("solve", PAPER, "-o", "r.json")
    assert (run.exit_code, run.stderr) == (2, "Error: r.json: cannot be written: No space left on device\n")
    assert "cost 53" in run.stdout
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("r.json", "earlier")]


@pytest.mark.parametrize(
    "arguments",
    [["solve", "p.json", "-o", "link.json"], ["convert", "p.json", "./p.json"], ["batch", "p.json", "--out", "."]],
)
def test_the_input_is_never_overwritten(cli, arguments):
    shutil.copy(PAPER, "p.json")
    Path("link.json").symlink_to("p.json")
    run = cli(*arguments)
    assert run.exit_code == 2
    assert "never overwritten" in run.stderr
    assert Path("p.json").read_bytes() == PAPER.read_bytes()
