"""Commands on a stored result: check and report."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

import rtm_cp
from rtm_cp.cli import options
from rtm_cp.cli.output import deliver, say, show

stored_result = options.together(
    click.argument("files", nargs=-1, type=options.PATH, metavar="[FILE]..."),
    click.argument("result", type=options.PATH),
    options.part_options,
)


def _stored(arguments: dict[str, Any], path: str) -> Any:
    from rtm_cp.model.quote import Quote
    from rtm_cp.model.quote_check import contents

    stored = rtm_cp.read_result(path, encoding=arguments["encoding"])
    if isinstance(stored, Quote):
        if any(value for key, value in arguments.items() if key != "encoding"):
            say(f"Warning: {path} is a quote, which stands alone; the other files and options changed nothing")
        try:
            if stored.status in ("optimal", "feasible"):
                contents(stored)
        except rtm_cp.InputError as error:
            raise rtm_cp.InputError(f"{path}: {error}") from None
    return stored


def _with_result(
    arguments: dict[str, Any], stored: Any, path: str, outputs: Sequence[str] = ()
) -> tuple[Any, Any, str]:
    """The part or family, the result, and what to tell the user if the plan is no longer the result's."""
    from rtm_cp.formats.disk import MODELS
    from rtm_cp.model.family_result import FamilyResult
    from rtm_cp.model.pricing import digest, family_digest

    family, (file, *others) = isinstance(stored, FamilyResult), arguments.pop("files") or [path]
    if others and not family:
        raise rtm_cp.InputError(f"{path}: is the result of one part, but several files were given")
    if file == path and not stored.part:
        raise rtm_cp.InputError(f"{path}: carries no part; name the part's file before it")
    if stored.part and Path(file).suffix.lower() in MODELS and not arguments["material"]:
        say(f"Warning: with no --material, {file} is not planned again; the plan that {path} carries is used")
        file, others = path, []
    arguments |= {"file": file, "others": others}
    problem = _read(arguments, stored, outputs)
    planned = any(part.is_planned for part in (problem.problems if isinstance(problem, rtm_cp.Family) else [problem]))
    current = family_digest(problem) if isinstance(problem, rtm_cp.Family) else digest(problem)
    if file == path or not planned or stored.problem_digest in (None, current):
        return problem, stored, ""
    again = f"to solve again, run rtm-cp {'family' if family else 'solve'} {file} with the same options"
    if stored.part and stored.planned_from == options.digest_of(arguments):
        say(f"Warning: the planner has changed since {path} was made, so the plan that it carries is used; {again}")
        return rtm_cp.read(path), stored, ""
    own = f"rtm-cp check {path} checks it against its own plan; " if stored.part else ""
    return (
        problem,
        stored,
        f"The plan has changed since {path} was made, by a new release or other inputs; {own}{again}.",
    )


def _read(arguments: dict[str, Any], stored: Any, outputs: Sequence[str]) -> Any:
    """A part that needs several set-ups is read in the one that the result is of."""
    from rtm_cp.model.family_result import FamilyResult
    from rtm_cp.model.result import SetupError

    try:
        return options.load_any(dict(arguments), outputs, family=isinstance(stored, FamilyResult))
    except SetupError:
        if arguments["orientation"] or not getattr(stored, "orientation", None):
            raise
        return options.load(arguments | {"orientation": stored.orientation}, outputs)


