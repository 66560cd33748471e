"""Chooses the tools that work from one end of a hole. Each is swept first, and what none can reach is named."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache
from itertools import accumulate

from rtm_cp.model.base import show
from rtm_cp.model.fields import Vector
from rtm_cp.model.holes import Step
from rtm_cp.model.shop import Cutting
from rtm_cp.planning.finish import Finish
from rtm_cp.planning.passes import Pass, Reach, stroke_of

BORED_FIRST_UP_TO = 6  # the coarsest tolerance grade that a reamer does not hold after a drill
PLAY = 0.1  # mm along the axis
LARGEST_SPOT = 10  # mm
PECK_GAP = 0.5  # mm above the last peck's floor at which the feed starts again
TAPPED_THROUGH = 1.25  # times the usual length of thread, up to which a through hole is tapped all the way
COUNTERSINK_ANGLE = 25  # degrees between a cone's wall and its axis, below which it is a taper
POINT_ANGLES = (55, 72)  # of a cone that a drill's point leaves
SHORT_CONE = 3  # mm; so short a cone is a lead-in, at any angle


def size_text(diameter: float) -> str:
    return show(round(diameter, 2))


def half_angle(cone: Step) -> float:
    return math.degrees(math.atan2((cone.diameter - cone.last_diameter) / 2, cone.depth))


def is_drill_point(step: Step) -> bool:
    return step.kind == "cone" and POINT_ANGLES[0] < half_angle(step) < POINT_ANGLES[1]


def narrowest(step: Step) -> float:
    return min(step.diameter, step.last_diameter)


@dataclass
class End:
    """`steps` lead from this end down to the narrowest. `depth` is that of the whole hole."""

    entry: Vector
    direction: Vector
    steps: Sequence[Step]
    depth: float
    finish: Finish
    reach: Reach
    cutting: Cutting
    cast: bool
    passes: list[Pass] = field(default_factory=list)
    unmade: list[tuple[str, float, float, bool]] = field(default_factory=list)  # why, from and to what depth, if slight
    lost: list[Step] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.tops = list(accumulate((step.depth for step in self.steps), initial=0.0))
        self.clear = cache(lambda diameter: self.reach.first_metal(self.entry, self.direction, round(diameter, 3)))

    def _pass(self, kind: str, diameter: float, opening: float, depth: float, tip: float = 0.0) -> Pass:
        diameter = round(diameter, 3)
        stroke, name = stroke_of(self.cutting.approach + depth + tip), f"{kind} {size_text(diameter)}"
        return Pass(kind, diameter, min(max(opening, 0), diameter), stroke, name, ((depth, diameter),), tip)

    def _rough(self, step: Step) -> float:
        """The diameter that a step is cut to before it is tapped or reamed."""
        finish = self.finish
        if finish.thread and step is finish.threaded:
            return finish.thread.drill_for(narrowest(step))
        if step is finish.fitted:
            stock = min(self.cutting.ream_stock, 0.05 * step.diameter)
            return step.diameter - stock * (3 if self._bored_first(step) else 1)
        return narrowest(step)

    def _bored_first(self, step: Step) -> bool:
        return self.finish.grade <= BORED_FIRST_UP_TO and step.diameter <= self.cutting.largest_drill

    def _run_out(self, diameter: float, depth: float) -> float:
        """Past a through hole's end, unless the far wall of a cross hole is near."""
        further = depth + self.cutting.break_through
        return further if self.clear(diameter) > further + 1 else depth

    def _point(self, diameter: float) -> float:
        return diameter / 2 / math.tan(math.radians(self.cutting.point_angle / 2))

    def _point_is_clear(self, diameter: float, depth: float, *, through: bool) -> bool:
        """It may sink into a blind hole's floor, but not break out again, and may not mark a wall beyond a through
        hole.
        """
        if self.clear(diameter) > depth + self._point(diameter):
            return True
        for share in (0.2, 0.4, 0.6, 0.8, 0.97):
            reached = depth + share * self._point(diameter)
            metal = self.reach.first_metal(self.entry, self.direction, diameter * (1 - share), leaving=not through)
            if metal < (reached - PLAY if through else reached + PLAY):
                return False
        return True

    def open(self, throat: float, *, through: bool) -> bool:
        """Opens the hole at its narrowest diameter. False if no tool gets there."""
        cutting, last = self.cutting, self.steps[-1] if self.steps else None
        size = self._rough(last) if last and (last.kind == "cylinder" or last.is_taper) else throat
        # A thread's drill may be wider than the model shows, and cuts only what the tap would.
        shown, depth = min(size, throat), self.depth
        if through and (size > cutting.largest_drill or self.clear(shown) < depth - PLAY):
            depth = self.tops[-1]  # what lies behind the narrowest step is wider, so it is no loss to stop there
        if self.clear(shown) < depth - PLAY:
            return False
        if size > cutting.largest_drill and self.cast:
            self._enlarge("bore", size, 0, self._run_out(shown, depth) if through else depth)
            return True
        drill = size if size <= cutting.largest_drill else min(cutting.largest_drill, math.floor(size - 1))
        if depth > cutting.spot_from_depth * drill or self.finish.fitted:
            spot = min(drill, LARGEST_SPOT)
            self.passes.append(self._pass("spot", spot, 0, 0, spot / 2))
        self._drill(drill, min(drill, shown), depth, through=through)
        if drill < size:
            self._enlarge("bore", size, drill, self._run_out(shown, depth) if through else depth)
        return True

    def _drill(self, size: float, shown: float, depth: float, *, through: bool) -> None:
        ends = dict.fromkeys((self._run_out(shown, depth), depth) if through else (depth,))
        if (end := next((end for end in ends if self._point_is_clear(shown, end, through=through)), None)) is not None:
            self.passes.append(self._pecked(self._pass("drill", size, 0, end, self._point(size)), depth))
            return
        # The point would go where it must not, so it stops at the floor, and a tool without one follows.
        if (short := depth - self._point(size)) > 0:
            self.passes.append(self._pecked(self._pass("drill", size, 0, short, self._point(size)), depth))
        flat = self._pass("counterbore", size, size / 2, depth)
        self.passes.append(flat._replace(tool=f"flat-bottom cutter {size_text(size)}"))

    def _pecked(self, drill: Pass, depth: float) -> Pass:
        """Deep in a hole the flutes clog, so the drill backs right out after each short peck."""
        first, each = (ratio * drill.diameter for ratio in (self.cutting.peck_from_depth, self.cutting.peck_depth))
        pecks = max(math.ceil((depth - first) / each - 1e-6), 0)
        if not pecks:
            return drill._replace(depth=depth)
        rapid = 2 * pecks * (first + each * (pecks - 1) / 2)
        stroke = stroke_of(drill.stroke + PECK_GAP * pecks)
        return drill._replace(depth=depth, stroke=stroke, rapid=rapid, tool=f"{drill.tool}, in {pecks + 1} pecks")

    def _enlarge(self, kind: str, diameter: float, opening: float, depth: float, tip: float = 0.0) -> None:
        cutting = self.cutting
        if diameter <= cutting.largest_drill:
            self.passes.append(self._pass(kind, diameter, opening, depth, tip))
        elif self.cast and opening < diameter - cutting.cast_stock:
            bore = self._pass("bore", diameter, diameter - cutting.cast_stock, depth, tip)
            self.passes.append(bore._replace(cored=True))
        else:
            count = min(math.ceil((diameter - opening) / cutting.bore_step - 1e-6), 20) or 1
            sizes = [round(opening + (diameter - opening) * (stage + 1) / count, 1) for stage in range(count - 1)]
            for before, after in zip([opening, *sizes], [*sizes, diameter], strict=True):
                self.passes.append(self._pass("bore", after, before, depth, tip))

    def widen(self, opening: float) -> None:
        """From the narrowest step outward, so that each tool finds a pilot hole. Tapers come last, down open bores."""
        tapers: list[Pass] = []
        for index, step in reversed(list(enumerate(self.steps))):
            top, floor = self.tops[index], self.tops[index + 1]
            if max(step.diameter, step.last_diameter) < opening + 0.01 and step.kind == "cylinder":
                continue
            if step.kind == "thread" and step is not self.finish.threaded:
                self._lose(index, "a modelled thread, until its name is given as a thread")
            elif step.last_diameter > step.diameter + 0.01 or self._neck(index):
                self._lose(index, self._chamber(index))
            elif step.kind in ("cylinder", "thread") or step.is_taper:
                opening = self._wider(index, opening)
                if step.is_taper and step is not self.finish.threaded and not self._is_lost(step):
                    tapers.append(self._taper(index))
            elif self._ends_a_bore(index):
                continue
            elif step.kind == "round":
                slight = step.depth <= self.cutting.deburr_up_to
                what = (
                    "a rounded edge, left to deburring"
                    if slight
                    else f"a rounded step, seat or blend of {size_text(step.diameter)} mm, which needs a form tool"
                )
                self._lose(index, what, slight=slight)
            elif self.clear(step.diameter) < top - PLAY:
                self._lose(
                    index, f"the cone of {size_text(step.diameter)} mm, which no tool can reach: the part is in the way"
                )
            elif half_angle(step) < COUNTERSINK_ANGLE and step.depth > SHORT_CONE:
                tapers.append(self._taper(index))
            else:
                if step.last_diameter > opening + 0.01 and self.clear(step.last_diameter) >= floor - PLAY:
                    self._enlarge("counterbore", step.last_diameter, opening, floor)
                self.passes.append(self._pass("countersink", step.diameter, step.last_diameter, top, step.depth))
                opening = max(opening, step.diameter)
        self.passes += sorted(tapers, key=lambda taper: taper.finishes)

    def _neck(self, index: int) -> float | None:
        """The narrowest diameter before a step, if the step is wider."""
        before = min(map(narrowest, self.steps[:index]), default=math.inf)
        return before if before < self.steps[index].diameter - 0.02 else None

    def _chamber(self, index: int) -> str:
        """One text for all steps of a chamber."""
        neck = self._neck(index) or self.steps[index].diameter
        first = last = index
        while first and self.steps[first - 1].last_diameter > neck + 0.02:
            first -= 1
        while last + 1 < len(self.steps) and self.steps[last + 1].diameter > neck + 0.02:
            last += 1
        widest = max(max(step.diameter, step.last_diameter) for step in self.steps[first : last + 1])
        what = f"a chamber or groove of {size_text(widest)} mm" if widest > neck + 0.02 else "a groove"
        return f"{what} behind a neck of {size_text(neck)} mm, which no tool can reach"

    def _ends_a_bore(self, index: int) -> bool:
        """Whether the step is left by the point or the corner of the tool that cuts the cylinder before it."""
        if not 0 < index < len(self.steps):
            return False
        bore, step = self.steps[index - 1], self.steps[index]
        if bore.kind != "cylinder" or abs(bore.diameter - step.diameter) > 0.02 or step.last_diameter > step.diameter:
            return False
        if step.kind == "round":
            return step.depth <= self.cutting.deburr_up_to
        return (
            step.kind == "cone"
            and not step.is_taper
            and (half_angle(step) >= COUNTERSINK_ANGLE or step.depth <= SHORT_CONE)
        )

    def _wider(self, index: int, opening: float) -> float:
        """Cuts a cylinder, or a taper to its small end. Returns the diameter that is open afterwards."""
        step, top, floor = self.steps[index], self.tops[index], self.tops[index + 1]
        if narrowest(step) < opening + 0.01 and not step.is_taper:
            return opening
        size, name = self._rough(step), size_text(step.diameter)
        clear = self.clear(min(size, narrowest(step)))
        if clear < top + min(PLAY, step.depth / 2) or (step.is_taper and self.clear(step.diameter) < top - PLAY):
            self._lose(
                index,
                f"the {'taper' if step.is_taper else 'counterbore'} of {name} "
                "mm, which no tool can reach: the part is in the way",
            )
            return opening
        if clear < floor - PLAY:
            why = (
                f"the last {size_text(floor - clear)} mm of the {name} mm step, a "
                "groove round a lip that a counterbore would cut off"
            )
            self.unmade.append((why, top, floor, False))
            floor = clear
        if narrowest(step) < opening + 0.01:
            return opening
        tip = self.steps[index + 1] if self._ends_a_bore(index + 1) and floor == self.tops[index + 1] else None
        self._enlarge(
            "drill" if tip and is_drill_point(tip) else "counterbore", size, opening, floor, tip.depth if tip else 0
        )
        if tip and self.passes[-1].kind != "drill":
            shape = "a corner radius" if tip.kind == "round" else f"a {round(2 * half_angle(tip))} degree cone"
            self.passes[-1] = self.passes[-1]._replace(tool=f"{self.passes[-1].tool} with {shape}")
        return narrowest(step)

    def _taper(self, index: int) -> Pass:
        step, top = self.steps[index], self.tops[index]
        ratio = show(round(step.depth / max(step.diameter - step.last_diameter, 1e-3), 1))
        kind, tool = ("ream", "taper reamer") if step.is_taper else ("form", "form tool for a taper")
        work = self._pass(kind, step.diameter, step.last_diameter, top, step.depth)
        return work._replace(tool=f"{tool} {size_text(step.diameter)}, 1:{ratio}")

    def _lose(self, index: int, why: str, *, slight: bool = False) -> None:
        self.unmade.append((why, self.tops[index], self.tops[index + 1], slight))
        self.lost.append(self.steps[index])

    def _is_lost(self, step: Step) -> bool:
        return any(step is other for other in self.lost)

    def finish_steps(self, *, through: bool) -> None:
        """Reams, and then taps."""
        for wanted, cut in ((self.finish.fitted, self._ream), (self.finish.threaded, self._tap)):
            for index, step in enumerate(self.steps):
                if step is wanted and not self._is_lost(step):
                    cut(index, through and index == len(self.steps) - 1)

    def _ream(self, index: int, runs_out: bool) -> None:
        step, floor, fit = self.steps[index], self.tops[index + 1], self.finish.fit
        size, before = step.diameter, self._rough(step)
        if self.clear(size) < floor - PLAY:
            self._lose(index, f"the fit {fit} of {size_text(size)} mm, which no tool can reach: the part is in the way")
            return
        depth = self._run_out(size, floor) if runs_out else floor
        if self._bored_first(step):
            self.passes.append(self._pass("bore", (before + 2 * size) / 3, before, depth))
            before = self.passes[-1].diameter
        last = self._pass("bore" if size > self.cutting.largest_drill else "ream", size, before, depth)
        self.passes.append(last._replace(tool=f"{last.tool} {fit}", fit=fit))

    def _tap(self, index: int, runs_out: bool) -> None:
        step, top, thread = self.steps[index], self.tops[index], self.finish.thread
        assert thread is not None
        # The tap cuts its thread by design, so it is swept only as far as the chamfer before that.
        mouth = self.tops[index - 1] if index and self.steps[index - 1].end_diameter is not None else top
        if self.clear(thread.diameter) < mouth - PLAY:
            self._lose(index, f"the thread {thread.name}, which no tap can reach: the part is in the way")
            return
        lead, usual = self.cutting.tap_lead * thread.pitch, self.cutting.thread_length * thread.diameter
        # The tap stops half a pitch short of the floor, or of the far wall of a cross hole.
        bottom = self.clear(min(self._rough(step), narrowest(step))) if runs_out else top + step.depth
        most = min(step.depth, max(bottom - top - thread.pitch / 2 - lead, 0))
        asked = self.finish.thread_length
        full = min(asked or (most if runs_out and step.depth <= TAPPED_THROUGH * usual else usual), most)
        if full < thread.pitch <= step.depth or full <= 0:
            self._lose(index, f"the thread {thread.name}: the hole has no room for a full turn beside the tap's lead")
            return
        if asked and full < min(asked, step.depth if runs_out else asked) - 0.05:
            missing = f"the last {size_text(asked - full)} mm of {size_text(asked)} mm of {thread.name} thread"
            self.unmade.append((f"{missing}: the hole is too shallow for them and the tap's lead", top, top, True))
        tap = self._pass("tap", thread.diameter, 0, top + full + lead)
        name = f"{'forming ' * thread.is_formed_in(narrowest(step))}tap {thread.name}"
        self.passes.append(tap._replace(stroke=2 * tap.stroke, tool=name, pitch=thread.pitch))
