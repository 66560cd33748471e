"""Reads a shop file, laid over the built-in one."""

import os
import re
from collections.abc import Iterator, Mapping
from functools import reduce
from operator import getitem
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import ValidationError

from rtm_cp.formats.cells import Cell, Items, Node, Pairs, PlaceError, cell_of, is_blank, quoted
from rtm_cp.formats.disk import FilePath, extension
from rtm_cp.formats.documents import opened
from rtm_cp.formats.interpret import empty_part
from rtm_cp.formats.quantities import Numbers
from rtm_cp.formats.settings import Fields, given, numbers_for, sections_of, settled, stated
from rtm_cp.formats.tables.headings import Vocabulary
from rtm_cp.formats.thousands import share_of
from rtm_cp.model.base import InputError, Location
from rtm_cp.model.messages import describe
from rtm_cp.model.problem import RELATIVE
from rtm_cp.model.shop import SHOP_FORMAT, Quoting, Shop

HIGH_VOLUME = "high-volume"
_MERGED = ("name", "spindles", "cutting", "materials", "quote", "proposal")
_SECTIONS = Vocabulary(["format", "based_on", "currency", "costs", "machine", "derive", *_MERGED])
# A user's table of sizes replaces the built-in one, whose rows would otherwise turn up between theirs.
_TABLES = ("sizes", "drill_feeds", "deep_holes", "tables", "fixtures")
_TEXTS = ("name", "tool", "cast", "grades", "wrought_grades")
_LIKE_A_NUMBER = re.compile(r"[\d.,' \xa0\u202f]*\d")
PRICE = re.compile(r"costs\..*|quote\.(base|spindle|\w+_rate|tables\..*|.*\.(price|per_nest|per_mm))")
_NO_CELL = Cell("", "")


class Layer(NamedTuple):
    """What one file gives. `prices` are by their places, such as quote.base."""

    settings: Fields
    prices: dict[str, float]

    @property
    def currency(self) -> str:
        return cell_of(self.settings["currency"][1]).text if "currency" in self.settings else ""


def bundled(built_in: FilePath, name: FilePath) -> Path | None:
    return Path(built_in).with_name(f"{HIGH_VOLUME}.yaml") if str(name).strip().lower() == HIGH_VOLUME else None


def read_shop(built_in: FilePath, path: FilePath | None) -> tuple[Shop, Fields, Fields]:
    """The shop, the built-in settings and the user's own. `path` may name the bundled high-volume shop."""
    data: dict[str, Any] = {}
    layers: list[Layer] = []
    shop = _lay_over(data, layers, built_in, built_in)
    if path is not None:
        if not Path(path).suffix and not bundled(built_in, path):
            raise InputError(f"{path}: a shop is a .yaml or .json file, or the name {HIGH_VOLUME}")
        shop = _lay_over(data, layers, bundled(built_in, path) or path, built_in)
    return _in_one_currency(shop, layers)


def _lay_over(data: dict[str, Any], layers: list[Layer], source: FilePath, built_in: FilePath) -> Shop:
    extension(source, (".yaml", ".yml", ".json"))
    with opened(source, None) as (document, remarks):
        sections = sections_of(document, _SECTIONS, SHOP_FORMAT)
        if not is_blank(base := sections.get("based_on", _NO_CELL)) and cell_of(base).text != "built-in":
            if (file := bundled(built_in, cell_of(base).text)) is None:
                raise PlaceError(base.place, f"based_on is built-in or {HIGH_VOLUME}, not {quoted(cell_of(base).text)}")
            _lay_over(data, layers, file, built_in)
        places: dict[Location, str] = {}
        own = stated({key: node for key, node in sections.items() if key != "name"})
        figures = list(_leaves("quote", sections.get("quote", _NO_CELL)))
        numbers = numbers_for(own, figures)
        if "format" in sections:
            numbers.trust([*(node for _, node in own.values()), *(node for _, node in figures)], remarks)
        settings = settled(own, numbers)
        costs = empty_part([*(layer.settings for layer in layers), settings, given({"cycle_time": 1})]).costs
        data["name"] = os.path.basename(source)
        for key in _MERGED:
            if not is_blank(sections.get(key, _NO_CELL)):
                _merge(data, key, sections[key], places, (key,), numbers)
        try:
            shop = Shop.model_validate(data)
        except ValidationError as error:
            at, cause = describe(error)
            place = next((places[at[:depth]] for depth in range(len(at), 0, -1) if at[:depth] in places), "")
            name = ".".join(map(str, at))
            raise PlaceError(name if name.startswith(place) else f"{place} ({name})", cause) from None
        if ("quote", "hours_per_year") in places and layers:
            settings = given({"hours_per_year": shop.quote.hours_per_year}) | settings
        named = {*settings, *(name for name, _ in figures)}
        prices = _prices({"costs": costs.model_dump(), "quote": data["quote"]})
        layers.append(Layer(settings, {name: price for name, price in prices.items() if name in named}))
    return shop


