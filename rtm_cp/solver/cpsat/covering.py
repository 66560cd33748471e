"""A linear programme that covers the tasks with whole blocks, and turns a supply that falls short into cuts.

It knows clashes, caps, both sides and the time that blocks take, but not their order. Its prices only suggest a cut:
what makes the cut hold is the ceiling that the pricing puts on every block's worth at those prices.
"""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from itertools import chain, combinations
from typing import Any, NamedTuple

from rtm_cp.solver.analysis.bitsets import Cost, TaskSet, members
from rtm_cp.solver.analysis.bounds import Bounds, Cut, Supply
from rtm_cp.solver.analysis.layout import Layout
from rtm_cp.solver.analysis.ways import TOP
from rtm_cp.solver.analysis.workload import Workload
from rtm_cp.solver.compiled import pricing
from rtm_cp.solver.compiled.loading import LOOPS
from rtm_cp.solver.compiled.pricing import MEASURES, measure
from rtm_cp.solver.compiled.state import FIGURES, LOAD, STROKE, allocate, figures_of
from rtm_cp.solver.cpsat.backend import Job, linear_solver

SLACK = 1e-9  # relative; far above the error of the floats, and always in the relaxation's favour
FEWEST_ALIKE = 3  # a kind clashes with less than its tasks do, which fewer rows do not make up for
MOST_BLOCKS = 60  # from one search
MOST_USES = 3.5  # of a block's tasks, on average, by the better blocks of the same search
STEPS = 10**6  # a cut's whole numbers, to the largest price
FIRST_NODES, MOST_NODES = 30, 10**6  # under each root of the search for blocks
LOOKS_PER_EFFORT, PIVOTS_PER_EFFORT = 1.5e8, 1.5e6  # at a task in that search; of the programme, times its rows
FEW = 3  # new blocks in a round
SMOOTHING = 0.5  # the share of the last prices in the next, which keeps them from swinging
GOOD_ENOUGH = 0.5  # the share of the programme's shortfall that a cut must show
TOLERANCE = 0.1  # the share of it that the search for blocks may lose, to save time


def kinds_of(work: Workload, sorts: Sequence[TaskSet]) -> list[TaskSet]:
    """Equal tasks, such as the drills of twenty equal holes, are counted and not told apart."""
    alike: dict[object, TaskSet] = {}
    for task in members(work.tasks):
        key = work.cut_of(task), work.block_clash[task].bit_count(), *(sort >> task & 1 for sort in sorts)
        alike[key] = alike.get(key, 0) | 1 << task
    kinds = []
    for tasks in alike.values():
        kinds += [tasks] if tasks.bit_count() >= FEWEST_ALIKE else [1 << task for task in members(tasks)]
    return kinds


class Column(NamedTuple):
    """A whole block, by its time and by how many it holds of each kind."""

    share: float  # of a unit's budget of time
    amounts: tuple[tuple[int, int], ...]  # kinds, each with its count


class Found(NamedTuple):
    """The answer to one question of the pricing."""

    columns: list[Column]
    excess: float  # no block is worth more than its price by more than this


