"""Solves each case with rtm-cp and with the textbook model on CP-SAT and HiGHS, and checks every design.

Each solve is a process of its own, timed whole. Rows go to the results file as they finish, and a row that
is already there is not run again, so an interrupted benchmark resumes.
"""

import json
import os
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path
from typing import Any

import click
from summarise import load, summary

import rtm_cp
from rtm_cp.formats.disk import replace_file
from rtm_cp.model.design import Design
from rtm_cp.model.pricing import cost_of

SCRIPTS = Path(__file__).resolve().parent
INSTANCES = SCRIPTS.parent / "instances"
SOLVERS = ("rtm-cp", "textbook-cpsat", "textbook-highs")
QUICK = ("eight-holes", "part-30-2", "part-30-3", "random-30-1", "random-60-1")
GRACE = 15  # seconds past its limit at which a process is ended


def command(solver: str, case: Path, limit: float) -> list[str]:
    if solver.startswith("textbook-"):
        return [sys.executable, str(SCRIPTS / "textbook.py"), solver.removeprefix("textbook-"), str(case), str(limit)]
    start = ["-m", "rtm_cp"] if solver == "rtm-cp" else [str(SCRIPTS / "ablate.py"), solver.removeprefix("without-")]
    return [sys.executable, *start, "solve", str(case), "--json", "--time-limit", str(limit), "--workers", "2"]


def run(arguments: list[str], limit: float) -> tuple[dict[str, Any], float, float]:
    """A process's answer, its seconds and its peak memory in MB."""
    with tempfile.TemporaryFile() as output:
        start = time.monotonic()
        process = subprocess.Popen(arguments, stdout=output)
        watchdog = threading.Timer(limit + GRACE, process.kill)
        watchdog.daemon = True
        watchdog.start()
        _, _, usage = os.wait4(process.pid, 0)
        seconds = time.monotonic() - start
        watchdog.cancel()
        output.seek(0)
        answer = json.loads(output.read() or '{"status": "unknown"}')
    return answer, seconds, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def measure(solver: str, case: Path, limit: float) -> dict[str, Any]:
    problem = rtm_cp.read(case)
    with tempfile.TemporaryDirectory() as folder:
        plain = Path(folder, "case.json")
        plain.write_text(json.dumps(problem.to_dict()))
        answer, seconds, memory = run(command(solver, plain if solver in SOLVERS[1:] else case, limit), limit)
    cost = first = valid = None
    if answer.get("design"):
        design = Design.model_validate(answer["design"])
        valid, cost = not rtm_cp.check(problem, design), float(cost_of(problem, design))
        found = [step["seconds"] for step in answer.get("trace", []) if step["cost"] is not None]
        # All time outside the solver's own clock counts as start-up.
        first = round(seconds - answer["seconds"] + (found[0] if found else answer["first_design_seconds"]), 3)
    return {
        "case": case.stem,
        "solver": solver,
        "limit": limit,
        "operations": len(problem.operations),
        "status": answer["status"],
        "valid": valid,
        "cost": cost,
        "bound": answer.get("lower_bound"),
        "first_design": first,
        "seconds": round(seconds, 3),
        "peak_mb": round(memory),
    }


@click.command(help=__doc__)
@click.argument("cases", nargs=-1, type=click.Path(exists=True, path_type=Path))
@click.option("--results", default="benchmark-results.jsonl", type=click.Path(path_type=Path), show_default=True)
@click.option("--solver", "solvers", multiple=True, default=SOLVERS, help="Or without-TECHNIQUE; see ablate.py.")
@click.option("--time-limit", default=60.0, show_default=True)
@click.option("--quick", is_flag=True, help="Five small cases.")
def main(cases: tuple[Path, ...], results: Path, solvers: tuple[str, ...], time_limit: float, quick: bool) -> None:
    bundled = [INSTANCES / "eight-holes.json", *sorted(INSTANCES.glob("benchmark/*.json"), key=os.path.getsize)]
    rows = load(results)
    done = {(row["case"], row["solver"], row["limit"]) for row in rows}
    for case in cases or [case for case in bundled if case.stem in QUICK or not quick]:
        for solver in solvers:
            if (case.stem, solver, time_limit) not in done:
                rows.append(measure(solver, case, time_limit))
                replace_file(results, "".join(f"{json.dumps(row)}\n" for row in rows).encode())
                click.echo(" ".join(f"{key}={value}" for key, value in rows[-1].items()), err=True)
    click.echo(summary([row for row in rows if row["limit"] == time_limit]))
    sys.exit(any(row["valid"] is False for row in rows))


if __name__ == "__main__":
    main()
