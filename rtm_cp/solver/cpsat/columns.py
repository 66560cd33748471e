"""The covering's columns: whole blocks of one host, which the compiled pricing finds."""

from collections import Counter
from collections.abc import Sequence
from itertools import chain, combinations
from typing import NamedTuple

from rtm_cp.solver.analysis.aliases import TaskSet
from rtm_cp.solver.analysis.bitsets import members
from rtm_cp.solver.analysis.workload import Workload
from rtm_cp.solver.compiled import pricing
from rtm_cp.solver.compiled.loading import LOOPS
from rtm_cp.solver.compiled.tables import FIGURES, LOAD, STROKE, allocate, figures_of

SLACK = 1e-9  # relative; far above the error of the floats, and always in the relaxation's favour
FEWEST_ALIKE = 3  # a kind clashes with less than its tasks do, which fewer rows do not make up for
MOST_BLOCKS = 60  # from one search
MOST_USES = 3.5  # of a block's tasks, on average, by the better blocks of the same search


def kinds_of(work: Workload, hosts: Sequence[TaskSet]) -> list[TaskSet]:
    """Equal tasks, such as the drills of twenty equal holes, are counted and not told apart."""
    alike: dict[object, TaskSet] = {}
    for task in members(work.tasks):
        key = work.cut_of(task), work.block_clash[task].bit_count(), *(host >> task & 1 for host in hosts)
        alike[key] = alike.get(key, 0) | 1 << task
    kinds = []
    for tasks in alike.values():
        kinds += [tasks] if tasks.bit_count() >= FEWEST_ALIKE else [1 << task for task in members(tasks)]
    return kinds


class Column(NamedTuple):
    share: float  # of a unit's budget of time
    amounts: tuple[tuple[int, int], ...]  # kinds, each with its count


class Found(NamedTuple):
    columns: list[Column]
    excess: float  # no block is worth more than its price by more than this


class Columns:
    """Two kinds clash only if all their tasks do, so no real block is left out."""

    def __init__(self, work: Workload, kinds: list[TaskSet], host: TaskSet) -> None:
        self.work = work
        self.numbers = [number for number, kind in enumerate(kinds) if kind & host]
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
        self.quickest = min(work.time[task] for task in members(host)) / work.budget * (1 - SLACK)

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
