import csv
import shutil
import subprocess
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path

import distributed
import psutil
import pytest
from parts import BENCHMARK, COMMAND, PAPER

import rtm_cp

HARD = BENCHMARK / "random-1000-1.json"


def summary():
    with open("out/summary.csv", newline="") as file:
        return {row["case"]: row for row in csv.DictReader(file)}


def wait_for(condition):
    deadline = time.monotonic() + 90
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return found


def solving(process):
    try:
        return [child for child in process.children(recursive=True) if "rtm_cp.studies.batch.worker" in child.cmdline()]
    except psutil.NoSuchProcess:
        return []


def test_a_study_crosses_settings_survives_a_bad_file_and_resumes(cli):
    shutil.copy(PAPER, "part.json")
    Path("bad.csv").write_text("nonsense")
    arguments = [
        "batch",
        "part.json",
        "bad.csv",
        "--out",
        "out",
        "--vary",
        "cycle_time=1,3",
        "--vary",
        "max_turret_blocks=1,4",
    ]
    assert cli(*arguments).exit_code == 2
    assert [row["cost"] or row["status"] for row in summary().values()] == ["infeasible"] * 2 + ["71", "53"] + [
        "error"
    ] * 4
    assert rtm_cp.read_result("out/part__cycle_time=3__max_turret_blocks=1.json").cost == 71
    Path("out/part__cycle_time=3__max_turret_blocks=4.json").write_text("{cut sho")
    assert cli(*arguments).stderr.count("skipped") == 3


def test_a_change_of_input_or_options_is_redone(cli):
    shutil.copy(PAPER, "part.json")
    assert cli("batch", "part.json", "--out", "out").exit_code == 0
    Path("part.json").write_text(PAPER.read_text().replace('"position": 10', '"position": 11'))
    cli("batch", "part.json", "--out", "out")
    assert rtm_cp.read_result("out/part.json").cost == 56
    assert "skipped" not in cli("batch", "part.json", "--out", "out", "--feeds", "fastest").stderr


def test_two_inputs_with_one_stem(cli):
    cli("batch", PAPER, PAPER.with_suffix(".csv"), "--out", "out")
    assert [rtm_cp.read_result(f"out/{case}.json").cost for case in summary()] == [53, 53]


def test_a_crashed_worker_is_one_row(tmp_path):
    threading.Thread(target=lambda: wait_for(lambda: solving(psutil.Process()))[0].kill()).start()
    rows = rtm_cp.batch([HARD, PAPER], tmp_path, workers=1, time_limit=90)
    assert [(row.status, row.message) for row in rows] == [
        ("error", "the worker crashed with signal 9"),
        ("optimal", ""),
    ]


def test_an_interrupted_study_is_taken_up_again(tmp_path):
    stop = threading.Event()
    rows = rtm_cp.batch([HARD, PAPER], tmp_path, workers=2, time_limit=600, stop=stop, on_row=lambda *_: stop.set())
    assert rows[1].status == "optimal"
    assert rows[0].status == "not run" or rows[0].message == "interrupted"
    stop, skipped = threading.Event(), []

    def note(row, *_):
        skipped.append(row.case)
        stop.set()

    rtm_cp.batch([HARD, PAPER], tmp_path, workers=2, time_limit=600, stop=stop, on_row=note)
    assert skipped == ["eight-holes"]


@pytest.fixture
def cluster(tmp_path):
    """A scheduler and two workers on the loopback address, each in an empty folder of its own."""
    processes = []

    def start(name, *arguments):
        (folder := tmp_path / f"{name}-{len(processes)}").mkdir()
        options = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        command = [sys.executable, "-m", f"distributed.cli.dask_{name}", *options, *arguments]
        processes.append(psutil.Popen(command, cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL))

    try:
        start("scheduler", "--port", "0", "--scheduler-file", tmp_path / "scheduler.json")
        with distributed.Client(scheduler_file=tmp_path / "scheduler.json", timeout=90) as client:
            for _ in range(2):
                start("worker", client.scheduler.address, "--nthreads", "1", "--no-nanny")
            client.wait_for_workers(2, timeout=90)
            address = client.scheduler.address
        yield address, processes
    finally:
        for process in processes:
            with suppress(psutil.NoSuchProcess):
                process.kill()
                process.wait()


def test_a_study_on_a_cluster_outlives_a_worker(cli, cluster):
    address, (_, *workers) = cluster
    shutil.copy(PAPER, "part.json")
    killer = threading.Thread(target=lambda: wait_for(lambda: solving(workers[0])) and workers[0].kill())
    killer.start()
    run = cli("batch", "part.json", "--out", "out", "--vary", "cycle_time=1.1,1.4,1.8,3", "--scheduler", address)
    killer.join()
    assert (run.exit_code, workers[0].wait(30)) == (0, -9)
    assert [row["cost"] for row in summary().values()] == ["64", "57", "53", "53"]


def test_a_cluster_with_no_workers_says_so_and_a_lost_scheduler_is_a_row(cluster, tmp_path):
    address, (scheduler, *workers) = cluster
    for worker in workers:
        worker.kill()
    command = [*COMMAND, "batch", PAPER, "--out", tmp_path / "out", "--scheduler", address]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        assert "has no workers" in process.stderr.readline()
        scheduler.kill()
        table, errors = process.communicate(timeout=90)
    assert (process.returncode, "Traceback" in errors) == (2, False)
    assert "was lost" in table


def test_a_long_name_is_cut_in_bytes(cli):
    shutil.copy(PAPER, name := "\u7a74" * 82 + ".json")
    assert cli("batch", name, "--out", "out", "--vary", "cycle_time=3").exit_code == 0
