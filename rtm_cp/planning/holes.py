"""Reads holes from a model or a table, and marks those that the user says are threaded, fitted, faced or skipped."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from rtm_cp.formats import callouts
from rtm_cp.formats.callouts import Callout, CalloutError
from rtm_cp.formats.disk import MODELS, FilePath
from rtm_cp.formats.documents import opened
from rtm_cp.formats.holes import interpret_holes
from rtm_cp.formats.tables.headings import HOLES
from rtm_cp.model.base import FieldError, InputError, listing, show
from rtm_cp.model.empty import native
from rtm_cp.model.holes import Hole, Holes
from rtm_cp.model.threads import tapered_from, tapped_from, thread_named
from rtm_cp.planning.finish import SAME_SIZE, finish_of

Marks = Mapping[Any, str] | Iterable[tuple[str, str]]


def read_holes(
    path: FilePath,
    *,
    solid: int | None = None,
    threads: Marks = (),
    fits: Marks = (),
    skip: Iterable[Any] = (),
    faces: Iterable[Any] = (),
    encoding: str | None = None,
    picture: bool = True,
) -> Holes:
    """The holes of a STEP model or a hole table. The marks select by diameter or by tag: threads={6.8: "M8"}."""
    if Path(path).suffix.lower() in MODELS:
        from rtm_cp.planning.cad.step_file import read_model

        holes = read_model(path, native(solid), picture=picture)
    else:
        with opened(path, encoding, HOLES) as (document, remarks):
            holes = interpret_holes(document, finish_of, remarks)
    return marked(holes, path, threads, fits, skip, faces)


def marked(
    holes: Holes, path: FilePath, threads: Marks, fits: Marks, skip: Iterable[Any], faces: Iterable[Any] = ()
) -> Holes:
    found = {hole.tag: hole for hole in holes.holes}
    given: dict[tuple[str, str], str] = {}
    for key, marks in (("thread", threads), ("fit", fits), ("skip", _listed(skip)), ("face", _listed(faces))):
        for which, text in marks.items() if isinstance(marks, Mapping) else marks:
            flag = f"--{key} {which}={text}" if text else f"--{key} {which}"
            for hole, size in _selected(list(found.values()), str(which).strip(), f"{path}: {flag}"):
                try:
                    found[hole.tag] = _with_mark(holes, hole, key, text, size)
                    finish_of(found[hole.tag])
                    earlier = given.setdefault((hole.tag, key), flag)
                    if text and earlier != flag and found[hole.tag] != hole:
                        raise FieldError(f"it already has {earlier}, and a hole takes one {key}")
                    if (
                        key == "fit"
                        and hole.fit
                        and finish_of(hole).fitted not in (None, finish_of(found[hole.tag]).fitted)
                    ):
                        raise FieldError(f"another of its steps has the fit {hole.fit}, and a hole takes one fit")
                except FieldError as error:
                    raise InputError(f"{path}: {flag}: hole {hole.tag}: {error}") from None
    return holes.model_copy(update={"holes": tuple(found.values())})


def _listed(items: Iterable[Any]) -> list[tuple[str, str]]:
    """A face of a hole table comes with its size: A1=60x40."""
    marks = []
    for item in [items] if isinstance(items, str) else items:
        names, _, text = str(item).partition("=")
        marks += [(name, text) for name in names.split(",")]
    return marks


def _with_mark(holes: Holes, hole: Hole, key: str, text: str, size: float) -> Hole:
    if key == "skip":
        return hole.model_copy(update={"skip": True})
    if key == "face":
        return hole.model_copy(update={"face": text or hole.face or _face_size(holes, hole)})
    if not text:
        return hole.model_copy(update={key: None})
    if key == "thread" and thread_named(text):
        return hole.model_copy(update={"thread": text})
    try:
        said = callouts.parse(text)
    except CalloutError:
        said = Callout()  # what is wrong is then said in terms of a thread or a fit
    if key == "thread":
        depth = hole.depth if said.thread_through else said.thread_depth or hole.thread_depth
        if replace(said, thread=None, thread_depth=None, thread_through=False) != Callout():
            raise FieldError("a thread's mark holds its name and its depth, and nothing else")
        return hole.model_copy(update={"thread": said.thread or text, "thread_depth": depth})
    size, fit = (said.diameter or size, said.fit) if said.fit else (size, text)
    return hole.model_copy(update={"fit": fit if size == hole.diameter else f"{show(size)} {fit}"})


def _face_size(holes: Holes, hole: Hole) -> str:
    if holes.body is None:
        raise FieldError(
            f"a table does not show its faces; give the size, as in --face {hole.tag}=60x40, or a face column"
        )
    from rtm_cp.planning.cad.flats import flat_at
    from rtm_cp.planning.cad.sweep import Sweep

    if (flat := flat_at(Sweep(holes.body), hole)) is None:
        raise FieldError("it does not start in a flat face that is square to it")
    return flat.text


def _selected(holes: list[Hole], which: str, flag: str) -> list[tuple[Hole, float]]:
    """By a tag, by a tag's letters, by a hole's diameter, or else by a wider step's. A sign before it settles which."""
    name = which.removeprefix("tag:")
    tagged = [(hole, hole.diameter) for hole in holes if hole.tag == name]
    sized = []
    if found := re.fullmatch(r"(?:[\u00d8\u00f8\u2300]|dia:)? ?(\d*[.,]?\d+)", which, re.A):
        sized = _of_size(holes, float(found[1].replace(",", ".")))
    if tagged and sized and [hole.tag for hole, _ in sized] != [name]:
        both = f"{which} is the tag of one hole and the diameter of {listing(hole.tag for hole, _ in sized)}"
        raise InputError(f"{flag}: ambiguous: {both}; write tag:{which} or dia:{which}")
    chosen = tagged or sized
    chosen = chosen or [
        (h, h.diameter) for h in holes if name.upper() in (h.tag.upper(), h.tag.rstrip("0123456789").upper())
    ]
    if not chosen:
        sizes = listing((show(size) for size in sorted({round(hole.diameter, 2) for hole in holes})), 30)
        raise InputError(f"{flag}: no hole has that tag or diameter; the diameters are {sizes} mm")
    return chosen


