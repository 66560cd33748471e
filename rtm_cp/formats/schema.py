"""JSON Schemas of the two formats, for editors and other programs."""

from typing import Any

from rtm_cp.model.operation import PER_REVOLUTION
from rtm_cp.model.problem import Problem
from rtm_cp.model.result import Result


def json_schema(*, result: bool = False) -> dict[str, Any]:
    schema = (Result if result else Problem).model_json_schema()
    if not result:
        schema["properties"]["$schema"] = {"type": "string"}
        # These fields have a default only because other fields can stand in for them.
        for name, first, second in (
            ("Operation", ["feed_min", "feed_max"], list(PER_REVOLUTION)),
            ("Machine", ["cycle_time"], ["parts_per_hour"]),
        ):
            schema["$defs"][name]["anyOf"] = [{"required": first}, {"required": second}]
            for key in first:
                del schema["$defs"][name]["properties"][key]["default"]
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **schema}
