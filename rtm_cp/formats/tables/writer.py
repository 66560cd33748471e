"""Lays a problem out as rows: settings, operations, and any rules that do not fit a column."""

from typing import NamedTuple

from rtm_cp.formats.tables.delimited import Value
from rtm_cp.formats.tables.headings import NOTE_PREFIX
from rtm_cp.formats.tables.ids import all_simple, id_list
from rtm_cp.model.operation import Operation
from rtm_cp.model.problem import SETTINGS, Problem
from rtm_cp.model.rules import RULE_KEYS


class Tables(NamedTuple):
    """Each starts with its header."""

    machine: list[list[Value]]
    operations: list[list[Value]]
    rules: list[list[Value]]

    def stacked(self) -> list[list[Value]]:
        return [*self.machine[1:], [], *self.operations, *([[], *self.rules] if len(self.rules) > 1 else [])]

    def sheets(self) -> dict[str, list[list[Value]]]:
        return {"Operations": self.operations, "Machine": self.machine, "Rules": self.rules}


def tables(problem: Problem) -> Tables:
    data, simple = problem.to_dict(), all_simple(problem.by_id)
    machine: list[list[Value]] = [["setting", "value"], ["format", problem.format]]
    if problem.name:
        machine.append(["name", problem.name])
    for name, (section, key) in SETTINGS.items():
        if (value := data.get(section, {}).get(key)) is not None:
            machine.append([name, value])
    rows = {fields["id"]: fields for fields in data["operations"]}
    notes: dict[str, None] = {}
    for fields in rows.values():
        for key in {"after", "not_positions"} & set(fields):
            fields[key] = id_list(map(str, fields[key]), simple=simple or key != "after")
        for title, text in fields.pop("notes", {}).items():
            notes[column := f"{NOTE_PREFIX} {title}"] = None
            fields[column] = text
    rules: list[list[Value]] = [["rule", "item", "item"]]
    order = {name: index for index, name in enumerate(rows)}
    for key in RULE_KEYS:
        stated = getattr(problem.constraints, key)
        owners = [order[rule[0][0]] for rule in stated if len(rule) == 2 and len(rule[0]) == 1]
        # A column holds one rule for each operation, in their order; anything else would come back changed.
        if len(owners) == len(stated) and owners == sorted(set(owners)):
            for (owner,), others in stated:
                rows[owner][key] = id_list(others, simple=simple)
        else:
            for rule in stated:
                items = [id_list(item, simple=simple) for item in rule]
                rules.append([key, *(f"({item})" if len(items) == 1 else item for item in items)])
    used = {"id", "side", "stroke"}.union(*rows.values(), () if rows else ("feed_min", "feed_max"))
    columns = [key for key in (*Operation.model_fields, *RULE_KEYS, *notes) if key in used]
    return Tables(machine, [list(columns), *([fields.get(key) for key in columns] for fields in rows.values())], rules)
