"""Reads a shop file, laid over the built-in one."""

import os
import re
from collections.abc import Iterator
from typing import Any

from pydantic import ValidationError

from rtm_cp.formats.cells import Cell, Items, Node, Pairs, PlaceError, cell_of, entries_of, is_blank, quoted
from rtm_cp.formats.disk import FilePath, extension
from rtm_cp.formats.documents import opened
from rtm_cp.formats.interpret import empty_part
from rtm_cp.formats.quantities import Numbers
from rtm_cp.formats.settings import Fields, given, numbers_for, sections_of, settled, stated
from rtm_cp.formats.tables.headings import Vocabulary
from rtm_cp.formats.thousands import share_of
from rtm_cp.model.base import Location
from rtm_cp.model.messages import describe
from rtm_cp.model.shop import SHOP_FORMAT, Shop

_SECTIONS = Vocabulary(
    ["format", "name", "currency", "costs", "machine", "derive", "spindles", "cutting", "materials", "quote"]
)
# A user's table of sizes replaces the built-in one, whose rows would otherwise turn up between theirs.
_TABLES = ("sizes", "drill_feeds", "deep_holes", "tables", "fixtures")
_LIKE_A_NUMBER = re.compile(r"[\d.,' \xa0\u202f]*\d")


def read_shop(built_in: FilePath, path: FilePath | None) -> tuple[Shop, Fields, Fields]:
    """The shop, the built-in settings and the user's own."""
    data: dict[str, Any] = {}
    layers: list[Fields] = []
    for source in (built_in, *([path] if path is not None else [])):
        extension(source, (".yaml", ".yml", ".json"))
        with opened(source, None) as (document, remarks):
            sections = sections_of(document, _SECTIONS, SHOP_FORMAT)
            places: dict[Location, str] = {}
            own = stated({key: node for key, node in sections.items() if key != "name"})
            prices = list(_leaves("quote", sections.get("quote", Cell("", ""))))
            numbers = numbers_for(own, prices)
            if "format" in sections:
                numbers.trust([*(node for _, node in own.values()), *(node for _, node in prices)], remarks)
            layers.append(settled(own, numbers))
            empty_part([*layers, given({"cycle_time": 1})])
            quoting = {key.text: node for key, node in entries_of(sections.get("quote", Cell("", "")))}
            data["own_prices"] = list(quoting) if source is not built_in else []
            data["name"] = os.path.basename(source)
            for key in ("name", "spindles", "cutting", "materials", "quote"):
                if not is_blank(sections.get(key, Cell("", ""))):
                    _merge(data, key, sections[key], places, (key,), numbers)
            try:
                shop = Shop.model_validate(data)
            except ValidationError as error:
                at, cause = describe(error)
                place = next((places[at[:depth]] for depth in range(len(at), 0, -1) if at[:depth] in places), "")
                name = ".".join(map(str, at))
                raise PlaceError(name if name.startswith(place) else f"{place} ({name})", cause) from None
            if "hours_per_year" in quoting and source is not built_in:
                layers[-1] = given({"hours_per_year": shop.quote.hours_per_year}) | layers[-1]
    return shop, layers[0], layers[1] if path is not None else {}


def _leaves(path: str, node: Node) -> Iterator[tuple[str, Node]]:
    if isinstance(node, Pairs):
        for name, value in node.entries:
            yield from _leaves(f"{path}.{name.text}", value)
    else:
        yield path, node


def _merge(
    into: dict[str, Any], key: str, node: Node, places: dict[Location, str], at: Location, numbers: Numbers
) -> None:
    places[at] = node.place
    if isinstance(node, Pairs):
        if key in _TABLES or not isinstance(into.get(key), dict):
            into[key] = {}
        names = [name.text for name, _ in node.entries]
        for index, (name, value) in enumerate(node.entries):
            if name.text in names[:index]:
                raise PlaceError(name.place, f"the key {quoted(name.text)} is repeated")
            _merge(into[key], name.text, value, places, (*at, name.text), numbers)
    elif isinstance(node, Cell) and not node.blank and (at[0] == "quote" or _is_figure(at, node)):
        path = ".".join(map(str, at))
        into[key] = numbers.read(node, path if share_of(path) else key)
    elif at[0] == "quote" and key in ("tables", "fixtures", "nests") and is_blank(node):
        into[key] = [] if key == "nests" else {}
    else:
        into[key] = [cell_of(item).text for item in node.values] if isinstance(node, Items) else cell_of(node).text


def _is_figure(at: Location, cell: Cell) -> bool:
    return at[-1] not in ("name", "tool", "cast", "grades", "wrought_grades") and bool(
        _LIKE_A_NUMBER.fullmatch(cell.text)
    )
