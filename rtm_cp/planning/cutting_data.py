"""Speeds, feeds, thrust and power of one cut, from the shop's cutting data."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from rtm_cp.model.shop import Material, Shop, Speeds


class Pass(NamedTuple):
    """One tool's work in one hole. `opening` is the diameter that is there before it."""

    kind: str
    diameter: float
    opening: float
    stroke: float
    tool: str
    depth: float = 0.0  # of a drill, which slows in a deep hole
    pitch: float = 0.0  # of a tap


def thrust(diameter: float, opening: float, feed: float, kc: float, half_angle: float) -> float:
    """N, at a feed in mm/rev and a specific cutting force in N/mm2."""
    return 0.63 * (diameter - opening) / 2 * feed * kc * math.sin(half_angle)


def power(
    diameter: float, opening: float, feed: float, speed: float, kc: float, half_angle: float, efficiency: float
) -> float:
    """kW, at a speed in rev/min."""
    removed = math.pi / 4 * (diameter**2 - opening**2) * feed * speed / 1000
    return removed * kc * math.sin(half_angle) / (60_000 * efficiency)


def _down(value: float) -> float:
    """To three digits, as a handbook would give it."""
    unit = 10.0 ** (math.floor(math.log10(value)) - 2)
    return float(f"{math.floor(value / unit + 1e-9) * unit:.3g}")


@dataclass(frozen=True)
class CuttingData:
    shop: Shop
    material: Material
    speeds: Speeds
    most_power: float | None
    most_force: float | None

    def mode(self, work: Pass) -> dict[str, float]:
        """The fields of an operation. Power and force are those at the top of both ranges, so they are never passed.

        A tool that would overload a block by itself is slowed until it does not.
        """
        cutting = self.shop.cutting
        (slow, fast), (fine, coarse) = self._recommended(work)
        feed = coarse
        while self.most_force and not work.pitch and self._loads(work, feed, 1)[1] > self.most_force:
            feed *= 0.95
        feed = work.pitch or _down(feed)
        speed = min(fast, cutting.max_spindle_speed)
        if self.most_power and (per_turn := self._loads(work, feed, 1)[0]):
            speed = min(speed, 0.99 * self.most_power / per_turn)
        speed, slow, fine = _down(speed), min(slow, speed * slow / fast), min(fine, feed * fine / coarse)
        kilowatts, newtons = self._loads(work, feed, speed)
        return {
            "feed_per_rev_min": work.pitch or _down(fine * cutting.slowest_share),
            "feed_per_rev_max": feed,
            "spindle_speed_min": _down(slow * cutting.slowest_share),
            "spindle_speed_max": speed,
            "feed_recommended": _down((fine + feed) * (slow + speed) / 4),
            "power": math.ceil(kilowatts * 100) / 100,
            "force": round(newtons),
        }

    def _recommended(self, work: Pass) -> tuple[tuple[float, float], tuple[float, float]]:
        """The ranges of spindle speed and of feed per revolution."""
        cutting = self.shop.cutting
        share = getattr(cutting.kinds, work.kind, None)
        if deep := [ratio for ratio in cutting.deep_holes if work.depth >= ratio * work.diameter]:
            share = cutting.deep_holes[max(deep)]
        turns = (share.speed if share else 1) * 1000 / (math.pi * work.diameter)
        slow, fast = getattr(self.speeds, work.kind, self.speeds.drill)
        sizes = sorted(cutting.drill_feeds)
        fine, coarse = cutting.drill_feeds[next((size for size in sizes if work.diameter <= size), sizes[-1])]
        scale = (share.feed if share else 1) * self.material.feed_factor
        return (slow * turns, fast * turns), (work.pitch or fine * scale, work.pitch or coarse * scale)

    def _loads(self, work: Pass, feed: float, speed: float) -> tuple[float, float]:
        cutting, material = self.shop.cutting, self.material
        if work.pitch:
            # A tap draws itself in, so it needs torque but no thrust.
            torque = material.kc11 * work.pitch**2 * work.diameter / 8000
            return torque * speed / (9550 * cutting.efficiency), 0.0
        half_angle = math.radians({"drill": cutting.point_angle / 2, "counterbore": 90, "bore": 90}.get(work.kind, 45))
        kc = material.kc11 * (feed / 2 * math.sin(half_angle)) ** -material.mc
        kilowatts = power(work.diameter, work.opening, feed, speed, kc, half_angle, cutting.efficiency)
        return kilowatts, thrust(work.diameter, work.opening, feed, kc, half_angle)

    def spindle(self, tool: float) -> float:
        sizes = self.shop.spindles.sizes
        fitting = [sizes[largest] for largest in sizes if tool <= largest]
        return max(min(fitting), tool) if fitting else round(tool + self.shop.spindles.margin, 3)
