"""The command that repeats an answer, as each shell wants it written."""

import re
import shlex
from collections.abc import Sequence
from pathlib import Path

from rtm_cp.app.project import BUILT_IN, Inputs
from rtm_cp.model.base import show
from rtm_cp.planning.parts import Reading

_PLAIN = re.compile(r"-{1,2}[a-z-]+|[A-Za-z][\w./:=+-]*|\d+", re.A)


def shop_name(inputs: Inputs, number: int) -> str | None:
    """Each answer's shop file has a name of its own, so that a later one does not take its place."""
    if inputs.shop.text is None:
        return None if inputs.shop == BUILT_IN else inputs.shop.name
    return f"shop-{number}{Path(inputs.shop.name).suffix.lower()}"


def hint_name(inputs: Inputs) -> str | None:
    return f"{inputs.command}-{inputs.hint_number}.json" if inputs.hint else None


def arguments(file: str, inputs: Inputs, how: Reading, number: int) -> list[str]:
    form, quoting = inputs.form, inputs.command == "quote"
    options: list[tuple[str, object]] = [(name, getattr(how, name)) for name in ("solid", "material", "tool", "layout")]
    options.append(("shop", shop_name(inputs, number)))
    options += [("set", f"{name}={value}") for name, value in (form.other_settings() | form.output_setting()).items()]
    options += [(name, "=".join(pair)) for name, own in (("thread", how.threads), ("fit", how.fits)) for pair in own]
    for name, own in (("face", how.faces), ("turn", how.turns), ("skip", how.skip)):
        options += [(name, which) for which in own]
    options += [("pin", f"{name}={position}") for name, position in inputs.pins.items()]
    options += [("bar", f"{name}={','.join(map(str, positions))}") for name, positions in inputs.bars.items()]
    options.append(("choose", form.choose if quoting and form.choose != "price" and not inputs.hint else None))
    options += [("time-limit", show(form.seconds()) if form.seconds() != 60 else None), ("hint", hint_name(inputs))]
    words = [word for name, value in options if value is not None for word in (f"--{name}", str(value))]
    words += ["--hold"] * bool(quoting and inputs.hint) + ["--stay-close"] * bool(inputs.hint)
    return ["rtm-cp", inputs.command, file, *words, "-o", f"{inputs.command}.html"]


def _powershell(word: str) -> str:
    """It takes curly quotes for straight ones, and would write a bare 1.50 or 1kb as it reads that number."""
    return "'" + re.sub("['\u2018-\u201b]", r"\g<0>\g<0>", word) + "'"


def _command_prompt(word: str) -> str:
    """A percent sign is read even between quotes, so it stands outside them. A backslash would escape a quote."""
    pieces = (re.sub(r'(\\*)("|$)', r"\1\1\2\2", piece) for piece in word.split("%"))
    return "^%".join(f'"{piece}"' if piece else "" for piece in pieces) or '""'


def command_lines(words: Sequence[str]) -> dict[str, str]:
    lines = {"sh": shlex.join(words)}
    for shell, quoted in (("powershell", _powershell), ("cmd", _command_prompt)):
        lines[shell] = " ".join(word if _PLAIN.fullmatch(word) else quoted(word) for word in words)
    return lines
