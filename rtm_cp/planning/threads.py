"""Thread names: metric, unified and pipe."""

import re
import unicodedata
from fractions import Fraction
from typing import NamedTuple

INCH = 25.4
_METRIC_COARSE = {1: 0.25, 1.2: 0.25, 1.4: 0.3, 1.6: 0.35, 2: 0.4, 2.5: 0.45, 3: 0.5, 3.5: 0.6, 4: 0.7, 5: 0.8, 6: 1}
_METRIC_COARSE |= {7: 1, 8: 1.25, 10: 1.5, 12: 1.75, 14: 2, 16: 2, 18: 2.5, 20: 2.5, 22: 2.5, 24: 3, 27: 3, 30: 3.5}
_METRIC_COARSE |= {33: 3.5, 36: 4, 39: 4, 42: 4.5, 48: 5}
# Threads per inch, coarse and fine.
_UNIFIED = {"#2": (56, 64), "#3": (48, 56), "#4": (40, 48), "#5": (40, 44), "#6": (32, 40), "#8": (32, 36)}
_UNIFIED |= {"#10": (24, 32), "#12": (24, 28), "1/4": (20, 28), "5/16": (18, 24), "3/8": (16, 24), "7/16": (14, 20)}
_UNIFIED |= {"1/2": (13, 20), "9/16": (12, 18), "5/8": (11, 18), "3/4": (10, 16), "7/8": (9, 14), "1": (8, 12)}
# Outside diameter, threads per inch, tap drill and usual length.
_PIPE: dict[str, dict[str, tuple[float, float, float, float]]] = {
    "G": {
        "1/16": (7.723, 28, 6.8, 8),
        "1/8": (9.728, 28, 8.8, 8),
        "1/4": (13.157, 19, 11.8, 12),
        "3/8": (16.662, 19, 15.25, 12),
        "1/2": (20.955, 14, 19, 14),
        "3/4": (26.441, 14, 24.5, 16),
        "1": (33.249, 11, 30.75, 18),
        "5/4": (41.91, 11, 39.5, 20),
        "3/2": (47.803, 11, 45.25, 22),
        "2": (59.614, 11, 57, 24),
    },
    "NPT": {
        "1/16": (7.938, 27, 6.15, 9),
        "1/8": (10.287, 27, 8.5, 9),
        "1/4": (13.716, 18, 11.1, 14),
        "3/8": (17.145, 18, 14.5, 14),
        "1/2": (21.336, 14, 18, 19),
        "3/4": (26.67, 14, 23.25, 19),
        "1": (33.401, 11.5, 29, 23),
        "5/4": (42.164, 11.5, 38, 23),
        "3/2": (48.26, 11.5, 44, 23),
        "2": (60.325, 11.5, 56, 24),
    },
}
_SIZE = r"(?:(\d)[ -](?=\d+/))?(\d{1,2}(?:/[1-9]\d?)?)\"?"
_TPI = r"(?: ?[-X] ?([1-9]\d?(?:\.5)?))?"


class Thread(NamedTuple):
    name: str
    diameter: float
    pitch: float
    tap_drill: float
    length: float | None = None  # a pipe thread's

    def suits(self, hole: float) -> bool:
        """Models show a thread at anything from its minor to its major diameter."""
        return self.tap_drill - 0.45 * self.pitch - 0.05 <= hole <= self.diameter + 0.1


def _plain(name: str, diameter: float, pitch: float) -> Thread | None:
    return (
        Thread(name, diameter, pitch, round(diameter - pitch + 1e-9, 1 + (diameter < 5)))
        if 0 < pitch < diameter / 2
        else None
    )


def _size(whole: str | None, part: str) -> str:
    return str(int(whole or 0) + Fraction(part))


def thread_named(name: str) -> Thread | None:
    text = unicodedata.normalize("NFKC", re.sub(r"(?<=\d)(?=[\xbc-\xbe])", " ", name)).upper()
    text = text.translate(str.maketrans("\xd7*,\u2044\u2013", "XX./-")).strip()
    # The tolerance class and the hand change nothing in the plan.
    text = re.sub(r"([ -]+(\d[GH]|[123]B|[LR]H))+$", "", text)
    if found := re.fullmatch(r"M ?(\d{1,3}(?:\.\d+)?)(?: ?[X-] ?(\d*\.?\d+))?", text):
        diameter = float(found[1])
        return _plain(name, diameter, float(found[2] or _METRIC_COARSE.get(diameter, 0)))
    found = re.fullmatch(rf"(G|R[PC]?|NPTF?|BSP[PT]?)? ?{_SIZE}{_TPI} ?-?(NPTF?|BSP[PT]?)?", text)
    if found and (series := found[1] or found[5]):
        facts = _PIPE["NPT" if series.startswith("N") else "G"].get(_size(found[2], found[3]))
        if facts is None or float(found[4] or facts[1]) != facts[1]:
            return None
        tapered = series in ("R", "RC", "BSPT")
        return Thread(name, facts[0], round(INCH / facts[1], 4), facts[2] - 0.5 * tapered, facts[3])
    if found := re.fullmatch(rf"(#|NO\.? ?)?{_SIZE}{_TPI} ?-?(UN[CF]|UNE?F?)?", text):
        size = _size(found[2], found[3])
        numbered = bool(found[1]) or (size.isdigit() and (int(size) > 3 or float(found[4] or 0) >= 40))
        grade = {"UNC": 0, "UNF": 1}.get(found[5] or "")
        usual = _UNIFIED.get("#" * numbered + size)
        if per_inch := float(found[4] or (usual[grade] if usual and grade is not None else 0)):
            inches = 0.06 + 0.013 * Fraction(size) if numbered else Fraction(size)
            return _plain(name, round(INCH * inches, 3), round(INCH / per_inch, 4))
    return None


def tapped_from(diameter: float) -> list[str]:
    """The usual threads whose tap drill, or minor diameter, this is."""
    names = [f"M{size}" for size in _METRIC_COARSE if 3 <= size <= 24]
    names += [f"{size}-{coarse} UNC" for size, (coarse, _) in _UNIFIED.items()]
    names += [name for size in ("1/8", "1/4", "3/8", "1/2", "3/4") for name in (f"G{size}", f"{size} NPT")]
    threads = (thread for name in names if (thread := thread_named(name)))
    return [
        t.name
        for t in threads
        if min(abs(diameter - t.tap_drill), abs(diameter - t.diameter + 1.0825 * t.pitch)) < 0.03
    ]
