"""Each unit keeps to the cycle time."""

from rtm_cp.analysis.bitsets import gather, members
from rtm_cp.analysis.cliques import heavy_clique
from rtm_cp.analysis.part import LATERAL, TOP
from rtm_cp.cpsat.motion import Motions
from rtm_cp.cpsat.variables import UnitVariables, Variables


def add_timelines(v: Variables) -> Motions:
    motions = Motions(v.model, v.part, v.core, v.core & ~v.solos)
    for unit in v.all_units():
        _timeline(v, motions, unit)
    return motions


def _timeline(v: Variables, motions: Motions, unit: UnitVariables) -> None:
    """A unit's blocks are optional intervals, one after another; its solo tasks and overheads take the rest."""
    model, part, sharers = v.model, v.part, v.sharers(unit)
    solos = [task for task in unit.tasks if v.solos >> task & 1]
    paces = [motions.feed(held) for held in unit.held]
    # Time needs no constraint where even the worst choice fits.
    worst = (part.block_time(sharers) * len(unit.slots) if sharers else 0.0) + sum(part.time[task] for task in solos)
    if worst < part.tight or (unit.most < 2 and not gather(part.motion_clash, sharers) & sharers):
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
        work = {task: motions.own[task] + motions.step for task in members(v.solos & v.part.only(side))}
        if len(work) > v.positions:
            loads = [v.model.integer(0, motions.budget) for _ in v.units]
            for load, station in zip(loads, v.units, strict=True):
                there = [(literal, work[task]) for task, literal in station[side].tasks.items() if task in work]
                v.model.linear([*there, (load, -1)], 0, 0)
            v.model.linear([(load, 1) for load in loads], sum(work.values()))


def add_clique_cuts(v: Variables, motions: Motions) -> None:
    """Tasks that all clash take a block each, so in any unit their count and their own times add up."""
    for family in (*v.bounds.lateral, v.bounds.turret):
        among = family.tasks & v.core
        cliques = {heavy_clique(among, v.part.block_clash, weight) for weight in (None, v.part.time)}
        for clique in sorted(cliques | {clique & among for clique in family.cliques}):
            for unit in (station[family.side] for station in v.units):
                there = [(unit.tasks[task], motions.own[task]) for task in members(clique) if task in unit.tasks]
                if unit.most > 1 and len(there) > 2 and clique & ~v.solos:
                    v.model.linear([*((literal, 1) for literal, _ in there), (unit.blocks, -1)], high=0)
                    v.model.linear([*there, (unit.blocks, motions.step)], high=motions.budget)
