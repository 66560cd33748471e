"""Which of its two readings, a thousandfold apart, a number such as 14.999 or 500,000 can have."""

import math
import re
import statistics
from collections.abc import Mapping

TWO_READINGS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", re.A)
# No hole is a metre wide or deep, so these are always decimals, and tell the file's decimal mark.
SIZES = {"diameter", "counterbore_diameter", "countersink_diameter", "depth", "counterbore_depth", "thread_depth"}
# What each quantity can be, in the format's own unit. A part's other lengths go by the file's decimal mark.
POSSIBLE: dict[str, tuple[float, float]] = {
    **dict.fromkeys(("parts_per_year", "demand", "available_time"), (1000, 1e9)),
    **dict.fromkeys(("max_positions", "max_turret_blocks", "max_block_operations", "most_machines"), (1, 999)),
    **dict.fromkeys(("spindle_speed", "spindle_speed_min", "spindle_speed_max"), (100, 99_999)),
    **dict.fromkeys(("spindle_speed_recommended", "max_spindle_speed", "kc11", "tap_kc"), (100, 99_999)),
    "parts_per_hour": (10, 20_000),
    "hours_per_year": (100, 8784),
    "years": (1, 100),
    "life": (10, 20_000),
    "rapid": (1000, 200_000),
    "force": (100, 99_999),
    "max_block_force": (1000, 999_999),
    "max_block_power": (0.1, 99.9),
    "max_block_span": (10, 9999),
}
# Each price beside that of a position, roughly. So any price of a file tells the size of the others.
_SHARES = {
    r"costs\.position": 1,
    r"costs\.turret": 0.5,
    r"costs\.(turret_block|spindle_head|cross_slide)": 0.25,
    r"quote\.(base|tables\.[^.]*|layouts\.[^.]*\.(base|tables\.[^.]*))": 2,
    r"quote\.fixtures\.\w+\.price": 0.2,
    r"quote\.(spindle|fixtures\.\w+\.per_nest)": 0.04,
    r"quote\.((machine|labour)_rate|tools\.[^.]*\.price)": 0.0007,
    r"quote\.tools\.[^.]*\.per_mm": 0.00007,
}
SPREAD = 15  # times, by which a price may be off its share
LEAST_MONEY = 10_000  # that a position costs in a real currency, roughly


def share_of(key: str) -> float | None:
    """None if the key is not a price."""
    return next((share for form, share in _SHARES.items() if re.fullmatch(form, key)), None)


def is_guarded(key: str) -> bool:
    return key in POSSIBLE or share_of(key) is not None


def scale_of(prices: Mapping[str, float]) -> float | None:
    """What a position would cost, going by prices that have one reading."""
    scales = [price / share for key, price in prices.items() if 0 < price < math.inf and (share := share_of(key))]
    return statistics.median(scales) if scales else None


def price_readings(key: str, decimal: float, scale: float | None, *, money: bool) -> list[float]:
    """The readings that the other prices leave possible."""
    share, both = share_of(key) or 1, [decimal, 1000 * decimal]
    if scale is None:
        return [1000 * decimal] if money and decimal < share * LEAST_MONEY / SPREAD else both
    if decimal >= share * scale / SPREAD:
        return [decimal]
    return [1000 * decimal] if 1000 * decimal <= share * scale * SPREAD else both


def one_reading(text: str) -> str:
    """A decimal as the product writes it: with a fourth place where three could be thousands."""
    return f"{text}0" if TWO_READINGS.fullmatch(text) else text
