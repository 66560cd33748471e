"""Staircases: a sweep's cost against cycle time, and a quote's price against output."""

import math
from collections.abc import Callable
from itertools import accumulate

from rtm_cp.model.base import plural, show
from rtm_cp.model.quote import Quote
from rtm_cp.model.result import Sweep
from rtm_cp.report.markup import BLUE, FAINT, INK, RULE, Markup, clipped, colour_of, label, svg, tag, ticks
from rtm_cp.report.quote_words import amount, concept_text, count_of, headed
from rtm_cp.report.words import enough, figure

WIDTH, HEIGHT, LEFT, RIGHT, TOP, BOTTOM = 820, 470, 92, 36, 84, 56
FLOOR = HEIGHT - BOTTOM


class _Axes:
    """The ranges of a plot's two quantities, and where a value lies in the picture."""

    def __init__(self, first: float, last: float, cheapest: float, dearest: float) -> None:
        pad = (dearest - cheapest) * 0.15 or dearest * 0.1 or 1
        self.first, self.last, self.low, self.high = first, last, max(cheapest - pad, 0), dearest + pad

    def x(self, value: float) -> float:
        return LEFT + (value - self.first) / (self.last - self.first) * (WIDTH - LEFT - RIGHT)

    def y(self, cost: float) -> float:
        return FLOOR - (cost - self.low) / (self.high - self.low) * (FLOOR - TOP)

    def grid(self, per_hour: Callable[[float], float], below: str, beside: str) -> list[Markup]:
        """With parts per hour along the top."""
        parts = []
        for tick in ticks(self.first, self.last):
            x = self.x(tick)
            parts.append(tag("line", x1=x, x2=x, y1=TOP, y2=FLOOR, stroke=RULE))
            parts.append(label(x, FLOOR + 14, amount(float(figure(tick))), fill=FAINT))
            parts.append(label(x, TOP - 12, figure(per_hour(tick), 3) if tick else "", fill=FAINT))
        for tick in ticks(self.low, self.high):
            parts.append(tag("line", x1=LEFT, x2=WIDTH - RIGHT, y1=self.y(tick), y2=self.y(tick), stroke=RULE))
            parts.append(label(LEFT - 8, self.y(tick), amount(float(figure(tick, 6))), anchor="end", fill=FAINT))
        middle, halfway = (LEFT + WIDTH - RIGHT) / 2, (TOP + FLOOR) / 2
        parts += [label(middle, TOP - 32, "parts per hour"), label(middle, FLOOR + 38, below)]
        return [*parts, label(12, halfway, clipped(beside, FLOOR - TOP, 12), transform=f"rotate(-90 12 {halfway})")]


def _bound(quote: Quote, axes: _Axes) -> list[Markup]:
    """A bound holds for every higher output too, so the line never falls."""
    bounds = accumulate((each.lower_bound for each in quote.searched), max)
    points = [(axes.x(each.parts_per_year), axes.y(bound)) for each, bound in zip(quote.searched, bounds, strict=True)]
    if not points:
        return []
    path = "M{:.1f} {:.1f}".format(*points[0]) + "".join(f"H{x:.1f}V{y:.1f}" for x, y in points[1:])
    line = tag("path", d=path, fill="none", stroke=INK, stroke_dasharray="5 4")
    return [line, *(tag("circle", cx=x, cy=y, r=5, fill=INK) for x, y in points)]


def output_plot(quote: Quote) -> Markup:
    """A colour for each number of machines and nests shows where one more begins to pay."""
    asked = (quote.asked_per_hour or 0) * (hours := quote.hours_per_year or 1)
    last = min(quote.outputs[-1].parts_per_year, 4 * asked or math.inf)
    steps = quote.outputs[: 1 + sum(step.parts_per_year < last for step in quote.outputs)]
    first = min((each.parts_per_year for each in quote.searched), default=0)
    lowest = min([steps[0].price, *(each.lower_bound for each in quote.searched)])
    axes = _Axes(0, last, lowest, max(steps[-1].price, quote.price or 0))
    parts = axes.grid(lambda parts: parts / hours, "parts a year", headed("price", quote))
    kinds = list(dict.fromkeys((step.concept.machines, step.concept.nests) for step in steps))
    parts += _bound(quote, axes)
    left, below = axes.x(first), axes.y(steps[0].price)
    for step in steps:
        right, y = axes.x(min(step.parts_per_year, last)), axes.y(step.price)
        colour = colour_of(1 + kinds.index((step.concept.machines, step.concept.nests)))
        text = f"{amount(step.price)} up to {count_of(step.parts_per_year)} a year: {concept_text(step.concept)}"
        parts.append(tag("line", x1=left, x2=left, y1=below, y2=y, stroke=FAINT))
        parts.append(tag("line", tag("title", text), x1=left, x2=right, y1=y, y2=y, stroke=colour, stroke_width=5))
        left, below = right, y
    for number, (machines, nests) in enumerate(kinds):
        y, text = TOP + 18 + 18 * number, f"{plural(machines, 'machine')}, {plural(nests, 'nest')}"
        parts.append(tag("rect", x=LEFT + 12, y=y - 3, width=22, height=6, fill=colour_of(number + 1)))
        parts.append(label(LEFT + 40, y, text, anchor="start", class_="tag"))
    if asked and quote.price is not None:
        x, y = axes.x(asked), axes.y(quote.price)
        parts.append(tag("circle", cx=x, cy=y, r=6, fill="#fff", stroke=INK, stroke_width=2.5))
        parts.append(label(x, y + 18, "this quote", font_weight=700, class_="tag"))
    note = "The cheapest machines found for each output. Only this quote's own output was searched to the end."
    if quote.searched:
        note = "The cheapest machines found. Dots mark the outputs searched; no machine lies below the dashed line."
    return svg(WIDTH, HEIGHT, "Price against yearly output", label(LEFT, 20, note, anchor="start", fill=FAINT), parts)


def sweep_plot(sweep: Sweep) -> Markup:
    title = f"{sweep.name or 'Machine'}: cost against cycle time"
    parts = [label(16, 20, clipped(title, WIDTH - 32, 16), 16, "start", font_weight=700)]
    if not sweep.points:
        return svg(WIDTH, 80, title, parts, label(16, 52, "No machine was found in this range.", 13, "start"))
    first, dearest, cheapest = min(sweep.start, sweep.points[0].cycle_time), sweep.points[0].cost, sweep.points[-1].cost
    last = sweep.end if sweep.end > first else first + 1
    axes = _Axes(first, last, cheapest, dearest)
    x, y, blue = axes.x, axes.y, BLUE
    note = "" if sweep.complete else "; hollow points are not proven"
    parts += axes.grid(sweep.parts_per_hour, f"cycle time, min{note}", "cost")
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
