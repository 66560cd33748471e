"""Lists the machines of each cost by their units, and refutes or fills each. That is how alternatives are proven."""

from collections.abc import Iterator
from itertools import islice
from random import Random

from rtm_cp.solver.analysis.aliases import Cost
from rtm_cp.solver.analysis.bitsets import members
from rtm_cp.solver.analysis.bounds import Bounds
from rtm_cp.solver.analysis.equipment import Equipment, Sizes, top_sizes
from rtm_cp.solver.analysis.incumbent import Incumbent
from rtm_cp.solver.analysis.prices import Prices
from rtm_cp.solver.analysis.windows import Windows
from rtm_cp.solver.analysis.workload import LATERAL, TOP
from rtm_cp.solver.engine.allotment import decide
from rtm_cp.solver.engine.driver import Steps
from rtm_cp.solver.engine.improver import Heuristics
from rtm_cp.solver.engine.memory import Memory
from rtm_cp.solver.search.partial import PartialLayout, move_to_new_block

MOST_LISTED = 100_000


def unit_sizes(prices: Prices, units: int, largest: int, most: Cost) -> Iterator[Sizes]:
    """Every choice of up to so many units, largest first, that costs no more than `most`."""
    yield ()
    for size in range(1, largest + 1):
        if units and prices.unit(size) <= most:
            yield from ((size, *rest) for rest in unit_sizes(prices, units - 1, size, most - prices.unit(size)))


def _listed(bounds: Bounds, low: Cost, high: Cost) -> Iterator[tuple[Cost, Equipment] | None]:
    """The machines in a range of costs that the cost curves allow, with a None for each that is passed over."""
    work, prices = bounds.work, bounds.work.prices
    for positions in bounds.floors(high):
        for tops in top_sizes(positions, work.max_blocks[TOP], common=work.common):
            turret, top_cost = max(tops, default=0) > 1, sum(map(prices.unit, tops))
            curve = bounds.turret.curve if turret else bounds.heads.curve
            if not any(units <= len(tops) and cost <= top_cost for units, cost in curve):
                continue
            spent = prices.position * positions + top_cost
            for laterals in unit_sizes(prices, positions - turret, work.max_blocks[LATERAL], high - spent):
                cost = spent + sum(map(prices.unit, laterals))
                wanted = low <= cost <= high and len(tops) + len(laterals) >= positions
                yield (cost, Equipment.of(tops, laterals, positions, ordered=False)) if wanted else None


def by_inventories(incumbent: Incumbent, bounds: Bounds, memory: Memory, rng: Random, heuristics: Heuristics) -> Steps:
    """A design on exactly some equipment also runs within it, so equipment that the part cannot run within is out."""
    work = incumbent.work
    reach = work.prices.unit(2)
    while not incumbent.closed:
        yield None
        high = min(incumbent.to_beat - 1, incumbent.bound + reach)
        looked_at = list(islice(_listed(bounds, incumbent.bound, high), MOST_LISTED))
        if len(looked_at) == MOST_LISTED:
            return
        # Where one price dwarfs the others, the next machine may be very far off.
        reach = work.prices.unit(2) if any(looked_at) else 2 * reach + 1
        undecided: list[Cost] = []
        for cost, equipment in sorted(filter(None, looked_at)):
            incumbent.prove(min([cost, *undecided]))
            if incumbent.closed or (undecided and cost > undecided[0]):
                return
            if equipment.inventory not in incumbent.excluded:
                own = Incumbent.for_any(work.within(equipment))
                yield from decide(own, memory, rng, heuristics, patience=3)
                if own.layout is not None:
                    yield from _use_all(incumbent, own, rng)
                if own.layout is not None or not own.closed:
                    undecided.append(cost)
        incumbent.prove(min([high + 1, *undecided]))
        if undecided:
            return


def _use_all(incumbent: Incumbent, own: Incumbent, rng: Random) -> Iterator[None]:
    """Move tasks into the blocks that a design leaves unused, and offer it."""
    assert own.layout is not None and own.work.equipment is not None
    for _ in range(5):
        partial = PartialLayout(own.work, Windows.of(own.work), own.layout, own.work.dearest)
        for task in rng.sample(list(members(own.work.tasks)), own.work.tasks.bit_count()):
            yield
            if partial.cost < own.work.dearest:
                move_to_new_block(partial, task)
        if incumbent.offer(partial.layout) and partial.cost == own.work.dearest:
            return
