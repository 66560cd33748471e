"""read(): a part from any file, planned first if the file holds holes."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from rtm_cp.formats.disk import MODELS, FilePath
from rtm_cp.formats.documents import opened
from rtm_cp.formats.interpret import interpret
from rtm_cp.formats.settings import Fields, given
from rtm_cp.formats.tables.headings import HOLES, OPERATIONS, SETTING_KEYS
from rtm_cp.model.base import InputError, listing
from rtm_cp.model.problem import Problem
from rtm_cp.planning import BUILT_IN_SHOP


def read(
    path: FilePath,
    settings: Mapping[str, object] | None = None,
    *,
    encoding: str | None = None,
    material: str | None = None,
    shop: FilePath | None = None,
    tool: str | None = None,
    orientation: str | None = None,
    solid: int | None = None,
    threads: Any = (),
    fits: Any = (),
    skip: Iterable[Any] = (),
    picture: bool = True,
) -> Problem:
    """Read a part, or plan one from a STEP model or a hole table. `settings` work as --set does."""
    # Planning loads only when holes are met, to keep start-up quick.
    holes, tools = None, any(SETTING_KEYS.knows(name) == "derive.tapping" for name in settings or ())
    if Path(path).suffix.lower() not in MODELS:
        with opened(path, encoding, OPERATIONS, HOLES, tools=tools) as (document, remarks):
            if document.holds("holes"):
                from rtm_cp.formats.holes import interpret_holes
                from rtm_cp.planning.routes import finish_of

                holes = interpret_holes(document, finish_of)
            else:
                flags = {"material": material, "tool": tool, "thread": threads, "fit": fits, "skip": skip}
                if unused := [f"--{name}" for name, value in flags.items() if value] + ["--solid"] * (
                    solid is not None
                ):
                    remarks.add("", f"its operations are already planned, so {listing(unused)} changed nothing")
                problem = interpret(document, [*_shop_settings(shop), given(settings or {})], remarks)
        if holes is None:
            return problem if orientation is None else _held_in(problem, orientation, path)
    from rtm_cp.planning.holes import marked, read_holes
    from rtm_cp.planning.plan import planned

    holes = marked(holes or read_holes(path, solid=solid, picture=picture), path, threads, fits, skip)
    return planned(holes, path, material, settings or {}, shop, tool, orientation, timed=True)


def _shop_settings(path: FilePath | None) -> list[Fields]:
    if path is None:
        return []
    from rtm_cp.formats.shop import read_shop

    return [read_shop(BUILT_IN_SHOP, path)[2]]


def _held_in(problem: Problem, orientation: str, path: FilePath) -> Problem:
    try:
        problem.oriented(orientation)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return problem.model_copy(update={"orientations": [way for way in problem.orientations if way.name == orientation]})