@click.command()
@stored_result
@options.as_json
def check(result: str, json_only: bool, **arguments: Any) -> int:
    """List every rule of FILE that the design in RESULT breaks. RESULT may be a process sheet.

    A result that was planned from a model or hole table carries its part, and needs no FILE. Nor does a quote,
    whose arithmetic is checked too.
    """
    from rtm_cp.model.base import plural
    from rtm_cp.model.base import show as number
    from rtm_cp.model.equipment import price_of, used_by
    from rtm_cp.model.family_check import judged
    from rtm_cp.model.family_result import FamilyResult, Fit
    from rtm_cp.model.quote import Quote

    if isinstance(stored := _stored(arguments, result), Quote):
        if stored.concept is None:
            raise rtm_cp.InputError(f"{result}: holds no design to check; its status is {stored.status}")
        valid = f"The quote is valid: its design keeps every rule, and its price is {number(stored.price or 0)}."
        return _judged(rtm_cp.check(stored), "quote", valid, {"price": stored.price} if json_only else None)
    problem, stored, changed = _with_result(arguments, stored, result)
    if stored.design is None:
        raise rtm_cp.InputError(f"{result}: holds no design to check; its status is {stored.status}")
    if (
        isinstance(problem, rtm_cp.Problem)
        and stored.orientation is not None
        and stored.orientation in problem.variants
    ):
        problem = problem.oriented(stored.orientation)
    equipment = (stored.equipment or ()) if isinstance(stored, Fit | FamilyResult) else used_by(stored.design)
    faults, cost = judged(problem, stored), float(price_of(problem.costs, equipment))
    if stored.cost not in (None, cost):
        say(f"Warning: {result} states a cost of {number(stored.cost or 0)}, but its design costs {number(cost)}")
    if changed:
        say(changed)
    valid = f"The design is valid: cost {number(cost)} on {plural(len(equipment), 'position')}."
    return _judged(faults, "design", valid, {"cost": cost, "plan_changed": bool(changed)} if json_only else None)


def _judged(faults: Sequence[Any], subject: str, valid: str, as_json: dict[str, Any] | None) -> int:
    from rtm_cp.model.base import plural
    from rtm_cp.report.terminal import lines

    if as_json is not None:
        broken = [{"rule": fault.rule, "operations": fault.operations, "text": fault} for fault in faults]
        show(json.dumps({"valid": not faults, **as_json, "broken": broken}, indent=1))
    elif faults:
        show(lines([f"The {subject} breaks {plural(len(faults), 'rule')}:", *(f"  {fault}" for fault in faults)]))
    else:
        show(valid)
    return int(bool(faults))


@click.command()
@stored_result
@options.outputs(required=True)
def report(result: str, outputs: tuple[str, ...], **arguments: Any) -> int:
    """Write pages, drawings and sheets for a stored RESULT, once its design has passed the checker."""
    from rtm_cp.model.quote import Quote
    from rtm_cp.report import quote_words
    from rtm_cp.report.family_words import verdict
    from rtm_cp.report.refresh import InvalidDesignError, as_stored, refreshed, refreshed_quote
    from rtm_cp.report.words import visible

    options.check_reports(outputs, options.inputs(arguments, result))
    if isinstance(stored := _stored(arguments, result), Quote):
        try:
            quote = refreshed_quote(stored)
            deliver(quote, outputs, visible(quote_words.verdict(quote)))
        except InvalidDesignError as error:
            say(f"{result}: {error}")
            return 1
        return 0
    problem, stored, changed = _with_result(arguments, stored, result, outputs)
    if changed:
        say(changed)
    fresh: Any
    try:
        fresh = refreshed(problem, stored)
    except InvalidDesignError as error:
        if not changed or (fresh := as_stored(problem, stored)) is None:
            say(f"{result}: {error}")
            return 1
    deliver(fresh, outputs, verdict(fresh))
    return 0


@click.command()
@click.argument("quote", type=options.PATH)
@options.outputs(".html page", required=True)
@click.option("--shop", type=options.PATH, metavar="FILE", help="Its section proposal has your name, markup and terms.")
@click.option("--customer", default="", metavar="NAME")
@click.option("--number", default="", metavar="TEXT")
@click.option("--date", default="", metavar="DATE", help="By default today.")
def proposal(quote: str, outputs: tuple[str, ...], **letter: Any) -> int:
    """Write the customer's proposal for a stored QUOTE, to print on A4."""
    from rtm_cp.model.base import listing
    from rtm_cp.model.quote import Quote
    from rtm_cp.report.refresh import InvalidDesignError
    from rtm_cp.report.terminal import lines

    options.check_reports(outputs, options.inputs(letter, quote))
    if not isinstance(stored := _stored({"encoding": None}, quote), Quote):
        raise rtm_cp.InputError(f"{quote}: is not a quote; rtm-cp quote PART -o quote.json writes one")
    if stored.concept is None:
        raise rtm_cp.InputError(f"{quote}: has no machine to propose; its status is {stored.status}")
    try:
        for path in outputs:
            rtm_cp.write_report(stored, path, proposal=letter)
    except InvalidDesignError as error:
        say(f"{quote}: {error}")
        return 1
    show(lines([f"Wrote {listing(outputs)}"]))
    return 0


COMMANDS = (check, report, proposal)
