"""Each hole's route: which tools work in it, from which end, and in what order."""

import math
import re
from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

from rtm_cp.model.base import FieldError, listing, show
from rtm_cp.model.fields import Vector
from rtm_cp.model.holes import Hole, Step
from rtm_cp.model.shop import Cutting
from rtm_cp.planning.cutting_data import Pass
from rtm_cp.planning.threads import Thread, thread_named

_FIT = re.compile(r"(?:[\u00d8\u00f8\u2300]? ?(\d+(?:[.,]\d+)?) ?)?([A-Z]{1,2})(\d\d?)", re.I)
REAMED_UP_TO = 10  # the coarsest tolerance grade that a drill does not hold
BORED_FIRST_UP_TO = 6
SAME_SIZE = 0.051  # mm


class Route(NamedTuple):
    """The work that is done from one end of a hole."""

    name: str
    hole: Hole
    entry: Vector
    direction: Vector
    passes: tuple[Pass, ...]
    reversible: bool = False

    @property
    def exit(self) -> Vector:
        x, y, z = (at + self.hole.depth * along for at, along in zip(self.entry, self.direction, strict=True))
        return x, y, z

    def reversed(self) -> "Route":
        x, y, z = (0.0 - along for along in self.direction)
        return self._replace(entry=self.exit, direction=(x, y, z))


class Finish(NamedTuple):
    """What the user has asked for beyond the shape, each for one of the hole's cylinders."""

    thread: Thread | None
    threaded: Step | None
    grade: int
    fitted: Step | None
    fit: str


def finish_of(hole: Hole) -> Finish:
    cylinders = sorted((step for step in hole.steps if step.kind == "cylinder"), key=lambda step: step.diameter)
    sizes = listing(show(step.diameter, 6) for step in cylinders)
    thread = threaded = fitted = found = None
    if hole.thread:
        if (thread := thread_named(hole.thread)) is None:
            raise FieldError(
                f"unknown thread '{hole.thread}'; write it like M8, M10x1, 1/4-20 UNC, G1/4 or 1/4 NPT", "thread"
            )
        suited = [
            step for step in (*cylinders, *hole.steps) if step.end_diameter is None and thread.suits(step.diameter)
        ]
        if not suited:
            raise FieldError(
                f"{thread.name} is tapped in {show(thread.tap_drill)} mm, but the hole is {sizes} mm", "thread"
            )
        threaded = suited[0]
        if hole.thread_depth and hole.thread_depth > hole.depth + 0.02:
            raise FieldError(f"{show(hole.thread_depth)} mm is deeper than the hole", "thread_depth")
    if hole.fit:
        if not (found := _FIT.fullmatch(hole.fit)):
            raise FieldError(f"unknown fit '{hole.fit}'; write it like H7, or 16 H7 for the step of 16 mm", "fit")
        size = float(found[1].replace(",", ".")) if found[1] else None
        free = (step for step in cylinders if step is not threaded)
        fitted = next((step for step in free if size is None or abs(step.diameter - size) < SAME_SIZE), None)
        if fitted is None:
            raise FieldError(f"{hole.fit} suits no unthreaded step of the hole, which is {sizes} mm", "fit")
    return Finish(
        thread, threaded, int(found[3]) if found else 99, fitted, f"{found[2]}{found[3]}".upper() if found else ""
    )


def routes_of(hole: Hole, cutting: Cutting) -> tuple[list[Route], list[str]]:
    """One route, or two for a hole that widens at both ends; and what of the hole is not planned."""
    finish, steps = finish_of(hole), [step for step in hole.steps if not step.is_point]
    narrow = [
        index for index, step in enumerate(steps) if step.kind == "cylinder" and step.diameter < hole.diameter + 0.002
    ]
    front, behind = steps[: narrow[-1] + 1], steps[narrow[-1] + 1 :]
    worked = (finish.threaded, finish.fitted)
    back = [step if step.end_diameter is None else _turned(step) for step in reversed(behind)]
    wide = [step for step in back if step.kind != "round" and step.diameter > hole.diameter + 0.01]
    left = []
    if wide and all(step.kind == "cone" for step in wide) and sum(step.depth for step in wide) <= cutting.deburr_up_to:
        left, wide = ["a chamfer at the far end, left to deburring"], []
    elif wide and not (hole.through and hole.reversible):
        if any(step is other for step in wide for other in worked):
            raise FieldError("its thread or fit is in a step that no tool can reach")
        left, wide = ["a wider step behind the narrowest, which no tool can reach"], []
    if any(later.diameter > step.last_diameter + 0.01 for step, later in pairwise(front) if later.kind == "cylinder"):
        left.append("a groove inside the hole")
    if not finish.thread and any(step.kind == "thread" for step in steps):
        left.append("a modelled thread, until it is named")
    planner = _Planner(hole, cutting, finish)
    passes = (*planner.opening(front), *planner.widening(front), *planner.finishing(front, hole.through))
    whole_thread = not finish.thread or (hole.thread_depth is None and finish.thread.length is None)
    plain = hole.through and hole.reversible and len(steps) == 1 and whole_thread
    routes = [Route(hole.tag, hole, hole.entry, hole.direction, passes, plain)]
    if wide:
        passes = (*planner.widening(back), *planner.finishing(back, False))
        routes.append(routes[0].reversed()._replace(name=f"{hole.tag}-back", passes=passes))
    return routes, left


