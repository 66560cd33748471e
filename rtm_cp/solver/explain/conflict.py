"""Finds a minimal set of the user's rules that cannot hold together, by dropping all that can be dropped."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TypeVar

from rtm_cp.model.base import exact
from rtm_cp.model.cutting import load_at
from rtm_cp.model.problem import Problem
from rtm_cp.model.result import ConflictEntry
from rtm_cp.solver.engine.attempt import Attempt
from rtm_cp.solver.engine.clock import Clock
from rtm_cp.solver.engine.inquiry import ANY_DESIGN, Options
from rtm_cp.solver.explain.demands import KINDS, LIFTED, Demand, demands_of, rebuilt
from rtm_cp.solver.explain.nearest import nearest
from rtm_cp.solver.explain.wording import entries

T = TypeVar("T")
SHARE = 0.25  # of the time left, for each question
PINS = ("position", "not_positions")


class Reduction:
    """Finds what is needed for a conflict, be it rules, operations or a family's parts."""

    def __init__(self, clock: Clock) -> None:
        self.clock, self.certain = clock, True

    def fewest(self, items: list[T], impossible: Callable[[list[T]], bool], *, halves: bool = True) -> list[T]:
        """Drop items, the last first, while the rest stays impossible. Whole runs go at once where they can."""
        runs = [items] if halves else [[item] for item in items]
        while runs:
            if not self.clock.left:
                self.certain = False
                break
            run = runs.pop()
            gone = set(map(id, run))
            rest = [item for item in items if id(item) not in gone]
            if run and impossible(rest):
                items = rest
            elif len(run) > 1:
                runs += [run[: len(run) // 2], run[len(run) // 2 :]]
        return items


class _Search(Reduction):
    def __init__(self, problem: Problem, options: Options, clock: Clock) -> None:
        super().__init__(clock)
        self.problem, self.options = problem, options

    def impossible(self, demands: Sequence[Demand], names: Sequence[str] | None = None) -> bool:
        """False also when time ran out, which keeps the rule in question and spoils only minimality."""
        keys = {demand.key for demand in demands}
        if names is None:
            # With no limit or pin in force, an operation that no rule names can have a position of its own.
            named = {name for demand in demands for name in demand.operations}
            free = all(demand.operations for demand in demands) and keys.isdisjoint(PINS)
            names = [name for name in self.problem.by_id if name in named or not free]
        options = replace(self.options, block_rules=self.options.block_rules if "block_rules" in keys else ())
        attempt = Attempt(rebuilt(self.problem, demands, names), options, ANY_DESIGN)
        self.certain &= attempt.run(self.clock.share(SHARE)).status != "unknown"
        return attempt.impossible


def _within(demands: list[Demand], names: list[str]) -> list[Demand]:
    kept = set(names)
    return [left for demand in demands if (left := demand.within(kept))]


def explain(whole: Problem, options: Options, clock: Clock) -> tuple[tuple[ConflictEntry, ...], bool]:
    """The conflict of a problem that is proven infeasible, and whether it is proven minimal.

    Of several orientations, the first is explained. A limit's nearest value is the nearest in any.
    """
    problem = next(iter(whole.variants.values()))
    search = _Search(problem, replace(options, method="auto"), clock.share(0.8))
    demands = list(demands_of(problem))
    if options.block_rules:
        demands.append(Demand("block_rules"))
    demands.sort(key=lambda demand: KINDS.index(demand.key))

    # Whole kinds go first, then operations, which also trims long rules, and then single rules.
    kinds = list(dict.fromkeys(demand.key for demand in demands))
    kinds = search.fewest(kinds, lambda kept: search.impossible([d for d in demands if d.key in kept]), halves=False)
    demands = [demand for demand in demands if demand.key in kinds]
    names = list(dict.fromkeys(name for demand in demands for name in demand.operations))
    demands = _within(demands, search.fewest(names, lambda kept: search.impossible(_within(demands, kept))))
    if search.clock.left:
        demands = [pair for demand in demands for pair in demand.split()]
    search.certain = True
    demands = search.fewest(demands, search.impossible)
    minimal = search.certain

    # A limit names no operations itself, so those that run into it are sought. Pins need all operations to fill up.
    involved = list(dict.fromkeys(name for demand in demands for name in demand.operations))
    if any(not demand.operations for demand in demands) and set(kinds).isdisjoint(PINS):
        # The longest operations are tried last, so that the one named is the one that sets the limit.
        others = sorted(set(problem.by_id) - set(involved), key=lambda name: (-_weight(problem, kinds, name), name))
        search.certain = True
        others = search.fewest(others, lambda kept: search.impossible(demands, involved + kept))
        involved += others if search.certain else []
    values = {
        d.key: nearest(whole, d.key, options, clock.share(0.5)) for d in demands if d.key in LIFTED and clock.left
    }
    return entries(problem, demands, involved, values), minimal


def _weight(problem: Problem, kinds: list[str], name: str) -> float:
    op = problem.by_id[name]
    if "cycle_time" in kinds:
        return op.stroke / op.feed_max
    return float(load_at([op], "power" if "max_block_power" in kinds else "force", exact(op.feed_min)))
