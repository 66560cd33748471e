"""Sets of tasks that all clash with one another, found greedily."""

import math
from collections.abc import Iterator, Sequence

from rtm_cp.solver.analysis.aliases import Task, TaskSet
from rtm_cp.solver.analysis.bitsets import mask_of, members

SEEDS = 12
CAREFUL_BELOW = 120  # candidates; among more, degrees are not counted afresh at each step


def heavy_clique(among: TaskSet, clashes: Sequence[TaskSet], weight: Sequence[float] | None = None) -> TaskSet:
    """A clique of high total weight, or of many tasks if no weight is given."""
    weights = weight or [1.0] * len(clashes)

    def promise(task: Task, candidates: TaskSet) -> float:
        return ((clashes[task] & candidates).bit_count() + 1) * math.sqrt(weights[task])

    # Tasks that clash with all others are in every maximal clique.
    universal = mask_of(task for task in members(among) if not among & ~clashes[task] & ~(1 << task))
    among &= ~universal
    ranked = sorted(members(among), key=lambda task: -promise(task, among))
    best, best_weight = 0, -1.0
    covered = 0
    for _ in range(SEEDS):
        # Each seed lies outside the cliques found so far, so that the seeds reach different regions.
        if (seed := next((task for task in ranked if not covered >> task & 1), None)) is None:
            break
        clique, candidates, order = 1 << seed, among & clashes[seed] & ~(1 << seed), iter(ranked)
        while candidates:
            if candidates.bit_count() < CAREFUL_BELOW:
                task = max(members(candidates), key=lambda task: promise(task, candidates))
            else:
                task = next(task for task in order if candidates >> task & 1)
            clique |= 1 << task
            candidates &= clashes[task] & ~clique
        covered |= clique
        if (total := sum(weights[task] for task in members(clique))) > best_weight:
            best, best_weight = clique, total
    return best | universal


def clique_cover(among: TaskSet, clashes: Sequence[TaskSet], edges: dict[Task, TaskSet]) -> Iterator[TaskSet]:
    """Maximal cliques that between them hold all the given edges."""
    edges = dict(edges)
    for task in members(among):
        while edges[task]:
            clique, candidates, wanted = 1 << task, among & clashes[task], edges[task]
            while candidates:
                other = (candidates & wanted or candidates).bit_length() - 1
                clique |= 1 << other
                candidates &= clashes[other]
                wanted |= edges[other]
            for other in members(clique):
                edges[other] &= ~clique
            yield clique
