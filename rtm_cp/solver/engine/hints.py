"""Reads a hint, and says what of it cannot be used as it is."""

import os
import warnings
from collections.abc import Sequence
from typing import Any

from rtm_cp.model.base import InputError, InputWarning
from rtm_cp.model.check import BlockRule
from rtm_cp.model.design import Block, Design, Position
from rtm_cp.model.family import Family
from rtm_cp.model.family_check import check
from rtm_cp.model.family_result import FamilyResult
from rtm_cp.model.problem import Problem
from rtm_cp.model.quote import Quote
from rtm_cp.model.result import Result


def examined(hint: Any, problem: Problem | Family, block_rules: Sequence[BlockRule]) -> tuple[list[Design], list[str]]:
    """A hint's design for each part, if it has any, and remarks on it, which are also given as warnings."""
    if isinstance(hint, str | os.PathLike):
        from rtm_cp.formats.results import read_result

        hint = read_result(hint)
    if isinstance(hint, Quote):
        hint = hint.result
    if hint is None:
        return [], []
    designs, faults = _designs(hint, problem, block_rules)
    if designs and not faults:
        return designs, []
    remark = "the hint holds no design, so it is not used"
    if faults:
        more = f" (and {len(faults) - 3} more)" if len(faults) > 3 else ""
        remark = f"the hint is not valid, so only what still fits is kept. It breaks {' | '.join(faults[:3])}{more}"
    warnings.warn(remark, InputWarning, stacklevel=3)
    return designs, [remark]


def _designs(hint: Any, problem: Problem | Family, rules: Sequence[BlockRule]) -> tuple[list[Design], Sequence[str]]:
    if isinstance(hint, FamilyResult):
        if isinstance(problem, Problem):
            raise InputError("the hint is a family's result, and this is one part")
        if not (given := {run.name: run.design for run in hint.parts or ()}):
            return [], []
        designs = [given.get(part.name) or Design(positions=()) for part in problem.parts]
        return designs, check(problem, hint, block_rules=rules)
    if not isinstance(hint, Result | Design):
        raise TypeError(f"a hint is a Result, a Design or a path, not {type(hint).__name__}")
    if (design := hint.design if isinstance(hint, Result) else hint) is None:
        return [], []
    if isinstance(problem, Family):
        return [design] * len(problem.parts), []
    return [design], check(problem, design, block_rules=rules)


def without_feeds(design: Design) -> Design:
    def bare(blocks: Sequence[Block]) -> tuple[Block, ...]:
        return tuple(Block(operations=block.operations) for block in blocks)

    return Design(positions=tuple(Position(top=bare(p.top), lateral=bare(p.lateral)) for p in design.positions))