class Columns:
    """Two kinds clash only if all their tasks do, so no real block is left out."""

    def __init__(self, work: Workload, kinds: list[TaskSet], sort: TaskSet) -> None:
        self.work = work
        self.numbers = [number for number, kind in enumerate(kinds) if kind & sort]
        self.numbers.sort(key=lambda number: work.fastest[kinds[number].bit_length() - 1])
        own = [kinds[number] for number in self.numbers]
        figures = [[figure * (1 - SLACK) for figure in figures_of(work, kind.bit_length() - 1)] for kind in own]
        clashes = [self._clashes(kind) for kind in own]
        most = [self._most(kind) if kind & ~clash else 1 for kind, clash in zip(own, clashes, strict=True)]
        strokes = sorted({row[STROKE] for row in figures}, reverse=True)
        blends = _blends(len(work.loads))
        self.sizes = {"kind": len(own), "figure": FIGURES, "stroke": len(strokes), "blend": len(blends)}
        self.sizes |= {"depth": sum(most) + 1, "measure": pricing.MEASURES, "one": 1}
        self.kinds = allocate(
            pricing.Kinds,
            self.sizes,
            figures=chain(*figures),
            most=most,
            friends=(kind & ~clash != 0 for clash in clashes for kind in own),
            strokes=strokes,
            weights=(_weight(row, blend) for blend in blends for row in figures),
            orders=[*range(len(own))] * len(blends),
            step=work.step / work.budget * (1 - SLACK),
        )
        self.tree = allocate(pricing.Tree, self.sizes)
        self.quickest = min(work.time[task] for task in members(sort)) / work.budget * (1 - SLACK)

    def _clashes(self, kind: TaskSet) -> TaskSet:
        """The tasks that share a block with no other task of the kind."""
        clashes = self.work.tasks
        for task in members(kind):
            clashes &= self.work.block_clash[task] | 1 << task
        return clashes

    def _most(self, kind: TaskSet) -> int:
        task = kind.bit_length() - 1
        return min([kind.bit_count(), *(cap // load[task] for load, cap in self.work.loads if load[task])])

    def best(
        self, worth: Sequence[float], price: float, rates: Sequence[float] | None, nodes: int, tolerance: float
    ) -> Found:
        """Of heads; or, at these rates for its time, of a turret, whose block leaves time for at least one more."""
        question = allocate(
            pricing.Question,
            self.sizes,
            worth=[worth[number] for number in self.numbers],
            rates=rates,
            price=price,
            longest=1.0 if rates is None else 1 - self.quickest,
            nodes=nodes,
            tolerance=tolerance,
        )
        excess = LOOPS.run(pricing.best_blocks, self.kinds, question, self.tree)
        return Found(self._varied(), excess + SLACK)

    def _varied(self) -> list[Column]:
        """The best blocks tend to hold the same few tasks, and the programme gains more from ones that differ."""
        tree, gains = self.tree, self.tree.gains.tolist()
        columns: list[Column] = []
        uses: Counter[int] = Counter()
        for root in sorted(range(len(gains)), key=gains.__getitem__, reverse=True):
            if tree.gains[root] <= 0 or len(columns) == MOST_BLOCKS:
                break
            counts = tree.blocks[root].tolist()
            amounts = tuple(sorted(pair for pair in zip(self.numbers, counts, strict=True) if pair[1]))
            if sum(uses[kind] for kind, _ in amounts) < MOST_USES * len(amounts):
                uses.update(kind for kind, _ in amounts)
                columns.append(Column(float(tree.shares[root]), amounts))
        return columns


def _blends(caps: int) -> list[dict[int, float]]:
    """Each cap alone, and each two in three proportions."""
    blends = [{cap: 1.0} for cap in range(caps)]
    for first, second in combinations(range(caps), 2):
        blends += [{first: share, second: 1 - share} for share in (0.25, 0.5, 0.75)]
    return blends or [{}]


def _weight(figures: list[float], blend: dict[int, float]) -> float:
    """Never quite 0, so that worth can be divided by it."""
    return max(sum(figures[LOAD + cap] * share for cap, share in blend.items()), 1e-15)


class Duals(NamedTuple):
    """The linear programme's prices."""

    worth: list[float]  # of each kind
    rates: list[list[float]]  # by sort: of its heads, its turrets' blocks, and each measure of their time

    def smoothed(self, last: "Duals") -> "Duals":
        """Moved part of the way back to the last round's."""
        return Duals(_mixed(last.worth, self.worth), list(map(_mixed, last.rates, self.rates)))


def _mixed(last: list[float], now: list[float]) -> list[float]:
    return [SMOOTHING * old + (1 - SMOOTHING) * new for old, new in zip(last, now, strict=True)]


class Covering:
    """The master problem of the column generation. It keeps its columns from one supply to the next."""

    def __init__(self, bounds: Bounds) -> None:
        self.work, self.sorts = work, sorts = bounds.work, bounds.sorts
        self.kinds = kinds_of(work, [sort.tasks for sort in sorts])
        self.searches = [Columns(work, self.kinds, sort.tasks) for sort in sorts]
        self.lp = linear_solver()
        self.covers = [self.lp.Constraint(kind.bit_count(), math.inf) for kind in self.kinds]
        self.columns: set[tuple[int, bool, Column]] = set()
        self.positions = self._bought(work.prices.position)
        self.counts: list[tuple[Any, ...]] = []
        self.rows: list[list[Any]] = []  # as Duals.rates
        self.pivots = 0
        self._equipment()
        for index, sort in enumerate(sorts):
            for number, kind in enumerate(self.kinds):
                if kind & sort.tasks:
                    self._add(index, False, [Column(0.0, ((number, 1),))])

    def _bought(self, price: Cost, most: float = math.inf) -> Any:
        """Nothing is quite free, so that a supply that falls short always shows as a higher cost."""
        variable = self.lp.NumVar(0, most, "")
        self.lp.Objective().SetCoefficient(variable, max(price / (max(self.work.prices[:4]) or 1), 0.01))
        return variable

    def _equipment(self) -> None:
        lp, prices = self.lp, self.work.prices
        units: list[list[Any]] = [[] for _ in self.work.ways.sides]
        for sort in self.sorts:
            most = self.work.max_blocks[sort.side]
            turrets = self._bought(prices.turret, 0 if most < 2 else 1 if sort.side == TOP else math.inf)
            heads, blocks = self._bought(prices.head), self._bought(prices.block)
            lp.Add(blocks <= most * turrets)
            self.counts.append((heads, turrets, blocks))
            self.rows.append([lp.Add(variable >= 0) for variable in (heads, blocks, *[turrets] * MEASURES)])
            units[sort.side] += [heads, turrets]
            for side in self.work.ways.lateral if sort.side == TOP else ():
                units[side].append(turrets)  # a vertical turret has its position to itself
        for counts in filter(None, units):
            lp.Add(lp.Sum(counts) <= self.positions)

    def _add(self, sort: int, turret: bool, columns: list[Column]) -> int:
        fresh = [column for column in columns if (sort, turret, column) not in self.columns]
        for column in fresh:
            self.columns.add((sort, turret, column))
            block = self.lp.NumVar(0, math.inf, "")
            for kind, amount in column.amounts:
                self.covers[kind].SetCoefficient(block, amount)
            uses = [0, 1, *(measure(number, column.share) for number in range(MEASURES))] if turret else [1]
            for row, used in zip(self.rows[sort], uses, strict=False):
                if used:
                    row.SetCoefficient(block, -used)
        return len(fresh)

    def start_from(self, layout: Layout) -> None:
        """A design's blocks spare the programme its first, wildest rounds."""
        for station in layout:
            for index, sort in enumerate(self.sorts):
                for block in (block for block in station[sort.side] if not block & ~sort.tasks):
                    amounts = tuple(
                        (n, (kind & block).bit_count()) for n, kind in enumerate(self.kinds) if kind & block
                    )
                    for turret in (False, True):
                        self._add(index, turret, [Column(self.work.block_time(block) / self.work.roomy, amounts)])

    @property
    def effort(self) -> float:
        """The work counted so far, in about seconds."""
        looks = sum(search.tree.effort[0] for search in self.searches)
        return float(looks / LOOKS_PER_EFFORT + self.pivots * len(self.kinds) / PIVOTS_PER_EFFORT)

    def refute(self, supply: Supply, go_on: Callable[[], bool]) -> list[Cut] | None:
        """Cuts that the supply breaks; none if it covers the tasks, or falls short by too little to show.

        None if it was told to stop before it could tell.
        """
        variables = [self.positions, *chain(*self.counts)]
        own = 0.0
        for variable, amount in zip(variables, (supply.positions, *chain(*supply.counts)), strict=True):
            variable.SetLb(amount)
            own += amount * self.lp.Objective().GetCoefficient(variable)
        blocks = sum(heads + turret_blocks for heads, _, turret_blocks in supply.counts) or 1
        best: list[Cut] = []
        nodes, last, strongest = FIRST_NODES, None, 0.0
        while nodes <= MOST_NODES:
            if not go_on():
                return best or None
            if self.lp.Solve() != self.lp.OPTIMAL or (short := self.lp.Objective().Value() - own) < 1e-6:
                return []
            self.pivots += self.lp.iterations() + 10
            duals = self._duals().smoothed(last) if last else self._duals()
            added, cuts = self._round(duals, nodes, TOLERANCE * short / blocks)
            shown = max((-cut.spare(supply.counts) * cut.need / STEPS for cut in cuts), default=0.0)
            if shown > strongest:
                strongest, best = shown, cuts
            if strongest > GOOD_ENOUGH * short:
                break
            if added < FEW and not last:
                nodes *= 8
            last = duals if added >= FEW else None
        return best

    def _duals(self) -> Duals:
        worth, *rates = ([max(row.dual_value(), 0.0) for row in rows] for rows in (self.covers, *self.rows))
        return Duals(worth, rates)

    def _round(self, duals: Duals, nodes: int, tolerance: float) -> tuple[int, list[Cut]]:
        """Search each sort for blocks: how many were new, and the cuts at these prices."""
        added, weights = 0, []
        for index, search in enumerate(self.searches):
            per_head, per_block, *per_time = duals.rates[index]
            head, turret = search.best(duals.worth, per_head, None, nodes, tolerance), Found([], 0.0)
            if self.work.max_blocks[self.sorts[index].side] > 1:
                turret = search.best(duals.worth, per_block, per_time, nodes, tolerance)
            added += self._add(index, False, head.columns) + self._add(index, True, turret.columns)
            weights.append((per_head + head.excess, sum(per_time), per_block + turret.excess))
        return added, self._cuts(duals.worth, weights)

    def _cuts(self, worth: list[float], weights: list[tuple[float, float, float]]) -> list[Cut]:
        """Tasks are worth no more than the units that hold them. That goes for all tasks, and for each group's own."""
        whole = [tuple(math.ceil(weight * STEPS) + 1 for weight in triple) for triple in weights]
        cuts = []
        for tasks in dict.fromkeys((self.work.tasks, *(sort.own for sort in self.sorts))):
            need = sum(
                math.floor(w * STEPS) * (kind & tasks).bit_count() for w, kind in zip(worth, self.kinds, strict=True)
            )
            cuts.append(
                Cut([w if sort.tasks & tasks else (0, 0, 0) for w, sort in zip(whole, self.sorts, strict=True)], need)
            )
        return [cut for cut in cuts if cut.need]


class Refutation(Job):
    """One call of Covering.refute, within so much effort."""

    def __init__(self, covering: Covering, supply: Supply, effort: float, obsolete: Callable[[], bool]) -> None:
        super().__init__(obsolete)
        self.covering, self.supply, self.limit = covering, supply, effort
        self.cuts: list[Cut] | None = None
        for search in covering.searches:
            search.tree.stop[0] = 0

    def work(self, workers: int) -> None:
        covering, before = self.covering, self.covering.effort
        self.cuts = covering.refute(self.supply, lambda: not self.stopped and covering.effort < before + self.limit)
        self.effort_spent = covering.effort - before

    def stop(self) -> None:
        super().stop()
        for search in self.covering.searches:
            search.tree.stop[0] = 1
