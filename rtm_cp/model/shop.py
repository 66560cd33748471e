"""All that differs between machine builders: the rtm-cp-shop/1 format. planning/shop.yaml explains each field."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from rtm_cp.model import limits
from rtm_cp.model.base import FieldError, FrozenModel, Id, Text, show
from rtm_cp.model.fields import Amount, Rate

SHOP_FORMAT = "rtm-cp-shop/1"


def _rising(ends: tuple[float, float]) -> tuple[float, float]:
    if ends[0] > ends[1]:
        raise FieldError(f"empty range: {show(ends[0])} is above {show(ends[1])}")
    return ends


def _as_list(value: object) -> object:
    return value if isinstance(value, list | tuple) else [value]


Range = Annotated[tuple[Rate, Rate], AfterValidator(_rising)]
Share = Annotated[Rate, Field(le=1)]


class Speeds(FrozenModel):
    drill: Range
    ream: Range
    tap: Range
    mill: Range | None = None
    turn: Range | None = None
    groove: Range | None = None
    die: Range | None = None
    feed: Rate = 1.0  # times the feeds of drill_feeds


class Material(FrozenModel):
    kc11: Rate
    mc: Annotated[float, Field(ge=0, lt=1)]
    drill_factor: Rate | None = None
    tap_kc: Rate | None = None
    feed_factor: Rate = 1.0
    turn_feed: Range = (0.1, 0.2)
    groove_feed: Range = (0.05, 0.12)
    cast: bool = False
    grades: tuple[Id, ...] = ()
    wrought_grades: tuple[Id, ...] = ()
    speeds: Annotated[dict[Id, Speeds], Field(min_length=1)]


class Kind(FrozenModel):
    """Beside a drill of the same diameter."""

    speed: Rate
    feed: Rate


class Kinds(FrozenModel):
    spot: Kind
    counterbore: Kind
    countersink: Kind
    bore: Kind
    face: Kind
    ream: Kind


class Cutting(FrozenModel):
    tool: Id
    efficiency: Share
    slowest_share: Share
    max_spindle_speed: Rate
    approach: Amount
    break_through: Amount
    point_angle: Annotated[Rate, Field(le=180)]
    point_past_floor: bool
    largest_drill: Rate
    cast_stock: Rate
    bore_step: Rate
    ream_stock: Rate
    finish_bore_feed: Range
    rapid: Rate
    peck_from_depth: Rate
    peck_depth: Rate
    tap_lead: Amount
    thread_length: Rate
    largest_facing_tool: Rate
    largest_hollow_tool: Rate
    largest_die: Rate
    widest_groove: Rate
    groove_edge: Rate
    max_cross_slide_speed: Rate
    largest_mill: Rate
    face_stock: Rate
    mill_feed: Range
    step_tool_ratio: Rate
    most_tool_steps: Annotated[int, Field(ge=1)]
    spot_from_depth: Amount
    deburr_up_to: Amount
    drill_feeds: Annotated[dict[Rate, Range], Field(min_length=1)]
    deep_holes: dict[Rate, Kind]
    kinds: Kinds


class Spindles(FrozenModel):
    sizes: dict[Rate, Amount]
    margin: Amount


Layout = Literal["dial", "three-way"]
FixtureKind = Literal["fixed", "indexing"]
Nests = Annotated[
    tuple[Annotated[int, Field(ge=1, le=1000)], ...],
    BeforeValidator(_as_list),
    AfterValidator(lambda counts: tuple(sorted(set(counts)))),
]


class Fixture(FrozenModel):
    price: Amount
    per_nest: Amount = 0.0
    turn_time: Amount = 0.0


class MachinePrices(FrozenModel):
    """All that the price of a concept rests on."""

    base: Amount
    tables: dict[Annotated[int, Field(ge=2, le=10_000)], Amount]
    fixtures: dict[FixtureKind, Fixture]
    spindle: Amount
    nests: Nests
    most_machines: Annotated[int, Field(ge=1)]
    load_time: Amount
    # A quote of an earlier release lacks these.
    layouts: dict[Layout, Rate] = Field(default={"dial": 1})
    cross_slide: Amount = 0.0
    fixture_width: Rate | None = None
    nest_gap: Amount = 0.0

    @model_validator(mode="after")
    def _some_concepts(self) -> Self:
        for key in ("tables", "fixtures", "nests", "layouts"):
            if not getattr(self, key):
                raise FieldError("it is empty, and a quote needs at least one", key)
        if (count := self.most_machines * len(self.nests) * len(self.fixtures) * len(self.tables)) > limits.CONCEPTS:
            choices = "most_machines, nests, fixtures and tables"
            raise FieldError(f"{choices} make {count:,} concepts, past the limit of {limits.CONCEPTS:,}")
        return self


class ToolWear(FrozenModel):
    price: Amount
    per_mm: Amount
    life: Rate
    exponent: Annotated[float, Field(ge=0.05, le=1)]


class Quoting(MachinePrices):
    availability: Share
    hours_per_year: Annotated[Rate, Field(le=8784)]
    years: Annotated[Rate, Field(le=100)]
    interest: Annotated[Amount, Field(le=1)]
    machine_rate: Amount
    labour_rate: Amount
    tools: dict[Id, ToolWear]


class Proposal(FrozenModel):
    """What the builder adds to a quote, for the customer."""

    builder: Text = ""
    address: Text = ""
    logo: Text = ""  # a picture's file, beside the shop's
    markup: Annotated[Amount, Field(le=100)] = 0.0
    extras: dict[Id, Amount] = Field(default={})
    delivery: Text = ""
    valid_days: Annotated[int, Field(ge=1, le=3650)] | None = None
    exclusions: Annotated[tuple[Text, ...], BeforeValidator(_as_list)] = ()


class Shop(FrozenModel):
    """Its prices and limits are ordinary settings, and are kept apart."""

    format: Literal["rtm-cp-shop/1"] = "rtm-cp-shop/1"
    name: Text = ""
    spindles: Spindles
    cutting: Cutting
    materials: dict[Id, Material]
    quote: Quoting
    proposal: Proposal = Proposal()
    # Of a shop in money: the prices that it lacks, which count as 0, and those that it has as the built-in shop does.
    unpriced: tuple[str, ...] = Field(default=(), exclude=True)
    unchanged: tuple[str, ...] = Field(default=(), exclude=True)
    relative: tuple[str, ...] = Field(default=(), exclude=True)  # of any other shop: the built-in prices that it takes
