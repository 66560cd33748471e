"""Sweeps tools against the solid's triangles. It knows nothing of holes or routes: only of cylinders and metal."""

import base64
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rtm_cp.model.body import Body
from rtm_cp.model.fields import Vector
from rtm_cp.model.vectors import frame

Array = NDArray[np.float64]
PLAY = 0.04  # mm that a tool may graze the surface by, beyond the triangles' own sag


class View(NamedTuple):
    """The triangles as a tool sees them: x and y across its axis, and z along its feed."""

    axes: Array  # x, y or z; coordinate
    corners: Array  # triangle, corner, coordinate
    low: Array  # coordinate, triangle
    high: Array
    leaving: NDArray[np.bool_]  # where a tool would come out of the metal


class Sweep:
    def __init__(self, body: Body) -> None:
        self.points = np.frombuffer(base64.b64decode(body.points), "<f8").reshape(-1, 3)
        rows = np.frombuffer(base64.b64decode(body.triangles), "<u4").reshape(-1, 4)
        self.triangles, self.faces = rows[:, :3], rows[:, 3]
        self.play = PLAY + body.sag
        self._views: dict[Vector, View] = {}

    def view(self, axis: Vector) -> View:
        if axis not in self._views:
            if len(self._views) > 12:
                self._views.clear()
            axes = np.array(frame(axis))
            corners = (self.points @ axes.T)[self.triangles]
            sides = corners[:, 1:] - corners[:, :1]
            normals = np.cross(sides[:, 0], sides[:, 1])
            leaving = normals[:, 2] > 0.02 * np.linalg.norm(normals, axis=1) + 1e-6
            self._views[axis] = View(axes, corners, corners.min(1).T.copy(), corners.max(1).T.copy(), leaving)
        return self._views[axis]

    def first_metal(self, start: Vector, axis: Vector, diameter: float, *, leaving: bool = False) -> float:
        """How far past `start` a cylinder that comes from afar first touches the part. With `leaving`, breaks out of
        it.
        """
        view, radius = self.view(axis), max(diameter / 2 - self.play, 1e-3)
        origin = view.axes @ start
        near = np.flatnonzero((view.low[0] < origin[0] + radius) & (view.high[0] > origin[0] - radius))
        near = near[(view.low[1, near] < origin[1] + radius) & (view.high[1, near] > origin[1] - radius)]
        if leaving:
            near = near[view.leaving[near]]
        return _least_depth(view.corners[near] - origin, radius)

    def recess(self, start: Vector, axis: Vector) -> float:
        """How far the part stands out beyond this point, toward the tool."""
        view = self.view(axis)
        return max(float(view.axes[2] @ start - view.low[2].min()), 0.0)


def _least_depth(corners: Array, radius: float) -> float:
    """The least z of the triangles within a radius of the z axis: at a corner, on an edge, or on the circle."""
    flat, depth = corners[..., :2], corners[..., 2]
    edges = np.roll(corners, -1, axis=1) - corners
    found = [depth[(flat**2).sum(2) <= radius**2]]
    with np.errstate(divide="ignore", invalid="ignore"):
        length = (edges[..., :2] ** 2).sum(2)
        nearest = -(flat * edges[..., :2]).sum(2) / length
        half = np.sqrt(nearest**2 - ((flat**2).sum(2) - radius**2) / length)
        for share in (nearest - half, nearest + half):
            found.append((depth + share * edges[..., 2])[(share >= 0) & (share <= 1)])
        normals = np.cross(edges[:, 0], edges[:, 1])
        slope = -normals[:, :2] / normals[:, 2:]
        lowest = -radius * slope / np.maximum(np.linalg.norm(slope, axis=1, keepdims=True), 1e-12)
        toward = lowest[:, None] - flat
        turns = edges[..., 0] * toward[..., 1] - edges[..., 1] * toward[..., 0]
        inside = ((turns >= 0).all(1) | (turns <= 0).all(1)) & (np.abs(normals[:, 2]) > 1e-9)
        found.append((depth[:, 0] + (slope * toward[:, 0]).sum(1))[inside])
    return float(np.concatenate(found).min(initial=math.inf))
