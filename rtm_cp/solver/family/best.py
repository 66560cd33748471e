"""A family's best design and bound so far."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import compress

from rtm_cp.model.base import exact
from rtm_cp.model.family import Family
from rtm_cp.model.family_check import check
from rtm_cp.model.family_result import FamilyResult, Run
from rtm_cp.solver.analysis.aliases import Cost, PositionIndex
from rtm_cp.solver.analysis.equipment import Equipment, Sizes
from rtm_cp.solver.analysis.incumbent import Standing
from rtm_cp.solver.analysis.prices import Prices
from rtm_cp.solver.analysis.workload import LATERAL, TOP
from rtm_cp.solver.engine.clock import Clock
from rtm_cp.solver.engine.inquiry import Options
from rtm_cp.solver.family.part import FamilyPart, Timed


class Best(Standing):
    """With a `base`, the equipment must hold that and may have more than the parts use."""

    def __init__(self, family: Family, base: Equipment | None, options: Options, clock: Clock) -> None:
        self.family, self.base, self.options, self.time = family, base, options, family.running_time
        machine = family.machine
        tasks = sum(len(problem.operations) for problem in family.problems) + sum(map(sum, base.sizes if base else ()))
        self.max_positions = min(machine.max_positions, tasks + len(base.sizes if base else ()))
        self.max_blocks = min(machine.max_turret_blocks, tasks)
        self.common = machine.vertical_unit == "common"
        self.prices = Prices.of(family.problems[0], tasks)
        self.parts = [
            FamilyPart(problem.unchecked(max_positions=self.max_positions), exact(part.demand), options, clock)
            for part, problem in zip(family.parts, family.problems, strict=True)
        ]
        for part in self.parts:
            part.limit_to(self.allowance(part, [other.quickest for other in self.parts]))
        self.dearest = self.prices.dearest(tasks, self.max_positions)
        super().__init__(cost=self.dearest + 1)
        self.equipment = Equipment(())
        self.designs: list[Timed] = []
        self.runs: list[Run] = []

    def spare(self, times: Sequence[Fraction]) -> Fraction:
        """What these cycle times leave of the running time."""
        spent = sum((part.demand * time for part, time in zip(self.parts, times, strict=True)), Fraction())
        return Fraction() if self.time is None else self.time - spent

    def allowance(self, part: FamilyPart, times: Sequence[Fraction]) -> Fraction:
        """The longest cycle time that a part can have while the others have these."""
        if self.time is None or not part.demand:
            return part.slowest
        return min(times[self.parts.index(part)] + self.spare(times) / part.demand, part.slowest)

    def list_price(self, equipment: Equipment) -> Cost:
        return sum(self.prices.position + sum(map(self.prices.unit, station)) for station in equipment.sizes)

    def price(self, equipment: Equipment) -> Cost:
        """No change to the base earns money, so a head that gives way to a cheaper turret stays in the price."""
        return self.list_price(equipment) + self.kept(equipment)[0]

    def kept(self, equipment: Equipment) -> tuple[Cost, tuple[PositionIndex, ...]]:
        """Where the base's positions are among these, so that the least is lost on its heads; and that loss."""
        ways: dict[PositionIndex, tuple[Cost, tuple[PositionIndex, ...]]] = {-1: (0, ())}
        for old in self.base.sizes if self.base else ():
            longer = {}
            for place, new in enumerate(equipment.sizes):
                earlier = [way for last, way in ways.items() if last < place]
                if earlier and new[TOP] >= old[TOP] and new[LATERAL] >= old[LATERAL]:
                    loss, places = min(earlier)
                    loss += sum(map(self.prices.lost, old, new))
                    longer[place] = loss, (*places, place)
            ways = longer
        return min(ways.values(), default=(0, ()))

    def _old_stations(self, equipment: Equipment) -> Iterator[tuple[PositionIndex, Sizes]]:
        return zip(self.kept(equipment)[1], self.base.sizes if self.base else (), strict=False)

    def _without_needless_turrets(self, equipment: Equipment, designs: Sequence[Timed]) -> Equipment:
        sizes = [list(station) for station in equipment.sizes]
        for place, old in self._old_stations(equipment):
            for side in (TOP, LATERAL):
                if old[side] == 1 and all(len(timed.layout[place][side]) < 2 for timed in designs):
                    sizes[place][side] = 1
        return Equipment.of_sizes(sizes)

    def trimmed(self, equipment: Equipment, designs: Sequence[Timed]) -> tuple[Equipment, list[Timed]]:
        """Without the blocks and positions that no part uses."""
        stations = zip(*(timed.layout for timed in designs), strict=True)
        sizes = [(max(len(top) for top, _ in at), max(len(lateral) for _, lateral in at)) for at in stations]
        kept = list(map(any, sizes))
        for place, old in self._old_stations(equipment):
            sizes[place] = max(sizes[place][TOP], old[TOP]), max(sizes[place][LATERAL], old[LATERAL])
            kept[place] = True
        designs = [timed._replace(layout=tuple(compress(timed.layout, kept))) for timed in designs]
        return Equipment(tuple(compress(sizes, kept))), designs

    def offer(self, equipment: Equipment, designs: Sequence[Timed], *, trim: bool = True) -> bool:
        """Keep designs of all parts on this equipment, if they are in time and cheaper."""
        equipment, designs = self.trimmed(equipment, designs) if trim else (equipment, list(designs))
        equipment = self._without_needless_turrets(equipment, designs)
        if equipment.bill in self.excluded:
            return False
        late = any(timed.time > part.slowest for part, timed in zip(self.parts, designs, strict=True))
        if self.price(equipment) >= self.cost or late or self.spare([timed.time for timed in designs]) < 0:
            return False
        runs = []
        for member, part, timed in zip(self.family.parts, self.parts, designs, strict=True):
            name = next(name for name, v in part.problem.variants.items() if v is part.variants[timed.variant])
            runs.append(Run(name=member.name, orientation=name, design=part.design_of(timed)))
        result = FamilyResult(status="feasible", equipment=equipment.units, parts=tuple(runs))
        faults = check(self.family, result, block_rules=self.options.block_rules)
        faults = [fault for fault in faults if not (self.base and fault.startswith("equipment"))]
        # Closing up a position that no part uses can move a pinned operation.
        if faults and all(fault.rule in ("position", "not_positions") for fault in faults):
            return False
        if faults:
            raise RuntimeError(f"a family's design is invalid, which is a fault in rtm-cp: {faults[0]}")
        self.equipment, self.designs, self.runs = equipment, designs, runs
        self.lower_to(self.price(equipment))
        return True
