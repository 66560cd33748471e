"""A linear programme that covers the tasks with whole blocks, and turns a bill that falls short into cuts.

It knows clashes, caps, both sides and the time that blocks take, but not their order. Its prices only suggest a cut:
what makes the cut hold is the ceiling that blocks.py puts on every block's worth at those prices.
"""

import math
from collections.abc import Callable, Generator
from functools import partial
from itertools import chain
from random import Random
from typing import Any

import numpy as np

from rtm_cp.solver.analysis.aliases import Cost
from rtm_cp.solver.analysis.bounds import Bounds
from rtm_cp.solver.analysis.cuts import Bill, Cut
from rtm_cp.solver.analysis.layout import Layout
from rtm_cp.solver.analysis.workload import LATERAL, TOP
from rtm_cp.solver.cpsat.backend import linear_solver
from rtm_cp.solver.cpsat.blocks import SAMPLE, Column, Floats, Found, Pricing, Search, kinds_of

STEPS = 10**6  # a cut's whole numbers, to the largest price
WIDTHS = (300, 2000, 10_000)  # of the search for blocks
NUMBERS_PER_EFFORT = 2e7
CONVERGED = 0.9
FEW = 3  # new blocks in a round
SMOOTHING = 0.5  # the share of the last prices in the next, which keeps them from swinging
GOOD_ENOUGH = 0.7  # the share of the programme's shortfall that a cut must show
# Of a block's share of the budget. Each is dual feasible: over the blocks of one unit it adds up to 1 at most.
MEASURES: tuple[Callable[[Any], Any], ...] = (
    lambda share: share,
    *(partial(lambda k, share: np.maximum(np.ceil((k + 1) * share) - 1, 0) / k, k) for k in (1, 2, 3, 4)),
    *(partial(lambda e, share: np.where(share > 1 - e, 1, share * (share >= e)), e) for e in (0.2, 0.3, 0.4)),
)


