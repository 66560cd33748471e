"""The size of the paper's graph under each dominance rule, as in its Table 7."""

from typing import NamedTuple

from rtm_cp.analysis import layout as layouts
from rtm_cp.analysis.clashes import ContradictionError
from rtm_cp.analysis.merge import analyse
from rtm_cp.analysis.record import Record
from rtm_cp.engine.attempt import Attempt, Options
from rtm_cp.engine.clock import Clock, OutOfTimeError
from rtm_cp.graph.arcs import Dominance
from rtm_cp.graph.exact import GraphSize, shortest_path
from rtm_cp.graph.units import TooLargeError
from rtm_cp.model.problem import Problem
from rtm_cp.model.result import Status


class GraphReport(NamedTuple):
    """With the status "unknown", the counts are of the graph as far as it was built."""

    rule: Dominance
    vertices: int
    arcs: int
    cost: float | None
    seconds: float
    status: Status


def measure_graph(problem: Problem, rule: Dominance, clock: Clock) -> GraphReport:
    size, attempt, began = GraphSize(), Attempt(problem, Options("graph")), clock.elapsed
    status: Status = "infeasible"
    try:
        part = analyse(problem, tick=clock.tick)
        record = Record(part, part.dearest + 1)
        for _ in shortest_path(record, rule, size, prune=False):
            clock.tick()
        if record.layout is not None:
            attempt.adopt(layouts.to_design(part, record.layout, problem.by_id))
            status = "optimal"
    except ContradictionError:
        pass
    except (OutOfTimeError, TooLargeError):
        status = "unknown"
    cost = None if attempt.cost is None else float(attempt.cost)
    return GraphReport(rule, len(size.states), size.arcs, cost, round(clock.elapsed - began, 3), status)
