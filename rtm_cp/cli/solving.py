"""Commands on one design: solve, check, report and graph."""

import json
import shutil
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import click

import rtm_cp
from rtm_cp.cli import options
from rtm_cp.cli.invocation import EXIT_CODES, FAULT, Invocation
from rtm_cp.cli.output import as_json, deliver, live_progress, say, show

if TYPE_CHECKING:
    from rtm_cp.model.problem import Problem
    from rtm_cp.model.result import Result


@click.command()
@options.part
@options.as_json
@options.outputs()
@options.method
@options.search
@click.option("--hint", type=options.PATH, metavar="RESULT", help="Start from this result or process sheet.")
@click.option("--stay-close", is_flag=True, help="Of the cheapest designs, take the one that moves least from --hint.")
@click.option("--validate", is_flag=True, help="Solve by both methods, each alone, and compare.")
@click.pass_obj
def solve(
    invocation: Invocation, /, json_only: bool, outputs: tuple[str, ...], hint: str | None, **arguments: Any
) -> int:
    """Find the cheapest machine for the part in FILE."""
    from rtm_cp.model.result import SetupError
    from rtm_cp.report.terminal import result_text

    if arguments["stay_close"] and hint is None:
        raise click.UsageError("--stay-close needs --hint")
    options.check_reports(outputs, options.inputs(arguments, hint))
    old = rtm_cp.read_result(hint, encoding=arguments["encoding"]) if hint is not None else None
    try:
        problem = options.load(arguments, outputs)
    except SetupError as error:
        deliver(error.result, outputs, as_json(error.result.to_json()) if json_only else result_text(error.result))
        return EXIT_CODES["infeasible"]
    with live_progress() as steps:
        result = rtm_cp.solve(problem, hint=old, on_progress=steps.append, stop=invocation.stop_request(), **arguments)
    text = as_json(result.to_json()) if json_only else result_text(result, shutil.get_terminal_size((110, 0)).columns)
    deliver(result, outputs, text)
    if result.validation and json_only:
        say(result_text(result).splitlines()[-1])
    return FAULT if result.validation and result.validation.verdict == "disagree" else EXIT_CODES[result.status]


def _with_result(arguments: dict[str, Any], path: str, outputs: Sequence[str] = ()) -> "tuple[Problem, Result]":
    """A part that needs several set-ups is read in the one that the result is of."""
    from rtm_cp.model.result import SetupError

    stored = rtm_cp.read_result(path, encoding=arguments["encoding"])
    try:
        return options.load(dict(arguments), outputs), stored
    except SetupError:
        if arguments["orientation"] or not stored.orientation:
            raise
        return options.load(arguments | {"orientation": stored.orientation}, outputs), stored


@click.command()
@options.part
@click.argument("result", type=options.PATH)
@options.as_json
def check(result: str, json_only: bool, **arguments: Any) -> int:
    """List every rule of FILE that the design in RESULT breaks. RESULT may be a process sheet."""
    from rtm_cp.model.base import plural
    from rtm_cp.model.base import show as number
    from rtm_cp.model.pricing import cost_of
    from rtm_cp.report.terminal import lines

    problem, stored = _with_result(arguments, result)
    if stored.design is None:
        raise rtm_cp.InputError(f"{result}: holds no design to check; its status is {stored.status}")
    if stored.orientation in problem.variants and stored.orientation is not None:
        problem = problem.oriented(stored.orientation)
    faults, cost = rtm_cp.check(problem, stored.design), float(cost_of(problem, stored.design))
    if stored.cost not in (None, cost):
        say(f"Warning: {result} states a cost of {number(stored.cost or 0)}, but its design costs {number(cost)}")
    if json_only:
        broken = [{"rule": fault.rule, "operations": fault.operations, "text": fault} for fault in faults]
        show(json.dumps({"valid": not faults, "cost": cost, "broken": broken}, indent=1))
    elif faults:
        show(lines([f"The design breaks {plural(len(faults), 'rule')}:", *(f"  {fault}" for fault in faults)]))
    else:
        show(f"The design is valid: cost {number(cost)} on {plural(len(stored.design.positions), 'position')}.")
    return int(bool(faults))


@click.command()
@options.part
@click.argument("result", type=options.PATH)
@options.outputs(required=True)
def report(result: str, outputs: tuple[str, ...], **arguments: Any) -> int:
    """Write pages, drawings and sheets for a stored RESULT, once its design has passed the checker."""
    from rtm_cp.report.files import InvalidDesignError, refreshed
    from rtm_cp.report.words import verdict

    options.check_reports(outputs, options.inputs(arguments, result))
    try:
        fresh = refreshed(*_with_result(arguments, result, outputs))
    except InvalidDesignError as error:
        say(f"{result}: {error}")
        return 1
    deliver(fresh, outputs, verdict(fresh))
    return 0


@click.command()
@options.part
@options.as_json
@click.option("--rule", type=click.Choice(["none", "1", "2"]), help="The dominance rule; by default each in turn.")
@options.time_limit
@click.pass_obj
def graph(invocation: Invocation, /, json_only: bool, rule: Any, time_limit: float, **arguments: Any) -> int:
    """Build the paper's graph, and report its vertices, arcs, cost and time."""
    from rtm_cp.report.terminal import lines, table
    from rtm_cp.report.words import figure
    from rtm_cp.solver import Clock, measure_graph

    problem = options.load(arguments)
    rules: list[Any] = [rule] if rule else ["1", "2", "none"]
    clock = Clock.starting(time_limit, invocation.stop_request())
    reports = [measure_graph(problem, name, clock.share(1 / (len(rules) - i))) for i, name in enumerate(rules)]
    if json_only:
        show(json.dumps(reports[0]._asdict() if rule else [row._asdict() for row in reports]))
    else:
        rows = ((*row[:3], figure(row.cost, 15), *row[4:]) for row in reports)
        show(lines(table(("Rule", "Vertices", "Arcs", "Cost", "Seconds", "Status"), rows, right=range(1, 5))))
    return max(EXIT_CODES[row.status] for row in reports)


COMMANDS = (solve, check, report, graph)
