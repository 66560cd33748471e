"""A part's operations and rules, and the machine's limits and costs: the rtm-cp/1 format."""

from collections.abc import Mapping
from functools import cached_property
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, PlainSerializer, ValidationError, model_validator

from rtm_cp.model import limits
from rtm_cp.model.base import (
    Count,
    FieldError,
    Id,
    InputError,
    Record,
    Text,
    exact,
    float_at_least,
    show,
    suggestion,
)
from rtm_cp.model.messages import describe
from rtm_cp.model.rules import RULE_KEYS, Rule, all_rules, check_rules

FORMAT = "rtm-cp/1"
PER_REVOLUTION = ("feed_per_rev_min", "feed_per_rev_max", "spindle_speed_min", "spindle_speed_max")


def _in_scale(value: float) -> float:
    if abs(value) > limits.LARGEST_NUMBER:
        raise FieldError(f"{show(value)} is past the limit of {limits.LARGEST_NUMBER:g} on numbers")
    if 0 < value < limits.SMALLEST_NUMBER:
        raise FieldError(f"{show(value)} is below the limit of {limits.SMALLEST_NUMBER:g} on numbers other than 0")
    return value + 0.0


Amount = Annotated[float, Field(ge=0), AfterValidator(_in_scale)]
Rate = Annotated[float, Field(gt=0), AfterValidator(_in_scale)]
Coordinate = Annotated[float, Field(ge=-limits.LARGEST_NUMBER, le=limits.LARGEST_NUMBER)]
PositionNumber = Annotated[int, Field(ge=1, le=10**9)]
Item = Annotated[
    tuple[Id, ...],
    Field(min_length=1),
    BeforeValidator(
        lambda item: item if isinstance(item, list | tuple) else [item], json_schema_input_type=Id | list[Id]
    ),
    PlainSerializer(lambda item: item[0] if len(item) == 1 else list(item)),
]
Rules = tuple[tuple[Item, ...], ...]


def _filled(record: Record, key: str, value: float, source: str) -> None:
    """Fill a field that follows from others, or check that the given value agrees."""
    if key in record.model_fields_set and getattr(record, key) != value:
        raise FieldError(f"{show(getattr(record, key))} contradicts {source}, {show(value)}; give only one", key)
    record.__dict__[key] = value


def _require(record: Record, keys: tuple[str, ...], otherwise: str) -> None:
    missing = [key for key in keys if key not in record.model_fields_set or getattr(record, key) is None]
    if missing:
        raise FieldError(f"missing {', '.join(missing)}{otherwise}")


class Operation(Record):
    """One cut by one tool."""

    id: Id = Field(description="A name, unique in the part")
    side: Literal["top", "lateral", "any"] = Field(description="top, lateral, or any to let the solver choose")
    stroke: Amount = Field(description="Working stroke, mm")
    feed_min: Amount = Field(default=0.0, description="Slowest feed, mm/min")
    feed_max: Rate = Field(default=1.0, description="Fastest feed, mm/min")
    feed_recommended: Rate | None = Field(default=None, description="Preferred feed, mm/min")
    feed_per_rev_min: Amount | None = Field(
        default=None, description="mm/rev; with the next three, replaces the feed range"
    )
    feed_per_rev_max: Rate | None = Field(default=None, description="mm/rev")
    spindle_speed_min: Amount | None = Field(default=None, description="rev/min")
    spindle_speed_max: Rate | None = Field(default=None, description="rev/min")
    power: Amount = Field(default=0.0, description="kW, counted against max_block_power")
    force: Amount = Field(default=0.0, description="N, counted against max_block_force")
    feature: Id | None = Field(default=None, description="Operations of one feature run in the order listed")
    face: Id | None = Field(default=None, description="Different lateral faces never share a unit")
    x: Coordinate | None = Field(default=None, description="Spindle axis on the face, mm")
    y: Coordinate | None = Field(default=None, description="Spindle axis on the face, mm")
    spindle_diameter: Amount | None = Field(
        default=None, description="mm; spindles that would touch never share a block"
    )
    position: PositionNumber | None = Field(default=None, description="The position it is fixed to, counted from 1")
    not_positions: tuple[PositionNumber, ...] = Field(default=(), description="Positions it is barred from")
    after: tuple[Id, ...] = Field(default=(), description="Operations that must be finished first")
    notes: dict[Id, Text] = Field(default={}, description="Free text by heading; kept, never interpreted")

    @model_validator(mode="after")
    def _feed_range(self) -> Self:
        if any(getattr(self, key) is not None for key in PER_REVOLUTION):
            _require(self, PER_REVOLUTION, " (feed per revolution and spindle speed need both their ends)")
            for name in ("feed_per_rev", "spindle_speed"):
                self._check_range(name)
            for end in ("min", "max"):
                feed = exact(getattr(self, f"feed_per_rev_{end}")) * exact(getattr(self, f"spindle_speed_{end}"))
                _filled(self, f"feed_{end}", float(feed), f"feed_per_rev_{end} times spindle_speed_{end}")
        else:
            _require(self, ("feed_min", "feed_max"), " (or give feed per revolution and spindle speed)")
            self._check_range("feed")
        if self.x is not None or self.y is not None:
            _require(self, ("x", "y"), " (a place on the face needs both)")
        return self

    def _check_range(self, name: str) -> None:
        low, high = getattr(self, f"{name}_min"), getattr(self, f"{name}_max")
        if low > high:
            raise FieldError(f"empty range: {name}_min {show(low)} is above {name}_max {show(high)}", f"{name}_min")

    def to_dict(self) -> dict[str, Any]:
        """As a file gives it: without defaults, and without what follows from other fields."""
        fields = self.model_dump(mode="json")
        derived = ("feed_min", "feed_max") if self.feed_per_rev_max is not None else ()
        return {
            key: value
            for key, value in fields.items()
            if key not in derived and value not in (None, [], {}) and (value or key not in ("power", "force"))
        }


