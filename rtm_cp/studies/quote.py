"""From a part and an output to a price: the cheapest concept, with a proof over all."""

import threading
import time
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from typing import Any

from rtm_cp.formats.disk import FilePath
from rtm_cp.model import concepts
from rtm_cp.model.base import exact, plural, show
from rtm_cp.model.check import cycle_time_of
from rtm_cp.model.cutting import FeedPolicy, check_policy, with_feeds
from rtm_cp.model.design import Design
from rtm_cp.model.holes import Holes
from rtm_cp.model.limits import seconds_left
from rtm_cp.model.part_cost import part_costs
from rtm_cp.model.problem import Problem
from rtm_cp.model.quote import Item, Outcome, Quote, Step
from rtm_cp.model.quote_check import check_quote, shop_digest
from rtm_cp.model.result import ConflictEntry, Progress, Status
from rtm_cp.planning.enquiry import Enquiry, read_enquiry
from rtm_cp.planning.parts import Reading
from rtm_cp.solver import (
    Attempt,
    Candidate,
    Clock,
    Comparison,
    Entrant,
    Options,
    explained,
    finish,
    least_price,
    preferred,
    quickest,
)

OTHER_OUTPUTS = (2, 0.5, 4, 1.4, 2.8, 0.7, 0.25)  # times the one asked for, which the plot also shows
DETAIL_SECONDS = 5.0
RUNNERS_UP = 6
REFUSAL_SECONDS = 5.0  # to say why no concept works


def quote(
    part: FilePath | Problem | Holes,
    settings: Mapping[str, object] | None = None,
    *,
    only: Mapping[str, Any] | None = None,
    time_limit: float = 60,
    feeds: FeedPolicy = "recommended",
    workers: int | None = None,
    seed: int = 0,
    in_detail: bool = False,
    on_progress: Callable[[Progress], None] | None = None,
    stop: threading.Event | None = None,
    **reading: Any,
) -> Quote:
    """The cheapest machines for a model, a hole table or a typed part, over all concepts.

    `settings` and `reading` are those of `read`, such as material and shop. `only` narrows the choices:
    {"nests": [1, 2]}. `in_detail` spends a few seconds more, on the runners-up and on other outputs.
    """
    start, time_limit = time.monotonic(), Clock.starting(time_limit, None).left
    enquiry = read_enquiry(part, settings or {}, Reading(**reading), only or {})
    return quote_for(enquiry, seconds_left(time_limit, start), feeds, workers, seed, in_detail, on_progress, stop)


def quote_for(
    enquiry: Enquiry,
    time_limit: float,
    feeds: FeedPolicy,
    workers: int | None,
    seed: int,
    in_detail: bool,
    on_progress: Callable[[Progress], None] | None,
    stop: threading.Event | None,
) -> Quote:
    options, clock = Options("auto", workers, seed), Clock.starting(time_limit, stop)
    check_policy(feeds)
    comparison = Comparison(enquiry.choices, enquiry.shop)
    attempt = comparison.run(options, clock, on_progress)
    detail = clock.at_most(DETAIL_SECONDS if in_detail else 0)
    if attempt.status == "optimal" and in_detail:
        comparison.pursue_runners_up(RUNNERS_UP, options, detail.share(0.4))
    fields: dict[str, Any] = {
        "name": enquiry.part.name,
        "status": attempt.status,
        "lower_bound": None if attempt.impossible else float(attempt.bound),
        "currency": enquiry.currency,
        "shop": enquiry.shop.model_dump(mode="json"),
        "concepts": [_outcome(candidate, attempt, enquiry) for candidate in comparison.candidates],
        "cycle_time": enquiry.part.machine.cycle_time,
        "availability": enquiry.availability,
        "hours_per_year": enquiry.hours,
        "tool": enquiry.tool,
        "not_made": enquiry.part.not_made.splitlines(),
        "trace": attempt.trace,
    }
    if attempt.winner is not None:
        fields |= _chosen(comparison.candidate_of(attempt.winner), enquiry, options, feeds, clock)
        fields["outputs"] = _outputs(comparison, enquiry, options, detail)
    elif attempt.impossible:
        fields |= _refusal(comparison, enquiry, options, clock.at_most(REFUSAL_SECONDS))
    fields["shop_digest"] = shop_digest(enquiry.shop)
    found = Quote(**fields, seconds=round(clock.elapsed, 4), interrupted=clock.stop.is_set())
    if found.concept and (faults := check_quote(found)):
        raise RuntimeError(f"a quote fails its own check, which is a fault in rtm-cp: {faults[0]}")
    return found


def _chosen(
    candidate: Candidate, enquiry: Enquiry, options: Options, feeds: FeedPolicy, clock: Clock
) -> dict[str, Any]:
    concept, entrant = candidate.concept, candidate.entrant
    assert entrant is not None and entrant.cost is not None
    part = entrant.problem.model_copy(update={"currency": enquiry.currency})
    own = Attempt(part, options, bound=entrant.bound, design=entrant.design, cost=entrant.cost)
    result = finish(preferred(own, clock), feeds, clock, method="auto", orientation=concept.set_ups[0])
    assert result.design is not None
    cycle, price = cycle_time_of(part, result.design), float(entrant.price(entrant.cost))
    costs = _part_costs(candidate, result.design, enquiry)
    return {
        "price": price,
        "concept": concept,
        "items": concepts.items_of(concept, enquiry.shop, part, result.design),
        "part": part.to_dict(),
        "result": result.model_copy(update={"part": None}),
        "parts_per_hour": concepts.parts_per_hour(concept, enquiry.shop, part, cycle, enquiry.availability),
        "part_costs": costs,
        "cost_per_part": sum(item.price for item in costs) if costs else None,
    }


