"""Searches with helper processes."""

import signal
import subprocess
import sys
import time

import psutil
import pytest
from parts import BENCHMARK, COMMAND, PAPER, ROOT

import rtm_cp

HARD = ROOT / "instances" / "capped" / "mixed-250-3.json"


@pytest.mark.parametrize("workers", [3, 8])
def test_many_workers_prove_the_same_cost(monkeypatch, workers):
    monkeypatch.setattr("rtm_cp.solver.engine.helpers.START_AFTER", 0)
    for name, cost in (("random-60-1", 89), ("part-60-1", 133)):
        result = rtm_cp.solve(rtm_cp.read(BENCHMARK / f"{name}.json"), workers=workers)
        assert (result.status, result.cost) == ("optimal", cost)


def test_one_worker_repeats_exactly_with_the_compiled_search():
    part = rtm_cp.read(ROOT / "instances" / "capped" / "mixed-60-1.json")
    first, second = (rtm_cp.solve(part, workers=1) for _ in range(2))
    assert (first.status, first.design) == ("optimal", second.design)


def test_an_easy_part_does_not_load_the_compiler():
    code = f"import sys, rtm_cp; rtm_cp.solve(rtm_cp.read({str(PAPER)!r})); print('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "False\n"


@pytest.mark.parametrize("name", ["SIGINT", "SIGKILL"])
def test_no_helper_outlives_the_command(name):
    with subprocess.Popen([*COMMAND, "solve", HARD, "--workers", "2"], stdout=subprocess.DEVNULL) as process:
        while not (helpers := psutil.Process(process.pid).children()):
            time.sleep(0.05)
        process.send_signal(getattr(signal, name))
    alive = psutil.wait_procs(helpers, 5)[1]
    assert [helper for helper in alive if helper.status() != psutil.STATUS_ZOMBIE] == []


def test_a_script_needs_no_main_guard(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        f"import rtm_cp\nprint('once', rtm_cp.solve(rtm_cp.read({str(HARD)!r}), time_limit=3, workers=2).status)"
    )
    run = subprocess.run([sys.executable, script], capture_output=True, text=True, check=True)
    assert (run.stdout.count("once"), run.stderr) == (1, "")