class Machine(Record):
    """The limits that every design keeps to."""

    cycle_time: Amount = Field(default=0.0, description="Longest time between finished parts, min")
    parts_per_hour: Rate | None = Field(default=None, description="Throughput, in place of cycle_time")
    availability: Annotated[Rate, Field(le=1)] | None = Field(
        default=None, description="Share of the hour that the machine runs, up to 1; goes with parts_per_hour"
    )
    max_positions: Count = Field(description="Most working positions, not counting the loading one")
    max_turret_blocks: Count = Field(description="Most blocks on one unit; 1 allows spindle heads only")
    block_overhead: Amount = Field(default=0.0, description="Approach and retract time of each block, min")
    turret_index_time: Amount = Field(default=0.0, description="Time between two blocks of a turret, min")
    table_index_time: Amount = Field(default=0.0, description="Time to turn the table, min")
    vertical_unit: Literal["common", "independent"] = Field(
        default="common", description="common: one vertical unit in all; independent: one at each position"
    )
    max_block_operations: Count | None = Field(default=None, description="Most operations in one block")
    max_block_power: Amount | None = Field(default=None, description="Most power in one block, kW")
    max_block_force: Amount | None = Field(default=None, description="Most feed force in one block, N")

    @model_validator(mode="after")
    def _throughput(self) -> Self:
        if self.parts_per_hour is not None:
            # Rounded up, so that a time exactly equal to the hour's share still fits.
            minutes = float_at_least(60 * exact(self.availability or 1.0) / exact(self.parts_per_hour))
            _filled(self, "cycle_time", minutes, "the cycle time that parts_per_hour gives")
        elif self.availability is not None:
            raise FieldError("it goes with parts_per_hour, and would not change cycle_time", "availability")
        else:
            _require(self, ("cycle_time",), " (or parts_per_hour)")
        return self


class Costs(Record):
    """Prices, in any one currency."""

    position: Amount = Field(description="Each working position")
    turret: Amount = Field(description="Each turret, before its blocks")
    turret_block: Amount = Field(description="Each block of a turret")
    spindle_head: Amount = Field(description="Each unit with one block")


class Constraints(Record):
    """Each rule is a list of items, and an item is an id or a list of ids."""

    same_block: Rules = Field(default=(), description="Operations that must share a block")
    same_turret: Rules = Field(default=(), description="Operations that must share a unit")
    same_position: Rules = Field(default=(), description="Operations that must share a position")
    different_block: Rules = Field(default=(), description="Operations that must not share a block")
    different_turret: Rules = Field(default=(), description="Operations that must not share a unit")
    different_position: Rules = Field(default=(), description="Operations that must not share a position")


class Derive(Record):
    """Which rules are derived from the operations' geometry."""

    spindle_clearance: bool = Field(default=True, description="Spindles that would touch never share a block")
    lateral_faces: bool = Field(default=True, description="Different lateral faces never share a unit")
    feature_order: bool = Field(default=True, description="A feature's operations run in the order listed")


