"""The least value of a limit at which a design still exists."""

from collections.abc import Callable
from fractions import Fraction

from rtm_cp.model.base import float_at_most
from rtm_cp.model.design import Design
from rtm_cp.solver.engine.attempt import Attempt

RESOLUTION = Fraction(1, 10**7)  # relative; values nearer than this count as one


def just_below(value: Fraction) -> Fraction:
    """Less than the value even at 0, the time of a part with no strokes and no overheads."""
    return value - RESOLUTION * (value or 1)


def tighten(
    design: Design,
    measure: Callable[[Design], Fraction],
    attempt: Callable[[float, Design], Attempt],
    failed: Fraction,
    *,
    whole: bool = False,
) -> tuple[Design, bool]:
    """The design that measures least, and whether that is proven. No design exists at `failed` or below.

    Steps just below the best design, which end the search when they fail, alternate with bisection.
    """
    bisect = False
    while True:
        best = measure(design)
        edge = best - 1 if whole else just_below(best)
        if edge <= failed or not best:
            return design, True
        value = (failed + edge) / 2 if bisect else edge
        value = Fraction(-(-value // 1)) if whole else value
        tried = attempt(float_at_most(value), design)
        if tried.design is not None:
            design = tried.design
        elif tried.impossible:
            failed = value
        elif not bisect:
            return design, False
        bisect = not bisect