def _part_costs(candidate: Candidate, design: Design, enquiry: Enquiry) -> list[Item]:
    entrant, cycle_time = candidate.entrant, enquiry.part.machine.cycle_time
    assert entrant is not None and entrant.cost is not None
    if not cycle_time:
        return []
    price, per_hour = float(entrant.price(entrant.cost)), 60 * enquiry.availability / cycle_time
    return part_costs(
        entrant.problem, design, enquiry.shop, enquiry.tool, price, entrant.machines, per_hour, enquiry.hours
    )


def _outcome(candidate: Candidate, attempt: Attempt, enquiry: Enquiry) -> Outcome:
    concept, entrant = dict(candidate.concept), candidate.entrant
    if entrant is None or entrant.impossible:
        positions = min(candidate.concept.stations - 1, enquiry.part.machine.max_positions)
        why = f"no design on up to {plural(positions, 'position')} keeps the rules and the cycle time"
        return Outcome(**concept, status="infeasible", why=candidate.obstacle[1] if candidate.obstacle else why)
    bound = max(least_price(entrant), attempt.bound)
    price = None if entrant.cost is None else entrant.price(entrant.cost)
    status: Status = "unknown" if price is None else "optimal" if bound >= price else "feasible"
    if entrant is attempt.winner:
        why = "chosen"
    elif attempt.cost is None or bound < attempt.cost:
        why = "time ended first"
    elif price == attempt.cost:
        why = "as cheap"
    elif price == bound:
        why = _dearer_by(entrant, attempt.winner)
    elif entrant.extra >= attempt.cost:
        why = f"its base, table, fixtures and spindles alone cost {show(entrant.extra)}"
    else:
        why = f"its units cost at least {show(bound - entrant.extra)}, beside {show(entrant.extra)} for the rest"
    fed = entrant.design and with_feeds(entrant.problem, entrant.design, "recommended")
    costs = _part_costs(candidate, fed, enquiry) if fed else []
    return Outcome(
        **concept,
        status=status,
        price=None if price is None else float(price),
        lower_bound=float(bound),
        why=why,
        cost_per_part=sum(item.price for item in costs) if costs else None,
    )


def _dearer_by(entrant: Entrant, winner: Entrant | None) -> str:
    assert winner is not None and winner.cost is not None and entrant.cost is not None
    units = entrant.machines * entrant.cost - winner.machines * winner.cost
    differences = {"units": units, "base, table, fixtures and spindles": entrant.extra - winner.extra}
    return ", ".join(
        f"{show(abs(more))} {'more' if more > 0 else 'less'} for its {what}"
        for what, more in differences.items()
        if more
    )


def _outputs(first: Comparison, enquiry: Enquiry, options: Options, clock: Clock) -> list[Step]:
    """Each design that was found, on one machine or more, gives some output. Only the cheapest for each are kept."""
    comparisons = [first]
    for number, factor in enumerate(OTHER_OUTPUTS):
        if clock.left and (cycle_time := enquiry.part.machine.cycle_time / factor):
            comparisons.append(Comparison(enquiry.choices, enquiry.shop, cycle_time))
            comparisons[-1].run(options, clock.share(1 / (len(OTHER_OUTPUTS) - number)))
    minutes = 60 * exact(enquiry.availability) * exact(enquiry.hours)
    steps = []
    for comparison in comparisons:
        for candidate in comparison.candidates:
            entrant, concept = candidate.entrant, candidate.concept
            if entrant is None or entrant.cost is None or not (needs := comparison.needs(candidate)):
                continue
            for machines in {other.machines for _, other in enquiry.choices}:
                share = Fraction(machines, concept.machines)
                output, price = float(minutes / needs * share), float(entrant.price(entrant.cost) * share)
                steps.append(
                    Step(parts_per_year=output, price=price, concept=concept.model_copy(update={"machines": machines}))
                )
    return _cheapest_for_each(steps)


def _cheapest_for_each(steps: Sequence[Step]) -> list[Step]:
    kept: list[Step] = []
    for step in sorted(steps, key=lambda step: (step.price, -step.parts_per_year)):
        if not kept or step.parts_per_year > kept[-1].parts_per_year:
            kept.append(step)
    return kept


def _refusal(comparison: Comparison, enquiry: Enquiry, options: Options, clock: Clock) -> dict[str, Any]:
    """The nearest concept is the one that can make the most; if none can make any, the one with the most room."""
    cycle_time, choice, proven = quickest(enquiry.choices, enquiry.shop, options, clock.share(0.6))

    def nearness(candidate: Candidate) -> tuple[bool, ...] | tuple[int, ...]:
        concept = candidate.concept
        same = choice is not None and candidate.holding is choice[0] and concept is choice[1]
        return same, candidate.entrant is not None, concept.machines, concept.stations, concept.fixture == "indexing"

    nearest = max(comparison.candidates, key=nearness)
    if nearest.obstacle:
        conflict: Sequence[ConflictEntry] = [
            ConflictEntry(rule=nearest.obstacle[0], operations=(), text=nearest.obstacle[1])
        ]
    else:
        assert nearest.entrant is not None
        conflict = explained(nearest.entrant.problem, options, clock)[0]
    most = float(60 * exact(enquiry.availability) / cycle_time) if cycle_time else None
    return {"nearest": nearest.concept, "conflict": conflict, "most_parts_per_hour": most, "most_proven": proven}
