"""Starter files: a small part that solves as it is, with every setting and column explained."""

from rtm_cp.formats import json_file, yaml_file
from rtm_cp.formats.disk import FilePath, extension, replace_file, writing
from rtm_cp.formats.problems import EXTENSIONS, SEPARATORS
from rtm_cp.formats.tables import delimited, workbook_writer
from rtm_cp.formats.tables.delimited import Value
from rtm_cp.formats.tables.writer import Tables, tables
from rtm_cp.model.base import FrozenModel
from rtm_cp.model.operation import Operation
from rtm_cp.model.problem import SETTINGS, Constraints, Costs, Derive, Machine, Problem

_MODELS: dict[str, type[FrozenModel]] = {"machine": Machine, "costs": Costs, "derive": Derive}
SETTING_HELP = {name: str(_MODELS[section].model_fields[key].description) for name, (section, key) in SETTINGS.items()}
COLUMN_HELP = {
    key: str(field.description)
    for key, field in (Operation.model_fields | Constraints.model_fields).items()
    if key != "notes"
}
_INTRODUCTION = [
    "Replace the sample operations with your own. Only id, side, stroke and a feed range are required.",
    "A heading may give another unit, such as: stroke (in). Separate the ids in a list by spaces.",
]


def _sample() -> Problem:
    hole = {"side": "lateral", "feature": "hole 1", "face": "front", "x": 0, "y": 0, "spindle_diameter": 30}
    overheads = {"block_overhead": 0.1, "turret_index_time": 0.1, "table_index_time": 0.1}
    return Problem.model_validate(
        {
            "name": "My part",
            "machine": {"cycle_time": 3, "max_positions": 12, "max_turret_blocks": 4, **overheads},
            "costs": {"position": 10, "turret": 5, "turret_block": 2, "spindle_head": 3},
            "operations": [
                {"id": "drill", "stroke": 24, "feed_min": 25, "feed_max": 90, **hole},
                {"id": "ream", "stroke": 22, "feed_min": 30, "feed_max": 250, "after": ["drill"], **hole},
                {"id": "spotface", "side": "top", "stroke": 9, "feed_min": 30, "feed_max": 105},
            ],
            "constraints": {"different_position": [["ream", "spotface"]]},
        }
    )


def _explained(sample: Tables) -> Tables:
    given = {row[0]: row[1] for row in sample.machine}
    settings: list[list[Value]] = [[name, given.get(name), f"# {text}"] for name, text in SETTING_HELP.items()]
    header, *rows = sample.operations
    fields = [dict(zip(header, row, strict=True)) for row in rows]
    operations: list[list[Value]] = [list(COLUMN_HELP), *([row.get(key) for key in COLUMN_HELP] for row in fields)]
    return Tables([*sample.machine[:3], *settings], operations, sample.rules)


def write_template(path: FilePath) -> None:
    with writing(path):
        data = _template(extension(path, EXTENSIONS))
    replace_file(path, data)


def _template(suffix: str) -> bytes:
    problem = _sample()
    sample = _explained(tables(problem))
    columns = [*_INTRODUCTION, *(f"{key}: {text}" for key, text in COLUMN_HELP.items())]
    if suffix == ".xlsx":
        rules = "Rules sheet: a rule's name, then one item to a cell; an item is an id or a list of ids."
        guide: list[list[Value]] = [[line] for line in ("How to fill this in", rules, *columns)]
        data = workbook_writer.dump(sample.sheets() | {"Help": guide}, COLUMN_HELP)
    elif suffix in SEPARATORS:
        data = delimited.dump([*sample.stacked(), [], *([f"# {line}"] for line in columns)], SEPARATORS[suffix])
    elif suffix == ".json":
        data = json_file.dump(problem).encode()
    else:
        lines = ["Settings", *(f"{name}: {text}" for name, text in SETTING_HELP.items()), "", *columns]
        data = (yaml_file.dump(problem) + "\n" + "".join(f"# {line}".strip() + "\n" for line in lines)).encode()
    return data
