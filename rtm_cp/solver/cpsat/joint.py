"""One model of several parts on the same equipment, whose units are known but not their order."""

import math
from collections.abc import Callable, Generator, Sequence
from fractions import Fraction
from typing import NamedTuple

from rtm_cp.solver.analysis.bounds import Bounds
from rtm_cp.solver.analysis.equipment import Equipment, Prices
from rtm_cp.solver.analysis.layout import Incumbent, Layout
from rtm_cp.solver.cpsat.backend import HUGE, Job, Model, Solve
from rtm_cp.solver.cpsat.formulation import PARAMETERS, Formulation

WEIGHT_STEPS = 2**30


class Batch(NamedTuple):
    """A part's workload within the equipment, its demand, and a budget of time that it is known to need."""

    bounds: Bounds
    demand: Fraction
    least: Fraction


class Base(NamedTuple):
    """Equipment that must be kept, and the most that may be lost on heads of it that give way to cheaper turrets."""

    equipment: Equipment
    prices: Prices
    most_lost: int


class Joint:
    """A grid model of each part, tied to one set of unit sizes and to the time that they share."""

    def __init__(
        self, batches: Sequence[Batch], time: Fraction | None, base: Base | None, tick: Callable[[], None]
    ) -> None:
        """`time` limits the sum of demand times budget. The equipment holds `base`, or else nothing unused."""
        self.model = model = Model(tick)
        model.parts = len(batches)
        equipment = batches[0].bounds.work.equipment
        assert equipment is not None
        self.sizes = [
            [model.integer(0, equipment.most(k, side)) for side in range(len(station))]
            for k, station in enumerate(equipment.sizes)
        ]
        self.parts = []
        for bounds, _, least in batches:
            work = bounds.work
            part = Formulation(Incumbent.for_any(work), bounds, work.tasks, range(work.dearest + 1), [], tick, model)
            self.parts.append(part)
            assert part.budget is not None
            model.linear([(part.budget, 1)], math.floor(least * part.motions.scale))
            for unit in part.variables.all_units():
                model.linear([(self.sizes[unit.position][unit.side], 1), (unit.blocks, -1)], 0)
        self._equipment(equipment)
        if base:
            self._holding(base)
        else:
            self._all_used()
        if time is not None:
            self._sharing([batch.demand for batch in batches], time)

    def _equipment(self, equipment: Equipment) -> None:
        """It has just these units, and a vertical turret has its position to itself."""
        model = self.model
        for side in range(len(self.sizes[0])):
            for size in range(1, equipment.most(0, side) + 1):
                count = equipment.with_at_least(side, size)
                model.linear([(model.at_least(station[side], size), 1) for station in self.sizes], count, count)
        for top, *others in self.sizes:
            turret = model.at_least(top, 2)
            for other in others:
                model.within(other, 0, 0, when=turret)

    def _all_used(self) -> None:
        """Some part runs all the blocks of each unit, and each position has a unit."""
        model = self.model
        for position, station in enumerate(self.sizes):
            model.linear([(size, 1) for size in station], 1)
            for side, size in enumerate(station):
                fills = [model.boolean() for _ in self.parts]
                model.clause(fills)
                for literal, part in zip(fills, self.parts, strict=True):
                    model.linear([(part.variables.units[position][side].blocks, 1), (size, -1)], 0, when=literal)

    def _holding(self, base: Base) -> None:
        """The old positions stay in their order, each with all that it had."""
        model, last, losses = self.model, None, []
        for old in base.equipment.sizes:
            lost = [model.integer(0, base.prices.head) for _ in old]
            losses += [(variable, 1) for variable in lost]
            place = model.integer(0, len(self.sizes) - 1)
            choices = [model.boolean() for _ in self.sizes]
            model.clause(choices)
            for position, (literal, station) in enumerate(zip(choices, self.sizes, strict=True)):
                model.within(place, position, position, when=literal)
                for size, blocks, loss in zip(station, old, lost, strict=True):
                    model.linear([(size, 1)], blocks, when=literal)
                    for grown in range(blocks + 1, model.most(size) + 1):
                        if amount := base.prices.lost(blocks, grown):
                            other = model.any_of(
                                [~literal, ~model.at_least(size, grown), model.at_least(size, grown + 1)]
                            )
                            model.linear([(loss, 1)], amount, when=~other)
            if last is not None:
                model.linear([(place, 1), (last, -1)], 1)
            last = place
        model.linear(losses, high=base.most_lost)

    def _sharing(self, demands: list[Fraction], time: Fraction) -> None:
        """The batches fit the time. Their weights are rounded down, so that no valid design is lost."""
        weights = [demand / part.motions.scale for demand, part in zip(demands, self.parts, strict=True)]
        scale = WEIGHT_STEPS / (sum(weights) or Fraction(1))
        terms = [(part.budget or 0, math.floor(w * scale)) for part, w in zip(self.parts, weights, strict=True)]
        self.model.linear(terms, high=min(math.floor(time * scale), HUGE))

    def solve(
        self, effort: float, seed: int, accept: Callable[[list[Layout], Equipment], bool], obsolete: Callable[[], bool]
    ) -> Generator[Job, None, bool]:
        """Whether there is no design, or `accept` has taken one. One that it refuses is forbidden."""
        while effort > 0:
            yield (job := Solve(self.model, effort, seed, PARAMETERS, obsolete))
            if (outcome := job.outcome()).values is None:
                return outcome.infeasible
            effort -= outcome.effort + 0.001
            layouts = [layout for part in self.parts if (layout := part.accepted(outcome)) is not None]
            if len(layouts) == len(self.parts):
                sizes = [map(outcome.value, station) for station in self.sizes]
                if accept(layouts, Equipment.of_sizes(sizes)):
                    return True
                chosen = (part.assignment(layout) for part, layout in zip(self.parts, layouts, strict=True))
                self.model.clause([~literal for values in chosen for literal, value in values.items() if value])
        return False
