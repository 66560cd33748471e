"""Reads holes from a model or a table, and marks those that the user says are threaded, fitted or skipped."""

import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from rtm_cp.formats.disk import MODELS, FilePath
from rtm_cp.formats.documents import opened
from rtm_cp.formats.holes import interpret_holes
from rtm_cp.formats.tables.headings import HOLES
from rtm_cp.model.base import FieldError, InputError, listing, show
from rtm_cp.model.empty import native
from rtm_cp.model.holes import Hole, Holes
from rtm_cp.planning.routes import SAME_SIZE, finish_of
from rtm_cp.planning.threads import tapped_from

Marks = Mapping[Any, str] | Iterable[tuple[str, str]]


def read_holes(
    path: FilePath,
    *,
    solid: int | None = None,
    threads: Marks = (),
    fits: Marks = (),
    skip: Iterable[Any] = (),
    encoding: str | None = None,
    picture: bool = True,
) -> Holes:
    """The holes of a STEP model or a hole table. The marks select by diameter or by tag: threads={6.8: "M8"}."""
    if Path(path).suffix.lower() in MODELS:
        from rtm_cp.planning.cad.step_file import read_model

        holes = read_model(path, native(solid), picture=picture)
    else:
        with opened(path, encoding, HOLES) as (document, _):
            holes = interpret_holes(document, finish_of)
    return marked(holes, path, threads, fits, skip)


def marked(holes: Holes, path: FilePath, threads: Marks, fits: Marks, skip: Iterable[Any]) -> Holes:
    found = {hole.tag: hole for hole in holes.holes}
    skipped = [(word, "") for item in ([skip] if isinstance(skip, str) else skip) for word in str(item).split(",")]
    for key, marks in (("thread", threads), ("fit", fits), ("skip", skipped)):
        for which, text in marks.items() if isinstance(marks, Mapping) else marks:
            flag = f"{path}: --{key} {which}{'=' * bool(text)}{text}"
            for hole, size in _selected(list(found.values()), str(which).strip(), flag):
                value = (
                    True
                    if key == "skip"
                    else f"{show(size)} {text}"
                    if key == "fit" and size != hole.diameter
                    else text
                )
                found[hole.tag] = hole.model_copy(update={key: value or None})
                try:
                    finish_of(found[hole.tag])
                except FieldError as error:
                    raise InputError(f"{flag}: hole {hole.tag}: {error}") from None
    return holes.model_copy(update={"holes": tuple(found.values())})


def _selected(holes: list[Hole], which: str, flag: str) -> list[tuple[Hole, float]]:
    """By a tag, by a tag's letters, by a hole's diameter, or else by a wider step's."""
    chosen = [(hole, hole.diameter) for hole in holes if hole.tag == which]
    if not chosen and re.fullmatch(r"\d*[.,]?\d+", which):
        size = float(which.replace(",", "."))
        steps = [
            (h, s.diameter)
            for h in holes
            for s in h.steps
            if s.kind == "cylinder" and abs(s.diameter - size) < SAME_SIZE
        ]
        steps = [(hole, diameter) for hole, diameter in steps if diameter == hole.diameter] or steps
        nearest = min((abs(diameter - size) for _, diameter in steps), default=0.0)
        chosen = [(hole, diameter) for hole, diameter in steps if abs(diameter - size) < nearest + 0.005]
    chosen = chosen or [
        (h, h.diameter) for h in holes if which.upper() in (h.tag.upper(), h.tag.rstrip("0123456789").upper())
    ]
    if not chosen:
        sizes = listing((show(size) for size in sorted({round(hole.diameter, 2) for hole in holes})), 30)
        raise InputError(f"{flag}: no hole has that tag or diameter; the diameters are {sizes} mm")
    return chosen


def thread_hints(holes: Holes) -> list[str]:
    """Holes of a tap drill's size are pointed out, and never tapped unasked."""
    sizes: dict[float, list[str]] = {}
    for hole in holes.holes:
        if not (hole.thread or hole.fit or hole.skip):
            sizes.setdefault(round(hole.diameter, 2), []).append(hole.tag)
    return [
        f"{show(size)} mm ({listing(tags, 4)}) is the tap drill of {' or '.join(names)}; "
        f"--thread {show(size)}={names[0].replace(' ', '')} taps it"
        for size, tags in sizes.items()
        if (names := tapped_from(size))
    ]
