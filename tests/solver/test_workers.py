"""Searches with helper processes."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
from parts import BENCHMARK, COMMAND, ROOT

import rtm_cp

HARD = ROOT / "instances" / "capped" / "mixed-250-3.json"
linux = pytest.mark.skipif(sys.platform != "linux", reason="it finds processes through /proc")


def children(pid):
    return [int(word) for path in Path(f"/proc/{pid}/task").glob("*/children") for word in path.read_text().split()]


def alive(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False


def eventually(condition):
    for _ in range(1200):
        if found := condition():
            break
        time.sleep(0.05)
    return found


@pytest.mark.parametrize("workers", [3, 8])
def test_many_workers_prove_the_same_cost(monkeypatch, workers):
    monkeypatch.setattr("rtm_cp.solver.engine.helpers.START_AFTER", 0)
    for name, cost in (("random-60-1", 89), ("part-60-1", 133)):
        result = rtm_cp.solve(rtm_cp.read(BENCHMARK / f"{name}.json"), workers=workers)
        assert (result.status, result.cost) == ("optimal", cost)


@linux
@pytest.mark.parametrize("name", ["SIGINT", "SIGKILL"])
def test_no_helper_outlives_the_command(name):
    with subprocess.Popen([*COMMAND, "solve", HARD, "--workers", "2"], stdout=subprocess.DEVNULL) as process:
        helpers = eventually(lambda: children(process.pid))
        os.kill(process.pid, getattr(signal, name))
    assert helpers
    assert eventually(lambda: not any(map(alive, helpers)))


def test_a_script_needs_no_main_guard(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        f"import rtm_cp\nprint('once', rtm_cp.solve(rtm_cp.read({str(HARD)!r}), time_limit=3, workers=2).status)"
    )
    run = subprocess.run([sys.executable, script], capture_output=True, text=True, check=True)
    assert (run.stdout.count("once"), run.stderr) == (1, "")
