"""Numbers as people write them, and the units they come in."""

import math
import re
from collections.abc import Iterable
from contextlib import suppress
from fractions import Fraction
from functools import cached_property

from rtm_cp.formats.cells import Cell, Node, PlaceError, Remarks, quoted
from rtm_cp.formats.thousands import POSSIBLE, SIZES, TWO_READINGS, one_reading, price_readings, scale_of, share_of
from rtm_cp.model.base import exact, float_at_least, float_at_most, listing

DASH = r"(?:[-\u2010-\u2015\u2212~\u2026\u00f7\uff5e]|\.{2,3}| (?:to|through|thru|bis) )"
_CURRENCY = "$€£¥ \xa0"
_INCH = Fraction("25.4")
_LENGTH = {"mm": Fraction(1), "cm": Fraction(10), "m": Fraction(1000), "um": Fraction(1, 1000), "in": _INCH}
_TIME = {"min": Fraction(1), "s": Fraction(1, 60), "ms": Fraction(1, 60_000), "h": Fraction(60)}
_FEED = {f"{a}/{b}": _LENGTH[a] / _TIME[b] for a in ("mm", "cm", "m", "in") for b in ("min", "s")} | {"ipm": _INCH}
_PER_REV = {"mm/rev": Fraction(1), "in/rev": _INCH, "ipr": _INCH}
_SPEED = dict.fromkeys(("rev/min", "rpm", "1/min", "min-1", "min\u22121"), Fraction(1))
_SHARE = {"%": Fraction(1, 100)}
_POWER = {"kw": Fraction(1), "w": Fraction(1, 1000), "hp": Fraction("0.74569987158227022")}
_FORCE = {"n": Fraction(1), "kn": Fraction(1000), "lbf": Fraction("4.4482216152605"), "kgf": Fraction("9.80665")}


def _per_feed(units: dict[str, Fraction]) -> dict[str, Fraction]:
    """Written kW per mm/min, or kW min/mm."""
    return {f"{unit}/{per}": factor for unit, factor in units.items() for per in ("mm/min", "min/mm")}


