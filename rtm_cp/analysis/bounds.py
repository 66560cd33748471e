"""Lower bounds that need no search, and that add up over sides and faces."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from rtm_cp.analysis.bitsets import components, members
from rtm_cp.analysis.cliques import heavy_clique
from rtm_cp.analysis.part import LATERAL, TOP, Part
from rtm_cp.analysis.windows import Windows

# Pairs of (units, cost of equipment), with units rising and cost falling. As a bound, a front says that every
# design matches or exceeds one of its pairs in both.
Front = list[tuple[int, int]]


def pareto(points: Iterable[tuple[int, int]]) -> Front:
    front: Front = []
    for units, cost in sorted(points):
        if not front or cost < front[-1][1]:
            front.append((units, cost))
    return front


@dataclass(eq=False)
class Family:
    """Tasks of one side that share no unit with another family's, so that the families' needs add up."""

    tasks: int
    side: int
    max_blocks: int
    blocks: int  # the fewest it needs
    cliques: list[int]
    front: Front

    @classmethod
    def of(cls, part: Part, tasks: int, side: int, max_blocks: int, max_units: int) -> "Family":
        by_count = heavy_clique(tasks, part.block_clash)
        by_time = heavy_clique(tasks, part.block_clash, part.time)
        by_unit = heavy_clique(tasks, part.unit_clash)
        # A clique needs a block for each task, and the whole load needs enough blocks to carry it.
        by_load = (-(-sum(load[task] for task in members(tasks)) // cap) for load, cap in part.loads)
        blocks = max(by_count.bit_count(), by_time.bit_count(), by_unit.bit_count(), *by_load)
        units = max(by_unit.bit_count(), _units_for([part.time[task] for task in members(by_time)], part.roomy))
        turrets = 1 if side == TOP else max_units
        counts = range(units, min(max(units, blocks), max_units) + 1)
        front = pareto(
            point for count in counts for point in equipment_options(part, count, blocks, max_blocks, turrets)
        )
        return cls(tasks, side, max_blocks, blocks, [by_count, by_time, by_unit], front)

    def learn(self, units: int, cost: float) -> None:
        """Take in that, on at most so many units, the equipment costs at least so much (infinity if impossible)."""
        weaker = [(u, c) for u, c in self.front if u <= units and c < cost]
        points = [point for point in self.front if point not in weaker] + [(units + 1, c) for _, c in weaker]
        self.front = pareto(points + [(u, int(cost)) for u, _ in weaker if cost < math.inf])


def _units_for(times: list[float], room: float) -> int:
    """The bin-packing bound of Martello and Toth on times that are taken in turn."""
    if not times or room <= 0:
        return 0
    best = 0
    for small in [0.0, *sorted({time for time in times if time <= room / 2})[-50:]]:
        # A unit with a time too long to go beside `small` is full, as far as times of at least `small` go.
        work = sum(room if time > room - small else time for time in times if time >= small)
        best = max(best, math.ceil(work / room - 1e-9))
    return best


def equipment_options(
    part: Part, units: int, blocks: int, max_blocks: int, max_turrets: int
) -> Iterator[tuple[int, int]]:
    """The ways, one of them the cheapest, to give so many units so many blocks."""
    prices, extra = part.prices.envelope(), blocks - units
    if extra <= 0:
        yield units, prices.head * units
    elif max_blocks > 1:
        # With the blocks fixed, cost is linear in the number of turrets, so it is least at one end.
        fewest, most = -(-extra // (max_blocks - 1)), min(extra, units, max_turrets)
        for turrets in (fewest, most) if fewest <= most else ():
            yield units, prices.head * (units - turrets) + prices.turret * turrets + prices.block * (extra + turrets)


class Plan(NamedTuple):
    """One point from each family's front, and what a machine made of them would cost."""

    cost: int
    positions: int
    points: dict[Family, tuple[int, int]]


class Bounds:
    """The part's families: each set of lateral tasks that keeps to itself, and the top with and without a turret."""

    def __init__(self, part: Part, tick: Callable[[], None] = lambda: None) -> None:
        self.part, self.windows = part, Windows.of(part)
        tick()
        self.position_clique = heavy_clique(part.tasks, part.position_clash)
        self.positions = max(self.windows.positions, self.position_clique.bit_count())
        most, tops = part.max_positions, part.only(TOP)
        self.lateral = []
        for tasks in components(part.only(LATERAL), [~clash for clash in part.unit_clash]):
            self.lateral.append(Family.of(part, tasks, LATERAL, part.max_blocks[LATERAL], most))
            tick()
        self.heads = Family.of(part, tops, TOP, 1, most)
        if part.common and any(part.motion_clash[task] & tops for task in members(tops)):
            self.heads.front = []
        self.turret = Family.of(part, tops, TOP, part.max_blocks[TOP], 1 if part.common else most)
        with_turret = ((max(units, 1), max(cost, part.prices.unit(2))) for units, cost in self.turret.front)
        self.turret.front = pareto(with_turret) if part.max_blocks[TOP] > 1 else []

    @property
    def families(self) -> list[Family]:
        return [*self.lateral, self.heads, self.turret]

    def plans(self, fronts: dict[Family, Front] | None = None) -> Iterator[Plan]:
        """The cheapest combinations of the fronts, the families' own by default. No design is cheaper than all."""
        part = self.part
        fronts = fronts or {family: family.front for family in self.families}
        sums: dict[tuple[int, int], dict[Family, tuple[int, int]]] = {(0, 0): {}}
        for family in self.lateral:
            wider = {(u + p[0], c + p[1]): (points, p) for (u, c), points in sums.items() for p in fronts[family]}
            sums = {t: wider[t][0] | {family: wider[t][1]} for t in pareto(wider) if t[0] <= part.max_positions}
        for top in (self.heads, self.turret):
            for top_units, top_cost in fronts[top]:
                for (units, cost), points in sums.items():
                    # A vertical turret has its position to itself.
                    positions = max(self.positions, top_units, units + (top is self.turret))
                    if positions <= part.max_positions:
                        total = part.prices.position * positions + cost + top_cost
                        yield Plan(total, positions, points | {top: (top_units, top_cost)})

    def best(self) -> Plan | None:
        """The cheapest plan; None proves that there is no design."""
        return min(self.plans(), key=lambda plan: plan[:2], default=None)

    def floors(self, ceiling: int) -> dict[int, int]:
        """For each number of positions that could cost at most the ceiling, the least it could cost."""
        prices = self.part.prices.envelope()
        equipment = pareto((plan.positions, plan.cost - prices.position * plan.positions) for plan in self.plans())
        floors = {}
        for (first, cost), (last, _) in pairwise([*equipment, (self.part.max_positions + 1, 0)]):
            for positions in range(first, last):
                # Every position has a unit.
                floors[positions] = prices.position * positions + max(cost, prices.head * positions)
        return {positions: floor for positions, floor in floors.items() if floor <= ceiling}

    def least(self) -> int:
        """The lower bound; more than the dearest design if there is none."""
        return min(self.floors(self.part.dearest).values(), default=self.part.dearest + 1)
