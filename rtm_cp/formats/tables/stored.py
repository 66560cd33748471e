"""A sheet as any kind of workbook stores it."""

from dataclasses import dataclass, field
from typing import NamedTuple

Address = tuple[int, int]  # row and column, counted from 1


class Stored(NamedTuple):
    value: object
    number_format: str = ""
    formula: str | None = None
    error: bool = False
    struck: bool = False


@dataclass
class Sheet:
    """Only cells that hold something are kept."""

    title: str
    hidden: bool = False
    cells: dict[Address, Stored] = field(default_factory=dict)
    hidden_rows: set[int] = field(default_factory=set)
    merged: list[tuple[Address, Address]] = field(default_factory=list)


class Book(NamedTuple):
    sheets: list[Sheet]
    stale: bool = False  # its writer asks for every formula to be calculated on opening