def _prices(tree: Mapping[str, Any], path: str = "") -> dict[str, float]:
    prices: dict[str, float] = {}
    for key, value in tree.items():
        if isinstance(value, dict):
            prices |= _prices(value, f"{path}{key}.")
        elif PRICE.fullmatch(f"{path}{key}"):
            prices[f"{path}{key}"] = value
    return prices


def _in_one_currency(shop: Shop, layers: list[Layer]) -> tuple[Shop, Fields, Fields]:
    """Money is never added to relative units or to another currency, so a price that its shop lacks counts as 0."""
    first, *others = layers
    own: Fields = {key: field for layer in others for key, field in layer.settings.items()}
    currency = Layer(own, {}).currency
    quote = shop.quote.model_dump(mode="json")
    names = [*(name for name in first.prices if name.startswith("costs.")), *_prices({"quote": quote})]
    alike = [
        layer for layer in others if layer is others[-1] or currency_code(layer.currency) == currency_code(currency)
    ]
    stated_prices = {name: price for layer in alike for name, price in layer.prices.items()}
    lacking = [name for name in names if name not in stated_prices and any(each.prices.get(name) for each in layers)]
    if currency in ("", RELATIVE):
        return shop.model_copy(update={"relative": tuple(lacking)}), first.settings, own
    if len(alike) > 1 and set(names) - set(others[-1].prices) and "illustrative" not in currency:
        own |= given({"currency": f"{currency} (partly illustrative)"})
    for *path, key in (name.split(".") for name in lacking if name.startswith("quote.")):
        reduce(getitem, path[1:], quote)[key] = 0
    costs = dict.fromkeys((name for name in lacking if name.startswith("costs.")), 0)
    unchanged = (name for name, price in stated_prices.items() if price and price == first.prices.get(name))
    fields = {"quote": Quoting.model_validate(quote), "unpriced": tuple(lacking), "unchanged": tuple(unchanged)}
    own = {key: field for key, field in own.items() if key not in costs}
    return shop.model_copy(update=fields), first.settings | given(costs), own


def currency_code(currency: str) -> str:
    return re.sub(r"(?i)^(\u20ac|euros?)$", "EUR", currency.partition(" ")[0]).upper()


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
    elif isinstance(node, Cell) and not node.blank and _is_figure(at, node):
        path = ".".join(map(str, at))
        into[key] = numbers.read(node, path if share_of(path) else "costs.position" if "extras" in at[:-1] else key)
    elif at[0] == "quote" and key in ("tables", "fixtures", "nests") and is_blank(node):
        into[key] = [] if key == "nests" else {}
    elif is_blank(node) and (at[0] == "proposal" or at[:-1] == ("quote", "layouts")):
        into.pop(key, None)
    else:
        into[key] = [cell_of(item).text for item in node.values] if isinstance(node, Items) else cell_of(node).text


def _is_figure(at: Location, cell: Cell) -> bool:
    if at[0] == "proposal":
        return len(at) > 1 and at[1] in ("markup", "valid_days", "extras")
    return at[0] == "quote" or (at[-1] not in _TEXTS and bool(_LIKE_A_NUMBER.fullmatch(cell.text)))
