"""Each hole's routes: from which end it is opened, and whether the other end needs work too."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from rtm_cp.model.holes import Hole, Step
from rtm_cp.model.shop import Cutting
from rtm_cp.model.vectors import moved, opposite
from rtm_cp.planning.finish import Finish, finish_of
from rtm_cp.planning.passes import Reach, Route, Unmade
from rtm_cp.planning.tools import End, is_drill_point, narrowest, size_text

OUT_OF_REACH = "the whole hole, which no tool can reach: the part is in the way"


class Way(NamedTuple):
    """One way to make a hole."""

    routes: list[Route]
    unmade: list[Unmade]


@dataclass(frozen=True)
class Router:
    cutting: Cutting
    cast: bool
    reach: Reach

    def routes_of(self, hole: Hole) -> Way:
        """One route, or two for a hole that widens at both ends; and what of the hole is not made."""
        finish = finish_of(hole)
        if hole.blocked:
            return Way([], [Unmade(hole, OUT_OF_REACH)])
        given = self._way(hole, finish, from_far_end=False)
        # A face, and a thread that stops short, belong to the end that the hole names.
        one_ended = hole.face or (finish.thread and not _tapped_through(given, hole))
        plain = len(finish.steps) == 1 and finish.steps[0].kind == "cylinder"
        settled = len(given.routes) == 1 and not plain and all(lost.slight for lost in given.unmade)
        if not (hole.through and hole.reversible) or (one_ended and given.routes) or hole.face or settled:
            return given
        other = self._way(hole, finish, from_far_end=True)
        if plain and given.routes and other.routes and given.routes[0].passes == other.routes[0].passes:
            return given._replace(routes=[given.routes[0]._replace(reversible=True)])
        return min(given, other, key=self._drawback)

    def _drawback(self, way: Way) -> tuple[bool, int, int, int]:
        """Of two ends that make as much, the outer one opens the hole, so that no two holes wait for each other."""
        lost = len({unmade.reason for unmade in way.unmade if not unmade.slight})
        recess = self.reach.recess(way.routes[0].entry, way.routes[0].direction) if len(way.routes) > 1 else 0
        return not way.routes, lost, len(way.routes), round(recess)

    def _way(self, hole: Hole, finish: Finish, *, from_far_end: bool) -> Way:
        steps = _without_floor(finish.steps, hole.through)
        depth = sum(step.depth for step in steps)
        ends = [(hole.entry, hole.direction), (moved(hole.entry, hole.direction, hole.depth), opposite(hole.direction))]
        if from_far_end:
            if len(steps) < len(finish.steps):
                return Way([], [Unmade(hole, OUT_OF_REACH)])
            steps, ends = _turned(steps), ends[::-1]
        throat = min(map(narrowest, steps))
        split = max((index + 1 for index, step in enumerate(steps) if step.last_diameter < throat + 0.002), default=0)
        front = End(*ends[0], steps[:split], depth, finish, self.reach, self.cutting, self.cast)
        back = End(*ends[1], _turned(steps[split:]), depth, finish, self.reach, self.cutting, self.cast)
        if not front.open(throat, through=hole.through):
            return Way([], [Unmade(hole, OUT_OF_REACH)])
        front.widen(throat)
        front.finish_steps(through=hole.through)
        self._behind(hole, back, throat)
        routes = [
            Route(name, hole, end.entry, end.direction, tuple(end.passes))
            for name, end in ((hole.tag, front), (f"{hole.tag}-back", back))
            if end.passes
        ]
        unmade = []
        for end, turned in ((front, from_far_end), (back, not from_far_end)):
            for why, top, floor, slight in end.unmade:
                top, floor = (depth - floor, depth - top) if turned else (top, floor)
                unmade.append(Unmade(hole, why, top, floor, slight))
        return Way(routes, unmade)

    def _behind(self, hole: Hole, back: End, throat: float) -> None:
        if not back.steps:
            return
        length = back.tops[-1]
        if hole.through and length <= self.cutting.deburr_up_to and all(s.end_diameter is not None for s in back.steps):
            back.unmade.append(("a chamfer at the far end, left to deburring", 0, length, True))
        elif hole.through and hole.reversible:
            back.widen(throat)
            back.finish_steps(through=False)
        else:
            widest = size_text(max(max(step.diameter, step.last_diameter) for step in back.steps))
            why = f"a wider step of {widest} mm behind a neck of {size_text(throat)} mm, which no tool can reach"
            back.unmade.append((why, 0, length, False))


def _tapped_through(way: Way, hole: Hole) -> bool:
    return any(work.pitch and work.ends[0][0] > hole.depth for route in way.routes for work in route.passes)


def _without_floor(steps: Sequence[Step], through: bool) -> Sequence[Step]:
    """A drill's point, a ball or a fillet closes a hole, and is no throat, even where it meets a cross hole."""
    count = len(steps)
    while count > 1 and (step := steps[count - 1]).last_diameter < step.diameter and not step.is_taper:
        if through and not step.is_point and not (is_drill_point(step) and steps[count - 2].kind == "cylinder"):
            break
        count -= 1
    return steps[:count]


def _turned(steps: Sequence[Step]) -> list[Step]:
    """As they are met from the other end. A cylinder stays the object by which a thread or a fit knows it."""
    return [
        step
        if step.end_diameter is None
        else step.model_copy(update={"diameter": step.end_diameter, "end_diameter": step.diameter})
        for step in reversed(steps)
    ]
