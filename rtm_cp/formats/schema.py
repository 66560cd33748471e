"""JSON Schemas of the formats, for editors and other programs."""

from typing import Any

from rtm_cp.formats.tables.headings import PLANNING_COLUMNS
from rtm_cp.model.family import THROUGHPUT, Family
from rtm_cp.model.family_result import FamilyResult
from rtm_cp.model.operation import PER_REVOLUTION
from rtm_cp.model.problem import Problem
from rtm_cp.model.result import Result


def json_schema(*, result: bool = False, family: bool = False) -> dict[str, Any]:
    schema = ((FamilyResult if family else Result) if result else Family if family else Problem).model_json_schema()
    if not result:
        schema["properties"]["$schema"] = {"type": "string"}
        if family:
            _parts_in_files(schema)
        # These fields have a default only because other fields can stand in for them.
        for name, first, *others in (
            ("Operation", ["feed_min", "feed_max"], list(PER_REVOLUTION)),
            ("Machine", ["cycle_time"], ["parts_per_hour"], ["parts_per_year"]),
        )[: 1 if family else 2]:
            schema["$defs"][name]["anyOf"] = [{"required": keys} for keys in (first, *others)]
            for key in first:
                del schema["$defs"][name]["properties"][key]["default"]
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **schema}


def _parts_in_files(schema: dict[str, Any]) -> None:
    """What the reader takes beyond the model: a part may be a file, which may also give the settings."""
    member, machine = schema["$defs"]["Member"], schema["$defs"]["FamilyMachine"]
    texts = {"anyOf": [{"type": "string"}, {"type": "array", "items": {"type": "string"}}]}
    member["properties"] |= dict.fromkeys(PLANNING_COLUMNS, texts) | {"solid": {"type": "integer", "minimum": 0}}
    member["properties"]["file"] = {"type": "string", "description": "A part's file, relative to this one"}
    member["oneOf"] = [{"required": ["file"]}, {"required": ["operations"]}]
    schema["required"] = ["parts"]
    del member["required"], machine["required"]
    for key in THROUGHPUT:
        del machine["properties"][key]
