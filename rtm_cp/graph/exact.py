"""The constrained shortest path (Algorithm 1), which builds the graph as it goes."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

from rtm_cp.analysis.bitsets import members
from rtm_cp.analysis.layout import Layout
from rtm_cp.analysis.record import Record
from rtm_cp.graph.arcs import Dominance, arcs_from
from rtm_cp.graph.units import MOST_SETS, TooLargeError
from rtm_cp.graph.vertical import Vertical

# The cheapest path to a state with each number of positions.
Paths = dict[int, tuple[int, Layout]]


@dataclass
class GraphSize:
    states: set[int] = field(default_factory=lambda: {0})
    arcs: int = 0


def shortest_path(record: Record, rule: Dominance, size: GraphSize, *, prune: bool) -> Iterator[None]:
    """Offers the best design to the record and closes it. With `prune`, paths that cannot beat it are dropped."""
    part = record.part
    pins = bool(part.pinned or part.barred)
    # An arc adds tasks, so a state is final once all states with fewer tasks have been left.
    ranks: dict[int, dict[tuple[int, Vertical], Paths]] = defaultdict(lambda: defaultdict(dict))
    ranks[0][0, Vertical()][0] = 0, ()
    for rank in range(part.tasks.bit_count() + 1):
        for (done, vertical), paths in ranks.pop(rank, {}).items():
            if done == part.tasks:
                for _, layout in paths.values():
                    record.offer(layout)
                continue
            # Whatever is left needs another position, with a unit.
            limit = record.cost - part.prices.position - part.prices.envelope().head
            paths = {
                k: path for k, path in paths.items() if k < part.max_positions and not (prune and path[0] >= limit)
            }
            arcs = (yield from arcs_from(part, done, vertical, rule)) if paths else []
            for arc in arcs:
                reached = done | arc.tasks
                usable = [k for k in paths if not pins or all(part.may_stand(task, k) for task in members(arc.tasks))]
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
    record.prove(record.cost)
