"""What the engineer has typed and marked, and the command line that says the same."""

import shlex
from collections import defaultdict
from typing import Annotated, Any, Literal

from pydantic import Field

from rtm_cp.model.base import FrozenModel, InputError, show
from rtm_cp.model.holes import Holes
from rtm_cp.planning.holes import tags_of
from rtm_cp.planning.parts import Reading

Typed = Annotated[str, Field(max_length=2000)]
Command = Literal["quote", "solve"]


class Marks(FrozenModel):
    thread: Typed = ""
    fit: Typed = ""
    face: bool = False
    face_size: Typed = ""  # of a hole table's hole
    skip: bool = False


class Form(FrozenModel):
    """Text stays as it was typed, so that a mistake can be put right."""

    marks: dict[Typed, Marks] = Field(default={})  # by tag
    material: Typed = ""
    tool: Typed = ""
    output: Typed = ""
    output_as: Literal["parts_per_year", "parts_per_hour", "cycle_time"] = "parts_per_year"
    settings: Typed = ""  # a line of NAME=VALUE for each
    solid: Typed = ""
    time_limit: Typed = "60"
    prices: dict[Typed, Typed] = Field(default={})  # the shop's form, saved or not

    def output_setting(self) -> dict[str, str]:
        return {self.output_as: self.output.strip()} if self.output.strip() else {}

    def other_settings(self) -> dict[str, str]:
        settings = {}
        for line in filter(str.strip, self.settings.splitlines()):
            name, sign, value = line.partition("=")
            if not sign or not name.strip():
                raise InputError(f"--set: {line.strip()!r} is not of the form NAME=VALUE")
            settings[name.strip()] = value.strip()
        return settings

    def seconds(self) -> float:
        try:
            if (seconds := float(self.time_limit or 60)) >= 0:
                return seconds
        except ValueError:
            pass
        raise InputError(f"time limit: {self.time_limit} must be a number of seconds, 0 or more")

    def solid_number(self) -> int | None:
        if self.solid.strip() and not self.solid.strip().isdecimal():
            raise InputError(f"--solid: {self.solid!r} is not a whole number")
        return int(self.solid) if self.solid.strip() else None

    def reading(self, holes: Holes | None, shop: str | None) -> Reading:
        if holes is None:
            return Reading(shop=shop)
        marked: dict[str, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
        for hole in holes.holes:
            marks = self.marks.get(hole.tag, Marks())
            for key, text in (("thread", marks.thread.strip()), ("fit", marks.fit.strip())):
                if text:
                    marked[key][text].append(hole.tag)
            for key, text in (("face", marks.face_size.strip()), ("skip", "")):
                if getattr(marks, key):
                    marked[key][text].append(hole.tag)
        pairs = {
            key: [(which, text) for text, tags in marked[key].items() for which in _selectors(holes, tags)]
            for key in ("thread", "fit", "face", "skip")
        }
        return Reading(
            material=self.material.strip() or None,
            tool=self.tool or None,
            shop=shop,
            solid=self.solid_number(),
            threads=pairs["thread"],
            fits=pairs["fit"],
            faces=[f"{which}={size}" if size else which for which, size in pairs["face"]],
            skip=[which for which, _ in pairs["skip"]],
        )


def _selectors(holes: Holes, tags: list[str]) -> list[str]:
    """The fewest words that select just these holes: diameters where they do, and else tags."""
    left, words = dict.fromkeys(tags), []
    sizes = (show(round(hole.diameter, 2)) for hole in holes.holes if hole.tag in left)
    for word in dict.fromkeys([*sizes, *(tag.rstrip("0123456789") for tag in tags)]):
        if (chosen := tags_of(holes, word)) and all(tag in left for tag in chosen):
            words.append(word)
            left = {tag: None for tag in left if tag not in chosen}
    return [*words, *(f"tag:{tag}" for tag in left)]


def command_line(command: Command, file: str, form: Form, how: Reading) -> str:
    options: list[tuple[str, Any]] = [(name, getattr(how, name)) for name in ("solid", "material", "tool", "shop")]
    options += [("set", f"{name}={value}") for name, value in (form.other_settings() | form.output_setting()).items()]
    options += [("thread", "=".join(pair)) for pair in how.threads]
    options += [("fit", "=".join(pair)) for pair in how.fits]
    options += [*(("face", which) for which in how.faces), *(("skip", which) for which in how.skip)]
    options.append(("time-limit", show(form.seconds()) if form.seconds() != 60 else None))
    words = [word for name, value in options if value is not None for word in (f"--{name}", str(value))]
    return shlex.join(["rtm-cp", command, file, *words, "-o", f"{command}.html"])
