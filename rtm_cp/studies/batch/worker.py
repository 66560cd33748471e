"""Solves one case in a process of its own, so that a crash costs that case and nothing more."""

import json
import os
import subprocess
import tempfile
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from rtm_cp import processes
from rtm_cp.model.base import InputError
from rtm_cp.model.family import Family
from rtm_cp.model.problem import Problem
from rtm_cp.solver import solve

STOP_GRACE = 1.3  # seconds for a stopped worker to hand in its best design
POLL = 0.05
Reply = dict[str, str]  # "result" or "error"; empty if the case was stopped before it had either


def run_case(request: dict[str, Any], workers: int, stopped: Callable[[], bool]) -> Reply:
    """Closing the worker's input tells it to stop, so it also stops when its caller dies."""
    with tempfile.TemporaryFile() as output, tempfile.TemporaryFile() as errors:
        process = processes.start(__name__, output, errors)
        assert process.stdin is not None
        with suppress(OSError), process.stdin:
            process.stdin.write(json.dumps(request | {"workers": workers}).encode() + b"\n")
            process.stdin.flush()
            while process.poll() is None and not stopped():
                with suppress(subprocess.TimeoutExpired):
                    process.wait(POLL)
        try:
            process.wait(STOP_GRACE)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()
            return {}
        output.seek(0)
        errors.seek(0)
        if process.returncode == 0 and processes.began(output):
            return dict(json.load(output))
        last = errors.read().decode(errors="replace").strip().rpartition("\n")[2]
    how = f"signal {-process.returncode}" if process.returncode < 0 else f"exit code {process.returncode}"
    return {"error": f"the worker crashed with {how}" + (f": {last}" if last else "")}


def main() -> None:
    source, sink = processes.channels()
    request, stop = json.loads(source.readline()), threading.Event()
    processes.when_closed(source, stop.set)
    try:
        problem: Any = (Family if "parts" in request["problem"] else Problem).model_validate(request["problem"])
        result = solve(problem, **request["options"], workers=request["workers"], stop=stop)
        noted = {"fingerprint": request["fingerprint"], "warnings": (*request["warnings"], *result.warnings)}
        reply = {"result": result.model_copy(update=noted).to_json()}
    except InputError as error:
        reply = {"error": str(error)}
    sink.write(json.dumps(reply).encode())
    sink.flush()
    os._exit(0)  # neither the watcher nor a CP-SAT job that is slow to stop should hold the process


if __name__ == "__main__":
    main()
