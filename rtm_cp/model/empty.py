"""What counts as "no value", in every format and in Python."""

import re
from typing import Any

_WORDS = re.compile(
    r"[-\u2010-\u2015\u2212\uff0d_/.\u2205 ]+|#?n[ ./]*a\.?|nan|nat|none|nil|null|no|nothing|empty|blank"
    r"|not (applicable|available|used|set)|no (predecessors?|feature|face|value|limit)|keiner?|ohne|aucune?",
    re.I,
)


def says_nothing(text: str) -> bool:
    """Whether the text is blank, or a dash or word that people put in place of a blank."""
    text = text.strip()
    bare = text[1:-1] if text[:1] + text[-1:] in ("()", "[]", "<>") else text
    return not bare or (len(bare) < 30 and _WORDS.fullmatch(bare) is not None)


def native(value: Any) -> Any:
    """A numpy or pandas value as Python's own, with None for NaN and its like. Neither library is imported."""
    if isinstance(value, list | tuple):
        return [native(item) for item in value]
    if type(value).__module__.partition(".")[0] in ("numpy", "pandas"):
        if type(value).__name__ == "DataFrame":
            return value.to_dict("records")
        if type(value).__name__ == "Series" and value.index.inferred_type == "string":
            return value.to_dict()  # a row
        if type(value).__name__ in ("float32", "float16"):
            return native(float(str(value)))  # the decimal that it prints as, not its binary expansion
        return native(value.tolist()) if hasattr(value, "tolist") else None if says_nothing(str(value)) else value
    return None if isinstance(value, float) and value != value else value


def whole(value: Any) -> Any:
    """3.0 as 3: a column of whole numbers with a gap in it becomes one of floats."""
    return int(value) if isinstance(value, float) and value.is_integer() else value
