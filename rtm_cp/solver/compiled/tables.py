"""The arrays of the compiled loops. They do without numpy, which takes longer to import than an easy proof."""

import ctypes
import math
from array import array
from collections.abc import Iterable
from typing import Annotated, Any, TypeVar

Record = TypeVar("Record")


class Table:
    """Zeros, unless values are given. Python sees one flat row; in compiled code it is an array with these axes."""

    def __init__(self, code: Any, shape: tuple[int, ...], values: Iterable[float] | None = None) -> None:
        size = math.prod(shape)
        memory = bytearray(size * array(code).itemsize) if values is None else array(code, values)
        self.row = memoryview(memory).cast("B").cast(code)
        if len(self.row) != size:
            raise ValueError(f"{len(self.row)} values for a table of {shape}")
        self.shape = shape
        self.address = ctypes.addressof(ctypes.c_char.from_buffer(memory)) if size else 0

    def __getitem__(self, index: Any) -> Any:
        return self.row[index]

    def __setitem__(self, index: Any, value: Any) -> None:
        self.row[index] = value

    def __len__(self) -> int:
        return self.shape[0]


# A record's field adds the names of its axes: Annotated[Floats, "task", "slot"].
Bytes = Annotated[Table, "B"]
Whole = Annotated[Table, "q"]
Floats = Annotated[Table, "d"]


def allocate(record: type[Record], sizes: dict[str, int], /, **given: Any) -> Record:
    """A record whose tables have these sizes along their axes, and hold the given values, row after row."""
    fields = dict(given)
    for name, annotation in record.__annotations__.items():
        if hasattr(annotation, "__metadata__"):
            code, *axes = annotation.__metadata__
            fields[name] = Table(code, tuple(sizes[axis] for axis in axes), given.get(name))
    return record(**fields)


def lowest_bit(word: int) -> int:
    """Its number, from 0. In compiled code it is one instruction."""
    return (word & -word).bit_length() - 1
