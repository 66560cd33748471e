"""A machine: its positions, their units, and the blocks that each unit runs."""

from collections.abc import Iterator
from typing import NamedTuple

from pydantic import Field

from rtm_cp.model.base import SIDES, Id, OpenModel, Side


class Cut(OpenModel):
    """How one operation runs at its block's feed. The speeds are known where the operation gave their ranges."""

    operation: Id
    stroke: float | None = None
    # A process sheet's own cell, which must agree with the block.
    feed: float | None = Field(default=None, exclude=True)
    spindle_speed: float | None = None
    feed_per_rev: float | None = None


class Block(OpenModel):
    """Operations done together in one stroke. With no feed, it is judged at the top of its range."""

    operations: tuple[Id, ...]
    feed: float | None = None
    stroke: float | None = None
    start: float | None = None
    time: float | None = None
    cuts: tuple[Cut, ...] = ()


class Position(OpenModel):
    """Each unit's blocks, in the order they run."""

    top: tuple[Block, ...] = ()
    lateral: tuple[Block, ...] = ()
    time: float | None = None


class Unit(NamedTuple):
    position: int
    side: Side
    blocks: tuple[Block, ...]

    @property
    def kind(self) -> str:
        return "turret" if len(self.blocks) > 1 else "head"


class Place(NamedTuple):
    """Positions and blocks count from 1."""

    position: int
    side: Side
    block: int

    def __str__(self) -> str:
        return f"position {self.position}, {self.side} block {self.block}"


class Design(OpenModel):
    positions: tuple[Position, ...]

    def units(self) -> Iterator[Unit]:
        for number, position in enumerate(self.positions, 1):
            for side in SIDES:
                if blocks := getattr(position, side):
                    yield Unit(number, side, blocks)

    def blocks(self) -> Iterator[tuple[Place, Block]]:
        for unit in self.units():
            for number, block in enumerate(unit.blocks, 1):
                yield Place(unit.position, unit.side, number), block

    def places(self) -> dict[str, Place]:
        return {name: place for place, block in self.blocks() for name in block.operations}
