"""Cost against cycle time, as a staircase with parts per hour along the top."""

from rtm_cp.model.base import show
from rtm_cp.model.result import Sweep
from rtm_cp.report.markup import FAINT, RULE, STROKE, Markup, clipped, label, svg, tag, ticks
from rtm_cp.report.words import enough, figure

WIDTH, HEIGHT, LEFT, RIGHT, TOP, BOTTOM = 820, 470, 76, 30, 84, 56


def sweep_plot(sweep: Sweep) -> Markup:
    title = f"{sweep.name or 'Machine'}: cost against cycle time"
    parts = [label(16, 20, clipped(title, WIDTH - 32, 16), 16, "start", font_weight=700)]
    if not sweep.points:
        return svg(WIDTH, 80, title, parts, label(16, 52, "No machine was found in this range.", 13, "start"))
    first, dearest, cheapest = min(sweep.start, sweep.points[0].cycle_time), sweep.points[0].cost, sweep.points[-1].cost
    last = sweep.end if sweep.end > first else first + 1
    pad = (dearest - cheapest) * 0.15 or dearest * 0.1 or 1
    low, high, floor = max(cheapest - pad, 0), dearest + pad, HEIGHT - BOTTOM

    def x(cycle_time: float) -> float:
        return LEFT + (cycle_time - first) / (last - first) * (WIDTH - LEFT - RIGHT)

    def y(cost: float) -> float:
        return floor - (cost - low) / (high - low) * (floor - TOP)

    for tick in ticks(first, last):
        parts.append(tag("line", x1=x(tick), x2=x(tick), y1=TOP, y2=floor, stroke=RULE))
        parts.append(label(x(tick), floor + 14, figure(tick), fill=FAINT))
        parts.append(label(x(tick), TOP - 12, figure(sweep.parts_per_hour(tick), 3) if tick else "", fill=FAINT))
    for tick in ticks(low, high):
        parts.append(tag("line", x1=LEFT, x2=WIDTH - RIGHT, y1=y(tick), y2=y(tick), stroke=RULE))
        parts.append(label(LEFT - 8, y(tick), figure(tick, 6), anchor="end", fill=FAINT))
    middle, blue = (LEFT + WIDTH - RIGHT) / 2, STROKE["lateral"]
    note = "" if sweep.complete else "; hollow points are not proven"
    parts += [label(middle, TOP - 32, "parts per hour"), label(middle, floor + 38, f"cycle time, min{note}")]
    parts.append(label(14, (TOP + floor) / 2, "cost", transform=f"rotate(-90 14 {(TOP + floor) / 2})"))
    steps = "".join(f"H{x(p.cycle_time):.1f}V{y(p.cost):.1f}" for p in sweep.points)
    path = f"M{x(sweep.points[0].cycle_time):.1f} {y(dearest):.1f}{steps}H{x(last):.1f}"
    parts.append(tag("path", d=path, fill="none", stroke=blue, stroke_width=2.5))
    labelled = -99.0
    for point in sweep.points:
        px, py = x(point.cycle_time), y(point.cost)
        rate = figure(sweep.parts_per_hour(point.cycle_time), 3)
        text = f"{show(point.cost)} from {enough(point.cycle_time)} min, {rate}/h"
        parts.append(
            tag(
                "circle",
                tag("title", text),
                cx=px,
                cy=py,
                r=4.5,
                stroke=blue,
                fill=blue if point.status == "optimal" else "#fff",
            )
        )
        if py - labelled >= 15:
            flip = px > WIDTH - 230
            parts.append(
                label(px + (-9 if flip else 9), py + (11 if flip else -10), text, anchor="end" if flip else "start")
            )
            labelled = py
    return svg(WIDTH, HEIGHT, title, parts)
