"""Finds equipment on which all parts run in time, and then takes from it what they can do without."""

from bisect import bisect_left
from collections.abc import Generator, Iterator, Sequence
from fractions import Fraction
from random import Random

from rtm_cp.solver.analysis import layout as layouts
from rtm_cp.solver.analysis.aliases import PositionIndex, Side
from rtm_cp.solver.analysis.bitsets import gather, union
from rtm_cp.solver.analysis.equipment import Equipment
from rtm_cp.solver.analysis.layout import EMPTY, Layout
from rtm_cp.solver.analysis.workload import LATERAL, TOP, Workload
from rtm_cp.solver.family.best import Best
from rtm_cp.solver.family.part import FamilyPart, Timed
from rtm_cp.solver.search.insertion import Insertion
from rtm_cp.solver.search.partial import PartialLayout
from rtm_cp.solver.search.weights import Weights

Starts = Sequence[Timed | None]
STALE = 25  # failed changes, after which the search goes back to the best design


class Designer:
    def __init__(self, best: Best, rng: Random) -> None:
        self.best, self.parts, self.rng = best, best.parts, rng
        self.weights: dict[tuple[int, int], Weights] = {}
        self.patience = 40.0  # ejections

    def settle(self, equipment: Equipment, starts: Starts, tries: int) -> Generator[None, None, list[Timed] | None]:
        """Designs of all parts on this equipment, in time. If one must slow down, others are sped up."""
        best, designs = self.best, []
        demand = sum(part.demand for part in self.parts)
        for part, start in zip(self.parts, starts, strict=True):
            even = best.time / demand if best.time is not None and demand and part.demand else part.slowest
            index, step, found = bisect_left(part.grid, start.time if start else even), 3, None
            while not (
                found := (yield from self._fit(part, equipment, part.grid[min(index, len(part.grid) - 1)], start))
            ):
                if index >= len(part.grid) - 1:
                    return None
                index, step = index + step, 2 * step
            designs.append(found)
        failures = [0] * len(designs)
        while (lack := -best.spare([timed.time for timed in designs])) > 0:
            shares = [
                float(part.demand * timed.time) / 4**failed
                for part, timed, failed in zip(self.parts, designs, failures, strict=True)
            ]
            if sum(failures) >= tries or not sum(shares) or lack > 0.5 * sum(shares) > 0 < sum(failures):
                return None
            (number,) = self.rng.choices(range(len(designs)), shares)
            part, timed = self.parts[number], designs[number]
            wish = timed.time - min(lack / part.demand, timed.time / 8) / 2 ** failures[number]
            time = part.grid[index - 1] if (index := bisect_left(part.grid, wish)) else part.quickest
            found = (yield from self._fit(part, equipment, time, timed)) if time < timed.time else None
            # A time is rounded up to a float to be asked for, so one just below a design's gives that design again.
            if found and found.time < timed.time:
                designs[number] = found
            else:
                failures[number] += 1
        return designs

    def _fit(
        self, part: FamilyPart, equipment: Equipment, time: Fraction, start: Timed | None
    ) -> Generator[None, None, Timed | None]:
        """From the start's orientation first, and then from one other; with no start, from each."""
        options = sorted(
            part.workloads(time), key=lambda option: (not start or option[0] != start.variant, self.rng.random())
        )
        for variant, whole, windows in options[: 2 if start else None]:
            work, old = whole.within(equipment), start.layout if start and start.variant == variant else ()
            weights = self.weights.setdefault((id(part), variant), Weights(work.tasks))
            weights.halve()
            insertion = Insertion(PartialLayout(work, windows, self._kept(work, old), work.dearest), self.rng, weights)
            if (yield from persevere(insertion, int(self.patience))) and work.head_runs(insertion.partial.layout):
                return part.timed(variant, work, insertion.partial.layout)
        return None

    def _kept(self, work: Workload, layout: Layout) -> Layout:
        """What of a design still fits the workload's equipment and time."""
        assert work.equipment is not None
        stations = []
        for station, sizes in zip(layout or (EMPTY,) * work.max_positions, work.equipment.sizes, strict=True):
            units = [list(unit) for unit in station]
            for unit, size in zip(units, sizes, strict=True):
                while unit and (len(unit) > size or not work.fits(unit, sum(map(work.block_time, unit)))):
                    unit.remove(min(self.rng.choices(unit, k=2), key=int.bit_count))
            stations.append((tuple(units[TOP]), tuple(units[LATERAL])))
        tops = union(union(top) for top, _ in stations)
        unsuited = gather(work.motion_clash, tops) if work.common and all(len(top) < 2 for top, _ in stations) else 0
        return layouts.tidy((([block & ~unsuited for block in top], lateral) for top, lateral in stations), idle=True)

    def attempt(
        self, equipment: Equipment, starts: Starts, tries: int
    ) -> Generator[None, None, tuple[Equipment, list[Timed]] | None]:
        if (self.best.base and equipment.places_of(self.best.base) is None) or not (
            designs := (yield from self.settle(equipment, starts, tries))
        ):
            return None
        self.best.offer(equipment, designs)
        return self.best.trimmed(equipment, designs)

    def _filled(self, positions: int, turret: PositionIndex | None) -> Equipment:
        """So many positions, each with the largest units that it may have."""
        best = self.best
        head = min(best.max_blocks, 0 if best.common and turret is not None else 1)
        return Equipment(
            tuple((best.max_blocks, 0) if k == turret else (head, best.max_blocks) for k in range(positions))
        )

    def _start(self) -> Iterator[None]:
        """Full equipment on ever more positions, until the parts run on it."""
        best, rng = self.best, self.rng
        old = [list(station) for station in best.base.sizes] if best.base else []
        count = max(
            [len(old), *(found[1].positions for part in self.parts if (found := part.analysed(0, part.slowest)))],
            default=1,
        )
        count = max([count, *(len(part.designs[0].layout) for part in self.parts if part.designs)])
        while not best.runs:
            count = max(min(count, best.max_positions), 1)
            turrets = [k + rng.randint(0, count - len(old)) for k, station in enumerate(old) if station[TOP] > 1]
            choices: Sequence[PositionIndex | None] = turrets
            for turret in choices or [None, rng.randrange(count)]:
                yield
                if not best.runs:
                    yield from self.attempt(self._filled(count, turret), [None] * len(self.parts), 6)
            count, self.patience = count + 1 + count // 8, min(self.patience * 1.1, 1000)
        self.patience = 40

    def improve(self) -> Iterator[None]:
        """Changes without end. One that leaves the cost as it is is taken too, and so is any that saves a position."""
        best = self.best
        yield from self._start()
        equipment, designs, stale, seen = best.equipment, best.designs, 0, best.cost
        while True:
            yield
            if stale > STALE or best.cost < min(seen, best.price(equipment)):
                equipment, designs, stale = best.equipment, best.designs, 0
                self.patience = min(self.patience * 1.2, 400)
            seen, stale = best.cost, stale + 1
            changed, starts = self._changed(equipment, designs)
            if changed.sizes and (found := (yield from self.attempt(changed, starts, 4))):
                saved = best.price(equipment) - best.price(found[0])
                if saved >= 0 or len(found[0].sizes) < len(equipment.sizes):
                    (equipment, designs), stale = found, 0 if saved else stale

    def _changed(self, equipment: Equipment, designs: list[Timed]) -> tuple[Equipment, Starts]:
        rng, shape, most = self.rng, [list(station) for station in equipment.sizes], self.best.max_blocks
        turret = next((k for k, station in enumerate(shape) if station[TOP] > 1), None)

        def load(position: PositionIndex) -> int:
            return sum(layouts.tasks_at(timed.layout[position]).bit_count() for timed in designs)

        if (roll := rng.random()) < 0.15:
            gone = min(rng.choices(range(len(shape)), k=2), key=load)
            turret = None if turret in (None, gone) else turret and turret - (gone < turret)
            starts = [timed._replace(layout=timed.layout[:gone] + timed.layout[gone + 1 :]) for timed in designs]
            return self._filled(len(shape) - 1, turret), starts
        if roll < 0.2:
            return self._filled(len(shape), rng.choice([None, rng.randrange(len(shape))])), [None] * len(designs)
        units = [(k, side) for k, station in enumerate(shape) for side in (TOP, LATERAL) if station[side]]

        def users(unit: tuple[PositionIndex, Side]) -> int:
            return sum(len(timed.layout[unit[0]][unit[1]]) == shape[unit[0]][unit[1]] for timed in designs)

        position, side = min(rng.choices(units, k=rng.randint(1, 3)), key=users)
        shape[position][side] -= 1 if roll < 0.9 else rng.randint(1, shape[position][side])
        if roll > 0.6:
            # A block elsewhere may do instead.
            full = self._filled(len(shape), turret).sizes
            room = [
                (k, s)
                for k, at in enumerate(shape)
                for s in (TOP, LATERAL)
                if at[s] < min(full[k][s], most) and k != position
            ]
            for k, s in rng.sample(room, min(len(room), 1 + (roll > 0.9))):
                shape[k][s] += 1
        return Equipment(tuple((top, lateral) for top, lateral in shape)), designs


def persevere(insertion: Insertion, patience: int) -> Generator[None, None, bool]:
    """Go on while the pool shrinks, and a little longer when it is nearly empty."""
    fewest, grace = len(insertion.work.names), 3
    while not (yield from insertion.run(patience)):
        if len(insertion.pool) >= fewest * 0.9:
            if not grace or len(insertion.pool) > 3:
                return False
            grace -= 1
        fewest = min(fewest, len(insertion.pool))
    return True
