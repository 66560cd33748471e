"""Improves a design by trying cheaper equipment, each a small change from the shape that came nearest to working."""

import math
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from random import Random
from typing import TypeVar

from rtm_cp.solver.analysis import layout as layouts
from rtm_cp.solver.analysis.aliases import Cost, Side, TaskSet
from rtm_cp.solver.analysis.bitsets import union
from rtm_cp.solver.analysis.bounds import Bounds
from rtm_cp.solver.analysis.cuts import counts_of
from rtm_cp.solver.analysis.incumbent import Incumbent
from rtm_cp.solver.analysis.layout import Layout, misfits_in
from rtm_cp.solver.analysis.workload import LATERAL, TOP, Workload
from rtm_cp.solver.search.exchange import Exchange, Relations

T = TypeVar("T")
Shape = list[list[list[TaskSet]]]
STEPS_PER_TRIAL = 60  # that a few milliseconds of the compiled search count as
PROPOSALS = 100  # changed shapes drawn in a round
CHOICES = 2  # of them that are tried
TRIAL = 300  # steps of the exchange for each
KEPT = 30  # shapes that stay in the running
NEAR = 0.3  # added to what a shape still breaks, so that no miss is so narrow as to be tried for ever
TIRING, KIND_TIRING = 5.0, 20.0  # trials after which a shape, or its kind, looks twice as far from working


@dataclass(eq=False)
class Candidate:
    """A shape, with its tasks as the exchange left them. The best design is one too, as a start for others."""

    layout: Layout
    exchange: Exchange | None = None
    trials: int = 0

    @property
    def kind(self) -> tuple[int, bool]:
        """Its positions, and whether it has a vertical turret: what small changes seldom alter."""
        return len(self.layout), any(len(top) > 1 for top, _ in self.layout)

    def distance(self, tried: Counter[tuple[int, bool]]) -> float:
        broken = self.exchange.least if self.exchange else 0.0
        return (broken + NEAR) * (1 + self.trials / TIRING) * (1 + tried[self.kind] / KIND_TIRING)


def search(incumbent: Incumbent, bounds: Bounds, rng: Random) -> Iterator[None]:
    relations = Relations(incumbent.work, bounds.windows)
    yield from (_refill if incumbent.work.equipment else _reshape)(incumbent, bounds, relations, rng)


