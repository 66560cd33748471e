"""The nearest value of a limit at which the whole part can be made."""

from fractions import Fraction
from typing import NamedTuple

from rtm_cp.model.base import exact, float_at_least
from rtm_cp.model.check import check
from rtm_cp.model.cutting import load_at, shortest_cycle_time
from rtm_cp.model.design import Design
from rtm_cp.model.problem import Problem
from rtm_cp.solver.engine.attempt import Attempt
from rtm_cp.solver.engine.clock import Clock
from rtm_cp.solver.engine.inquiry import ANY_DESIGN, Options
from rtm_cp.solver.engine.tighten import tighten
from rtm_cp.solver.explain.demands import LIFTED, with_limits

PRECISION = Fraction(1, 10**10)


class Nearest(NamedTuple):
    """`works` is None if time ran out, and False if the part has another conflict that this limit does not touch."""

    works: bool | None
    value: float | None = None
    proven: bool = False


def _need(problem: Problem, key: str, design: Design) -> Fraction:
    if key == "cycle_time":
        return shortest_cycle_time(problem, design)
    if key == "max_positions":
        return Fraction(len(design.positions))
    if key == "max_turret_blocks":
        return Fraction(max(len(unit.blocks) for unit in design.units()))
    blocks = [[problem.by_id[name] for name in block.operations] for _, block in design.blocks()]
    if key == "max_block_operations":
        return Fraction(max(map(len, blocks)))
    what = key.removeprefix("max_block_")
    low = max(load_at(block, what, exact(max(op.feed_min for op in block))) for block in blocks)
    high = max(load_at(block, what, exact(min(op.feed_max for op in block))) for block in blocks)

    def works(cap: Fraction) -> bool:
        return not check(problem.unchecked(**{key: float_at_least(cap)}), design)

    if low == high or works(low):
        return low
    # A lower cap slows the blocks, until the design is out of time.
    while high - low > high * PRECISION:
        middle = exact(float((low + high) / 2))
        low, high = (low, middle) if works(middle) else (middle, high)
    return high


def nearest(problem: Problem, key: str, options: Options, clock: Clock) -> Nearest:
    def attempt(value: object, _: Design | None = None) -> Attempt:
        value = int(value) if whole and isinstance(value, float) else value
        return Attempt(with_limits(problem, **{key: value}), options, ANY_DESIGN).run(clock.share(0.4))

    whole = key in ("max_positions", "max_turret_blocks", "max_block_operations")
    lifted = attempt(LIFTED[key])
    if lifted.design is None or key == "vertical_unit":
        return Nearest(lifted.design is not None if lifted.status != "unknown" else None)
    failed = exact(getattr(problem.machine, key))
    design, proven = tighten(lifted.design, lambda design: _need(problem, key, design), attempt, failed, whole=whole)
    return Nearest(True, float_at_least(_need(problem, key, design)), proven)