SETTINGS: dict[str, tuple[str, str]] = {
    **{key: ("machine", key) for key in Machine.model_fields},
    **{f"costs.{key}": ("costs", key) for key in Costs.model_fields},
    **{f"derive.{key}": ("derive", key) for key in Derive.model_fields},
}
# Setting one way to give the throughput takes away the other.
DISPLACES = {"cycle_time": ("parts_per_hour", "availability"), "parts_per_hour": ("cycle_time",)}


class Problem(Record):
    """A part to be machined, and the machine's limits and costs."""

    format: Literal["rtm-cp/1"] = "rtm-cp/1"
    name: Text = ""
    machine: Machine
    costs: Costs
    derive: Derive = Field(default_factory=Derive)
    operations: tuple[Operation, ...]
    constraints: Constraints = Field(default_factory=Constraints)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if len(self.operations) > limits.OPERATIONS:
            raise FieldError(f"past the limit of {limits.OPERATIONS:,} operations", "operations")
        known: set[str] = set()
        for index, operation in enumerate(self.operations):
            if operation.id in known:
                raise FieldError(f"the id '{operation.id}' is repeated", "operations", index, "id")
            known.add(operation.id)

        def require_known(ids: tuple[str, ...], *at: str | int) -> None:
            for name in ids:
                if name not in known:
                    raise FieldError(f"unknown id '{name}'{suggestion(name, sorted(known))}", *at)

        for index, operation in enumerate(self.operations):
            require_known(operation.after, "operations", index, "after")
        for key in RULE_KEYS:
            for index, rule in enumerate(getattr(self.constraints, key)):
                for place, item in enumerate(rule):
                    require_known(item, "constraints", key, index, place)
        check_rules(self)
        return self

    @cached_property
    def by_id(self) -> dict[str, Operation]:
        return {operation.id: operation for operation in self.operations}

    @cached_property
    def rules(self) -> tuple[Rule, ...]:
        """Every rule between operations: those stated, then those derived from geometry."""
        return tuple(all_rules(self))

    def model_copy(self, *, update: Mapping[str, Any] | None = None, deep: bool = False) -> Self:
        # pydantic would copy the cached rules too, and a changed problem must not keep the old ones.
        return type(self).model_validate(
            {key: getattr(self, key) for key in type(self).model_fields} | {**(update or {})}
        )

    def to_dict(self) -> dict[str, Any]:
        """As a JSON file gives it."""
        derived = {"cycle_time"} if self.machine.parts_per_hour is not None else set()
        sections = {
            "format": self.format,
            "name": self.name,
            "machine": self.machine.model_dump(exclude=derived, exclude_none=True),
            "costs": self.costs.model_dump(),
            "derive": self.derive.model_dump(exclude_defaults=True),
            "operations": [operation.to_dict() for operation in self.operations],
            "constraints": {key: rules for key, rules in self.constraints.model_dump(mode="json").items() if rules},
        }
        return {key: value for key, value in sections.items() if value or key == "operations"}

    def with_settings(self, settings: Mapping[str, Any]) -> Self:
        """A copy with other settings, named as for --set: {"cycle_time": 2.5, "costs.position": 12}."""
        sections = {name: getattr(self, name).model_dump() for name in ("machine", "costs", "derive")}
        if self.machine.parts_per_hour is not None:
            del sections["machine"]["cycle_time"]
        for name, value in settings.items():
            if name not in SETTINGS:
                raise InputError(f"unknown setting '{name}'{suggestion(name, SETTINGS)}")
            section, key = SETTINGS[name]
            for other in DISPLACES.get(name, ()):
                if other not in settings:
                    sections[section].pop(other, None)
            sections[section][key] = value
        return self._changed(sections)

    def pin(self, operation: str, position: int) -> Self:
        """A copy in which the operation is fixed to the position."""
        return self._with_operation(operation, position=position)

    def bar(self, operation: str, *positions: int) -> Self:
        """A copy in which the operation is also barred from these positions."""
        before = self.by_id[operation].not_positions if operation in self.by_id else ()
        return self._with_operation(operation, not_positions=tuple(dict.fromkeys(before + positions)))

    def _with_operation(self, name: str, **fields: Any) -> Self:
        if name not in self.by_id:
            raise InputError(f"unknown id '{name}'{suggestion(str(name), self.by_id)}")
        return self._changed({"operations": [op.to_dict() | fields if op.id == name else op for op in self.operations]})

    def _changed(self, update: Mapping[str, Any]) -> Self:
        try:
            return self.model_copy(update=update)
        except ValidationError as error:
            at, cause = describe(error)
            raise InputError(f"{'.'.join(map(str, at))}: {cause}") from None
