"""An OpenDocument's styles in a workbook's terms: number format codes, struck-out text and hidden sheets."""

from collections.abc import Iterable
from functools import cache
from xml.etree.ElementTree import Element

LONGEST_CHAIN = 20  # of styles that inherit from one another


def attributes(element: Element) -> dict[str, str]:
    return {name.rpartition("}")[2]: value for name, value in element.items()}


def kind_of(element: Element) -> str:
    return element.tag.rpartition("}")[2]


class Styles:
    def __init__(self, roots: Iterable[Element]) -> None:
        self._styles: dict[tuple[str, str], Element] = {}
        for root in roots:
            for style in (style for group in root if kind_of(group).endswith("styles") for style in group):
                facts = attributes(style)
                self._styles[facts.get("family", "data"), facts.get("name", "")] = style
        self.of_cell = cache(self._of_cell)

    def _properties(self, family: str, name: str) -> dict[str, str]:
        found: dict[str, str] = {}
        for _ in range(LONGEST_CHAIN):
            if (style := self._styles.get((family, name))) is None:
                break
            for element in (style, *(child for child in style if kind_of(child).endswith("properties"))):
                found = attributes(element) | found
            name = attributes(style).get("parent-style-name", "")
        return found

    def hides_sheet(self, name: str) -> bool:
        return self._properties("table", name).get("display") == "false"

    def _of_cell(self, name: str) -> tuple[str, bool]:
        """The number format's code, and whether the text is struck out."""
        properties = self._properties("table-cell", name)
        struck = properties.get("text-line-through-style", "none") != "none"
        return self._code(properties.get("data-style-name", "")), struck

    def _code(self, name: str) -> str:
        """For positive numbers, which a style with several sections maps to another."""
        if (style := self._styles.get(("data", name))) is None:
            return ""
        for rule in map(attributes, style.iterfind("{*}map")):
            if rule.get("condition", "").replace(" ", "") in ("value()>=0", "value()>0"):
                style = self._styles.get(("data", rule.get("apply-style-name", "")), style)
        return "".join(map(_piece, style))


def _piece(element: Element) -> str:
    kind, facts = kind_of(element), attributes(element)
    if kind in ("text", "currency-symbol"):
        return "".join(f"\\{sign}" for sign in element.text or "")
    if kind not in ("number", "scientific-number", "fraction"):
        return ""
    if kind != "number":
        return "0.0E+00" if kind == "scientific-number" else "General"
    places, digits = facts.get("min-decimal-places", facts.get("decimal-places")), facts.get("min-integer-digits", "0")
    if "decimal-places" not in facts and digits == "1":
        return "General"
    whole = "#," * (facts.get("grouping") == "true") + ("0" * min(int(digits), 30) or "#")
    decimals = "." + "0" * min(int(places), 30) if places and int(places) else ""
    return whole + decimals + "," * ((len(facts.get("display-factor", "1").partition(".")[0]) - 1) // 3)
