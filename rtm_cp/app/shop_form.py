"""A shop's prices and limits as a form, and the ordinary shop file that the form makes."""

from collections.abc import Mapping
from typing import Any

import yaml

from rtm_cp.formats.quantities import Numbers
from rtm_cp.formats.settings import laid_over, values_in
from rtm_cp.formats.shop import read_shop
from rtm_cp.formats.thousands import TWO_READINGS, one_reading
from rtm_cp.model.base import show
from rtm_cp.planning import BUILT_IN_SHOP

STATIONS = (4, 6, 8, 10, 12, 16, 20, 24)
# Each field's place in the file, and its label.
SECTIONS: dict[str, dict[str, str]] = {
    "The shop": {"name": "Name", "currency": "Currency, such as EUR"},
    "Prices of a machine": {
        "quote.base": "Base, control and guards",
        "costs.position": "Working position",
        "costs.spindle_head": "Spindle head",
        "costs.turret": "Turret, before its blocks",
        "costs.turret_block": "Turret block",
        "quote.spindle": "Spindle, with its first tool",
    },
    "Prices of tables (empty if not built)": {},
    "Fixtures (no price if not built)": {
        "quote.fixtures.fixed.price": "Fixed fixture",
        "quote.fixtures.fixed.per_nest": "Each nest in it",
        "quote.fixtures.indexing.price": "Indexing fixture",
        "quote.fixtures.indexing.per_nest": "Each nest in it",
        "quote.fixtures.indexing.turn_time": "Its time to turn, min",
        "quote.nests": "Nests that may be chosen",
    },
    "Limits": {
        "quote.most_machines": "Machines side by side",
        "machine.max_positions": "Working positions",
        "machine.max_turret_blocks": "Blocks on a turret",
        "machine.max_block_operations": "Spindles in a block",
        "machine.max_block_power": "Power of a block, kW",
        "machine.max_block_force": "Thrust of a block, N",
        "machine.max_block_span": "Span of a block, mm",
    },
    "Times": {
        "quote.load_time": "Changing one part, min",
        "machine.table_index_time": "Indexing the table, min",
        "machine.turret_index_time": "Indexing a turret, min",
        "machine.block_overhead": "Approach and retract, min",
        "quote.availability": "Availability, up to 1",
        "quote.hours_per_year": "Working hours in a year",
    },
    "Cost of a part": {
        "quote.years": "Years to pay a machine off",
        "quote.interest": "Interest, such as 0.06",
        "quote.machine_rate": "Running a machine, an hour",
        "quote.labour_rate": "Labour for a machine, an hour",
    },
    "Tools": {
        f"quote.tools.{tool}.{key}": f"{name} {label}"
        for tool, name in (("hss", "HSS"), ("carbide", "Carbide"))
        for key, label in (("price", "tool"), ("per_mm", "for each mm across"), ("life", "life, min"))
    },
}


def _contents(path: str | None) -> dict[str, Any]:
    """The whole shop as a file would give it."""
    shop, built_in, own = read_shop(BUILT_IN_SHOP, path)
    settings = values_in(laid_over([built_in, own]), Numbers(), {}, ())
    contents: dict[str, Any] = shop.model_dump(mode="json", exclude_none=True) | settings
    return contents


def _text(contents: Mapping[str, Any], place: str) -> str:
    value: Any = contents
    for key in place.split("."):
        value = value.get(key, {})
    if isinstance(value, list):
        return ", ".join(map(str, value))
    return one_reading(show(value)) if isinstance(value, int | float) else value or ""


def shop_form(path: str | None) -> list[dict[str, Any]]:
    contents = _contents(path)
    sizes = sorted({*STATIONS, *map(int, contents["quote"]["tables"])})
    tables = {f"quote.tables.{size}": f"{size} stations" for size in sizes}
    return [
        {
            "title": title,
            "fields": [
                {"place": place, "label": label, "value": _text(contents, place)}
                for place, label in (fields or tables).items()
            ],
        }
        for title, fields in SECTIONS.items()
    ]


def _typed(text: str) -> object:
    """A plain number is written as one. Any other text goes as it is, for the shop's reader to judge."""
    try:
        return yaml.safe_load(text) if text == show(float(text)) and not TWO_READINGS.fullmatch(text) else text
    except ValueError:
        return text or None


def shop_file(path: str | None, typed: Mapping[str, str]) -> str:
    """The shop at `path` with the form's values. What the form does not show is kept."""
    contents, built_in = _contents(path), _contents(None)
    for field in (field for section in shop_form(path) for field in section["fields"]):
        *sections, key = field["place"].split(".")
        into, text = contents, typed.get(field["place"], field["value"]).strip()
        for section in sections:
            into = into.setdefault(section, {})
        into[key] = [_typed(word) for word in text.replace(",", " ").split()] if key == "nests" else _typed(text)
    quote = contents["quote"]
    quote["tables"] = {int(size): price for size, price in quote["tables"].items() if price is not None}
    fixtures = {kind: {key: v for key, v in own.items() if v is not None} for kind, own in quote["fixtures"].items()}
    quote["fixtures"] = {kind: own for kind, own in fixtures.items() if "price" in own}
    if contents["name"] == built_in["name"]:
        contents["name"] = "My shop"
    # Limits that are not the user's own stay out, so that they do not replace a typed part's.
    own = read_shop(BUILT_IN_SHOP, path)[2]
    machine = contents["machine"].items()
    contents["machine"] = {key: v for key, v in machine if key in own or v != built_in["machine"].get(key)}
    unchanged = [key for key in ("spindles", "cutting", "materials", "derive") if contents[key] == built_in[key]]
    kept = {key: value for key, value in contents.items() if key not in unchanged and value not in ({}, None)}
    return yaml.safe_dump(kept, sort_keys=False, allow_unicode=True)
