"""Several workers, and the building and loading of the compiled loops."""

import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from parts import BENCHMARK, PAPER, ROOT

import rtm_cp
from rtm_cp import processes
from rtm_cp.solver.compiled import build, library

HARD = ROOT / "instances" / "capped" / "mixed-250-3.json"


@pytest.mark.parametrize("workers", [3, 8])
def test_many_workers_prove_the_same_cost(workers):
    for name, cost in (("random-60-1", 89), ("part-60-1", 133)):
        result = rtm_cp.solve(rtm_cp.read(BENCHMARK / f"{name}.json"), workers=workers)
        assert (result.status, result.cost) == ("optimal", cost)


def test_one_worker_repeats_exactly_with_the_compiled_search():
    part = rtm_cp.read(ROOT / "instances" / "capped" / "mixed-60-1.json")
    first, second = (rtm_cp.solve(part, workers=1) for _ in range(2))
    assert (first.status, first.design) == ("optimal", second.design)


@pytest.mark.parametrize(("path", "loaded"), [(PAPER, "[]"), (HARD, "['llvmlite']")])
def test_only_a_hard_part_loads_the_compiled_loops_and_none_the_compiler(path, loaded):
    code = f"import sys, rtm_cp; rtm_cp.solve(rtm_cp.read({str(path)!r}), time_limit=3)\n"
    code += "print([name for name in ('llvmlite', 'numba') if name in sys.modules])"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout.strip() == loaded


def test_damaged_code_counts_as_missing(tmp_path, monkeypatch):
    code, place = library.stored(), tmp_path / "loops.o"
    monkeypatch.setattr(library, "places", lambda: [place])
    place.write_bytes(library.sealed(code))
    assert library.stored() == code
    place.write_bytes(library.sealed(code)[:-1])
    assert library.stored() is None


def test_the_code_is_built_once_and_kept_where_it_can_be(tmp_path, monkeypatch):
    (tmp_path / "no-folder").touch()
    monkeypatch.setattr(library, "places", lambda: [tmp_path / "no-folder" / "a.o", tmp_path / "cache" / "a.o"])
    builds = []
    monkeypatch.setattr(build, "machine_code", lambda: builds.append(time.sleep(0.5)) or b"code")
    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(lambda _: library.stored() or build.build(), range(3))) == [b"code"] * 3
    assert (len(builds), [path.name for path in (tmp_path / "cache").iterdir()]) == (1, ["a.o"])


@pytest.mark.parametrize("workers", [1, 2])
def test_the_solver_does_without_loops_that_cannot_be_built(monkeypatch, workers):
    def refuse(*_):
        raise processes.StartError("no Python")

    monkeypatch.setattr(library, "stored", lambda: None)
    monkeypatch.setattr(processes, "start", refuse)
    monkeypatch.setattr(library, "LIBRARY", library.Library())
    result = rtm_cp.solve(rtm_cp.read(ROOT / "instances" / "capped" / "mixed-60-3.json"), workers=workers)
    assert (result.status, result.cost, library.LIBRARY.ready()) == ("optimal", 93, False)


def test_a_script_needs_no_main_guard(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        f"import rtm_cp\nprint('once', rtm_cp.solve(rtm_cp.read({str(HARD)!r}), time_limit=3, workers=2).status)"
    )
    run = subprocess.run([sys.executable, script], capture_output=True, text=True, check=True)
    assert (run.stdout.count("once"), run.stderr) == (1, "")
