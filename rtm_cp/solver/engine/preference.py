"""Of the machines of one cost, finds one that a builder prefers. It is outside the proof."""

from collections import defaultdict
from random import Random

from rtm_cp.model.check import orientation_of
from rtm_cp.model.problem import Problem
from rtm_cp.solver.analysis import layout as layouts
from rtm_cp.solver.analysis.aliases import TaskSet
from rtm_cp.solver.analysis.merge import analyse
from rtm_cp.solver.analysis.workload import Workload
from rtm_cp.solver.engine.attempt import Attempt
from rtm_cp.solver.search.polish import polish

MOST_OPERATIONS = 600  # among more, the effort allowed would change next to nothing


def prefer(attempt: Attempt) -> None:
    """Change the attempt's design for one on the same equipment. It takes operations that name their faces."""
    problem, design = attempt.problem, attempt.design
    if design is None or len(problem.operations) > MOST_OPERATIONS or not any(op.face for op in problem.operations):
        return
    name = orientation_of(problem, design)
    variant = problem.variants[name]
    work = analyse(variant, attempt.options.block_rules)
    patterns, faces = _groups(variant, work)
    layout = polish(work, layouts.from_design(work, design), patterns, faces, Random(attempt.options.seed))
    attempt.adopt(layouts.to_design(work, layout, variant.by_id))


def _groups(problem: Problem, work: Workload) -> tuple[list[TaskSet], list[TaskSet]]:
    """The tasks of each pattern, which is one tool in equal holes of one face; and those of each face."""
    patterns: dict[object, TaskSet] = defaultdict(int)
    faces: dict[object, TaskSet] = defaultdict(int)
    for task, names in enumerate(work.names):
        op = problem.by_id[names[0]]
        face = op.face and op.face.casefold()
        faces[face] |= 1 << task
        patterns[face or op.id, op.side, op.kind, op.diameter, op.stroke, op.feed_min, op.feed_max] |= 1 << task
    faces.pop(None, None)
    return list(patterns.values()), list(faces.values())
