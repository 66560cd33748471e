"""All that differs between machine builders: the rtm-cp-shop/1 format. planning/shop.yaml explains each field."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from rtm_cp.model.base import FieldError, FrozenModel, Id, Text, show
from rtm_cp.model.fields import Amount, Rate

SHOP_FORMAT = "rtm-cp-shop/1"


def _rising(ends: tuple[float, float]) -> tuple[float, float]:
    if ends[0] > ends[1]:
        raise FieldError(f"empty range: {show(ends[0])} is above {show(ends[1])}")
    return ends


Range = Annotated[tuple[Rate, Rate], AfterValidator(_rising)]
Share = Annotated[Rate, Field(le=1)]


class Speeds(FrozenModel):
    drill: Range
    ream: Range
    tap: Range


class Material(FrozenModel):
    kc11: Rate
    mc: Annotated[float, Field(ge=0, lt=1)]
    drill_factor: Rate | None = None
    feed_factor: Rate = 1.0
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
    largest_mill: Rate
    face_stock: Rate
    mill_feed: Range
    spot_from_depth: Amount
    deburr_up_to: Amount
    drill_feeds: Annotated[dict[Rate, Range], Field(min_length=1)]
    deep_holes: dict[Rate, Kind]
    kinds: Kinds


class Spindles(FrozenModel):
    sizes: dict[Rate, Amount]
    margin: Amount


class Shop(FrozenModel):
    """Its prices and limits are ordinary settings, and are kept apart."""

    format: Literal["rtm-cp-shop/1"] = "rtm-cp-shop/1"
    name: Text = ""
    spindles: Spindles
    cutting: Cutting
    materials: dict[Id, Material]
