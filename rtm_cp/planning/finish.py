"""What is asked of a hole beyond its shape: a thread and a fit, each in one of its steps, and a machined face."""

from typing import NamedTuple

from rtm_cp.model.base import FieldError, listing, show
from rtm_cp.model.fits import REAMED_UP_TO, fit_named
from rtm_cp.model.holes import Hole, Step, face_size
from rtm_cp.model.threads import Thread, thread_named

SAME_SIZE = 0.051  # mm


class Finish(NamedTuple):
    steps: tuple[Step, ...]  # the hole's, with a thread as one step however the model shows it
    thread: Thread | None = None
    threaded: Step | None = None
    thread_length: float | None = None  # of full thread, if anything says so
    fitted: Step | None = None  # only if a drill does not hold the fit
    grade: int = 99
    fit: str = ""


def finish_of(hole: Hole) -> Finish:
    finish = _threaded(hole) if hole.thread else Finish(hole.steps)
    if hole.face and min(face_size(hole.face)) <= hole.diameter:
        raise FieldError(f"a face of {hole.face} mm is no wider than the hole", "face")
    if not hole.fit:
        return finish
    fit = fit_named(hole.fit)
    if fit.shaft:
        raise FieldError(f"{hole.fit} is a shaft's fit; a hole's has a capital letter, such as H7", "fit")
    free = [step for step in finish.steps if step.kind == "cylinder" and step is not finish.threaded]
    suited = [step for step in free if fit.size is None or abs(step.diameter - fit.size) < SAME_SIZE + fit.width]
    if not suited:
        raise FieldError(f"{hole.fit} suits no unthreaded step of the hole, which is {_sizes(hole)} mm", "fit")
    fitted = min(suited, key=lambda step: step.diameter)
    grade = fit.grade_at(fitted.diameter)
    return (
        finish._replace(fitted=fitted, grade=grade, fit=fit.name_at(fitted.diameter))
        if grade <= REAMED_UP_TO
        else finish
    )


def _sizes(hole: Hole) -> str:
    sizes = sorted(step.diameter for step in hole.steps if step.kind == "cylinder" or step.is_taper)
    return listing(show(size, 6) for size in sizes)


def _threaded(hole: Hole) -> Finish:
    if (thread := thread_named(hole.thread or "")) is None:
        raise FieldError(
            f"unknown thread '{hole.thread}'; write it like M8, M10x1, 1/4-20 UNC, G1/4 or 1/4 NPT", "thread"
        )
    steps = list(hole.steps)
    suits = [(step.end_diameter is None or step.is_taper) and thread.suits(step.diameter) for step in steps]
    if not any(suits):
        raise FieldError(
            f"{thread.name} is tapped in {show(thread.tap_drill)} mm, but the hole is {_sizes(hole)} mm", "thread"
        )
    if hole.thread_depth and hole.thread_depth > hole.depth + 0.02:
        raise FieldError(f"{show(hole.thread_depth)} mm is deeper than the hole", "thread_depth")
    first = last = suits.index(True)
    while last + 1 < len(steps) and suits[last + 1]:
        last += 1
    length = hole.thread_depth or thread.length
    if last > first:
        # The thread is drawn at its major diameter, over the rest of its tap drill. Boring it so would destroy it.
        run = steps[first : last + 1]
        length = length or (run[0].depth if run[0].diameter > run[-1].diameter else None)
        diameter = min(min(step.diameter, step.last_diameter) for step in run)
        steps[first : last + 1] = [Step(diameter=diameter, depth=sum(step.depth for step in run))]
    return Finish(tuple(steps), thread, steps[first], length)
