"""A task's stroke, feeds and loads as the compiled loops take them: as shares of a unit's time, or of a cap."""

from rtm_cp.solver.analysis.aliases import Task
from rtm_cp.solver.analysis.workload import Workload

# A block has the largest of its tasks' first three figures, and the sum of each of the others. PACE is time per mm.
# NEED is the lowest feed, and 0 unless loads rise with the feed. There are three plain caps, and two that rise.
STROKE, PACE, NEED, LOAD, STANDING, PER_FEED, FIGURES = 0, 1, 2, 3, 6, 8, 10


def figures_of(work: Workload, task: Task) -> list[float]:
    figures = [0.0] * FIGURES
    figures[STROKE] = work.stroke[task] / work.budget
    figures[PACE] = 1 / work.fastest[task]
    for number, (load, cap) in enumerate(work.loads):
        figures[LOAD + number] = load[task] / (cap or 1)
    for number, (standing, per_feed, cap) in enumerate(work.rising):
        figures[NEED] = max(work.slowest[task], 1e-30)
        figures[STANDING + number] = standing[task] / (cap or 1)
        figures[PER_FEED + number] = per_feed[task] / (cap or 1)
    return figures
