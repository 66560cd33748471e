"""The size of the paper's graph under each dominance rule, as in its Table 7."""

from typing import NamedTuple

from rtm_cp.model.problem import Problem
from rtm_cp.model.result import Status
from rtm_cp.solver.analysis import layout as layouts
from rtm_cp.solver.analysis.clashes import ContradictionError
from rtm_cp.solver.analysis.incumbent import Incumbent
from rtm_cp.solver.analysis.merge import analyse
from rtm_cp.solver.engine.attempt import Attempt
from rtm_cp.solver.engine.clock import Clock, OutOfTimeError
from rtm_cp.solver.engine.inquiry import Options
from rtm_cp.solver.graph.arcs import Dominance
from rtm_cp.solver.graph.exact import GraphSize, shortest_path
from rtm_cp.solver.graph.units import TooLargeError


class GraphReport(NamedTuple):
    """With the status "unknown", the counts are of the graph as far as it was built."""

    rule: Dominance
    vertices: int
    arcs: int
    cost: float | None
    seconds: float
    status: Status


def measure_graph(problem: Problem, rule: Dominance, clock: Clock) -> GraphReport:
    """Of several orientations, the graph of the cheapest."""
    if problem.orientations:
        variants = problem.distinct_variants
        reports = [measure_graph(v, rule, clock.share(1 / (len(variants) - i))) for i, v in enumerate(variants)]
        return min(reports, key=lambda report: (report.status != "unknown", report.cost is None, report.cost))
    size, attempt, began = GraphSize(), Attempt(problem, Options("graph")), clock.elapsed
    status: Status = "infeasible"
    try:
        work = analyse(problem, tick=clock.tick)
        incumbent = Incumbent(work, work.dearest + 1)
        for _ in shortest_path(incumbent, rule, size, prune=False):
            clock.tick()
        if incumbent.layout is not None:
            attempt.adopt(layouts.to_design(work, incumbent.layout, problem.by_id))
            status = "optimal"
    except ContradictionError:
        pass
    except (OutOfTimeError, TooLargeError):
        status = "unknown"
    cost = None if attempt.cost is None else float(attempt.cost)
    return GraphReport(rule, len(size.states), size.arcs, cost, round(clock.elapsed - began, 3), status)
