"""Every deduction must hold in every valid design, not only in the cheapest."""

from itertools import combinations

import brute_force
from hypothesis import given, settings
from parts import SEEDS, random_problem

from rtm_cp.analysis import layout as layouts
from rtm_cp.analysis.bitsets import members
from rtm_cp.analysis.bounds import Bounds
from rtm_cp.analysis.clashes import ContradictionError
from rtm_cp.analysis.merge import analyse
from rtm_cp.analysis.record import Record
from rtm_cp.cpsat.formulation import Formulation
from rtm_cp.engine.clock import Clock
from rtm_cp.engine.driver import drive
from rtm_cp.studies.graph_size import measure_graph


def analysed(seed, pins=False):
    problem = random_problem(seed, (2, 5), pins=pins)
    designs = brute_force.valid_designs(problem)
    try:
        part = analyse(problem)
    except ContradictionError:
        assert not designs
        return None, []
    return Bounds(part), [layouts.from_design(part, design) for _, design in designs]


@settings(max_examples=150)
@given(seed=SEEDS)
def test_clashes_mates_windows_and_fronts_hold_in_every_design(seed):
    bounds, designs = analysed(seed, pins=seed % 4 == 0)
    for layout in designs:
        part = bounds.part
        blocks = (
            (k, s, b, block) for k, at in enumerate(layout) for s, unit in enumerate(at) for b, block in enumerate(unit)
        )
        where = {task: place for *place, block in blocks for task in members(block)}
        for a, b in combinations(where, 2):
            for depth, clashes in enumerate((part.position_clash, part.unit_clash, part.block_clash), 1):
                assert not (clashes[a] >> b & 1 and where[a][:depth] == where[b][:depth])
            for depth, mates in enumerate((part.position_mates, part.unit_mates), 1):
                assert not mates[a] >> b & 1 or where[a][:depth] == where[b][:depth]
        for task, (position, side, block) in where.items():
            assert position in bounds.windows.span(task, len(layout))
            assert side in part.sides(task)
            assert block < part.max_blocks[side]
        assert bounds.floors(part.dearest)[len(layout)] <= layouts.cost(part, layout) <= part.dearest
        for family in bounds.lateral:
            units = [unit for _, unit in layout if sum(unit) & family.tasks]
            cost = sum(part.prices.unit(len(unit)) for unit in units)
            assert any(u <= len(units) and c <= cost for u, c in family.front)


@settings(max_examples=60)
@given(seed=SEEDS)
def test_the_model_and_its_cuts_admit_every_design_as_a_complete_hint(seed):
    bounds, designs = analysed(seed, pins=seed % 4 == 0)
    for layout in designs[:: len(designs) // 8 + 1]:
        part, cost = bounds.part, layouts.cost(bounds.part, layout)
        model = Formulation(Record(part, cost + 1), bounds, part.tasks, range(cost, cost + 1), [], lambda: None)
        drive(model.hint_completely(layout), iter(()), bool, Clock(60), 1)
        model.model.flush()
        assert len(model.model.proto.solution_hint.vars) == model.model.variables


@settings(max_examples=120)
@given(seed=SEEDS)
def test_the_dominance_rules_keep_the_optimum(seed):
    problem = random_problem(seed, (3, 7), pins=seed % 5 == 0)
    plain, first, second = (measure_graph(problem, rule, Clock(60)) for rule in ("none", "1", "2"))
    assert plain.status != "unknown"
    assert plain.cost == first.cost == second.cost
    assert max(first.arcs, second.arcs) <= plain.arcs