def tags_of(holes: Holes, which: str) -> list[str]:
    """The holes that a mark for `which` would select; none if it would be refused."""
    try:
        return [hole.tag for hole, _ in _selected(list(holes.holes), which, "")]
    except InputError:
        return []


def _of_size(holes: list[Hole], size: float) -> list[tuple[Hole, float]]:
    steps = [
        (hole, step.diameter)
        for hole in holes
        for step in hole.steps
        if (step.kind == "cylinder" or step.is_taper) and abs(step.diameter - size) < SAME_SIZE
    ]
    steps = [(hole, diameter) for hole, diameter in steps if diameter == hole.diameter] or steps
    nearest = min((abs(diameter - size) for _, diameter in steps), default=0.0)
    return [(hole, diameter) for hole, diameter in steps if abs(diameter - size) < nearest + 0.005]


def thread_hints(holes: Holes) -> list[str]:
    """Holes of a tap drill's size are pointed out, and never tapped unasked."""
    sizes: dict[tuple[float, str], list[Hole]] = {}
    for hole in holes.holes:
        if not (hole.thread or hole.fit or hole.skip) and (suggested := suggested_threads(hole)):
            sizes.setdefault((suggested[0], " or ".join(suggested[1])), []).append(hole)
    hints = []
    for (size, names), alike in sizes.items():
        tags = [hole.tag for hole in alike]
        name = names.partition(" or ")[0].replace(" ", "")
        # The advice must work as it stands, so a size that would select other holes gives way to a tag.
        selects = {hole.tag for hole, _ in _of_size(list(holes.holes), size)} == set(tags)
        which = show(size) if selects and all(hole.tag != show(size) for hole in holes.holes) else f"tag:{tags[0]}"
        what = "is the tap drill of" if size == round(alike[0].diameter, 2) else "is the size of a port for"
        hints.append(f"{show(size)} mm ({listing(tags, 4)}) {what} {names}; --thread {which}={name} taps it")
    return hints


def drill_remarks(holes: Holes) -> list[str]:
    """Where a threaded hole is wider than a cut thread allows, but is not drawn at its major diameter."""
    tags: dict[str, list[str]] = {}
    for hole in holes.holes:
        finish = finish_of(hole)
        if hole.skip or not (thread := finish.thread) or finish.threaded is None or thread.tapered:
            continue
        shown = min(finish.threaded.diameter, finish.threaded.last_diameter)
        drill = thread.drill_for(shown)
        if thread.largest_minor < shown < thread.diameter - 0.1:
            largest = show(thread.largest_minor)
            text = f"{show(shown)} mm is above the largest minor diameter of {thread.name}, {largest} mm"
            kept = "as the drill of a forming tap" if thread.is_formed_in(shown) else "but the thread will be shallow"
            then = f"it is kept, {kept}" if drill == shown else f"it is drilled {show(drill)} mm"
            tags.setdefault(f"{text}; {then}", []).append(hole.tag)
        elif holes.body is None and shown < drill - 0.005:
            tags.setdefault(
                f"{show(shown)} mm is too small for {thread.name}; it is drilled {show(drill)} mm", []
            ).append(hole.tag)
    return [f"{listing(names, 4)}: {text}" for text, names in tags.items()]


def suggested_threads(hole: Hole) -> tuple[float, list[str]] | None:
    """A diameter of the hole, and the usual threads that it suggests."""
    for step in hole.steps:
        if step.is_taper and (names := tapered_from(step.diameter)):
            return round(step.diameter, 2), names
        # A port is drilled wider than the passage behind it.
        pipes = [name for name in tapped_from(round(step.diameter, 2)) if name.startswith("G")]
        if step.kind == "cylinder" and step.diameter > hole.diameter and pipes:
            return round(step.diameter, 2), pipes
    size = round(hole.diameter, 2)
    return (size, names) if (names := tapped_from(size)) else None
