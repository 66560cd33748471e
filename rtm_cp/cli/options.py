"""Options that several commands take."""

from collections.abc import Callable, Sequence
from functools import reduce
from typing import TYPE_CHECKING, Any, TypeVar

import click

if TYPE_CHECKING:
    from rtm_cp.model.problem import Problem

F = TypeVar("F", bound=Callable[..., Any])
PATH = click.Path(readable=False)


def assignments(_: click.Context, parameter: click.Parameter, values: Sequence[str]) -> list[tuple[str, str]]:
    pairs = [value.rpartition("=") if parameter.name in ("pins", "bars") else value.partition("=") for value in values]
    for value, (name, sign, _text) in zip(values, pairs, strict=True):
        if not sign or not name.strip():
            raise click.BadParameter(f"{value!r} is not of the form {parameter.metavar}")
    return [(name.strip(), text.strip()) for name, _sign, text in pairs]


def together(*decorators: Callable[[F], F]) -> Callable[[F], F]:
    return lambda function: reduce(lambda inner, decorator: decorator(inner), reversed(decorators), function)


def _pairs(flag: str, name: str, form: str, text: str) -> Callable[[F], F]:
    return click.option(flag, name, multiple=True, metavar=form, callback=assignments, help=text)


settings = _pairs("--set", "settings", "NAME=VALUE", "Add or replace a setting: cycle_time=2.5, costs.position=12.")
vary = _pairs("--vary", "vary", "NAME=A,B,...", "Solve with each value; several --vary are crossed.")
encoding = click.option("--encoding", metavar="NAME", help="Of text files that are not UTF-8, such as cp932.")
part = together(
    click.argument("file", type=PATH),
    settings,
    encoding,
    _pairs("--pin", "pins", "ID=POSITION", "Fix an operation to a position."),
    _pairs("--bar", "bars", "ID=A,B,...", "Bar an operation from positions."),
)
as_json = click.option("--json", "json_only", is_flag=True, help="Print JSON, and nothing else, on standard output.")
time_limit = click.option("--time-limit", default=60.0, type=click.FloatRange(0), metavar="SECONDS", show_default=True)
method = click.option("--method", type=click.Choice(["auto", "cpsat", "graph"]), default="auto", show_default=True)
search = together(
    time_limit,
    click.option(
        "--feeds", type=click.Choice(["recommended", "paper", "fastest"]), default="recommended", show_default=True
    ),
    click.option("--workers", type=click.IntRange(1, 1024), metavar="N", help="Cores to use; all by default."),
    click.option(
        "--seed", default=0, metavar="N", help="With --workers 1, a run that ends in a proof repeats exactly."
    ),
)


def outputs(*, required: bool = False) -> Callable[[F], F]:
    text = "Write a .html, .svg, .xlsx, .csv or .json file; repeatable."
    return click.option(
        "-o", "--output", "outputs", multiple=True, required=required, type=PATH, metavar="OUT", help=text
    )


def load(arguments: dict[str, Any]) -> "Problem":
    """Take the arguments that `part` adds out of a command's arguments, and read the problem."""
    from rtm_cp.formats.problems import read
    from rtm_cp.model.base import InputError

    problem = read(arguments.pop("file"), dict(arguments.pop("settings")), encoding=arguments.pop("encoding"))
    for flag, pairs in (("--pin", arguments.pop("pins")), ("--bar", arguments.pop("bars"))):
        for name, text in pairs:
            words = text.replace(",", " ").split() if flag == "--bar" else [text]
            try:
                if not words or not all(word.isdecimal() and len(word) < 10 for word in words):
                    raise InputError("positions are whole numbers, counted from 1")
                problem = problem.pin(name, int(text)) if flag == "--pin" else problem.bar(name, *map(int, words))
            except InputError as error:
                raise InputError(f"{flag} {name}={text}: {error}") from None
    return problem


def check_reports(paths: Sequence[str], inputs: Sequence[str]) -> None:
    if paths:
        from rtm_cp.formats.disk import check_outputs, extension
        from rtm_cp.report.files import EXTENSIONS

        for path in paths:
            extension(path, EXTENSIONS)
        check_outputs(paths, inputs)
