"""What the user is told about a hint that cannot be used as it is."""

from collections.abc import Sequence

NO_DESIGN = "the hint holds no design, so it is not used"


def hint_remark(faults: Sequence[str]) -> str:
    more = f" (and {len(faults) - 3} more)" if len(faults) > 3 else ""
    return f"the hint is not valid, so only what still fits is kept. It breaks {' | '.join(faults[:3])}{more}"