def _turned(step: Step) -> Step:
    return step.model_copy(update={"diameter": step.last_diameter, "end_diameter": step.diameter})


class _Planner:
    def __init__(self, hole: Hole, cutting: Cutting, finish: Finish) -> None:
        self.hole, self.cutting, self.finish = hole, cutting, finish
        self.beyond = cutting.break_through * hole.through

    def _pass(self, kind: str, diameter: float, opening: float, length: float, **more: float) -> Pass:
        diameter = round(diameter, 3)
        stroke = math.ceil((self.cutting.approach + length) * 10 - 1e-6) / 10
        return Pass(
            kind, diameter, max(min(opening, diameter), 0), stroke, f"{kind} {show(round(diameter, 2))}", **more
        )

    def _rough(self, step: Step) -> float:
        """The diameter that a step is cut to before it is tapped or reamed."""
        thread = self.finish.thread
        if thread and step is self.finish.threaded and step.diameter > thread.diameter - 0.7 * thread.pitch:
            return thread.tap_drill
        if step is self.finish.fitted and self.finish.grade <= REAMED_UP_TO:
            stock = min(self.cutting.ream_stock, 0.05 * step.diameter)
            return step.diameter - stock * (3 if self._bored_first(step) else 1)
        return step.diameter

    def _bored_first(self, step: Step) -> bool:
        return self.finish.grade <= BORED_FIRST_UP_TO and step.diameter <= self.cutting.largest_drill

    def _enlarging(self, kind: str, diameter: float, opening: float, length: float) -> Pass:
        if diameter > self.cutting.largest_drill:
            return self._pass("bore", diameter, max(opening, diameter - self.cutting.cast_stock), length)
        return self._pass(kind, diameter, opening, length)

    def opening(self, steps: Sequence[Step]) -> Iterator[Pass]:
        cutting, depth, size = self.cutting, self.hole.depth, self._rough(steps[-1])
        if size > cutting.largest_drill:
            yield self._enlarging("bore", size, 0, sum(step.depth for step in steps) + self.beyond)
            return
        if depth > cutting.spot_from_depth * size or self.finish.grade <= REAMED_UP_TO:
            yield self._pass("spot", min(size, 10), 0, min(size, 10) / 2)
        point = size / 2 / math.tan(math.radians(cutting.point_angle / 2))
        yield self._pass("drill", size, 0, depth + point + self.beyond, depth=depth)

    def widening(self, steps: Sequence[Step]) -> Iterator[Pass]:
        """From the narrowest step outward, so that each tool finds a pilot hole."""
        floors, opening = list(accumulate(step.depth for step in steps)), self.hole.diameter
        for index, step in reversed(list(enumerate(steps))):
            in_reach = all(outer.diameter > step.diameter - 0.01 for outer in steps[:index] if outer.kind == "cylinder")
            if step.diameter < opening + 0.01 or step.kind == "round" or not in_reach:
                continue
            if step.kind == "cone":
                yield self._enlarging("countersink", step.diameter, opening, floors[index])
            elif step.kind == "cylinder" or step is self.finish.threaded:
                yield self._enlarging("counterbore", self._rough(step), opening, floors[index])
            else:
                continue
            opening = step.diameter

    def finishing(self, steps: Sequence[Step], through: bool) -> Iterator[Pass]:
        finish = self.finish
        for step, floor in zip(steps, accumulate(step.depth for step in steps), strict=True):
            is_open = through and step is steps[-1]
            if step is finish.fitted and finish.grade <= REAMED_UP_TO:
                length, before = floor + self.beyond * is_open, self._rough(step)
                if self._bored_first(step):
                    yield self._pass("bore", (before + 2 * step.diameter) / 3, before, length)
                    before = (before + 2 * step.diameter) / 3
                last = self._pass(
                    "bore" if step.diameter > self.cutting.largest_drill else "ream", step.diameter, before, length
                )
                yield last._replace(tool=f"{last.tool} {finish.fit}")
        for step, floor in zip(steps, accumulate(step.depth for step in steps), strict=True):
            if (thread := finish.thread) and step is finish.threaded:
                # A tap's lead is about two pitches long. It runs out of a through hole, and stops short in a blind one.
                lead = 2 * thread.pitch
                room = (
                    step.depth + lead
                    if through and step is steps[-1]
                    else max(step.depth - thread.pitch, step.depth / 2)
                )
                wanted = self.hole.thread_depth + lead if self.hole.thread_depth else thread.length or room
                tap = self._pass("tap", thread.diameter, 0, floor - step.depth + min(wanted, room), pitch=thread.pitch)
                yield tap._replace(stroke=2 * tap.stroke, tool=f"tap {thread.name}")
