"""Improves a design by trying cheaper equipment, each a small change from the shape that came nearest to working."""

import math
from collections.abc import Callable, Collection, Generator, Iterator, Sequence
from random import Random
from typing import TYPE_CHECKING, TypeVar

from rtm_cp.solver.analysis import layout as layouts
from rtm_cp.solver.analysis.aliases import Cost, TaskSet
from rtm_cp.solver.analysis.bitsets import union
from rtm_cp.solver.analysis.bounds import Bounds
from rtm_cp.solver.analysis.cuts import counts_of
from rtm_cp.solver.analysis.incumbent import Incumbent
from rtm_cp.solver.analysis.layout import Layout, misfits_in
from rtm_cp.solver.analysis.workload import LATERAL, TOP, Workload

if TYPE_CHECKING:
    from rtm_cp.solver.search.exchange import Relations

T = TypeVar("T")
Shape = list[list[list[TaskSet]]]
PROPOSALS = 100  # changed shapes drawn in a round
CHOICES = 2  # of them that are tried
TRIAL = 120  # steps of the exchange for each
ROUNDS = 40  # before an attempt starts afresh


def reshape(incumbent: Incumbent, bounds: Bounds, rng: Random) -> Iterator[None]:
    """Attempts without end. Quick successes call for longer strides."""
    from rtm_cp.solver.search.exchange import Relations

    relations, stride = Relations(bounds), 1
    while True:
        yield
        if incumbent.layout is not None:
            known = incumbent.to_beat
            ceiling = min(known - 1, max(known - stride, (known + incumbent.bound) // 2))
            quick = yield from _attempt(incumbent, relations, ceiling, ROUNDS if ceiling == known - 1 else 3, rng)
            stride = max(2 * stride, incumbent.work.prices.block) if quick else 1


def _attempt(
    incumbent: Incumbent, relations: "Relations", ceiling: Cost, rounds: int, rng: Random
) -> Generator[None, None, bool]:
    """Look for a design within the ceiling; True if the first few shapes gave one."""
    from rtm_cp.solver.search.exchange import Exchange

    start, nearest = incumbent.layout or (), None
    for tries in range(rounds):
        shape = _proposal(relations.bounds, nearest.layout if nearest else start, ceiling, rng)
        if incumbent.cost <= ceiling:
            break
        if shape is None:
            yield from [None] * TRIAL
            continue
        rival = Exchange(relations, shape, rng)
        solved = yield from rival.run(TRIAL)
        if not solved and nearest is not None and rival.least < 1.5 * nearest.least + 1:
            solved = yield from rival.run(2 * TRIAL)
        if solved or nearest is None or rival.least <= nearest.least:
            nearest = rival
        else:
            # An old record must be renewed, or it gives way.
            nearest.least *= 1.1
            solved = yield from nearest.run(TRIAL)
        if solved:
            return _offer(incumbent, nearest.layout) and tries < 2
    return False


def _proposal(bounds: Bounds, layout: Layout, ceiling: Cost, rng: Random) -> Layout | None:
    """A small change within the ceiling; or a run of them, while the bounds say that it cannot work."""
    floors, best, most = bounds.floors(ceiling), layout, -math.inf
    for tries in range(PROPOSALS):
        shape = [[list(unit) for unit in station] for station in (best if most < 0 and tries % 8 else layout)]
        _rearrange(bounds.work, shape, floors, rng)
        if len(shape) in floors and _spend(bounds.work, shape, ceiling, rng) and (room := _room(bounds, shape)) >= most:
            best, most = tuple((tuple(top), tuple(lateral)) for top, lateral in shape), room
        if most >= 0 and tries >= CHOICES:
            return best
    return None


def _room(bounds: Bounds, shape: Shape) -> float:
    """Below 0 if the shape breaks cuts or lies under cost curves, and else the least share that a cut has to spare."""
    sizes: list[list[int]] = [[] for _ in bounds.hosts]
    for station in shape:
        for side, unit in enumerate(station):
            hosts = [(host.own & union(unit)).bit_count() if host.side == side else -1 for host in bounds.hosts]
            sizes[hosts.index(max(hosts))] += [len(unit)] * bool(unit)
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


def refill(incumbent: Incumbent, bounds: Bounds, rng: Random) -> Iterator[None]:
    """Attempts on given equipment, each twice as long as the last."""
    from rtm_cp.solver.search.exchange import Exchange, Relations

    assert incumbent.work.equipment is not None
    shape = tuple(((0,) * top, (0,) * lateral) for top, lateral in incumbent.work.equipment.sizes)
    relations, steps = Relations(bounds), TRIAL
    while True:
        exchange = Exchange(relations, shape, rng)
        if (yield from exchange.run(steps := min(2 * steps, 20 * TRIAL))):
            _offer(incumbent, exchange.layout)


def _offer(incumbent: Incumbent, layout: Layout) -> bool:
    """The search counts in floats, so exact arithmetic has the last word."""
    exact = not any(any(misfits_in(incumbent.work, unit)) for station in layout for unit in station)
    return exact and incumbent.offer(layout)