class Covering:
    def __init__(self, bounds: Bounds, rng: Random, *, divisible: bool) -> None:
        """Divisible tasks make a weaker programme, which is solved far sooner."""
        self.divisible = divisible
        self.work, self.hosts = work, hosts = bounds.work, bounds.hosts
        self.kinds = kinds_of(work, [host.tasks for host in hosts])
        self.pricing = [Pricing(work, self.kinds, host.tasks, rng) for host in hosts]
        self.lp = linear_solver()
        self.covers = [self.lp.Constraint(kind.bit_count(), math.inf) for kind in self.kinds]
        self.columns: set[tuple[int, bool, Column]] = set()
        self.positions = self._bought(work.prices.position)
        self.counts: list[tuple[Any, ...]] = []
        self.rows: list[list[Any]] = []  # by host: its heads, its turrets' blocks, and each measure of their time
        self._equipment()
        for index, host in enumerate(hosts):
            for number, kind in enumerate(self.kinds):
                if kind & host.tasks:
                    self._add(index, False, [Column(0.0, ((number, 1),))])

    def _bought(self, price: Cost, most: float = math.inf) -> Any:
        """Nothing is quite free, so that a bill that falls short always shows as a higher cost."""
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
            self.rows.append([lp.Add(variable >= 0) for variable in (heads, blocks, *[turrets] * len(MEASURES))])
            units[host.side] += [heads, turrets]
            units[LATERAL] += [turrets] * (host.side == TOP)
        for side in filter(None, units):
            lp.Add(lp.Sum(side) <= self.positions)

    def _add(self, host: int, turret: bool, columns: list[Column]) -> int:
        fresh = [column for column in columns if (host, turret, column) not in self.columns]
        shares = np.array([column.share for column in fresh])
        for column, *times in zip(fresh, *(measure(shares).tolist() for measure in MEASURES), strict=True):
            self.columns.add((host, turret, column))
            block = self.lp.NumVar(0, math.inf, "")
            for kind, amount in column.amounts:
                self.covers[kind].SetCoefficient(block, amount)
            for row, used in zip(self.rows[host], (0, 1, *times) if turret else (1,), strict=False):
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

    def refute(self, bill: Bill, patience: float) -> Generator[None, None, list[Cut] | None]:
        """Cuts that the bill breaks; none if it covers the tasks, or falls short by too little to show.

        None if so much effort, in about seconds, was not enough to tell.
        """
        variables = [self.positions, *(variable for counts in self.counts for variable in counts)]
        own = 0.0
        for variable, amount in zip(variables, (bill.positions, *chain(*bill.counts)), strict=True):
            variable.SetLb(amount)
            own += amount * self.lp.Objective().GetCoefficient(variable)
        best: list[Cut] = []
        widths, last, strongest = list(WIDTHS), None, 0.0
        reached = -math.inf
        last_effort = self._effort() + patience
        while widths:
            yield
            if self._effort() > last_effort:
                return best or None
            if self.lp.Solve() != self.lp.OPTIMAL or (short := self.lp.Objective().Value() - own) < 1e-6:
                return []
            worth = np.array([max(row.dual_value(), 0.0) for row in self.covers])
            rates = np.array([[max(row.dual_value(), 0.0) for row in rows] for rows in self.rows])
            if last is not None:
                worth, rates = (
                    SMOOTHING * old + (1 - SMOOTHING) * new for old, new in zip(last, (worth, rates), strict=True)
                )
            added, cuts, shown = yield from self._round(bill, worth, rates, 0)
            stalled = added < FEW and last is None
            if not self.divisible:
                # A sample's cuts are only a guess at what the full search will show.
                converged, cuts = shown > CONVERGED * short, []
                if converged or added < FEW:
                    more, cuts, shown = yield from self._round(bill, worth, rates, widths[0])
                    added += more
                    stalled = (added < FEW and last is None) or (
                        converged and more < 10 * FEW and shown < reached + 0.03 * short
                    )
                    reached = -math.inf if stalled else max(reached, shown)
            if cuts and shown > strongest:
                strongest, best = shown, cuts
            if strongest > GOOD_ENOUGH * short:
                break
            del widths[: stalled * (len(widths) if self.divisible else 1)]
            last = (worth, rates) if added >= FEW else None
        return best

    def _effort(self) -> float:
        return sum(pricing.effort for pricing in self.pricing) / NUMBERS_PER_EFFORT

    def _round(
        self, bill: Bill, worth: Floats, rates: Floats, width: int
    ) -> Generator[None, None, tuple[int, list[Cut], float]]:
        """Search each host for blocks: how many were new, the cuts at these prices, and how far they are broken."""
        added, weights = 0, []
        for index, rate in enumerate(rates):
            head, turret = (self._price(index, turret, worth, rate, width) for turret in (False, True))
            added += self._add(index, False, head.columns) + self._add(index, True, turret.columns)
            weights.append((rate[0] + head.excess, rate[2:].sum(), rate[1] + turret.excess))
            yield
        cuts = self._cuts(worth, weights)
        return added, cuts, max((-cut.spare(bill.counts) * cut.need / STEPS for cut in cuts), default=0.0)

    def _price(self, host: int, turret: bool, worth: Floats, rate: Floats, width: int) -> Found:
        if turret and self.work.max_blocks[self.hosts[host].side] < 2:
            return Found([], 0.0)

        def price(share: Floats) -> Any:
            return (
                rate[1] + sum(r * measure(share) for r, measure in zip(rate[2:], MEASURES, strict=True))
                if turret
                else rate[0]
            )

        search = Search(self.pricing[host], worth, price, heads=not turret, sample=not (width or self.divisible))
        return search.divisible() if self.divisible else search.whole(width or SAMPLE)

    def _cuts(self, worth: Floats, weights: list[tuple[float, float, float]]) -> list[Cut]:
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
