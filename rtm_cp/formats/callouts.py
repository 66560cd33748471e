"""What a drawing writes at a hole, such as: 4X Ø6.8 ↧20 M8x1.25 - 6H ↧16."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction

from rtm_cp.model.base import FieldError
from rtm_cp.model.drill_sizes import DRILLS
from rtm_cp.model.fits import ANSI, CLASS, DEVIATIONS, band_of, fit_named
from rtm_cp.model.threads import INCH, thread_named

Length = Callable[[str], float]  # a number as it is typed, perhaps with a unit, in mm
LONGEST = 300  # characters
DIAMETER, DEPTH, COUNTERBORE, COUNTERSINK = "\u00d8", "\u21a7", "\u2334", "\u2335"
_SYMBOLS = {
    r"\{\\[fF][^;{}]*;(\w)\}": r" \1 ",  # AutoCAD's change of font
    r"\\P|\s": " ",
    r"(?i:<MOD-DIAM>|%%c)|[\u00f8\u2300\u2205\u03a6\u03c6\u03d5]|(?<![A-Za-uyz])n(?= *[\d.#])": DIAMETER,
    r"(?i:<HOLE-DEPTH>)|[\u25bc\u25bd\u2193\u2913]": DEPTH,
    r"(?i:<HOLE-SPOT>)|[\u2294\u2423]|(?<![A-Za-z])v(?= *[\d.\u00d8])": COUNTERBORE,
    r"(?i:<HOLE-SINK>)|[\u2228\u22c1]|(?<![A-Za-z])w(?= *[\d.\u00d8])": COUNTERSINK,
    r"(?i:<MOD-DEG>|%%d| ?DEG(?:REES)?\b)|\u00ba": "\u00b0",
    r"(?i:<MOD-PM>|%%p)": "\u00b1",
    r"[\u2010-\u2015\u2212]": "-",
    # Creo's note: M10x1.5 ISO - H TAP, its depth, 8.5 DRILL ( 8.500 ), its depth, -( 1 ) HOLE
    r"(?i) (?:ISO|(UN[CF]))(?: ?- ?(?:H|\d[HB]))? TAP\b": r" \1 ",
    r"(?i)(?:(?:#|NO\.? ?)?\d[\d./]*|\b[A-Z]) DRILL ?\( ?([\d.]+) ?\)": rf"{DIAMETER}\1",
    r"(?i)- ?\( ?(\d+) ?\) ?HOLES?\b": r"\1 HOLES",
    r"(?i)/? ?PILOT(?: HOLE| DRILL)?\b": " PILOT ",
    rf"(?<=[\dA-Z]) ?/ ?(?={DIAMETER})": " ",
    r"\u00d7": "x",
    r"[\u2033\u201d]|''": '"',
    r" +": " ",
}
_DECIMAL = r"\d*[.,]\d+"
_TOKENS = {
    "noise": (
        r"[ ,;.:&](?!\d)|[ ;:]|(?:DRILL|TAP(?:PED)?|HOLE|ALL|TYP|NEAR ?SIDE|"
        r"FULL|THREAD|THD|MIN|EQ(?:UALLY)? SP(?:ACED)?)\b"
    ),
    "count": r"\(?\d{1,4} ?(?:X\)|PLACES\b\)?|PLCS?\b\)?|HOLES\b\)?|OFF\b)",
    "far": r"FAR ?SIDE\b",
    "both": r"BOTH (?:SIDES|ENDS)\b",
    "pilot": r"PILOT\b",
    "through": r"(?:THRU|THROUGH|DURCH)\b",
    "counterbore": rf"{COUNTERBORE}|(?:C.?BORE|COUNTERBORE|SPOT ?FACE|SF|CB)(?![A-Z])",
    "countersink": rf"{COUNTERSINK}|(?:C.?SINK|COUNTERSINK|C.?SK)(?![A-Z])",
    "deep": r"(?:DEEP|DEPTH|DP|TIEF|LG)(?![A-Z])",
    "depth": DEPTH,
    "dia": r"DIA(?:METER)?(?![A-Z])",
    "diameter": DIAMETER,
    "ream": r"REAM(?:ED)?\b",
    "angle": r"(?:X ?)?\d{2,3}(?:[.,]\d+)? ?\u00b0",
    "by": r"X(?= ?[\d.\u21a7])",
    "fit": rf"(?:{ANSI}|{CLASS})(?![\d.])",
    "band": DEVIATIONS.replace(r"\d*\.?\d+", r"\d*[.,]?\d+"),
    "limits": rf"{_DECIMAL} ?[-/] ?{_DECIMAL}",
    "drill": r"(?:#|NO\.? ?)\d\d?(?: ?\(\d?\.\d+\))?(?!\d)|(?:LETTER |LTR )?[A-Z](?: ?\(\d?\.\d+\))?(?![\w'])",
    "number": r'(?:(?:\d{1,2}[ -])?\d{1,3}/\d{1,3}(?!\d|-\d| ?(?:UN|NP|BSP))|\d*[.,]?\d+)(?: ?(?:MM|INCH|IN)\b|")?',
    "bracket": r"[()]",
}
_TOKEN = re.compile("|".join(f"(?P<{kind}>{form})" for kind, form in _TOKENS.items()), re.I | re.A)
_LEADING_COUNT = re.compile(rf"(\d{{1,4}})(?: ?[xX-] ?(?=[{DIAMETER}#MG])|X (?=\S))")
# Width by length, and then a depth of its own. "4X 6.6 THRU" is a count, as the X touches a whole number alone.
_SLOT = re.compile(
    rf"\bSLOT|LANGLOCH|^(?:\d+X )?{DIAMETER}?(?:{_DECIMAL} ?X|\d+ X|{DIAMETER}\d+X) ?[\d.,]+ ?"
    rf"(?:THRU|THROUGH|DURCH|{DEPTH})",
    re.I,
)
# Without a series, only a dash and a usual count of threads to the inch tell a thread from two numbers.
_LIKE_A_THREAD = re.compile(
    r"[A-Z].*\d|.*[A-WYZ]{2}|[^X]*\d ?- ?(?:[789]|1[0-468]|2[0478]|3[26]|4[048]|56|64|72|80)\b", re.I
)


class CalloutError(ValueError):
    """The text is no call-out, or has two readings."""


@dataclass(frozen=True)
class Callout:
    """Lengths are in mm. A fit in a counterbore begins with that size."""

    count: int | None = None
    diameter: float | None = None
    depth: float | None = None
    through: bool = False
    counterbore_diameter: float | None = None
    counterbore_depth: float | None = None
    countersink_diameter: float | None = None
    countersink_angle: float | None = None
    thread: str | None = None
    thread_depth: float | None = None
    thread_through: bool = False
    fit: str | None = None
    far: frozenset[str] = frozenset()  # "counterbore" and "countersink", if they are at the other end
    near: frozenset[str] = frozenset()  # those of `far` that are at this end too

    def __str__(self) -> str:
        def size(sign: str, value: float | None) -> str:
            return "" if value is None else f"{sign}{value:.6f}".rstrip("0").rstrip(".")

        size_of_fit, _, fit = (self.fit or "").rpartition(" ")
        words = [f"{self.count}X" if self.count else "", size(DIAMETER, self.diameter), "" if size_of_fit else fit]
        words += [size(DEPTH, self.depth), "THRU" if self.through else ""]
        words += [self.thread or "", size(DEPTH, self.thread_depth), "THRU" if self.thread_through else ""]
        words += [size(COUNTERBORE + DIAMETER, self.counterbore_diameter), fit if size_of_fit else ""]
        words += [size(DEPTH, self.counterbore_depth), size(COUNTERSINK + DIAMETER, self.countersink_diameter)]
        return " ".join(
            filter(None, [*words, size("x ", self.countersink_angle) + "\u00b0" * bool(self.countersink_angle)])
        )


def millimetres(text: str) -> float:
    """The `Length` of text that stands in no table."""
    unit = text.lstrip("0123456789., ")
    return float(text.removesuffix(unit).replace(",", ".")) * (INCH if unit and unit.lower() != "mm" else 1)


def in_inches(text: str) -> bool:
    """Whether the text gives a fraction, or a drill's number or letter."""
    try:
        return any(kind == "drill" or (kind == "number" and "/" in word) for kind, word in _tokens(_plain(text)))
    except CalloutError:
        return False


