"""Combines a hole's coaxial steps into one tool, where a toolmaker would grind one."""

from rtm_cp.model.shop import Cutting
from rtm_cp.planning.passes import Pass, Route
from rtm_cp.planning.tools import size_text

GROUND = {"drill": "step drill", "counterbore": "step counterbore", "bore": "step boring bar"}


def _joins(steps: list[Pass], work: Pass, cutting: Cutting) -> bool:
    """A further step is wider and ends higher, so the one tool cuts just what the separate ones would."""
    first, last = steps[0], steps[-1]
    if first.kind not in GROUND or work.kind not in (*GROUND, "countersink") or last.kind == "countersink":
        return False
    # A pecking drill and a tool that holds a fit each need their own feed.
    if any(step.rapid or step.fit for step in (first, work)):
        return False
    return (
        len(steps) < cutting.most_tool_steps
        and last.diameter < work.diameter <= cutting.step_tool_ratio * first.diameter
        and (work.diameter <= cutting.largest_drill or first.kind == "bore")
        and work.ends[0][0] < last.ends[0][0]
    )


def _as_one(steps: list[Pass]) -> Pass:
    first = steps[0]
    if len(steps) == 1:
        return first
    sizes = "/".join(size_text(step.diameter) for step in steps)
    return first._replace(
        diameter=steps[-1].diameter,
        stroke=max(step.stroke for step in steps),
        tool=f"{GROUND[first.kind]} {sizes}" + (", with chamfer" if steps[-1].kind == "countersink" else ""),
        ends=tuple(end for step in steps for end in step.ends),
        cored=any(step.cored for step in steps),
        steps=tuple(steps),
    )


def with_step_tools(route: Route, cutting: Cutting) -> Route:
    tools: list[list[Pass]] = []
    for work in route.passes:
        if tools and _joins(tools[-1], work, cutting):
            tools[-1].append(work)
        else:
            tools.append([work])
    return route._replace(passes=tuple(map(_as_one, tools)))
