"""The lower bound that needs no search, with its reasons in words."""

from rtm_cp.model.base import listing, plural, show
from rtm_cp.model.problem import Problem
from rtm_cp.solver.analysis.bitsets import members
from rtm_cp.solver.analysis.bounds import Bounds
from rtm_cp.solver.analysis.clashes import ContradictionError
from rtm_cp.solver.analysis.merge import analyse
from rtm_cp.solver.analysis.workload import TOP


def quick_bound(problem: Problem) -> tuple[float | None, list[str]]:
    """The bound is None where the analysis alone shows that no machine exists."""
    if problem.orientations:
        bounds_by_name = {name: quick_bound(variant) for name, variant in problem.variants.items()}
        name = min(bounds_by_name, key=lambda name: (bounds_by_name[name][0] is None, bounds_by_name[name][0]))
        each = listing(f"{way} ({'none' if b is None else show(b)})" for way, (b, _) in bounds_by_name.items())
        return bounds_by_name[name][0], [
            f"the least of the orientations {each}; with {name}:",
            *bounds_by_name[name][1],
        ]
    try:
        work = analyse(problem)
    except ContradictionError as error:
        return None, [str(error)]
    bounds = Bounds(work)
    if (estimate := bounds.best()) is None:
        return None, ["the operations need more positions, blocks or vertical units than the machine allows"]
    reasons = [f"at least {plural(estimate.positions, 'position')}, at {show(problem.costs.position)} each"]
    if estimate.positions == bounds.positions > 1:
        by_chain = bounds.windows.positions == estimate.positions
        reasons[0] += (
            ": the order of the operations takes so many" if by_chain else ": so many operations exclude one another"
        )
    for group, (units, cost) in estimate.points.items():
        if group.tasks:
            clique = max(group.cliques, key=int.bit_count)
            names = listing((work.names[task][0] for task in members(clique)), 6)
            why = f" ({names} never share one)" if clique.bit_count() == group.blocks > 1 else ""
            count = sum(len(work.names[task]) for task in members(group.tasks))
            reasons.append(
                f"{plural(count, 'top operation' if group.side == TOP else 'lateral operation')}: at least "
                f"{plural(group.blocks, 'block')}{why}, "
                f"costing {show(cost * work.prices.quantum)} on {plural(units, 'unit')}"
            )
    return float(bounds.least() * work.prices.quantum), reasons