def _plain(text: str) -> str:
    if len(text) > LONGEST:
        raise CalloutError("it is too long for a call-out")
    for form, symbol in _SYMBOLS.items():
        text = re.sub(form, symbol, text)
    return text.strip()


def _tokens(text: str) -> Iterator[tuple[str, str]]:
    at = 0
    if count := _LEADING_COUNT.match(text):
        at = count.end()
        yield "count", count[1]
    while at < len(text):
        # M8 is a thread, but a fit where it is joined to a size; and a number follows the sign of a size.
        if not re.search(rf"(\d|[{DIAMETER}{DEPTH}] ?)$", text[:at]) and (thread := _thread_at(text, at)):
            at += len(thread)
            yield "thread", thread
        elif found := _TOKEN.match(text, at):
            at = found.end()
            kind = next(kind for kind in _TOKENS if found[kind] is not None)
            if kind not in ("noise", "bracket"):
                yield kind, found[0]
        else:
            raise CalloutError(f"'{text[at:].split()[0][:30]}' is not understood")


def _thread_at(text: str, at: int) -> str | None:
    """The longest name of a thread that starts here."""
    if not re.match(r"[\w#.\xbc-\xbe]", text[at]):
        return None
    for end in range(min(len(text), at + 30), at + 1, -1):
        name, whole = text[at:end], not re.match(r"[\w./]|,\d", text[end:]) or text[end] == DIAMETER
        if whole and name[-1] != " " and _LIKE_A_THREAD.match(name) and thread_named(name):
            return name
    return None


