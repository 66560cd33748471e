"""Tells a formula that comes to 0 from one that was never calculated.

Programs that write workbooks store 0 for every formula, and LibreOffice keeps those zeros. So a stored 0 is checked by
working the formula out, where it is plain arithmetic. The value that is worked out is never used as data.
"""

import ast
import operator
import re
from collections.abc import Callable
from typing import Any

from openpyxl.utils import range_boundaries

from rtm_cp.formats.tables.stored import Book, Sheet, Stored

_REFERENCE = re.compile(r"(?:('[^']+'|\w+)!)?(?<![\w.])(\$?[A-Z]{1,3}\$?\d+(?::\$?[A-Z]{1,3}\$?\d+)?)(?![\w(])")
_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}
_FUNCTIONS: dict[str, Callable[[list[float]], float]] = {
    "SUM": sum,
    "MAX": max,
    "MIN": min,
    "ABS": lambda values: abs(values[0]),
    "ROUND": lambda values: round(values[0], int(values[1])),
}
MOST_STEPS = 200_000  # cells looked at, in all


def is_zero(stored: Stored) -> bool:
    return stored.formula is not None and stored.value in (0, "0")


class Formulas:
    def __init__(self, book: Book) -> None:
        self.sheets, self.steps = {sheet.title: sheet for sheet in book.sheets}, 0
        values = (cell.value for sheet in book.sheets for cell in sheet.cells.values() if cell.formula is not None)
        self.calculated = not book.stale and any(value not in (None, 0, "0", "") for value in values)

    def comes_to_zero(self, sheet: Sheet, stored: Stored) -> bool | None:
        """None where the formula is more than arithmetic."""
        try:
            value = self._value(sheet, stored)
        except (ArithmeticError, LookupError, RecursionError, SyntaxError, TypeError, ValueError, MemoryError):
            return None
        return not isinstance(value, str) and abs(value) < 1e-9

    def _value(self, sheet: Sheet, stored: Stored | None) -> Any:
        self.steps += 1
        if self.steps > MOST_STEPS:
            raise ValueError
        if stored is None or stored.formula is None or not (is_zero(stored) or stored.value is None):
            value = 0 if stored is None else stored.value
            return value if isinstance(value, str) else float(value)  # type: ignore[arg-type]
        text = _REFERENCE.sub(lambda found: repr(f"\0{found[1] or ''}!{found[2]}"), stored.formula[1:500])
        return self._of(sheet, ast.parse(text.strip(), mode="eval").body)[0]

    def _of(self, sheet: Sheet, node: ast.expr) -> list[Any]:
        """One value, or those of a range."""
        match node:
            case ast.Constant(str(text)) if text.startswith("\0"):
                title, _, area = text[1:].rpartition("!")
                source = self.sheets[title.strip("'")] if title else sheet
                left, top, right, bottom = (int(edge or 0) for edge in range_boundaries(area))
                addresses = ((row, column) for row in range(top, bottom + 1) for column in range(left, right + 1))
                return [self._value(source, source.cells.get(address)) for address in addresses]
            case ast.Constant(int(value) | float(value)):
                return [float(value)]
            case ast.Constant(str(text)):
                return [text]
            case ast.BinOp(first, sign, second):
                return [_OPERATORS[type(sign)](*(float(self._of(sheet, side)[0]) for side in (first, second)))]
            case ast.UnaryOp(sign, operand):
                return [_OPERATORS[type(sign)](float(self._of(sheet, operand)[0]))]
            case ast.Call(ast.Name(name), arguments):
                values = [value for argument in arguments for value in self._of(sheet, argument)]
                return [_FUNCTIONS[name.upper()]([value for value in values if not isinstance(value, str)])]
        raise ValueError
