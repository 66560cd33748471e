"""Simple assembly line balancing (SALBP-1) files, as parts whose cost is the number of stations."""

import re

from rtm_cp.formats.cells import Cell, Items, Node, Pairs, PlaceError, quoted

_COLUMNS = {"number of tasks": 1, "cycle time": 1, "task times": 2, "precedence relations": 2}


def _sections(text: str) -> dict[str, list[list[Cell]]]:
    sections: dict[str, list[list[Cell]]] = {}
    name = ""
    for number, line in enumerate(map(str.strip, text.splitlines()), 1):
        place = f"line {number}"
        if line.startswith("<") and line.endswith(">"):
            name = line[1:-1].strip().lower()
            if name in sections or name not in (*_COLUMNS, "order strength", "end"):
                raise PlaceError(place, f"the section {quoted(line)} is repeated, or is not part of SALBP-1")
            sections[name] = []
        elif line and name != "order strength":
            words = re.split(r"[\s,]+" if name == "precedence relations" else r"\s+", line)
            if len(words) != _COLUMNS.get(name):
                raise PlaceError(place, f"{quoted(line)} does not belong " + (f"under <{name}>" if name else "here"))
            sections[name].append([Cell(word, place) for word in words])
    for name in ("number of tasks", "cycle time"):
        if len(sections.get(name, [])) != 1:
            raise PlaceError(f"<{name}>", "expected one number")
    if "end" not in sections:
        raise PlaceError("", "missing <end>; the file may be cut short")
    return sections


def _pairs(place: str, **values: Node | str) -> Pairs:
    nodes = {key: Cell(value, place) if isinstance(value, str) else value for key, value in values.items()}
    return Pairs(place, [(Cell(key, place), node) for key, node in nodes.items()])


def parse(text: str) -> Node:
    sections = _sections(text)
    count, tasks = sections["number of tasks"][0][0], sections.get("task times", [])
    if count.text != str(len(tasks)):
        raise PlaceError(count.place, f"{quoted(count.text)} tasks are announced, and {len(tasks)} listed")
    earlier = {task.text: Items(task.place) for task, _ in tasks}
    for first, second in sections.get("precedence relations", []):
        for task in (first, second):
            if task.text not in earlier:
                raise PlaceError(task.place, f"unknown task {quoted(task.text)}")
        earlier[second.text].values.append(first)
    operations: list[Node] = [
        _pairs(task.place, id=task, side="lateral", stroke=time, feed_min="1", feed_max="1", after=earlier[task.text])
        for task, time in tasks
    ]
    return _pairs(
        "",
        machine=_pairs("", cycle_time=sections["cycle time"][0][0], max_positions=count, max_turret_blocks=count),
        costs=_pairs("", position="1", turret="0", turret_block="0", spindle_head="0"),
        operations=Items("", operations),
        constraints=_pairs("", different_block=Items("", [Items("", [task for task, _ in tasks])] * (len(tasks) > 1))),
    )
