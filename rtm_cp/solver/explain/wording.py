"""A conflict's rules as entries in an engineer's words."""

from collections.abc import Mapping, Sequence

from rtm_cp.model.base import exact, listing, plural, round_up, show
from rtm_cp.model.problem import Problem
from rtm_cp.model.result import ConflictEntry
from rtm_cp.solver.explain.demands import Demand
from rtm_cp.solver.explain.nearest import Nearest


def entries(
    problem: Problem, demands: Sequence[Demand], involved: Sequence[str], values: Mapping[str, Nearest]
) -> tuple[ConflictEntry, ...]:
    everyone = tuple(filter(set(involved).__contains__, problem.by_id))
    found = []
    for demand in demands:
        if demand.operations:
            names, text = _rule(problem, demand, everyone)
            found.append(ConflictEntry(rule=demand.key, operations=names, text=text))
        else:
            nearest = values.get(demand.key, Nearest(None))
            text = _limit(problem, demand.key, everyone) + _remedy(demand.key, nearest)
            found.append(ConflictEntry(rule=demand.key, operations=everyone, text=text, nearest=nearest.value))
    return tuple(found)


def _rule(problem: Problem, demand: Demand, everyone: Sequence[str]) -> tuple[tuple[str, ...], str]:
    if demand.rule is not None:
        return demand.operations, demand.rule.text
    op = problem.by_id[demand.operations[0]]
    if demand.key == "feed":
        # In a long list, which time cut short, naming every slower operation would say nothing.
        rivals = everyone if len(everyone) <= 200 else ()
        slower = [other for name in rivals if (other := problem.by_id[name]).feed_max < op.feed_min]
        limits = listing(f"{other.id} allows at most {show(other.feed_max)}" for other in slower)
        text = f"{op.id} needs a feed of at least {show(op.feed_min)} mm/min" + (f", while {limits}" if limits else "")
        return (op.id, *(other.id for other in slower)), text
    return demand.operations, {
        "side": f"{op.id} is a {op.side} operation",
        "position": f"{op.id} is fixed to position {op.position}",
        "not_positions": f"{op.id} is barred from position {listing(op.not_positions)}",
    }[demand.key]


def _limit(problem: Problem, key: str, names: Sequence[str]) -> str:
    machine = problem.machine
    whom = f" for {listing(names)}" if names else ""
    return {
        "cycle_time": f"the cycle time of {show(machine.cycle_time)} min is too short{whom}",
        "max_positions": f"the limit of {plural(machine.max_positions, 'position')} is too low{whom}",
        "max_turret_blocks": f"the limit of {plural(machine.max_turret_blocks, 'block')} on a unit is too low{whom}",
        "vertical_unit": f"one common vertical unit is not enough{whom}",
        "block_rules": f"the block rules refuse every arrangement{whom}",
    }.get(key) or f"the {key} of {show(getattr(machine, key))} is too low{whom}"


def _remedy(key: str, nearest: Nearest) -> str:
    if not nearest.works:
        return (
            "" if nearest.works is None else "; the part has a further conflict, so changing this alone is not enough"
        )
    if nearest.value is None:
        return "; with vertical_unit independent, the part can be made"
    value = f"{key} {show(round_up(exact(nearest.value), 6))}"
    return f"; the nearest value that works is {value}" if nearest.proven else f"; {value} works, and less may"
