"""What a page needs to draw a part that came from a CAD model."""

from pydantic import Field

from rtm_cp.model.base import FrozenModel
from rtm_cp.model.fields import Vector


class Picture(FrozenModel):
    """The part's surface, for drawing. The arrays are little-endian, in base64."""

    low: Vector
    high: Vector
    points: str  # x, y and z as uint16, from low to high
    triangles: str  # three points and the number of the model's face, as uint32
    # Filled in by the planner.
    faces: dict[str, tuple[Vector, Vector, Vector]] = Field(default={})  # the directions of x, y and outward
    mouths: tuple[tuple[str, str, Vector], ...] = ()  # each hole's tag, face and entry
    ups: dict[str, Vector] = Field(default={})
