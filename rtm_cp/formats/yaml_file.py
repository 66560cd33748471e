"""YAML. It is read from the parser's events, so every scalar stays as typed and no alias is expanded unchecked."""

import re
from collections.abc import Iterator
from typing import Any

import yaml

from rtm_cp.formats.cells import Cell, Items, Node, Pairs, PlaceError, cell_of, entries_of
from rtm_cp.formats.json_file import TOO_DEEP, TOO_MANY, plain_numbers
from rtm_cp.formats.thousands import TWO_READINGS, is_guarded, one_reading
from rtm_cp.model import limits

_FLOAT = "tag:yaml.org,2002:float"
_STANDARD_TAGS = {f"tag:yaml.org,2002:{name}" for name in ("str", "int", "float", "bool", "null", "seq", "map")}


class _Builder:
    def __init__(self, events: Iterator[Any]) -> None:
        self.events = events
        self.anchors: dict[str, tuple[Node, int]] = {}
        self.size = self.aliases = 0

    def node(self, event: Any, depth: int) -> Node:
        place = f"line {event.start_mark.line + 1}"
        if depth > limits.NESTING:
            raise PlaceError(place, TOO_DEEP)
        if isinstance(event, yaml.AliasEvent):
            return self._alias(str(event.anchor), place)
        if event.tag and event.tag not in _STANDARD_TAGS:
            raise PlaceError(place, f"the YAML tag {event.tag} is not supported")
        first, self.size = self.size, self.size + 1
        if self.size > limits.VALUES:
            raise PlaceError(place, TOO_MANY)
        node: Node
        if isinstance(event, yaml.ScalarEvent):
            null = event.value in ("", "~", "null", "Null", "NULL")
            node = Cell(
                event.value.strip(), place, "quoted" if event.style or event.tag else "null" if null else "plain"
            )
        else:
            children = []
            while not isinstance(inner := next(self.events), yaml.CollectionEndEvent):
                children.append(self.node(inner, depth + 1))
            node = Items(place, children) if isinstance(event, yaml.SequenceStartEvent) else _pairs(place, children)
        if event.anchor:
            self.anchors[event.anchor] = node, self.size - first
        return node

    def _alias(self, name: str, place: str) -> Node:
        if name not in self.anchors:
            raise PlaceError(place, f"the alias *{name} has no finished anchor before it")
        node, size = self.anchors[name]
        self.aliases, self.size = self.aliases + 1, self.size + size
        if self.aliases > limits.YAML_ALIASES or self.size > limits.VALUES:
            most = f"{limits.YAML_ALIASES:,} aliases, standing for {limits.VALUES:,} values"
            raise PlaceError(place, f"past the limit of {most}")
        return node


def _pairs(place: str, children: list[Node]) -> Pairs:
    entries = [(cell_of(key), value) for key, value in zip(children[::2], children[1::2], strict=True)]
    merges = [value for key, value in entries if (key.text, key.kind) == ("<<", "plain")]
    entries = [(key, value) for key, value in entries if (key.text, key.kind) != ("<<", "plain")]
    for merge in merges:
        for source in merge.values if isinstance(merge, Items) else [merge]:
            given = {key.text for key, _ in entries}
            entries += [entry for entry in entries_of(source) if entry[0].text not in given]
    return Pairs(place, entries)


def parse(text: str) -> Node:
    try:
        events = yaml.parse(text, Loader=getattr(yaml, "CBaseLoader", yaml.BaseLoader))
        builder = _Builder(events)
        documents = [builder.node(event, 0) for event in events if isinstance(event, yaml.NodeEvent)]
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        cause = getattr(error, "problem", None) or getattr(error, "reason", "")
        if "nesting" in str(cause):
            raise PlaceError("", TOO_DEEP) from None
        raise PlaceError(
            f"line {mark.line + 1}, column {mark.column + 1}" if mark else "", f"not valid YAML: {cause}"
        ) from None
    documents = [node for node in documents if not isinstance(node, Cell) or node.text]
    if len(documents) != 1:
        raise PlaceError(documents[1].place if documents else "", f"expected one YAML document, found {len(documents)}")
    return documents[0]


class _Dumper(yaml.SafeDumper):
    def represent_str(self, data: str) -> yaml.ScalarNode:
        # Only double quotes can escape line separators and control characters.
        style = None if re.fullmatch(r"[A-Za-z][\w ./-]*", data) else '"'
        return self.represent_scalar("tag:yaml.org,2002:str", data, style=style)


class _Figure(float):
    """A price, an output or a limit, in which a reader looks for thousands marks."""


def _figures(path: str, value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _figures(f"{path}.{key}".lstrip("."), inner) for key, inner in value.items()}
    guarded = isinstance(value, float) and (is_guarded(path) or is_guarded(path.rpartition(".")[2]))
    return _Figure(value) if guarded and TWO_READINGS.fullmatch(repr(value)) else value


_Dumper.add_representer(str, _Dumper.represent_str)
_Dumper.add_representer(_Figure, lambda dumper, value: dumper.represent_scalar(_FLOAT, one_reading(repr(value))))


def dump(data: dict[str, Any]) -> str:
    data = _figures("", plain_numbers(data))
    return yaml.dump(data, Dumper=_Dumper, sort_keys=False, allow_unicode=True, default_flow_style=None, width=120)