UNITS: dict[str, dict[str, Fraction]] = {
    **dict.fromkeys(
        ("stroke", "x", "y", "z", "spindle_diameter", "diameter", "depth", "thread_depth", "thickness"), _LENGTH
    ),
    **dict.fromkeys(("counterbore_diameter", "counterbore_depth", "countersink_diameter", "max_block_span"), _LENGTH),
    **dict.fromkeys(("fixture_width", "nest_gap"), _LENGTH),
    **dict.fromkeys(("cycle_time", "block_overhead", "turret_index_time", "table_index_time"), _TIME),
    **dict.fromkeys(("available_time", "changeover", "load_time", "turn_time"), _TIME),
    **dict.fromkeys(("feed", "feed_min", "feed_max", "feed_recommended"), _FEED),
    **dict.fromkeys(("feed_per_rev", "feed_per_rev_min", "feed_per_rev_max"), _PER_REV),
    **dict.fromkeys(("spindle_speed", "spindle_speed_min", "spindle_speed_max", "spindle_speed_recommended"), _SPEED),
    **dict.fromkeys(("power", "max_block_power"), _POWER),
    **dict.fromkeys(("force", "max_block_force"), _FORCE),
    "power_per_feed": _per_feed(_POWER),
    "force_per_feed": _per_feed(_FORCE),
    **dict.fromkeys(("availability", "interest", "markup"), _SHARE),
    "parts_per_hour": dict.fromkeys(("1/h", "parts/h", "pcs/h"), Fraction(1)),
}
_ONE_OF_EACH = list({id(units): key for key, units in UNITS.items()}.values())
_WORDS = {
    r"millimet(er|re)s?": "mm",
    r"centimet(er|re)s?": "cm",
    r"met(er|re)s?": "m",
    r"microns?|\u03bcm": "um",
    r'inch(es)?|zoll|"|\u2033|\u201d|\'\'': "in",
    r"minutes?|mins": "min",
    r"sec(ond)?s?|sek(unden)?": "s",
    r"h(ou)?rs?": "h",
    r"rev(olution)?s?|r|u": "rev",
    r"percent": "%",
}
_NUMBER = re.compile(r"([+-]?(?:\d[\d.,' \u2019\xa0\u202f]*)?[.,]?\d+\.?)(e[+-]?\d+)?\s*(.*)", re.I | re.S | re.A)
_RANGE = re.compile(rf"(\.?\d.*?)(?<![eE]){DASH}\s*(\.?\d.*)", re.S)
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}([.,' \u2019\xa0\u202f])\d{3}(\1\d{3})*", re.A)


def unit_factor(key: str, unit: str) -> Fraction | None:
    """What one of this unit is in the file format's own; None if the key has no such unit."""
    words = (word.strip(" ._") for word in re.split(r"/|[ _]per[ _]|(?<=\w)[ _](?=\w)", unit.casefold().strip()))
    short = (next((name for form, name in _WORDS.items() if re.fullmatch(form, word)), word) for word in words)
    return UNITS.get(key, {}).get("/".join(short))


def is_unit(text: str) -> bool:
    return len(text) < 40 and any(unit_factor(key, text) for key in _ONE_OF_EACH)


def require_unit(key: str, unit: str, place: str) -> Fraction:
    if (factor := unit_factor(key, unit)) is None:
        known = f"its units are {listing(UNITS[key])}" if key in UNITS else "it takes none"
        raise PlaceError(place, f"unknown unit {quoted(unit)} for {key}; {known}")
    return factor


def ends_of(cell: Cell) -> tuple[Cell, Cell]:
    """The two ends of a range in one cell, such as 25-90 or 25 to 90 mm/min. One number is both ends."""
    found = _RANGE.fullmatch(cell.text[:200].strip("()[]")) if cell.kind not in ("number", "spoilt") else None
    if not found:
        return cell, cell
    low, high = found[1].strip(), found[2].strip()
    unit = re.sub(r"^[\d.,\s]+", "", high) if low[-1].isdigit() else ""
    return cell._replace(text=f"{low} {unit}".strip()), cell._replace(text=high)


class Numbers:
    """Reads a file's numbers. What 1.200 means is settled by its quantity or by the other numbers, or it is refused."""

    def __init__(self, cells: Iterable[tuple[str, Node]] = (), decimal_comma: bool = False) -> None:
        """`cells` are the numbers that may settle a doubt, each with its key."""
        self.usual, self.currency = "," if decimal_comma else ".", ""
        self.marks: dict[str, set[str]] = {}  # the keys at which each mark is beyond doubt a decimal one
        self.prices: list[tuple[str, Cell]] = []
        self.stored: set[Cell] = set()
        self.remarks = Remarks()
        for key, cell in cells:
            if not isinstance(cell, Cell) or cell.empty:
                continue
            found = re.fullmatch(r"-?\d+([.,])\d+", cell.text)
            if found and cell.kind != "number" and (key in SIZES or not TWO_READINGS.fullmatch(cell.text)):
                self.marks.setdefault(found[1], set()).add(key)
            if key.startswith(("costs.", "quote.")):
                self.prices.append((key, cell))

    def trust(self, cells: Iterable[Node], remarks: Remarks) -> None:
        """These are of a file that names its format. If the product could have written them all, they are decimals."""
        doubtful = {cell for cell in cells if isinstance(cell, Cell) and TWO_READINGS.fullmatch(cell.text)}
        if not any("," in cell.text or cell.text.endswith("0") for cell in doubtful):
            self.stored, self.remarks = doubtful, remarks

    def read(self, cell: Cell, key: str, factor: Fraction | None = None) -> float:
        """In the format's own unit. `factor` is that of the heading's unit, if it has one."""
        text, unit = cell.text, ""
        if cell.kind != "number":
            text, unit = self._machine_notation(cell, key, factor)
        value = float(text)
        if not math.isfinite(value):
            raise PlaceError(cell.place, f"{key} {quoted(cell.text)} is not a finite number")
        if not value and re.search("[1-9]", text.lower().partition("e")[0]):
            raise PlaceError(cell.place, f"{key} {quoted(cell.text)} is too small to tell from 0")
        if cell.unit == "%" and key == "availability":
            return value  # a spreadsheet stores 85% as 0.85, whatever the heading says
        for named in filter(None, (unit, cell.unit if key in UNITS and cell.unit != "%" else "")):
            own = require_unit(key, named, cell.place)
            if factor not in (None, own):
                shown = f"{cell.text} {cell.unit}".strip()
                raise PlaceError(cell.place, f"{quoted(shown)} is not in the unit that its heading gives")
            factor = own
        if factor in (None, 1) or abs(value) > 1e100:
            return value
        # Where the product has too many digits, limits round outwards: a time that fitted exactly still fits.
        upper = key in ("cycle_time", "available_time") or key.startswith("max_") or key.endswith("_max")
        return (float_at_least if upper else float_at_most)(exact(value) * factor)

    def _bare_price(self, text: str) -> str:
        """Without its currency's sign or code, or the dash that stands for no cents."""
        code = re.escape(self.currency) if re.fullmatch(r"[A-Za-z]{3}", self.currency) else "$^"
        text = re.sub(rf"^{code}\.?|{code}$", "", text.strip(_CURRENCY), flags=re.I).strip(_CURRENCY)
        return re.sub(r"(?<=\d)([.,]) ?[-\u2013\u2014]{1,2}$", r"\g<1>00", text)

    @cached_property
    def _scale(self) -> float | None:
        prices = {}
        for key, cell in self.prices:
            found = _NUMBER.fullmatch(self._bare_price(cell.text[:400]).replace("\u2212", "-"))
            if cell.kind == "number" or (found and not TWO_READINGS.fullmatch(found[1])):
                with suppress(PlaceError):
                    prices[key] = self.read(cell, key)
        return scale_of(prices)

    def _readings(self, cell: Cell, digits: str, key: str, factor: Fraction | None) -> list[float]:
        """Those that are possible, of digits that have two."""
        mark, decimal = digits[-4], float(digits.replace(",", "."))
        both = [decimal, 1000 * decimal]
        if share_of(key):
            money = digits != cell.text or re.fullmatch(rf"[A-Za-z]{{3}}|[{_CURRENCY}]", self.currency) is not None
            found = price_readings(key, decimal, self._scale, money=money)
            return [decimal] if cell in self.stored and self._scale is None else found
        if key in SIZES:
            return [decimal]
        if key not in POSSIBLE:
            in_doubt = mark not in (self.marks or self.usual) or (mark == "," and "." in self.marks)
            return both if in_doubt else [decimal]
        if key in self.marks.get(mark, ()):
            return [decimal]
        least, most = POSSIBLE[key]
        return [value for value in both if least <= value * (factor or 1) <= most] or both

    def _is_thousands(self, cell: Cell, digits: str, key: str, factor: Fraction | None) -> bool:
        readings, decimal = self._readings(cell, digits, key, factor), float(digits.replace(",", "."))
        whole = re.sub("[.,]", "", digits)
        if cell in self.stored and (len(readings) > 1 or not share_of(key)):
            doubted = readings != [decimal] or (share_of(key) and self._scale is None)
            if doubted and not key.startswith(("force", "spindle_speed")):
                self.remarks.add(cell.place, f"{key} {digits} is read as a decimal; if it is thousands, write {whole}")
            return False
        if len(readings) > 1:
            options = f"{whole} if it is thousands, or else {one_reading(repr(decimal).removesuffix('.0'))}"
            raise PlaceError(cell.place, f"{key} {quoted(cell.text)} is ambiguous; write {options}")
        return readings != [decimal]

    def _machine_notation(self, cell: Cell, key: str, factor: Fraction | None) -> tuple[str, str]:
        text = cell.text.replace("\u2212", "-")
        text = text.lstrip("\u00d8\u00f8\u2300 ") if key.endswith("diameter") else text
        price = key.startswith(("costs.", "quote."))
        found = _NUMBER.fullmatch(self._bare_price(text) if price else text) if len(text) < 400 else None
        fault = PlaceError(cell.place, f"{key} {quoted(cell.text)} is not a finite number")
        if not found or (found[3] and not (found[3][0].isalpha() or found[3][0] in '%"\u2033\u201d')):
            raise fault
        digits, exponent, unit = found[1], found[2] or "", found[3]
        point = max(digits.rfind("."), digits.rfind(","))
        whole, fraction = (digits[:point], digits[point + 1 :]) if point >= 0 else (digits, "")
        if point >= 0 and _THOUSANDS.fullmatch(digits):
            factor = unit_factor(key, unit or cell.unit) or factor
            if digits.count(digits[point]) > 1 or (not exponent and self._is_thousands(cell, digits, key, factor)):
                whole, fraction = digits, ""
        if not (re.fullmatch(r"[+-]?\d*", whole) or _THOUSANDS.fullmatch(whole)) or not re.fullmatch(r"\d*", fraction):
            raise fault
        return f"{re.sub(r'[^0-9+-]', '', whole)}.{fraction}0{exponent}", unit
