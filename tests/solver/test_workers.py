"""Several workers, and the building and loading of the compiled loops."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from parts import BENCHMARK, PAPER, ROOT

import rtm_cp
from rtm_cp import processes
from rtm_cp.solver.compiled import loading

AT_ONCE = "from rtm_cp.solver.search import trial; trial.PLAIN_EFFORT = 0\n"
CAPPED = ROOT / "instances" / "capped" / "mixed-60-1.json"


@pytest.mark.parametrize("workers", [3, 8])
def test_many_workers_prove_the_same_cost(workers):
    for name, cost in (("random-60-1", 89), ("part-60-1", 133)):
        result = rtm_cp.solve(rtm_cp.read(BENCHMARK / f"{name}.json"), workers=workers)
        assert (result.status, result.cost) == ("optimal", cost)


def test_one_worker_repeats_exactly_with_the_compiled_search():
    part = rtm_cp.read(ROOT / "instances" / "capped" / "mixed-60-1.json")
    first, second = (rtm_cp.solve(part, workers=1) for _ in range(2))
    assert (first.status, first.design) == ("optimal", second.design)


def run_script(folder, text):
    (folder / "script.py").write_text(text)
    return subprocess.run([sys.executable, folder / "script.py"], capture_output=True, text=True, check=True)


@pytest.mark.parametrize(("path", "loaded"), [(PAPER, False), (CAPPED, True)])
def test_only_a_hard_part_loads_numba_and_a_script_needs_no_main_guard(tmp_path, path, loaded):
    code = f"import sys, rtm_cp\n{AT_ONCE * loaded}"
    code += f"print(rtm_cp.solve(rtm_cp.read({str(path)!r})).status, 'numba' in sys.modules)"
    run = run_script(tmp_path, code)
    assert (run.stdout, run.stderr) == (f"optimal {loaded}\n", "")


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux lets a process deny itself executable memory")
def test_where_executable_memory_is_denied_the_solver_does_without(tmp_path):
    code = "import ctypes, rtm_cp\nprint(ctypes.CDLL(None).prctl(65, 1, 0, 0, 0))\n"
    run = run_script(tmp_path, code + AT_ONCE + f"print(rtm_cp.solve(rtm_cp.read({str(CAPPED)!r})).status)")
    if run.stdout.startswith("-1"):
        pytest.skip("this kernel cannot deny it")
    assert (run.stdout, run.stderr.count("the compiled search cannot be used")) == ("0\noptimal\n", 1)


def test_a_damaged_cache_counts_as_missing(tmp_path):
    folder = Path(shutil.copytree(loading.cache_folder(), tmp_path / "cache"))
    assert loading.is_built(folder)
    code = next(folder.rglob("*.nbc"))
    code.write_bytes(code.read_bytes()[:-1])
    assert not loading.is_built(folder)


def test_one_process_builds_and_its_lock_ends_with_it(tmp_path):
    code = "import pathlib, sys\nfrom rtm_cp.solver.compiled.loading import lock\n"
    code += "with lock(pathlib.Path(sys.argv[1])) as free: print(free, flush=True); input()"
    with subprocess.Popen(
        [sys.executable, "-c", code, tmp_path], stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as other:
        assert other.stdout.readline().strip() == b"True"
        assert loading.build(tmp_path) == loading.BUSY
        other.kill()
    with loading.lock(tmp_path) as free:
        assert free


@pytest.mark.parametrize(("workers", "folder"), [(1, True), (2, False)])
def test_loops_that_cannot_be_had_are_said_once_and_done_without(monkeypatch, tmp_path, workers, folder):
    starts = []

    def refuse(*_):
        starts.append(1)
        raise processes.StartError("no Python")

    monkeypatch.setattr(loading, "cache_folder", lambda: tmp_path if folder else None)
    monkeypatch.setattr(processes, "start", refuse)
    monkeypatch.setattr("rtm_cp.solver.search.trial.PLAIN_EFFORT", 0)
    for key, value in vars(loading.Loops()).items():
        monkeypatch.setattr(loading.LOOPS, key, value)
    with pytest.warns(RuntimeWarning, match="cannot be used") as said:
        result = rtm_cp.solve(rtm_cp.read(CAPPED), workers=workers)
    assert (result.status, len(said), len(starts)) == ("optimal", 1, folder)
