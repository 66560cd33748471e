"""A workload and its equipment as the tables that the compiled search takes."""

import math
from itertools import chain
from random import Random

from rtm_cp.solver.analysis.aliases import Task, TaskSet
from rtm_cp.solver.analysis.bitsets import Ranking, mask_of, members, union
from rtm_cp.solver.analysis.layout import Layout
from rtm_cp.solver.analysis.windows import Windows
from rtm_cp.solver.analysis.workload import LATERAL, TOP, Workload
from rtm_cp.solver.compiled import swaps
from rtm_cp.solver.compiled.library import LIBRARY
from rtm_cp.solver.compiled.tables import allocate


class Relations:
    """The rules between each two tasks, as a code for each pair; and the tasks' figures."""

    def __init__(self, work: Workload, windows: Windows) -> None:
        self.work, self.windows = work, windows
        self.tasks = tasks = list(members(work.tasks))
        self.longest_first = sorted(range(len(tasks)), key=lambda index: -work.time[tasks[index]])
        self.sizes = {"task": len(tasks), "task or none": len(tasks) + 1, "figure": swaps.FIGURES, "cap": swaps.CAPS}
        self.sizes |= {"code": 1 << swaps.RULES, "rule": swaps.RULES, "byte": (len(work.names) + 7) // 8}
        means = [(sum(load[task] for task in tasks) or 1) / len(tasks) for load, _ in work.loads]
        caps = [cap / mean for (_, cap), mean in zip(work.loads, means, strict=True)]
        figures = [self._figures(task, means) for task in tasks]
        kinds = {own: number for number, own in enumerate(figures)}
        self.part = allocate(
            swaps.Part,
            self.sizes,
            figures=chain(*figures, [0.0] * swaps.FIGURES),
            kinds=[kinds[own] for own in figures],
            caps=caps + [1.0] * (swaps.CAPS - len(caps)),
            step=work.step * swaps.CYCLE_WEIGHT / work.budget,
            swaps=bool(work.loads),  # without caps, a move finds room by itself
        )
        loads = [Ranking(load) for load, _ in work.loads]
        by_rule = zip(*(self._rules(task, loads) for task in tasks), strict=True)
        rows = b"".join((row & work.tasks).to_bytes(self.sizes["byte"], "little") for row in chain(*by_rule))
        bitsets = allocate(swaps.Bitsets, self.sizes, rows=rows, bits=tasks)
        self.sizes["code"] = int(LIBRARY.call(swaps.relate, self.part, bitsets))
        self._allowed: dict[int, bytes] = {}

    def _figures(self, task: Task, means: list[float]) -> tuple[float, ...]:
        work, figures = self.work, [0.0] * swaps.FIGURES
        figures[swaps.STROKE] = work.stroke[task] * swaps.CYCLE_WEIGHT / work.budget
        figures[swaps.PACE] = 1 / work.fastest[task]
        for number, (load, _) in enumerate(work.loads):
            figures[swaps.LOAD + number] = load[task] / means[number]
        for number, (standing, per_feed, cap) in enumerate(work.rising):
            figures[swaps.NEED] = max(work.slowest[task], 1e-30)
            figures[swaps.STANDING + number] = standing[task] / (cap or 1)
            figures[swaps.PER_FEED + number] = per_feed[task] / (cap or 1)
        return tuple(figures)

    def _rules(self, task: Task, loads: list[Ranking[float]]) -> list[TaskSet]:
        """The other tasks under each rule. A clash that another rule or a cap already weighs is left out."""
        work, rules = self.work, [0] * swaps.RULES
        may_meet = union(work.allowed[side] for side in work.sides(task))
        weighed = work.unit_clash[task] | work.before[task] | work.after[task]
        for ranking, (load, cap) in zip(loads, work.loads, strict=True):
            weighed |= ranking.above(cap - load[task])
        rules[swaps.BLOCK] = work.block_clash[task] & may_meet & ~weighed
        rules[swaps.UNIT] = work.unit_clash[task] & may_meet & ~work.position_clash[task]
        rules[swaps.POSITION] = work.position_clash[task]
        rules[swaps.AFTER] = mask_of(work.predecessors[task])
        rules[swaps.BEFORE] = mask_of(work.successors[task])
        rules[swaps.UNIT_MATE] = work.unit_mates[task]
        rules[swaps.POSITION_MATE] = work.position_mates[task]
        if work.common and TOP in work.sides(task):
            rules[swaps.HEAD] = work.motion_clash[task] & work.allowed[TOP]
        return rules

    def allowed(self, positions: int) -> bytes:
        """By task and unit."""
        if positions not in self._allowed:
            work, flags = self.work, bytearray()
            for task in self.tasks:
                span, sides = self.windows.span(task, positions), work.sides(task)
                for position in range(positions):
                    stands = position in span and work.may_stand(task, position)
                    flags.extend((stands and TOP in sides, stands and LATERAL in sides))
            self._allowed[positions] = bytes(flags)
        return self._allowed[positions]


class Exchange:
    def __init__(self, relations: Relations, layout: Layout, rng: Random) -> None:
        """The layout's blocks, empty ones too, are the equipment. Tasks that it lacks go where they break least."""
        self.relations, self.shape = relations, layout
        self.least, self.solved = math.inf, False
        units: list[int] = []
        slot_of: dict[Task, int] = {}
        for number, unit in enumerate(chain(*layout)):
            for block in unit:
                slot_of |= dict.fromkeys(members(block), len(units))
                units.append(number)
        sizes = relations.sizes | {"slot": len(units), "slot or none": len(units) + 1, "unit": 2 * len(layout)}
        self.state = allocate(
            swaps.State,
            sizes | {"counter": swaps.COUNTERS},
            units=units,
            allowed=relations.allowed(len(layout)),
            slots=[-1] * len(relations.tasks),
        )
        self.state.counters[swaps.SEED] = rng.randrange(1, 2**31 - 1)
        slots = [slot_of.get(task, -1) for task in relations.tasks]
        order = sorted(relations.longest_first, key=lambda index: slots[index] < 0)
        start = allocate(swaps.Start, sizes, tasks=order, slots=[slots[index] for index in order])
        LIBRARY.call(swaps.prepare, relations.part, self.state, start, any(len(top) > 1 for top, _ in layout))

    @property
    def steps(self) -> int:
        return int(self.state.counters[swaps.STEPS])

    @property
    def layout(self) -> Layout:
        held = [0] * len(self.state.units)
        for task, slot in zip(self.relations.tasks, self.state.slots.row, strict=True):
            held[slot] |= 1 << task
        blocks = iter(held)
        return tuple((tuple(next(blocks) for _ in top), tuple(next(blocks) for _ in side)) for top, side in self.shape)

    def run(self, steps: int) -> None:
        broken = LIBRARY.call(swaps.search, self.relations.part, self.state, steps)
        self.least, self.solved = min(self.least, max(broken, 0.0)), broken < 0
