"""Finds the faces that turn about an axis and face it, and joins them into rings that go all the way round."""

import math
from collections import defaultdict
from dataclasses import dataclass, field
from itertools import product

import numpy as np

from rtm_cp.planning.cad.kernel import Array, Face, Solid

CLOSE = 0.005  # mm
ALL_ROUND = math.radians(357)
_KINDS = {"cylinder": "cylinder", "cone": "cone"}


@dataclass
class Ring:
    """A length of a hole's wall, measured along its axis."""

    kind: str
    start: float
    end: float
    radii: tuple[float, float]  # at the start and at the end
    faces: list[Face] = field(default_factory=list)
    arcs: list[tuple[float, float]] = field(default_factory=list)

    def radius_at(self, at: float) -> float:
        return self.radii[0] + (self.radii[1] - self.radii[0]) * (at - self.start) / (self.end - self.start)

    @property
    def sweep(self) -> float:
        """The angle that its faces cover between them."""
        covered = reached = 0.0
        pieces = [(low + turn, high + turn) for low, high in self.arcs for turn in (0, -math.tau)]
        for low, high in sorted(pieces):
            covered += max(min(high, math.tau) - max(low, reached), 0)
            reached = max(reached, min(high, math.tau))
        return covered


@dataclass
class Axis:
    origin: Array  # its nearest point to the model's origin
    direction: Array
    rings: list[Ring] = field(default_factory=list)
    bosses: list[Ring] = field(default_factory=list)  # cylinders that face away from it

    def __post_init__(self) -> None:
        first = np.cross(self.direction, np.eye(3)[np.argmin(np.abs(self.direction))])
        first /= np.linalg.norm(first)
        self.across = np.array([first, np.cross(self.direction, first)])

    def point(self, at: float) -> Array:
        return self.origin + at * self.direction

    def spokes(self, count: int) -> Array:
        # The odd angle keeps rays off the seams between faces.
        angles = np.arange(count) * math.tau / count + 0.1234
        return np.asarray(np.stack([np.cos(angles), np.sin(angles)], 1) @ self.across)


def _fitted_axis(points: Array, normals: Array) -> tuple[Array, Array] | None:
    """Some CAD systems export a cylinder as a spline. Its normals lie in one plane, and meet on one line."""
    points, normals = points.reshape(-1, 3), normals.reshape(-1, 3)
    _, spread, axes = np.linalg.svd(normals, full_matrices=False)
    if spread[2] > 2e-3 * spread[0] or spread[1] < 0.1 * spread[0]:
        return None
    flat = points @ axes[:2].T
    centre = np.linalg.lstsq(np.column_stack([2 * flat, np.ones(len(flat))]), (flat**2).sum(1), rcond=None)[0][:2]
    radii = np.linalg.norm(flat - centre, axis=1)
    return (centre @ axes[:2], axes[2]) if np.ptp(radii) < CLOSE + 1e-3 * radii.mean() else None


def axes_of(solid: Solid) -> list[Axis]:
    found: dict[tuple[int, ...], list[Axis]] = defaultdict(list)
    for face in solid.faces:
        if face.kind in ("plane", "sphere"):
            continue
        line = face.axis()
        points, normals = face.samples(9, 3 if line else 9)
        if line := line or _fitted_axis(points, normals):
            kind = _KINDS.get(face.kind, "round") if face.axis() else "cylinder"
            _add(_axis(found, points.mean((0, 1)), *line), face, kind, points, normals)
    axes = [axis for near in found.values() for axis in near]
    for axis in axes:
        # In a slightly invalid solid, some faces of a wall are turned inside out.
        turned = [boss for boss in axis.bosses if any(_overlap(ring, boss) for ring in axis.rings)]
        axis.bosses = [boss for boss in axis.bosses if boss not in turned]
        axis.rings = _joined(axis.rings + turned)
    return [axis for axis in axes if axis.rings]


def _axis(found: dict[tuple[int, ...], list[Axis]], near: Array, point: Array, direction: Array) -> Axis:
    direction = direction * np.sign(direction @ (0.31, 0.57, 0.76))
    origin, beside = point - (point @ direction) * direction, point + ((near - point) @ direction) * direction
    cells = product(*({math.floor(value - 0.1), math.floor(value + 0.1)} for value in origin))
    for axis in (axis for cell in cells for axis in found.get(cell, ())):
        parallel = np.linalg.norm(direction - axis.direction) < 2e-4
        if parallel and np.linalg.norm(axis.across @ (beside - axis.origin)) < 2 * CLOSE:
            return axis
    found[tuple(map(math.floor, origin))].append(axis := Axis(origin, direction))
    return axis


def _add(axis: Axis, face: Face, kind: str, points: Array, normals: Array) -> None:
    along, flat = (points - axis.origin) @ axis.direction, (points - axis.origin) @ axis.across.T
    radii = np.linalg.norm(flat, axis=2)
    low, high = along.argmin(), along.argmax()
    if np.ptp(along) < 1e-4:
        return
    if kind == "round" and np.ptp(radii) < 1e-4:
        kind = "cylinder"
    ends = (float(radii.mean()),) * 2 if kind == "cylinder" else (float(radii.flat[low]), float(radii.flat[high]))
    # Either parameter may be the one that goes round.
    angles, middle = np.arctan2(flat[..., 1], flat[..., 0]), along.shape[1] // 2
    turn = (
        max(np.unwrap(angles[:, middle]), np.unwrap(angles[len(angles) // 2]), key=np.ptp)
        if middle > 1
        else np.unwrap(angles[:, middle])
    )
    first = float(turn.min()) % math.tau
    ring = Ring(
        kind,
        float(along.min()),
        float(along.max()),
        (ends[0], ends[-1]),
        [face],
        [(first, first + float(np.ptp(turn)))],
    )
    if ((normals @ axis.across.T) * flat).sum() < 0:
        axis.rings.append(ring)
    elif kind == "cylinder":
        axis.bosses.append(ring)


def _overlap(ring: Ring, boss: Ring) -> bool:
    alike = ring.kind == "cylinder" and abs(ring.radii[0] - boss.radii[0]) < CLOSE
    return alike and min(ring.end, boss.end) - max(ring.start, boss.start) > CLOSE


def _joined(pieces: list[Ring]) -> list[Ring]:
    """One wall is often stored as several faces, and a cross hole cuts it into more."""
    rings: list[Ring] = []
    for piece in sorted(pieces, key=lambda piece: piece.start):
        ring = next((ring for ring in reversed(rings) if _continues(ring, piece)), None)
        if ring is None:
            rings.append(piece)
            continue
        ring.faces += piece.faces
        ring.arcs += piece.arcs
        if piece.end > ring.end:
            ring.end, ring.radii = piece.end, (ring.radii[0], piece.radii[1])
    return rings


def _continues(ring: Ring, piece: Ring) -> bool:
    if ring.kind != piece.kind or piece.start > ring.end + CLOSE:
        return False
    if ring.kind == "round":
        return piece.start < ring.end - CLOSE and abs(max(ring.radii) - max(piece.radii)) < 0.1
    return all(
        abs(ring.radius_at(at) - radius) < CLOSE
        for at, radius in zip((piece.start, piece.end), piece.radii, strict=True)
    )
