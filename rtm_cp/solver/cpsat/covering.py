"""A linear programme that covers the tasks with whole blocks, and turns a supply that falls short into cuts.

It knows clashes, caps, both sides and the time that blocks take, but not their order. Its prices only suggest a cut:
what makes the cut hold is the ceiling that the pricing puts on every block's worth at those prices.
"""

import math
from collections.abc import Callable
from itertools import chain
from typing import Any, NamedTuple

from rtm_cp.solver.analysis.aliases import Cost
from rtm_cp.solver.analysis.bounds import Bounds
from rtm_cp.solver.analysis.cuts import Cut, Supply
from rtm_cp.solver.analysis.layout import Layout
from rtm_cp.solver.analysis.workload import LATERAL, TOP
from rtm_cp.solver.compiled.pricing import MEASURES, measure
from rtm_cp.solver.cpsat.backend import Job, linear_solver
from rtm_cp.solver.cpsat.columns import Column, Columns, Found, kinds_of

STEPS = 10**6  # a cut's whole numbers, to the largest price
FIRST_NODES, MOST_NODES = 30, 10**6  # under each root of the search for blocks
LOOKS_PER_EFFORT, PIVOTS_PER_EFFORT = 1.5e8, 1.5e6  # at a task in that search; of the programme, times its rows
FEW = 3  # new blocks in a round
SMOOTHING = 0.5  # the share of the last prices in the next, which keeps them from swinging
GOOD_ENOUGH = 0.5  # the share of the programme's shortfall that a cut must show
TOLERANCE = 0.1  # the share of it that the search for blocks may lose, to save time


class Duals(NamedTuple):
    worth: list[float]  # of each kind
    rates: list[list[float]]  # by host: of its heads, its turrets' blocks, and each measure of their time

    def smoothed(self, last: "Duals") -> "Duals":
        return Duals(_mixed(last.worth, self.worth), list(map(_mixed, last.rates, self.rates)))


def _mixed(last: list[float], now: list[float]) -> list[float]:
    return [SMOOTHING * old + (1 - SMOOTHING) * new for old, new in zip(last, now, strict=True)]


class Covering:
    def __init__(self, bounds: Bounds) -> None:
        self.work, self.hosts = work, hosts = bounds.work, bounds.hosts
        self.kinds = kinds_of(work, [host.tasks for host in hosts])
        self.searches = [Columns(work, self.kinds, host.tasks) for host in hosts]
        self.lp = linear_solver()
        self.covers = [self.lp.Constraint(kind.bit_count(), math.inf) for kind in self.kinds]
        self.columns: set[tuple[int, bool, Column]] = set()
        self.positions = self._bought(work.prices.position)
        self.counts: list[tuple[Any, ...]] = []
        self.rows: list[list[Any]] = []  # as Duals.rates
        self.pivots = 0
        self._equipment()
        for index, host in enumerate(hosts):
            for number, kind in enumerate(self.kinds):
                if kind & host.tasks:
                    self._add(index, False, [Column(0.0, ((number, 1),))])

    def _bought(self, price: Cost, most: float = math.inf) -> Any:
        """Nothing is quite free, so that a supply that falls short always shows as a higher cost."""
        variable = self.lp.NumVar(0, most, "")
        self.lp.Objective().SetCoefficient(variable, max(price / (max(self.work.prices[:4]) or 1), 0.01))
        return variable

    def _equipment(self) -> None:
        lp, prices = self.lp, self.work.prices
        units: list[list[Any]] = [[], []]
        for host in self.hosts:
            most = self.work.max_blocks[host.side]
            turrets = self._bought(prices.turret, 0 if most < 2 else 1 if host.side == TOP else math.inf)
            heads, blocks = self._bought(prices.head), self._bought(prices.block)
            lp.Add(blocks <= most * turrets)
            self.counts.append((heads, turrets, blocks))
            self.rows.append([lp.Add(variable >= 0) for variable in (heads, blocks, *[turrets] * MEASURES)])
            units[host.side] += [heads, turrets]
            if host.side == TOP:
                units[LATERAL].append(turrets)  # a vertical turret has its position to itself
        for side in filter(None, units):
            lp.Add(lp.Sum(side) <= self.positions)

    def _add(self, host: int, turret: bool, columns: list[Column]) -> int:
        fresh = [column for column in columns if (host, turret, column) not in self.columns]
        for column in fresh:
            self.columns.add((host, turret, column))
            block = self.lp.NumVar(0, math.inf, "")
            for kind, amount in column.amounts:
                self.covers[kind].SetCoefficient(block, amount)
            uses = [0, 1, *(measure(number, column.share) for number in range(MEASURES))] if turret else [1]
            for row, used in zip(self.rows[host], uses, strict=False):
                if used:
                    row.SetCoefficient(block, -used)
        return len(fresh)

    def start_from(self, layout: Layout) -> None:
        """A design's blocks spare the programme its first, wildest rounds."""
        for station in layout:
            for index, host in enumerate(self.hosts):
                for block in (block for block in station[host.side] if not block & ~host.tasks):
                    amounts = tuple(
                        (n, (kind & block).bit_count()) for n, kind in enumerate(self.kinds) if kind & block
                    )
                    for turret in (False, True):
                        self._add(index, turret, [Column(self.work.block_time(block) / self.work.roomy, amounts)])

    @property
    def effort(self) -> float:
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
        """Search each host for blocks: how many were new, and the cuts at these prices."""
        added, weights = 0, []
        for index, search in enumerate(self.searches):
            per_head, per_block, *per_time = duals.rates[index]
            head, turret = search.best(duals.worth, per_head, None, nodes, tolerance), Found([], 0.0)
            if self.work.max_blocks[self.hosts[index].side] > 1:
                turret = search.best(duals.worth, per_block, per_time, nodes, tolerance)
            added += self._add(index, False, head.columns) + self._add(index, True, turret.columns)
            weights.append((per_head + head.excess, sum(per_time), per_block + turret.excess))
        return added, self._cuts(duals.worth, weights)

    def _cuts(self, worth: list[float], weights: list[tuple[float, float, float]]) -> list[Cut]:
        """Tasks are worth no more than the units that hold them. That goes for all tasks, and for each group's own."""
        whole = [tuple(math.ceil(weight * STEPS) + 1 for weight in triple) for triple in weights]
        cuts = []
        for tasks in dict.fromkeys((self.work.tasks, *(host.own for host in self.hosts))):
            need = sum(
                math.floor(w * STEPS) * (kind & tasks).bit_count() for w, kind in zip(worth, self.kinds, strict=True)
            )
            cuts.append(
                Cut([w if host.tasks & tasks else (0, 0, 0) for w, host in zip(whole, self.hosts, strict=True)], need)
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
