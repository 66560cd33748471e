"""The cost, the bounds that the groups give its parts, and the cheapest equipment that the cuts allow."""

from collections import Counter
from collections.abc import Callable, Collection, Generator, Sequence
from itertools import chain, compress, pairwise

from rtm_cp.solver.analysis.bitsets import Cost, Side, TaskSet, members
from rtm_cp.solver.analysis.bounds import Bounds, CostCurve, Cut, Supply, TaskGroup
from rtm_cp.solver.analysis.equipment import Equipment
from rtm_cp.solver.analysis.ways import TOP
from rtm_cp.solver.cpsat.backend import FALSE, TRUE, Job, Literal, Model, Outcome, Solve, Terms, Variable
from rtm_cp.solver.cpsat.variables import UnitVariables, Variables

EFFORT = 5.0  # far more than so small a model takes


def keep_to_curve(model: Model, curve: CostCurve, units: Variable, cost: Variable, when: Literal = TRUE) -> None:
    """The units and their cost match or exceed a point of the curve."""
    if not curve:
        model.clause([~when])
        return
    model.linear([(units, 1)], curve[0][0], when=when)
    model.linear([(cost, 1)], curve[-1][1], when=when)
    for (_, dearer), (more, _) in pairwise(curve):
        model.clause([~when, model.at_least(units, more), model.at_least(cost, dearer)])


def keep_to_cuts(model: Model, cuts: Sequence[Cut], counts: Sequence[Sequence[Variable]]) -> None:
    """The counts of heads, turrets and blocks meet every cut of the covering."""
    for cut in cuts:
        model.linear(list(zip(chain(*counts), chain(*cut.weights), strict=True)), cut.need)