class _Parser:
    """Sizes and depths belong to the feature last named: hole, thread, counterbore or countersink."""

    def __init__(self, length: Length) -> None:
        self.length, self.found, self.feature = length, Callout(), "hole"
        self.loose: float | None = None  # a number that the next word must explain
        self.expected = ""  # what the next number is
        self.last = ""  # what the last number was, which a tolerance after it belongs to
        self.named_twice: set[str] = set()  # once for each end
        self.reamed = False
        self.fits: dict[str, str] = {}  # the class and the band of the feature last named

    def set(self, key: str, value: object) -> None:
        if getattr(self.found, key) not in (None, False, value):
            raise CalloutError(f"it gives more than one {key.replace('_', ' ')}")
        self.found = replace(self.found, **{key: value})  # type: ignore[arg-type]

    def key(self, what: str) -> str:
        return what if self.feature == "hole" else f"{self.feature}_{what}"

    def take(self, kind: str, word: str) -> None:
        if kind in ("number", "drill", "limits"):
            self._size(kind, word)
        elif kind in ("counterbore", "countersink"):
            self.feature, self.expected, self.fits = kind, "", {}
            if getattr(self.found, self.key("diameter")) is not None:
                self.named_twice.add(kind)
            if self.loose is not None:
                self.set(self.key("diameter"), self._taken())
        elif kind in ("deep", "dia") and self.loose is not None:
            if kind == "deep":
                self._depth(self._taken())
        elif self.loose is not None:
            raise CalloutError(f"the number before '{word}' is neither a diameter nor a depth")
        elif kind in ("diameter", "depth", "by", "deep"):
            self.expected = "diameter" if kind == "diameter" else kind
        elif kind != "dia":
            self._word(kind, word)

    def _word(self, kind: str, word: str) -> None:
        self.expected = ""
        if kind == "count":
            self.set("count", int(re.sub(r"\D", "", word)))
        elif kind == "thread":
            self.set("thread", word)
            self.feature = "thread"
        elif kind == "through":
            if self.feature not in ("hole", "thread"):
                raise CalloutError(f"a {self.feature} cannot go through")
            self.set(self.key("through"), True)
        elif kind == "angle":
            if self.feature != "countersink":
                raise CalloutError(f"the angle {word.lstrip('xX ')} belongs to no countersink")
            self.set("countersink_angle", float(re.sub(r"[^\d.]", "", word.replace(",", "."))))
        elif kind in ("far", "both"):
            self._side(word, both=kind == "both")
        elif kind == "pilot":
            self.feature = "hole"
        elif kind == "ream":
            self.reamed = True
        elif kind == "fit":
            self._fit("class", word)
        else:
            self._band(*(self._signed(value) for value in band_of(word.replace(",", "."))))

    def _side(self, word: str, *, both: bool) -> None:
        if self.feature not in ("counterbore", "countersink"):
            raise CalloutError(f"'{word}' follows no counterbore or countersink; give the hole from its own side")
        near = self.found.near | {self.feature} if both or self.feature in self.named_twice else self.found.near
        self.found = replace(self.found, far=self.found.far | {self.feature}, near=near)

    def _signed(self, value: float) -> float:
        return self.length(f"{abs(value):.7f}") * (-1 if value < 0 else 1)

    def _taken(self) -> float | None:
        value, self.loose = self.loose, None
        return value

    def _depth(self, value: float | None) -> None:
        if self.feature == "countersink":
            raise CalloutError("a countersink is given by its diameter and angle, not by a depth")
        self.set(self.key("depth"), value)
        self.last = "depth"

    def _size(self, kind: str, word: str) -> None:
        if self.loose is not None:
            raise CalloutError(f"the number before '{word}' is neither a diameter nor a depth")
        if kind == "limits":
            value, high = sorted(self.length(end.strip()) for end in re.split("[-/]", word))
        else:
            value = high = self._value(kind, word)
        expected, self.expected = self.expected, ""
        if expected in ("depth", "by", "deep"):
            self._depth(high)
            return
        if kind == "limits" and self._spells_out(value, high):
            self._band(0, high - value)
            return
        if self.feature == "thread" and self.found.diameter is None and (expected or kind == "drill"):
            self.feature = "hole"
        again = self.feature in self.named_twice and expected == "diameter"
        if not again and (self.feature == "thread" or getattr(self.found, self.key("diameter")) is not None):
            self.loose = value
            return
        self.set(self.key("diameter"), value)
        self.last = "diameter"
        if kind == "limits":
            self._band(0, high - value)

    def _spells_out(self, low: float, high: float) -> bool:
        """Whether these are the limits of the size just given, as in 10 H7 (10.015/10.000)."""
        size = getattr(self.found, self.key("diameter"), None)
        return size is not None and self.last == "diameter" and 0.95 * size < low < high < 1.05 * size

    def _value(self, kind: str, word: str) -> float:
        if kind == "drill":
            name = re.sub(r"^(#|NO\.? ?|LETTER |LTR )| ?\(.*", "", word.upper())
            if name not in DRILLS or word.islower():
                raise CalloutError(f"'{word}' is no number or letter drill")
            return round(DRILLS[name] * INCH, 6)
        if fraction := re.match(r"(?:(\d+)[ -])?(\d+)/(\d+)", word):
            if int(fraction[3]) not in (2, 4, 8, 16, 32, 64) or word.lower().endswith("mm"):
                raise CalloutError(f"'{word}' is no fraction of an inch")
            return round(float(int(fraction[1] or 0) + Fraction(int(fraction[2]), int(fraction[3]))) * INCH, 6)
        return self.length(word)

    def _band(self, low: float, high: float) -> None:
        # A depth's tolerance, or a countersink's, changes no tool.
        if self.last != "depth" and self.feature != "countersink":
            ends = (f"{end:+.5f}".rstrip("0").rstrip(".") if round(end, 5) else "0" for end in (high, low))
            self._fit("band", "/".join(ends))

    def _fit(self, kind: str, text: str) -> None:
        try:
            fit_named(text)
        except FieldError as error:
            raise CalloutError(str(error)) from None
        text = text.replace(" ", "")
        size = self.found.counterbore_diameter if self.feature == "counterbore" else None
        if self.fits.setdefault(kind, text) == text and len(self.fits) == 2:
            # A band spells out its class, and counts only if it is finer.
            both, at = fit_named(f"{self.fits['class']} {self.fits['band']}"), size or self.found.diameter
            text = self.fits["band" if at and both.grade_at(at) != both.grade else "class"]
            self.found = replace(self.found, fit=None)
        self.set("fit", f"{size:g} {text}" if size else text)


