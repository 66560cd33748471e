"""What is kept of a CAD model beside its holes, so that any plan can be checked against it without the kernel."""

from rtm_cp.model.base import FrozenModel, show
from rtm_cp.model.fields import Vector

_NAMES = {"cylinder": "bore", "cone": "cone", "round": "rounded step", "sphere": "spherical seat"}


class Surface(FrozenModel):
    """A hollow surface of revolution. `why` says why it is no part of a hole, if it is not."""

    kind: str
    ends: tuple[Vector, Vector]  # on the axis
    direction: Vector  # from the first end to the second
    diameters: tuple[float, float]
    why: str

    @property
    def name(self) -> str:
        return f"{_NAMES[self.kind]} of {show(round(max(self.diameters), 2))} mm"

    @property
    def place(self) -> str:
        return " ".join(show(round(value, 1) + 0.0) for value in self.ends[0])


class Body(FrozenModel):
    """The solid as triangles that lie within `sag` of it. The arrays are little-endian, in base64."""

    points: str  # x, y and z as float64
    triangles: str  # three points, anticlockwise from outside, and the number of the model's face, as uint32
    sag: float
    surfaces: tuple[Surface, ...]
    remark: str = ""  # which of several solids this is