class Objective:
    """The variable of the whole cost, between a floor and a ceiling."""

    def __init__(self, variables: Variables, vertical_turret: Literal, floor: Cost, ceiling: Cost) -> None:
        self.v, self.model, self.prices = variables, variables.model, variables.work.prices
        self.vertical_turret, self.ceiling = vertical_turret, ceiling
        self.cost = self.model.integer(max(floor, min(variables.floors.values())), ceiling)
        self.unit_costs = [[self._unit_cost(unit) for unit in station] for station in variables.units]
        self.side_costs = [self._total([(cost, 1) for cost in costs]) for costs in zip(*self.unit_costs, strict=True)]
        positions = [(is_open, self.prices.position) for is_open in variables.open]
        self.model.linear([*positions, *((cost, 1) for cost in self.side_costs), (self.cost, -1)], 0, 0)

    def add_all(self, excluded: Collection[Equipment]) -> None:
        """All that is known of the cost before the search."""
        self.position_floors()
        self.groups()
        self.exclude(excluded)

    def _total(self, terms: Terms, most: int | None = None) -> Variable:
        return self.model.total(terms, self.ceiling if most is None else most)

    def _unit_cost(self, unit: UnitVariables) -> Variable:
        prices = self.prices
        terms = [(unit.blocks, prices.block), (unit.used, prices.head - prices.block)]
        terms.append((unit.turret, prices.turret + prices.block - prices.head))
        cost = self._total(terms, max(prices.head, prices.unit(unit.most)))
        # These repeat the sum, whose signs may differ, in a form that propagates.
        for literal, least in ((unit.used, prices.envelope().head), (unit.turret, prices.unit(2))):
            self.model.linear([(cost, 1)], least, when=literal)
        for count, slot in enumerate(unit.slots[2:], 3):
            self.model.linear([(cost, 1)], prices.unit(count), when=slot)
        return cost

    def position_floors(self) -> None:
        """Each number of positions costs at least what the groups need on it."""
        v = self.v
        for count, (last, beyond) in enumerate(pairwise([*v.open, FALSE]), 1):
            if last == TRUE and beyond == TRUE:
                continue
            self.model.clause([~last, beyond, self.model.at_least(self.cost, v.floors.get(count, self.ceiling + 1))])

    def groups(self) -> None:
        """A lateral unit serves one group at most, and each group gets at least a point of its curve."""
        model, v, bounds = self.model, self.v, self.v.bounds
        tops = self._total([(station[TOP].used, 1) for station in v.units], v.positions)
        keep_to_curve(model, bounds.heads.curve, tops, self.side_costs[TOP], when=~self.vertical_turret)
        keep_to_curve(model, bounds.turret.curve, tops, self.side_costs[TOP], when=self.vertical_turret)
        serves: dict[TaskSet, list[Literal]] = {}
        for side in v.work.ways.lateral:
            used = self._total([(station[side].used, 1) for station in v.units], v.positions)
            groups = bounds.on(side)
            if len(groups) == 1:
                keep_to_curve(model, groups[0].curve, used, self.side_costs[side])
            elif groups:
                serves |= self._share_out(side, groups, used)
        self._cuts(serves)

    def _share_out(self, side: Side, groups: list[TaskGroup], used: Variable) -> dict[TaskSet, list[Literal]]:
        """For the tasks of each of a side's groups, whether the unit at each position serves them."""
        model, v = self.model, self.v
        units = [station[side] for station in v.units]
        serves = {group.tasks: [model.boolean() for _ in units] for group in groups}
        for unit in units:
            model.at_most_one([~unit.used, *(choices[unit.position] for choices in serves.values())])
        counts, costs = [], []
        for group in groups:
            shares = []
            for unit, choice in zip(units, serves[group.tasks], strict=True):
                inside = [unit.tasks[task] for task in members(group.tasks & v.core) if task in unit.tasks]
                model.implies(~choice, [~literal for literal in inside])
                shares.append(model.integer(0, max(self.prices.head, self.prices.unit(unit.most))))
                model.linear([(shares[-1], 1), (self.unit_costs[unit.position][side], -1)], 0, 0, when=choice)
                model.within(shares[-1], 0, 0, when=~choice)
            counts.append(self._total([(choice, 1) for choice in serves[group.tasks]], v.positions))
            costs.append(self._total([(share, 1) for share in shares]))
            keep_to_curve(model, group.curve, counts[-1], costs[-1])
        for parts, whole in ((counts, used), (costs, self.side_costs[side])):
            model.linear([*((variable, 1) for variable in parts), (whole, -1)], high=0)
        return serves

    def _cuts(self, serves: dict[TaskSet, list[Literal]]) -> None:
        """The covering's cuts hold for the units that serve each sort."""
        model, v, counts = self.model, self.v, []
        if not v.bounds.cuts:
            return
        for sort in v.bounds.sorts:
            units = []
            for station, serving in zip(v.units, serves.get(sort.own, [TRUE] * v.positions), strict=True):
                unit = station[sort.side]
                head, turret, blocks = model.boolean(), model.boolean(), model.integer(0, unit.most)
                model.implies(head, [serving, unit.used, ~unit.turret])
                model.implies(turret, [serving, unit.turret])
                model.linear([(blocks, 1), (unit.blocks, -1)], high=0)
                model.within(blocks, 0, 0, when=~turret)
                units.append((head, turret, blocks))
            most = v.positions * max(v.work.max_blocks)
            counts.append(
                [self._total([(variable, 1) for variable in column], most) for column in zip(*units, strict=True)]
            )
        keep_to_cuts(model, v.bounds.cuts, counts)

    def exclude(self, bills: Collection[Equipment]) -> None:
        """A machine differs from each of these in its positions, or in how many units it has of some size."""
        if not bills:
            return
        model, v = self.model, self.v
        sizes: dict[tuple[Side, int], list[tuple[Literal, int]]] = {}
        for unit in v.all_units():
            at_least = [self.model.at_least(unit.blocks, count) for count in range(1, unit.most + 1)]
            for count, (enough, more) in enumerate(pairwise([*at_least, FALSE]), 1):
                sizes.setdefault((unit.side, count), []).extend([(enough, 1), (more, -1)])
        totals = {size: self._total(terms, v.positions) for size, terms in sizes.items()}
        for bill in bills:
            positions = len(bill.sizes)
            counts = Counter(unit for station in bill.sizes for unit in enumerate(station) if unit[1])
            if positions <= v.positions and set(counts) <= set(totals):
                other = [~v.open[positions - 1], [*v.open, FALSE][positions]]
                for size, total in totals.items():
                    other += [~self.model.at_least(total, counts[size]), self.model.at_least(total, counts[size] + 1)]
                model.clause(other)


