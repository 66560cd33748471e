"""A second model, for one side whose blocks are nearly all claimed by one clique.

Each task of the clique names its own block, and the order of the blocks is a choice made pair by pair. What the solver
learns about which tasks can share a block then holds wherever that block ends up, where a grid of slots would have to
learn it again for every slot.
"""

from collections.abc import Callable, Generator
from itertools import combinations, pairwise, permutations, product

from rtm_cp.solver.analysis import layout as layouts
from rtm_cp.solver.analysis.bitsets import Cost, Side, Task, TaskSet, gather, mask_of, members
from rtm_cp.solver.analysis.bounds import Bounds, equipment_options
from rtm_cp.solver.analysis.clashes import clique_cover, heavy_clique
from rtm_cp.solver.analysis.layout import Incumbent, Layout, violations_in
from rtm_cp.solver.analysis.ways import TOP
from rtm_cp.solver.cpsat.backend import FALSE, TRUE, Job, Literal, Model, Outcome, Solve
from rtm_cp.solver.cpsat.constraints import cap_loads, keep_to_sizes
from rtm_cp.solver.cpsat.timing import Motions

MOST_BLOCKS = 32  # the order takes a clause for every three blocks
MOST_SPARE = 0.75  # blocks beyond the clique's, as a share of those
PARAMETERS = "new_linear_propagation:false restart_algorithms:[LUBY_RESTART]"  # quick restarts are far slower here


