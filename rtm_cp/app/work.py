"""What a helper does for the page. It runs in the folder of uploads, so messages name files as the user knows them."""

import pickle
import threading
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import rtm_cp
from rtm_cp.app.form import Command, Form, command_line
from rtm_cp.app.shop_form import shop_file, shop_form
from rtm_cp.formats.cells import PlaceError
from rtm_cp.formats.disk import MODELS
from rtm_cp.formats.interpret import empty_part
from rtm_cp.formats.settings import given
from rtm_cp.formats.shop import read_shop
from rtm_cp.model.base import InputError, plural
from rtm_cp.model.holes import Hole, Holes
from rtm_cp.model.problem import OUTPUTS, Problem
from rtm_cp.model.result import Progress
from rtm_cp.planning import BUILT_IN_SHOP
from rtm_cp.planning.enquiry import Enquiry, no_family, read_enquiry
from rtm_cp.planning.holes import marked, suggested_threads, thread_hints
from rtm_cp.planning.materials import material_named
from rtm_cp.planning.parts import Reading, read_unplanned
from rtm_cp.planning.plan import named_faults, planned
from rtm_cp.report import quote_words, words
from rtm_cp.report.part_view import box_around, model_facts
from rtm_cp.report.words import figure
from rtm_cp.studies.quote import quote_for

KEPT = Path("..", "kept")  # beside the uploads: models as they were read, and the answers


class FieldFaultError(Exception):
    """Bad input, with the field of the page that it belongs beside."""

    def __init__(self, field: str, message: str) -> None:
        super().__init__(message)
        self.field = field


@contextmanager
def beside(field: str) -> Iterator[None]:
    try:
        yield
    except (InputError, PlaceError) as error:
        raise FieldFaultError(field, str(error)) from None


class Order:
    """One request about one part. `version` changes with each upload."""

    def __init__(self, file: str, version: int, shop: str | None, form: dict[str, Any]) -> None:
        self.file, self.version, self.shop, self.form = file, version, shop, Form.model_validate(form)

    def holes(self) -> Holes | None:
        """Unmarked; None for a typed part. A model is read once, by whichever helper needs it first."""
        with beside("part"):
            if Path(self.file).suffix.lower() not in MODELS:
                # Whether the settings are complete is asked later, beside them.
                complete = dict.fromkeys(("cycle_time", "max_positions", "max_turret_blocks"), 1)
                complete |= {f"costs.{name}": 1 for name in ("position", "turret", "turret_block", "spindle_head")}
                found = read_unplanned(self.file, complete, Reading(), no_family)
                return found if isinstance(found, Holes) else None
            kept = KEPT / f"model-{self.version}-{self.form.solid_number()}"
            if not kept.exists():
                kept.write_bytes(pickle.dumps(rtm_cp.read_holes(self.file, solid=self.form.solid_number())))
            holes: Holes = pickle.loads(kept.read_bytes())
            return holes

    def part(self) -> dict[str, Any]:
        """What the page shows before anything is typed."""
        if (holes := self.holes()) is None:
            return {"file": self.file, "groups": None}
        alike: dict[object, list[Hole]] = defaultdict(list)
        for hole in sorted(holes.holes, key=lambda hole: (hole.diameter, hole.depth)):
            alike[hole.steps, hole.through, hole.thread, hole.fit, hole.face, hole.skip].append(hole)
        groups = [
            {
                "size": figure(first.diameter),
                "shape": _shape(first),
                "given": ", ".join(
                    filter(None, [first.thread, first.fit, first.face and "faced", "left out" * first.skip])
                ),
                "threads": suggested[1] if (suggested := suggested_threads(first)) and not first.thread else [],
                "holes": [{"tag": hole.tag, "mouths": _mouths(hole)} for hole in (first, *others)],
            }
            for first, *others in alike.values()
        ]
        model = model_facts(holes.picture or box_around(holes)) | {"outline": holes.picture is None}
        stated = {"material": holes.settings.get("material", ""), "output": bool(OUTPUTS & set(holes.settings))}
        return {"file": self.file, "groups": groups, "model": model, "stated": stated}

    def checked(self) -> tuple[Holes | None, Reading, dict[str, str]]:
        """Each input is tried alone first, so that its fault can be shown beside it."""
        form, holes = self.form, self.holes()
        with beside("shop"):
            shop, built_in, own = read_shop(BUILT_IN_SHOP, self.shop)
        how = form.reading(holes, self.shop)
        with beside("time_limit"):
            form.seconds()
        for field, settings in (("settings", form.other_settings), ("output", form.output_setting)):
            with beside(field), named_faults(self.file):
                empty_part([built_in, own, given({"parts_per_hour": 1}), given(settings())])
        if holes is not None:
            with beside("marks"):
                marked(holes, self.file, how.threads, how.fits, how.skip, how.faces)
            with beside("material"), named_faults(self.file):
                material_named(shop, how.material or holes.settings.get("material") or next(iter(shop.materials)))
        return holes, how, form.other_settings() | form.output_setting()

    def enquiry(self) -> Enquiry:
        holes, how, settings = self.checked()
        with beside("job" if holes else "settings"):
            return read_enquiry(holes or self.file, settings, how, {}, source=self.file)

    def review(self) -> dict[str, Any]:
        """What is missing, what will not be made, and what the readers remark on."""
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            holes, how, settings = self.checked()
            stated = holes.settings if holes else {}
            missing = [] if holes is None or how.material or "material" in stated else ["material"]
            if holes and not OUTPUTS & {*settings, *stated, *read_shop(BUILT_IN_SHOP, self.shop)[2]}:
                missing.append("output")
            if missing:
                return {"missing": missing}
            part = self.enquiry().part
        interval = figure(part.machine.cycle_time)
        # The page offers the threads itself, and lists what is not made.
        texts = dict.fromkeys(str(warning.message).removeprefix(f"{self.file}: ") for warning in caught)
        hints = thread_hints(marked(holes, self.file, how.threads, how.fits, how.skip, how.faces)) if holes else []
        return {
            "not_made": part.not_made.splitlines(),
            "remarks": [text for text in texts if text not in hints and not text.startswith("not made")],
            "about": f"Ready: {plural(len(part.operations), 'operation')}, and a part every {interval} min.",
            "name": part.name,
        }

    def search(
        self, command: Command, number: int, report: Callable[[Progress], None], stop: threading.Event
    ) -> dict[str, Any]:
        holes, how, settings = self.checked()
        seconds = self.form.seconds()
        if command == "quote":
            found: Any = quote_for(self.enquiry(), seconds, "recommended", None, 0, True, report, stop)
            facts = {
                "price": quote_words.amount(found.price),
                "what": quote_words.concept_text(found.concept) if found.concept else "",
                "per_part": figure(found.cost_per_part, 3),
                "verdict": quote_words.verdict(found),
            }
        else:
            with beside("job"):
                found = rtm_cp.solve(
                    self._planned(holes, how, settings), time_limit=seconds, on_progress=report, stop=stop
                )
            what = f"the units alone, on {plural(len(found.design.positions), 'position')}" if found.design else ""
            facts = {"price": quote_words.amount(found.cost), "what": what, "verdict": words.verdict(found)}
        for suffix in ("json", "html"):
            rtm_cp.write_report(found, KEPT / f"{number}.{suffix}")
        if holes:
            table = marked(holes, self.file, how.threads, how.fits, how.skip, how.faces)
            (KEPT / f"{number}.holes").write_bytes(
                pickle.dumps(table.model_copy(update={"body": None, "picture": None}))
            )
        marks = (
            [text for _, text in (*how.threads, *how.fits)]
            + ["faced"] * bool(how.faces)
            + ["holes left out"] * bool(how.skip)
        )
        units = {"parts_per_year": "a year", "parts_per_hour": "an hour", "cycle_time": "min a part"}
        output = f"{self.form.output} {units[self.form.output_as]}" if self.form.output.strip() else ""
        asked = [
            self.file,
            how.material,
            how.tool,
            output,
            *dict.fromkeys(marks),
            self.shop,
            *self.form.settings.split(),
        ]
        return facts | {
            "status": found.status,
            "currency": found.currency,
            "asked": ", ".join(filter(None, asked)),
            "has_holes": holes is not None,
            "command_line": command_line(command, self.file, self.form, how),
        }

    def _planned(self, holes: Holes | None, how: Reading, settings: dict[str, str]) -> Problem:
        if holes is None:
            problem: Problem = rtm_cp.read(self.file, settings, shop=how.shop)
            return problem
        holes = marked(holes, self.file, how.threads, how.fits, how.skip, how.faces)
        return planned(holes, self.file, how.material, settings, how.shop, how.tool, None, timed=True)