def cheapest_supply(
    bounds: Bounds, costs: range, tick: Callable[[], None]
) -> Generator[Job, None, tuple[Outcome, Supply | None]]:
    """The cheapest counts of units that the curves and cuts allow. No design costs less."""
    work, prices, model = bounds.work, bounds.work.prices, Model(tick)
    sorts, floors = bounds.sorts, bounds.floors(costs[-1])
    cost, positions = model.integer(costs[0], costs[-1]), model.integer(min(floors), max(floors))
    counts, spent, units = [], [], []
    for sort in sorts:
        most = work.max_blocks[sort.side]
        most_turrets = 0 if most < 2 else 1 if sort.side == TOP else max(floors)
        heads, turrets = model.integer(0, max(floors)), model.integer(0, most_turrets)
        blocks = model.integer(0, max(floors) * most)
        model.linear([(blocks, 1), (turrets, -2)], 0)
        model.linear([(blocks, 1), (turrets, -most)], high=0)
        counts.append((heads, turrets, blocks))
        units.append([(heads, 1), (turrets, 1)])
        spent.append(list(zip(counts[-1], (prices.head, prices.turret, prices.block), strict=True)))

    def total(terms: list[list[tuple[Variable, int]]], wanted: list[bool], most: int) -> Variable:
        return model.total([term for own in compress(terms, wanted) for term in own], most)

    vertical_turret = model.total([(c[1], 1) for c, sort in zip(counts, sorts, strict=True) if sort.side == TOP], 1)
    tops, *laterals = (total(units, [sort.side == side for sort in sorts], max(floors)) for side in work.ways.sides)
    model.linear([(positions, 1), (tops, -1)], 0)
    # A vertical turret has its position to itself, and a common one is the only vertical unit.
    for used in laterals:
        model.linear([(positions, 1), (used, -1), (vertical_turret, -1)], 0)
    model.linear([(tops, 1)], high=1, when=vertical_turret if work.common else FALSE)
    if work.equipment:
        for side, used in enumerate((tops, *laterals)):
            sizes = work.equipment.side(side)
            model.linear([(used, 1)], high=len(sizes))
            total(spent, [sort.side == side for sort in sorts], sum(sizes))
    else:
        model.linear([(positions, 1), *((used, -1) for used in (tops, *laterals))], high=0)
    model.linear([*(term for own in spent for term in own), (positions, prices.position), (cost, -1)], 0, 0)
    on_top = total(spent, [sort.side == TOP for sort in sorts], costs[-1])
    keep_to_curve(model, bounds.heads.curve, tops, on_top, ~vertical_turret)
    keep_to_curve(model, bounds.turret.curve, tops, on_top, vertical_turret)
    for group in bounds.lateral:
        own = [sort.own == group.tasks for sort in sorts]
        keep_to_curve(model, group.curve, total(units, own, max(floors)), total(spent, own, costs[-1]))
    keep_to_cuts(model, bounds.cuts, counts)
    model.minimise(cost)
    yield (job := Solve(model, EFFORT, 0, "linearization_level:1", threads=1))
    if (outcome := job.outcome()).values is None:
        return outcome, None
    amounts = [tuple(map(outcome.value, variables)) for variables in counts]
    return outcome, Supply(outcome.value(cost), outcome.value(positions), amounts)
