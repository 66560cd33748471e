"""Each unit keeps to the cycle time."""

import math
from itertools import combinations_with_replacement

from rtm_cp.solver.analysis.bitsets import gather, mask_of, members
from rtm_cp.solver.analysis.workload import LATERAL, TOP
from rtm_cp.solver.cpsat.backend import Literal, Variable
from rtm_cp.solver.cpsat.motion import Motions
from rtm_cp.solver.cpsat.variables import UnitVariables, Variables


def add_timelines(v: Variables, motions: Motions, budget: Variable | None, vertical_turret: Literal) -> None:
    """`budget` is the time that every unit keeps to, where that is a variable and not the workload's own."""
    first_blocks = []
    for unit in v.all_units():
        paces = [motions.feed(*block) for block in zip(unit.held, unit.amounts, strict=True)]
        _timeline(v, motions, unit, paces, budget)
        if unit.side == TOP and paces:
            first_blocks.append((unit.slots[0], paces[0]))
    if v.work.common and v.work.rising and v.core & v.work.allowed[TOP]:
        _capped_head(v, motions, first_blocks, budget, vertical_turret)
    if budget is not None and v.work.common:
        # A common head takes the longest stroke of all its tasks at the slowest feed.
        on_top = {task: v.on_side(task, TOP) for task in members(v.core & v.work.allowed[TOP])}
        fixed = v.work.only(TOP) & v.core
        free = [task for task in on_top if not fixed >> task & 1]
        for tasks in ([], *([a, b] for a, b in combinations_with_replacement(free, 2))):
            if block := fixed | mask_of(tasks):
                enough = v.model.at_least(budget, math.floor(v.work.exact_time(block) * motions.scale))
                v.model.clause([vertical_turret, enough, *(~on_top[task] for task in tasks)])


def _capped_head(
    v: Variables, motions: Motions, blocks: list[tuple[Literal, Variable]], budget: Variable | None, turret: Literal
) -> None:
    """A common head is as slow as the slowest that the caps make any of its blocks, and still meets the cycle time."""
    model = v.model
    on_head = {task: ~model.any_of([turret, ~v.on_side(task, TOP)]) for task in members(v.core & v.work.allowed[TOP])}
    pace = motions.in_ranges(on_head)
    for used, own in blocks:
        model.linear([(pace, 1), (own, -1)], 0, when=~model.any_of([turret, ~used]))
    if budget is not None:
        model.linear([(budget, 1), (motions.stroke_time(on_head, pace), -1)], motions.step)


def _timeline(
    v: Variables, motions: Motions, unit: UnitVariables, paces: list[Variable], budget: Variable | None
) -> None:
    """A unit's blocks are optional intervals, one after another; its solo tasks and overheads take the rest."""
    model, work, sharers = v.model, v.work, v.sharers(unit)
    solos = [task for task in unit.tasks if v.solos >> task & 1]
    # Time needs no constraint where even the worst choice fits.
    worst = (work.block_time(sharers) * len(unit.slots) if sharers else 0.0) + sum(work.time[task] for task in solos)
    if budget is None and (worst < work.tight or (unit.most < 2 and not gather(work.motion_clash, sharers) & sharers)):
        return
    clock = model.integer(0, 0)
    for slot, held, pace in zip(unit.slots, unit.held, paces, strict=True):
        end = model.integer(0, motions.budget)
        model.interval(clock, motions.stroke_time(held, pace), end, present=slot)
        model.linear([(end, 1), (clock, -1)], 0)
        clock = end
    own = [(unit.tasks[task], motions.own[task]) for task in solos]
    model.linear([(clock, 1), *own, (unit.blocks, motions.step), (unit.used, -motions.budget)], high=0)
    if budget is not None:
        model.linear([(clock, 1), *own, (unit.blocks, motions.step), (budget, -1)], high=0)


def add_work_balance(v: Variables, motions: Motions) -> None:
    """The solo tasks' work must all be done somewhere, so time left idle in one unit is missed in the others."""
    for side in (TOP, LATERAL):
        spent = {task: motions.own[task] + motions.step for task in members(v.solos & v.work.only(side))}
        if len(spent) > v.positions:
            loads = [v.model.integer(0, motions.budget) for _ in v.units]
            for load, station in zip(loads, v.units, strict=True):
                there = [(literal, spent[task]) for task, literal in station[side].tasks.items() if task in spent]
                v.model.linear([*there, (load, -1)], 0, 0)
            v.model.linear([(load, 1) for load in loads], sum(spent.values()))
