"""The constrained shortest path (Algorithm 1), which builds the graph as it goes."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

from rtm_cp.solver.analysis.aliases import Cost, TaskSet
from rtm_cp.solver.analysis.bitsets import members
from rtm_cp.solver.analysis.incumbent import Incumbent
from rtm_cp.solver.analysis.layout import Layout
from rtm_cp.solver.graph.arcs import Dominance, arcs_from
from rtm_cp.solver.graph.units import MOST_SETS, TooLargeError
from rtm_cp.solver.graph.vertical import Vertical

# The cheapest path to a state with each number of positions.
Paths = dict[int, tuple[Cost, Layout]]


@dataclass
class GraphSize:
    states: set[TaskSet] = field(default_factory=lambda: {0})
    arcs: int = 0


def shortest_path(incumbent: Incumbent, rule: Dominance, size: GraphSize, *, prune: bool) -> Iterator[None]:
    """Offers the best design to the incumbent and closes it. With `prune`, paths that cannot beat it are dropped."""
    work = incumbent.work
    pins = bool(work.pinned or work.barred)
    # An arc adds tasks, so a state is final once all states with fewer tasks have been left.
    ranks: dict[int, dict[tuple[TaskSet, Vertical], Paths]] = defaultdict(lambda: defaultdict(dict))
    ranks[0][0, Vertical()][0] = 0, ()
    for rank in range(work.tasks.bit_count() + 1):
        for (done, vertical), paths in ranks.pop(rank, {}).items():
            if done == work.tasks:
                for _, layout in paths.values():
                    incumbent.offer(layout)
                continue
            # Whatever is left needs another position, with a unit.
            limit = incumbent.cost - work.prices.position - work.prices.envelope().head
            paths = {
                k: path for k, path in paths.items() if k < work.max_positions and not (prune and path[0] >= limit)
            }
            arcs = (yield from arcs_from(work, done, vertical, rule)) if paths else []
            for arc in arcs:
                reached = done | arc.tasks
                usable = [k for k in paths if not pins or all(work.may_stand(task, k) for task in members(arc.tasks))]
                for positions in usable:
                    cost, layout = paths[positions]
                    onward = ranks[reached.bit_count()][reached, arc.vertical]
                    if positions + 1 not in onward or cost + arc.cost < onward[positions + 1][0]:
                        onward[positions + 1] = cost + arc.cost, (*layout, arc.station)
                if usable:
                    size.states.add(reached)
                    size.arcs += 1
                if len(size.states) > MOST_SETS:
                    raise TooLargeError
                yield
    incumbent.prove(incumbent.cost)