class Anchored:
    """One block for each task of a clique, a few spare ones, and their order."""

    @classmethod
    def suiting(
        cls, incumbent: Incumbent, bounds: Bounds, core: TaskSet, ceiling: Cost, tick: Callable[[], None]
    ) -> "Anchored | None":
        """The model, where it applies. It drops empty blocks and units, which needs a hereditary workload."""
        work = incumbent.work
        if (side := work.sole_side) is None:
            return None
        units = max(bounds.floors(ceiling))
        most = work.max_blocks[side]
        common_choice = side == TOP and work.common and units > 1 and (most > 1 or work.rising)
        if not work.hereditary or incumbent.excluded or common_choice:
            return None
        cliques = (heavy_clique(core, work.block_clash, weight) for weight in (None, work.time))
        clique = max(cliques, key=lambda tasks: (tasks.bit_count(), sum(work.time[task] for task in members(tasks))))
        limit = min(int(clique.bit_count() * (1 + MOST_SPARE)), MOST_BLOCKS)
        turrets = 1 if side == TOP else units

        def affordable(blocks: int) -> bool:
            for count in range(1, min(units, blocks) + 1):
                options = equipment_options(work.prices, count, blocks, most, turrets)
                if any(work.prices.position * count + cost <= ceiling for _, cost in options):
                    return True
            return False

        # Taking a block away never costs more, so the first count that is not affordable ends the range.
        blocks = next((count for count in range(clique.bit_count(), limit + 1) if not affordable(count + 1)), None)
        if blocks is None or clique == core:
            return None
        return cls(incumbent, core, clique, side, units, blocks, ceiling, tick)

    def __init__(
        self,
        incumbent: Incumbent,
        core: TaskSet,
        clique: TaskSet,
        side: Side,
        units: int,
        blocks: int,
        ceiling: Cost,
        tick: Callable[[], None],
    ) -> None:
        self.work, self.core, self.side, self.anchors = incumbent.work, core, side, list(members(clique))
        self.model = model = Model(tick)
        self.cost = model.integer(incumbent.bound, ceiling)
        spare = range(len(self.anchors), blocks)
        self.used = [TRUE] * len(self.anchors) + [model.boolean() for _ in spare]
        self.held = [
            {anchor: TRUE}
            | {task: model.boolean() for task in members(core & ~clique & ~self.work.block_clash[anchor])}
            for anchor in self.anchors
        ] + [{task: model.boolean() for task in members(core & ~clique)} for _ in spare]
        self.inside = [[model.boolean() for _ in range(units)] for _ in range(blocks)]
        self.first: dict[tuple[int, int], Literal] = {}
        for a, b in combinations(range(blocks), 2):
            # Spare blocks are alike, so they may as well run in the order of their numbers.
            self.first[a, b] = TRUE if a in spare else model.boolean()
            self.first[b, a] = ~self.first[a, b]
        for a, b in pairwise(spare):
            model.implies(self.used[b], [self.used[a]])
        self.sharing()
        self.order()
        self.unit_rules()
        self.time_and_cost()
        if not incumbent.takes_any:
            model.minimise(self.cost)

    def _choices(self, task: Task) -> list[tuple[int, Literal]]:
        return [(block, held[task]) for block, held in enumerate(self.held) if task in held]

    def sharing(self) -> None:
        """Each task is in one block, with nothing that it clashes with."""
        model, work = self.model, self.work
        for task in members(self.core):
            model.clause([choice for _, choice in self._choices(task)])
            model.at_most_one(choice for _, choice in self._choices(task))
        guests = self.core & ~mask_of(self.anchors)
        edges = {task: work.block_clash[task] & guests for task in members(guests)}
        cliques = [list(members(clique)) for clique in clique_cover(guests, work.block_clash, edges)]
        for used, held in zip(self.used, self.held, strict=True):
            model.clause([~used, *held.values()])
            model.implies(~used, [~choice for choice in held.values()])
            cap_loads(model, work, used, held)
            for present in sorted({tuple(held[task] for task in clique if task in held) for clique in cliques}):
                model.at_most_one(present)

    def order(self) -> None:
        """The blocks run in one order that keeps precedence, and the units follow that order."""
        model, first = self.model, self.first
        for a, b, c in combinations(range(len(self.held)), 3):
            model.clause([~first[a, b], ~first[b, c], first[a, c]])
            model.clause([first[a, b], first[b, c], ~first[a, c]])
        for task, arcs in self.work.direct(self.core).items():
            for earlier in arcs:
                for (a, one), (b, other) in product(self._choices(earlier), self._choices(task)):
                    model.clause([~one, ~other, first.get((a, b), FALSE)])
        reached = []
        for used, inside in zip(self.used, self.inside, strict=True):
            model.clause([~used, *inside])
            model.at_most_one([~used, *inside])
            reached.append([model.any_of(inside[: count + 1]) for count in range(len(inside) - 1)])
        for a, b in permutations(range(len(self.held)), 2):
            for here, there in zip(reached[a], reached[b], strict=True):
                model.clause([~first[a, b], ~self.used[a], ~there, here])

    def unit_rules(self) -> None:
        """Mates share a unit, and tasks that clash for a unit do not."""
        model, work, core = self.model, self.work, self.core
        at: dict[Task, list[Literal]] = {}
        for task in members(core):
            if (work.unit_clash[task] | work.position_mates[task]) & core != 1 << task:
                at[task] = [model.boolean() for _ in self.inside[0]]
                model.at_most_one(at[task])
                for block, choice in self._choices(task):
                    for inside, there in zip(self.inside[block], at[task], strict=True):
                        model.clause([~choice, ~inside, there])
                        model.clause([~choice, inside, ~there])
        for task, row in at.items():
            for unit, there in enumerate(row):
                mates = (at[mate][unit] for mate in members(work.position_mates[task] & core) if mate != task)
                model.implies(there, [*mates, *(~at[other][unit] for other in members(work.unit_clash[task] & core))])

    def time_and_cost(self) -> None:
        """Each unit's blocks fit the cycle time, and so all blocks fit the time of all units."""
        model, prices, most = self.model, self.work.prices, self.work.max_blocks[self.side]
        motions = Motions(model, self.work, self.core, self.core, len(self.held))
        paces = [motions.feed(held, held) for held in self.held]
        # Heads with no clash of motion always fit, and most top heads are such.
        timed = most > 1 or gather(self.work.motion_clash, self.core) & self.core
        times = [motions.stroke_time(*pair) for pair in zip(self.held, paces, strict=True)] if timed else []
        opened, turrets = [], []
        equipment, sizes = self.work.equipment, []
        for position, column in enumerate(zip(*self.inside, strict=True)):
            opened.append(model.any_of(list(column)))
            turrets.append(model.boolean() if most > 1 else FALSE)
            count = [(inside, 1) for inside in column]
            sizes.append(model.total(count, equipment.most(position, self.side) if equipment else most))
            model.linear(count, high=1, when=~turrets[-1])
            model.linear(count, 2, when=turrets[-1])
            loads = [model.integer(0, motions.budget) for _ in times]
            for load, time, inside in zip(loads, times, column, strict=False):
                model.linear([(load, 1), (time, -1)], 0, when=inside)
            steps = [(inside, motions.step) for inside in column]
            model.linear([*((load, 1) for load in loads), *steps], high=motions.budget)
            anchors = [(inside, motions.own[task]) for inside, task in zip(column, self.anchors, strict=False)]
            model.linear([*steps, *anchors], high=motions.budget)
        keep_to_sizes(model, self.work, self.side, sizes)
        if not (equipment and equipment.ordered):
            for earlier, later in pairwise(opened):
                model.implies(later, [earlier])
        model.at_most_one(turrets if self.side == TOP else [])
        spent = [*((time, 1) for time in times), *((used, motions.step) for used in self.used)]
        model.linear([*spent, *((unit, -motions.budget) for unit in opened)], high=0)
        model.linear(
            [*((used, 1) for used in self.used), *((u, -1) for u in opened), *((t, 1 - most) for t in turrets)], high=0
        )
        terms = [(used, prices.block) for used in self.used]
        terms += [(unit, prices.position + prices.head - prices.block) for unit in opened]
        terms += [(turret, prices.turret + prices.block - prices.head) for turret in turrets]
        model.linear([*terms, (self.cost, -1)], high=0)

    def hint(self, layout: Layout) -> None:
        """Start CP-SAT from a layout, as far as its blocks have places here."""
        blocks = [(unit, block) for unit, station in enumerate(layout) for block in station[self.side]]
        ranks = {
            j: next((r for r, (_, block) in enumerate(blocks) if block >> a & 1), None)
            for j, a in enumerate(self.anchors)
        }
        others = (rank for rank in range(len(blocks)) if rank not in ranks.values())
        found = {j: rank for j, rank in ranks.items() if rank is not None}
        found |= dict(zip(range(len(self.anchors), len(self.held)), others, strict=False))
        values = {self.first[a, b]: int(found[a] < found[b]) for a, b in combinations(found, 2)}
        for j, rank in found.items():
            values |= {inside: int(unit == blocks[rank][0]) for unit, inside in enumerate(self.inside[j])}
            values |= {choice: blocks[rank][1] >> task & 1 for task, choice in self.held[j].items()}
        self.model.hint({literal: value for literal, value in values.items() if literal not in (TRUE, FALSE)})

    def solve(
        self, effort: float, seed: int, obsolete: Callable[[], bool]
    ) -> Generator[Job, None, tuple[Outcome, Layout | None]]:
        """No layout is returned if exact arithmetic or the user's own test refuses it."""
        job = Solve(self.model, effort, seed, PARAMETERS, obsolete)
        yield job
        outcome = job.outcome()
        if outcome.values is None:
            return outcome, None
        count = len(self.held)
        ordered = sorted(
            range(count), key=lambda b: sum(outcome.value(self.first[a, b]) for a in range(count) if a != b)
        )
        tasks = [mask_of(task for task, choice in held.items() if outcome.value(choice)) for held in self.held]
        units = [
            tuple(tasks[b] for b in ordered if outcome.value(column[b])) for column in zip(*self.inside, strict=True)
        ]
        if any(any(violations_in(self.work, unit)) for unit in units):
            return outcome, None
        layout = layouts.of_one_side(self.work, units, self.side)
        # Positions that cost nothing stay, as room for the other tasks.
        return outcome, layouts.tidy(layout) if self.work.prices.position else layout
