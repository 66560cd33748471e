"""Builds HTML and SVG so that text is escaped unless it is already markup."""

import html
from collections.abc import Collection, Iterable
from typing import NamedTuple
from urllib.parse import quote

from rtm_cp.report.words import visible

INK, FAINT, RULE, PAPER, ALERT = "#1f2933", "#52606d", "#cbd2d9", "#f5f7fa", "#c62828"
BLUE = "#1a5c9e"
_POSITIONS = (
    "#0072b2",
    "#d55e00",
    "#009e73",
    "#b5489a",
    "#8a6d00",
    "#5b4bc4",
    "#00838f",
    "#a3283c",
    "#5d7a12",
    "#4a5568",
)


class Paint(NamedTuple):
    fill: str
    stroke: str


_PAINTS = {
    "top": Paint("#fbd9a5", "#a85f00"),
    "lateral": Paint("#bcd9f5", BLUE),
    "right": Paint("#c3e6cb", "#25703a"),
    "fourth": Paint("#e2cdf0", "#6f3a96"),
    "fifth": Paint("#f7c9c9", "#a3283c"),
    "sixth": Paint("#d9dee3", "#4a5568"),
}
_LIKE = {"top": "top", "radial": "top", "lateral": "lateral", "left": "lateral", "right": "right"}


def paints_for(ways: Iterable[str]) -> dict[str, Paint]:
    """A colour for each way. The usual ways always get the same."""
    left, paints = dict(_PAINTS), {}
    for way in sorted(ways, key=lambda way: way not in _LIKE):
        left = left or dict(_PAINTS)
        paints[way] = left.pop(_LIKE[way] if _LIKE.get(way) in left else next(iter(left)))
    return paints


def place_id(position: int, way: str, *block: int) -> str:
    """By which the page's script knows a unit or a block."""
    return "-".join([str(position), quote(way, safe="", errors="replace").replace("-", "%2D"), *map(str, block)])


class Markup(str):
    """Text that is safe to put in a document as it is."""


Attributes = dict[str, str | float | None]
Content = str | int | Iterable["Content"]


def join(content: Content) -> Markup:
    if isinstance(content, Markup):
        return content
    if isinstance(content, str | int):
        return Markup(html.escape(visible(str(content))))
    return Markup("".join(map(join, content)))


def tag(name: str, *content: Content, **attributes: str | float | None) -> Markup:
    """An attribute's underscores become hyphens, and a trailing one is dropped: class_, stroke_width."""
    pairs = "".join(
        f' {key.rstrip("_").replace("_", "-")}="{join(f"{round(value, 1):g}" if isinstance(value, float) else value)}"'
        for key, value in attributes.items()
        if value is not None
    )
    return Markup(f"<{name}{pairs}>{join(content)}</{name}>")


def colour_of(position: int) -> str:
    return _POSITIONS[(position - 1) % len(_POSITIONS)]


def html_table(
    header: Iterable[Content], rows: Iterable[Iterable[Content]], text: Collection[int], style: str = ""
) -> Markup:
    """The columns listed in `text` are set to the left, and the others as numbers."""

    def row(name: str, cells: Iterable[Content]) -> Markup:
        return tag(
            "tr", (tag(name, cell, class_="words" if index in text else None) for index, cell in enumerate(cells))
        )

    return tag(
        "table",
        tag("thead", row("th", header)),
        tag("tbody", (row("td", cells) for cells in rows)),
        class_=style or None,
    )


def label(
    x: float, y: float, text: str, size: float = 12, anchor: str = "middle", **attributes: str | float | None
) -> Markup:
    """SVG text, centred on its line at y."""
    return tag("text", text, x=x, y=y + size * 0.35, font_size=size, text_anchor=anchor, **{"fill": INK} | attributes)


def svg(width: float, height: float, title: str, *content: Content, **attributes: str | float | None) -> Markup:
    frame: Attributes = {"viewBox": f"0 0 {width:.0f} {height:.0f}", "width": round(width), "height": round(height)}
    style: Attributes = {
        "role": "img",
        "aria_label": title,
        "font_family": "system-ui, Segoe UI, Helvetica, Arial, sans-serif",
    }
    ground = tag("rect", width="100%", height="100%", fill="#fff")
    return tag("svg", ground, *content, xmlns="http://www.w3.org/2000/svg", **frame | style | attributes)


def clipped(text: str, width: float, size: float) -> str:
    """As much of the text as fits."""
    room, text = int(width / (size * 0.61)), visible(text)
    return text if len(text) <= room else text[: room - 1] + "…" if room > 3 else ""


def ticks(low: float, high: float) -> list[float]:
    """Round values for an axis."""
    scale = 10.0 ** int(f"{(high - low) or 1:e}".partition("e")[2])
    step = next(s * scale for s in (0.1, 0.2, 0.5, 1, 2) if (high - low) / (s * scale) <= 8)
    return [n * step for n in range(int(low / step), int(high / step) + 2) if low <= n * step <= high * (1 + 1e-9)]