def parse(text: str, length: Length = millimetres) -> Callout:
    """Raises CalloutError, whose text says what is wrong."""
    text = _plain(text)
    if found := re.match(r"(\d{1,2}) ?[xX](?! [\d.]*[./]|\s*[^\d\s.]) ?([\d.,]+)$", text):
        raise CalloutError(
            f"it may be {found[1]} holes of {found[2]}, or one of {found[1]} that "
            f"is {found[2]} deep; put {DIAMETER} before the diameter"
        )
    if _SLOT.search(text):
        raise CalloutError("it is a slot, which no round tool makes; take its row out")
    parser = _Parser(length)
    for kind, word in _tokens(text):
        parser.take(kind, word)
    callout = parser.found
    if parser.loose is not None or parser.expected in ("diameter", "depth", "by"):
        raise CalloutError("its last number or sign is neither a diameter nor a depth")
    if parser.reamed and not callout.fit:
        raise CalloutError("it is reamed, but to no fit; give one, such as H7")
    if callout.count == 0 or not 0 < (90 if callout.countersink_angle is None else callout.countersink_angle) < 180:
        raise CalloutError("its count or angle cannot be meant")
    if parser.feature in ("counterbore", "countersink") and getattr(callout, parser.key("diameter")) is None:
        raise CalloutError(f"its {parser.feature} has no diameter")
    return callout
