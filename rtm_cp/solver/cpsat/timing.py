"""Each unit keeps to the cycle time."""

from rtm_cp.solver.analysis.bitsets import gather, members
from rtm_cp.solver.analysis.workload import LATERAL, TOP
from rtm_cp.solver.cpsat.motion import Motions
from rtm_cp.solver.cpsat.variables import UnitVariables, Variables


def add_timelines(v: Variables) -> Motions:
    motions = Motions(v.model, v.work, v.core, v.core & ~v.solos)
    for unit in v.all_units():
        _timeline(v, motions, unit)
    return motions


def _timeline(v: Variables, motions: Motions, unit: UnitVariables) -> None:
    """A unit's blocks are optional intervals, one after another; its solo tasks and overheads take the rest."""
    model, work, sharers = v.model, v.work, v.sharers(unit)
    solos = [task for task in unit.tasks if v.solos >> task & 1]
    paces = [motions.feed(held) for held in unit.held]
    # Time needs no constraint where even the worst choice fits.
    worst = (work.block_time(sharers) * len(unit.slots) if sharers else 0.0) + sum(work.time[task] for task in solos)
    if worst < work.tight or (unit.most < 2 and not gather(work.motion_clash, sharers) & sharers):
        return
    clock = model.integer(0, 0)
    for slot, held, pace in zip(unit.slots, unit.held, paces, strict=True):
        end = model.integer(0, motions.budget)
        model.interval(clock, motions.stroke_time(held, pace), end, present=slot)
        model.linear([(end, 1), (clock, -1)], 0)
        clock = end
    own = [(unit.tasks[task], motions.own[task]) for task in solos]
    model.linear([(clock, 1), *own, (unit.blocks, motions.step), (unit.used, -motions.budget)], high=0)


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