def _shape(hole: Hole) -> str:
    wider = {step.kind for step in hole.steps if step.diameter > hole.diameter + 0.01}
    features = [name for kind, name in (("cylinder", "stepped"), ("cone", "chamfered")) if kind in wider]
    return ", ".join([f"{figure(hole.depth, 3)} {'through' if hole.through else 'deep'}", *features])


def _mouths(hole: Hole) -> list[list[list[float]]]:
    """Each open end's centre, and the way that it faces."""
    far = [start + hole.depth * along for start, along in zip(hole.entry, hole.direction, strict=True)]
    near = [list(hole.entry), [-along for along in hole.direction]]
    return [near, [far, list(hole.direction)]] if hole.through and hole.reversible else [near]


def shop_facts(shop: str | None) -> dict[str, Any]:
    with beside("shop"):
        read = read_shop(BUILT_IN_SHOP, shop)[0]
        tools = dict.fromkeys(tool for material in read.materials.values() for tool in material.speeds)
        return {"name": read.name, "materials": list(read.materials), "tools": list(tools), "form": shop_form(shop)}


def save_shop(shop: str | None, typed: dict[str, str], name: str) -> dict[str, Any]:
    """The file in use is replaced only by one that reads."""
    with beside("prices"):
        draft = KEPT / name
        draft.write_text(shop_file(shop, typed), encoding="utf-8")
        try:
            read_shop(BUILT_IN_SHOP, draft)
        except InputError as error:
            raise InputError(str(error).replace(str(draft), name)) from None
    draft.replace(name)
    return shop_facts(name)


def write_sheet(number: int, kind: str) -> dict[str, Any]:
    """A workbook is written only when it is asked for."""
    with beside("answers"):
        if kind == "holes":
            rtm_cp.write(pickle.loads((KEPT / f"{number}.holes").read_bytes()), KEPT / f"{number}.csv")
        else:
            rtm_cp.write_report(rtm_cp.read_result(KEPT / f"{number}.json"), KEPT / f"{number}.xlsx")
    return {}
