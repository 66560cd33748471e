"""Reads a hint, and says what of it cannot be used as it is."""

import os
import warnings
from collections.abc import Sequence
from typing import Any

from rtm_cp.model.base import InputWarning
from rtm_cp.model.design import Block, Design, Position


def loaded(hint: Any) -> Any:
    if not isinstance(hint, str | os.PathLike):
        return hint
    from rtm_cp.formats.results import read_result

    return read_result(hint)


def remarks_on(has_design: bool, faults: Sequence[str], stacklevel: int) -> list[str]:
    """They are also given as warnings."""
    if has_design and not faults:
        return []
    remark = "the hint holds no design, so it is not used"
    if faults:
        more = f" (and {len(faults) - 3} more)" if len(faults) > 3 else ""
        remark = f"the hint is not valid, so only what still fits is kept. It breaks {' | '.join(faults[:3])}{more}"
    warnings.warn(remark, InputWarning, stacklevel=stacklevel + 1)
    return [remark]


def without_feeds(design: Design) -> Design:
    def bare(blocks: Sequence[Block]) -> tuple[Block, ...]:
        return tuple(Block(operations=block.operations) for block in blocks)

    return Design(positions=tuple(Position(top=bare(p.top), lateral=bare(p.lateral)) for p in design.positions))
