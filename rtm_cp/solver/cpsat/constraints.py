"""The rules between tasks, and the rules of the machine."""

from itertools import pairwise, permutations

from rtm_cp.solver.analysis.bitsets import Side, Task, TaskSet, gather, members, union
from rtm_cp.solver.analysis.clashes import clique_cover
from rtm_cp.solver.analysis.ways import TOP
from rtm_cp.solver.analysis.workload import BLOCK, POSITION, UNIT, Workload
from rtm_cp.solver.cpsat.backend import FALSE, TRUE, Literal, Model, Variable
from rtm_cp.solver.cpsat.variables import Variables

LOAD_STEPS = 10**9
# A place, as the literal that it is in use and each task's literal for being there.
Place = tuple[Literal, dict[Task, Literal]]


class Constraints:
    """Each method adds one family of constraints to the variables' model."""

    def __init__(self, variables: Variables) -> None:
        self.v, self.model, self.work = variables, variables.model, variables.work
        units = variables.all_units()
        self.blocks: list[Place] = [pair for unit in units for pair in zip(unit.slots, unit.held, strict=True)]
        self.units: list[Place] = [(unit.used, unit.tasks) for unit in units]
        self.positions: list[Place] = [
            (is_open, {task: row[k] for task, row in variables.at.items() if row[k] != FALSE})
            for k, is_open in enumerate(variables.open)
        ]
        self.vertical_turret = self.model.any_of([station[TOP].turret for station in variables.units])

    def add_all(self) -> None:
        """All rules but those of time and cost."""
        self.add_structure()
        self.precedence()
        self.inclusion()

    def add_structure(self) -> None:
        """All that needs no single place for a task, and so holds where tasks are counted too."""
        self.count_blocks()
        self.open_positions()
        self.exclusion()
        self.vertical_units()
        self.loads()
        for side in self.work.ways.sides:
            keep_to_sizes(self.model, self.work, side, [station[side].blocks for station in self.v.units])

    def count_blocks(self) -> None:
        """A unit's blocks fill from the first, and it pays for each. Only in a core may it pay for more."""
        model = self.model
        for unit in self.v.all_units():
            for earlier, later in pairwise(unit.slots):
                model.implies(later, [earlier])
            for slot, held in zip(unit.slots, unit.held, strict=True):
                model.clause([~slot, *held.values()])
                model.implies(~slot, [~choice for choice in held.values()])
            singles = [literal for task, literal in unit.tasks.items() if self.v.singles >> task & 1]
            filled = [(unit.blocks, 1), *((literal, -1) for literal in unit.slots + singles)]
            model.linear(filled, 0, 0 if self.v.whole else unit.most)
            model.implies(~unit.used, [~literal for literal in (unit.turret, *unit.slots, *singles)])
            model.implies(~unit.turret, [~slot for slot in unit.slots[1:]])
            for literal, least in ((unit.used, 1), (unit.turret, 2)):
                if literal != FALSE:
                    model.within(unit.blocks, least, unit.most, when=literal)
                    model.within(unit.blocks, 0, least - 1, when=~literal)

    def open_positions(self) -> None:
        """Positions open in order, each with a unit, and a task has open positions for its successors."""
        model, v = self.model, self.v
        for position, is_open in enumerate(v.open):
            units = [unit.used for unit in v.units[position]]
            if not self.work.equipment:
                model.clause([~is_open, *units])
            if is_open == TRUE:
                continue
            effects = [~used for used in units]
            if position + 1 < v.positions:
                effects.append(~v.open[position + 1])
            for task, reached in v.reached.items():
                tail = v.bounds.windows.tail[task]
                if tail or position:
                    effects.append(reached[position - 1 - tail] if position > tail else FALSE)
            model.implies(~is_open, effects)

    def precedence(self) -> None:
        """A predecessor is at an earlier position, or in an earlier block of the same unit."""
        model, work, v = self.model, self.work, self.v
        for task, arcs in work.direct(v.core & ~v.singles).items():
            for step, done in enumerate(v.done[task]):
                if not step or done != v.done[task][step - 1]:
                    model.implies(done, [v.done[earlier][step - 1] if step else FALSE for earlier in arcs])
        for task, arcs in work.direct(v.core).items():
            for earlier in arcs:
                apart = work.position_clash[task] >> earlier & 1
                if apart or v.singles & (1 << task | 1 << earlier):
                    needs = [FALSE, *v.reached[earlier]] if apart else v.reached[earlier]
                    for reached, needed in zip(v.reached[task], needs, strict=False):
                        model.implies(reached, [needed])
                if not apart:
                    self._not_side_by_side(task, earlier)

    def _not_side_by_side(self, task: Task, other: Task) -> None:
        for station in self.v.units:
            for one, another in permutations(station, 2):
                self.model.at_most_one([one.tasks.get(task, FALSE), another.tasks.get(other, FALSE)])

    def inclusion(self) -> None:
        """Mates share their unit or position."""
        for mates, places in ((self.work.unit_mates, self.units), (self.work.position_mates, self.positions)):
            for group in sorted({mates[task] & self.v.core for task in members(self.v.core)}):
                ring = list(members(group))
                for task, mate in pairwise([*ring, ring[0]] if len(ring) > 1 else []):
                    for _, there in places:
                        self.model.implies(there.get(task, FALSE), [there.get(mate, FALSE)])

    def exclusion(self) -> None:
        """Of tasks that all clash, a place holds one if it is in use, and none if not."""
        work, core = self.work, self.v.core
        # What another constraint already keeps apart needs no clique of its own.
        implied = {task: work.unit_clash[task] | work.before[task] | work.after[task] for task in members(core)}
        implied = {task: mask | work.motion_clash[task] for task, mask in implied.items()}
        self._keep_apart(BLOCK, self.blocks, core & ~self.v.singles, work.block_clash, implied)
        group_of = {task: group for group in self.v.bounds.lateral for task in members(group.tasks & core)}
        for task in members(core):
            sides = union(work.allowed[side] for side in work.sides(task))
            group = group_of.get(task)
            implied[task] = ~sides | (work.only(group.side) & ~group.tasks if group else 0)
            implied[task] |= work.position_clash[task] & self._beside(task)
        self._keep_apart(UNIT, self.units, core, work.unit_clash, implied)
        implied = {task: ~self._beside(task) for task in members(core)}
        self._keep_apart(POSITION, self.positions, core, work.position_clash, implied)

    def _beside(self, task: Task) -> TaskSet:
        """The tasks that could be on another unit of this one's position."""
        return union(map(self.work.beside, self.work.sides(task)))

    def _keep_apart(
        self, level: int, places: list[Place], among: TaskSet, clashes: list[TaskSet], implied: dict[Task, TaskSet]
    ) -> None:
        edges = {task: clashes[task] & among & ~implied[task] for task in members(among)}
        groups: list[list[TaskSet]] = []
        for rule in self.work.apart[level]:
            items = [item & among for item in rule if item & among]
            tasks = union(items)
            # One literal for each item is smaller than cliques for all pairs between large items.
            if sum(item.bit_count() > 2 for item in items) > 1 and any(edges[t] & tasks for t in members(tasks)):
                groups.append(items)
                for item in items:
                    for task in members(item):
                        edges[task] &= ~(tasks ^ item)
        # A clique is of use only among tasks that could otherwise meet.
        near = [0] * len(clashes)
        for task in members(among):
            near[task] = clashes[task] & (~self.work.unit_clash[task] if level == BLOCK else -1)
        cliques = [list(members(clique)) for clique in clique_cover(among, near, edges)]
        for used, there in places:
            for clique in cliques:
                if len(present := [there[task] for task in clique if task in there]) > 1:
                    self.model.at_most_one([~used, *present])
            for items in groups:
                literals = [[there[task] for task in members(item) if task in there] for item in items]
                if sum(map(bool, literals)) > 1:
                    self.model.at_most_one([~used, *map(self.model.any_of, literals)])

    def vertical_units(self) -> None:
        """One vertical turret at most, alone at its position. A common one is the only vertical unit."""
        model, work, v = self.model, self.work, self.v
        model.at_most_one([station[TOP].turret for station in v.units])
        for top, *others in v.units:
            for other in others:
                model.at_most_one([top.turret, other.used])
            if work.common:
                model.clause([~self.vertical_turret, ~top.used, top.turret])
        if work.common:
            # A common head has one stroke and feed, which suits a set of tasks if it suits each pair.
            unsuited = gather(work.motion_clash, work.only(TOP))
            if unsuited & work.only(TOP):
                model.clause([self.vertical_turret])
            free = v.core & work.allowed[TOP] & work.free
            on_top = {task: v.on_side(task, TOP) for task in members(free)}
            for task, literal in on_top.items():
                rivals = [on_top[other] for other in members(work.motion_clash[task] & free)]
                clashes = TRUE if unsuited >> task & 1 else model.any_of(rivals)
                model.clause([self.vertical_turret, ~literal, ~clashes])

    def loads(self) -> None:
        """Every block keeps its caps."""
        for unit in self.v.all_units():
            for used, amounts in zip(unit.slots, unit.amounts, strict=True):
                cap_loads(self.model, self.work, used, amounts)


def keep_to_sizes(model: Model, work: Workload, side: Side, blocks: list[Variable]) -> None:
    """On equipment that may stand in any order, no more units reach each size than it has."""
    if work.equipment and not work.equipment.ordered:
        for size in range(1, work.max_blocks[side] + 1):
            reached = [(model.at_least(variable, size), 1) for variable in blocks]
            model.linear(reached, high=work.equipment.with_at_least(side, size))


def cap_loads(model: Model, work: Workload, used: Literal, held: dict[Task, Literal]) -> None:
    """A block's count, power and force stay within their caps. Rounding loads down loses no design."""
    for load, cap in work.loads:
        if sum(load[task] * model.most(amount) for task, amount in held.items()) > cap:
            unit = -(-cap // LOAD_STEPS) or 1
            terms = [(choice, load[task] // unit) for task, choice in held.items()]
            model.linear([*terms, (used, -(cap // unit))], high=0)