def _reshape(incumbent: Incumbent, bounds: Bounds, relations: Relations, rng: Random) -> Iterator[None]:
    """Take up the shape that seems nearest to working: go on with it, or try a change to it."""
    work, stride = incumbent.work, 1
    best, lead = Candidate(()), None
    pool: dict[object, Candidate] = {}
    tried: Counter[tuple[int, bool]] = Counter()
    while True:
        known = incumbent.to_beat
        if best.layout is not incumbent.layout and (incumbent.layout or not best.layout):
            bare = (((), ()),) * max(bounds.floors(known - 1), default=1)
            best, tried = Candidate(incumbent.layout or bare), Counter()
        ranked = sorted(pool, key=lambda key: pool[key].distance(tried))[:KEPT]
        pool = {key: pool[key] for key in ranked if layouts.cost(work, pool[key].layout) < known}
        chosen = min([best, *islice(pool.values(), 1)], key=lambda candidate: candidate.distance(tried))
        chosen.trials += 1
        if incumbent.lead is not lead and (lead := incumbent.lead):
            chosen = pool[_signature(bounds, lead)] = Candidate(lead)
        elif chosen.exchange is None or rng.random() * (1 + chosen.exchange.least) > 1:
            ceiling = min(known - 1, max(known - stride, (known + incumbent.bound) // 2))
            if (shape := _proposal(bounds, chosen.layout, ceiling, rng)) is None:
                stride = 1
                yield from [None] * STEPS_PER_TRIAL
                continue
            if (key := _signature(bounds, shape)) in pool:
                pool[key].trials += 1
            chosen = pool.setdefault(key, Candidate(shape))
        chosen.exchange = exchange = chosen.exchange or Exchange(relations, chosen.layout, rng)
        tried[chosen.kind] += 1
        exchange.run(2 * TRIAL if exchange.steps else TRIAL)
        chosen.layout = exchange.layout
        if exchange.solved and not _offer(incumbent, chosen.layout):
            exchange.least = math.inf
        yield from [None] * STEPS_PER_TRIAL
        easy = exchange.solved and exchange.steps <= TRIAL
        stride = max(2 * stride, work.prices.block) if easy else max(stride // 2, 1)


def _host(bounds: Bounds, side: Side, unit: Sequence[TaskSet]) -> int:
    """The host that has the most tasks of its own in the unit."""
    held = [(host.own & union(unit)).bit_count() if host.side == side else -1 for host in bounds.hosts]
    return held.index(max(held))


def _signature(bounds: Bounds, layout: Layout) -> object:
    return tuple((len(top), len(lateral), _host(bounds, LATERAL, lateral)) for top, lateral in layout)


def _proposal(bounds: Bounds, layout: Layout, ceiling: Cost, rng: Random) -> Layout | None:
    """A small change within the ceiling; or a run of them, while the bounds say that it cannot work."""
    floors, best, most = bounds.floors(ceiling), layout, -math.inf
    for tries in range(PROPOSALS):
        shape = [[list(unit) for unit in station] for station in (best if most < 0 and tries % 8 else layout)]
        _rearrange(bounds.work, shape, floors, rng)
        if (
            shape
            and len(shape) in floors
            and _spend(bounds.work, shape, ceiling, rng)
            and (room := _room(bounds, shape)) >= most
        ):
            best, most = tuple((tuple(top), tuple(lateral)) for top, lateral in shape if top or lateral), room
        if most >= 0 and tries >= CHOICES:
            return best
    return None


def _room(bounds: Bounds, shape: Shape) -> float:
    """Below 0 if the shape breaks cuts or lies under cost curves, and else the least share that a cut has to spare."""
    sizes: list[list[int]] = [[] for _ in bounds.hosts]
    for station in shape:
        for side, unit in enumerate(station):
            sizes[_host(bounds, side, unit)] += [len(unit)] * bool(unit)
    counts = [counts_of(own) for own in sizes]
    spares = [cut.spare(counts) for cut in bounds.cuts]
    curves = {group.tasks: group.curve for group in bounds.lateral}
    for host, own in zip(bounds.hosts, sizes, strict=True):
        top = bounds.turret if max(own, default=0) > 1 else bounds.heads
        cost = sum(map(bounds.work.prices.unit, own))
        if host.own:
            points = top.curve if host.side == TOP else curves[host.own]
            if (short := min((max(1 - len(own) / u, 1 - cost / c if c else 0) for u, c in points), default=1)) > 0:
                spares.append(-short)
    return sum(spare for spare in spares if spare < 0) or min(spares, default=0.0)


def _lighter(choices: Sequence[T], weight: Callable[[T], int], rng: Random) -> T:
    return min(rng.choices(choices, k=rng.randint(1, 4)), key=weight)


def _rearrange(work: Workload, shape: Shape, counts: Collection[int], rng: Random) -> None:
    """Change the number or the order of the positions, the vertical turret or one unit; or else nothing."""
    roll, station = rng.random(), rng.choice(shape)
    turret = next((at for at in shape if len(at[TOP]) > 1), None)
    if len(shape) > max(counts, default=0) or (roll < 0.25 and len(shape) - 1 in counts):
        for _ in range(max(len(shape) - max(counts, default=0), 1)):
            shape.remove(_lighter(shape, lambda at: layouts.tasks_at(at).bit_count(), rng))
    elif roll < 0.33 and len(shape) + 1 in counts:
        shape.insert(rng.randint(0, len(shape)), [[], []])
    elif roll < 0.45 and turret:
        del turret[TOP][1:]
    elif roll < 0.45 and work.max_blocks[TOP] > 1 and work.allowed[TOP]:
        tops = [block for at in shape for block in at[TOP]] if work.common else station[TOP]
        for other in shape if work.common else ():
            other[TOP] = []
        station[:] = [[*tops, 0, 0][: min(max(len(tops), 2), work.max_blocks[TOP])], []]
    elif roll < 0.55:
        shape.insert(rng.randrange(len(shape)), shape.pop(shape.index(station)))
    elif roll < 0.65 and turret is not station and (other := rng.choice(shape)) is not turret:
        side = rng.choice((TOP, LATERAL))
        station[side], other[side] = other[side], station[side]
    elif roll < 0.8:
        del rng.choice([unit for at in shape for unit in at if unit] or [[]])[rng.randint(0, 1) :]


def _spend(work: Workload, shape: Shape, ceiling: Cost, rng: Random) -> bool:
    """Take blocks away until the shape is within the ceiling, and then add empty ones while it stays so."""
    spare = ceiling - layouts.cost(work, shape)
    for _ in range(rng.choice((0, 0, 1, 1, 2))):
        spare += _take(work, shape, rng)
    while spare < 0:
        if not any(map(any, shape)):
            return False
        spare += _take(work, shape, rng)
    while options := [(unit, extra) for unit in _growing(work, shape) if (extra := _step(work, len(unit))) <= spare]:
        unit, extra = _lighter(options, lambda option: option[1], rng)
        unit.insert(rng.randint(0, len(unit)), 0)
        spare -= extra
    return any(map(any, shape))


def _step(work: Workload, blocks: int) -> Cost:
    return work.prices.unit(blocks + 1) - work.prices.unit(blocks)


def _take(work: Workload, shape: Shape, rng: Random) -> Cost:
    if not (blocks := [(unit, block) for station in shape for unit in station for block in unit]):
        return 0
    unit, block = _lighter(blocks, lambda pair: pair[1].bit_count(), rng)
    unit.remove(block)
    return _step(work, len(unit))


def _growing(work: Workload, shape: Shape) -> Iterator[list[TaskSet]]:
    """The units that may have another block."""
    turret = any(len(top) > 1 for top, _ in shape)
    for top, lateral in shape:
        if len(top) < 2 and len(lateral) < work.max_blocks[LATERAL]:
            yield lateral
        if len(top) < (
            work.max_blocks[TOP] if len(top) > 1 else 0 if turret and work.common else min(work.max_blocks[TOP], 1)
        ):
            yield top


def _refill(incumbent: Incumbent, bounds: Bounds, relations: Relations, rng: Random) -> Iterator[None]:
    """Attempts on given equipment, each longer than the last, and in another order of the units if they may move."""
    work, calls = incumbent.work, 1.0
    assert work.equipment is not None
    while True:
        sizes = list(work.equipment.sizes)
        if not work.equipment.ordered:
            tops, laterals = (list(work.equipment.side(side)) for side in (TOP, LATERAL))
            turret = [(tops.pop(0), 0)] if max(tops, default=0) > 1 else []
            count = len(sizes) - len(turret)
            sizes = list(
                zip(*(rng.sample((units + [0] * count)[:count], count) for units in (tops, laterals)), strict=True)
            )
            sizes[(place := rng.randint(0, count)) : place] = turret
        shape = tuple(
            ((0,) * min(top, work.max_blocks[TOP]), (0,) * min(side, work.max_blocks[LATERAL])) for top, side in sizes
        )
        if not any(map(any, shape)):
            return
        exchange = Exchange(relations, shape, rng)
        for _ in range(int(calls := min(1.3 * calls, 20))):
            exchange.run(TRIAL)
            if exchange.solved:
                _offer(incumbent, exchange.layout)
                break
            yield from [None] * STEPS_PER_TRIAL
        yield


def _offer(incumbent: Incumbent, layout: Layout) -> bool:
    """The search counts in floats, so exact arithmetic has the last word."""
    exact = not any(any(misfits_in(incumbent.work, unit)) for station in layout for unit in station)
    return exact and incumbent.offer(layout)
