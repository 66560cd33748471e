"""Reads a STEP file's holes. A crash or a hang of the kernel ends its process, and becomes a message here."""

import json
import os
import queue
import subprocess
import threading
import warnings
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

from rtm_cp import processes
from rtm_cp.formats.disk import FilePath
from rtm_cp.formats.tables.delimited import column_letters
from rtm_cp.model import limits
from rtm_cp.model.base import InputError, InputWarning
from rtm_cp.model.holes import Holes

WORKER = "rtm_cp.planning.cad.worker"
PICTURE_SECONDS = 20


def read_model(path: FilePath, solid: int | None, *, picture: bool) -> Holes:
    _look_at(path)
    reply = _ask({"path": os.path.abspath(path), "solid": solid, "picture": picture, "seconds": limits.MODEL_SECONDS})
    if "missing" in reply:
        raise InputError(f"{path}: {_how_to_install(reply['missing'])}")
    if "error" in reply:
        raise InputError(f"{path}: {reply['error']}")
    if not reply["holes"]:
        raise InputError(
            f"{path}: the model has no holes, and only holes are planned. It has {'; '.join(reply['not_planned'])}"
        )
    if len(reply["holes"]) > limits.HOLES:
        raise InputError(f"{path}: past the limit of {limits.HOLES:,} holes")
    if not reply["valid"]:
        warnings.warn(
            f"{path}: the solid is not quite valid; compare its holes with the drawing", InputWarning, stacklevel=2
        )
    fields = {"name": Path(path).stem, "not_planned": reply["not_planned"], "picture": reply.get("picture")}
    return Holes.model_validate(fields | {"holes": _tagged(reply["holes"])})


def _look_at(path: FilePath) -> None:
    """Refuse what needs no kernel to be refused."""
    try:
        with open(path, "rb") as file:
            start, size = file.read(4096), file.seek(0, os.SEEK_END)
            file.seek(max(size - 65536, 0))
            end = file.read(65536)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    for fault, cause in (
        (size > limits.MODEL_BYTES, f"past the limit of {limits.MODEL_BYTES // 2**20} MB on a model's size"),
        (not start.strip(), "the file is empty"),
        (b"ISO-10303-21" not in start.upper(), "not a STEP file: it does not start with ISO-10303-21"),
        (b"END-ISO-10303-21" not in end.upper(), "the file is cut off: it does not end with END-ISO-10303-21"),
    ):
        if fault:
            raise InputError(f"{path}: {cause}")


def _ask(request: dict[str, Any]) -> dict[str, Any]:
    lines: queue.SimpleQueue[bytes] = queue.SimpleQueue()

    def listen(stream: IO[bytes]) -> None:
        with suppress(OSError, ValueError):
            for line in stream:
                lines.put(line if line.endswith(b"\n") else b"")
        lines.put(b"")

    process = processes.start(WORKER, subprocess.PIPE, subprocess.DEVNULL)
    assert process.stdin is not None
    threading.Thread(target=listen, args=(process.stdout,), daemon=True).start()
    try:
        with suppress(OSError):
            process.stdin.write(json.dumps(request).encode() + b"\n")
            process.stdin.flush()
        if not (line := lines.get(timeout=request["seconds"])):
            return {"error": f"the CAD kernel crashed on this model (code {process.wait()}); {_OTHER_WAY}"}
        reply: dict[str, Any] = json.loads(line)
        # The picture is not worth failing for.
        with suppress(queue.Empty):
            reply |= json.loads(lines.get(timeout=PICTURE_SECONDS) or "{}")
        return reply
    except queue.Empty:
        return {"error": f"the CAD kernel did not finish within the limit of {request['seconds']} s; {_OTHER_WAY}"}
    finally:
        process.kill()
        with suppress(OSError), process:
            pass


_OTHER_WAY = "export it again, or type a hole table (rtm-cp template --holes)"


def _how_to_install(error: str) -> str:
    if ".so" in error:
        return f"the CAD kernel lacks a system library ({error}); run: sudo apt-get install libgl1 libx11-6 libexpat1"
    if "DLL" in error:
        return f"the CAD kernel cannot be loaded ({error}); run: winget install Microsoft.VCRedist.2015+.x64"
    return 'reading a CAD model needs the extra "cad"; in the rtm-cp folder, run: pip install ".[cad]"'


def _tagged(holes: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """As on a drawing: a letter for each size, smallest first, and a number for each hole of it."""
    sizes: dict[tuple[object, ...], list[dict[str, Any]]] = {}
    for hole in sorted(
        holes,
        key=lambda h: (
            round(h["diameter"], 2),
            round(h["depth"], 1),
            [round(v, 2) for v in (*h["direction"], *h["entry"])],
        ),
    ):
        steps = tuple((step["kind"], round(step["diameter"], 2)) for step in hole["steps"])
        sizes.setdefault((steps, hole["through"] or round(hole["depth"], 1)), []).append(hole)
    return [
        {"tag": f"{column_letters(index)}{number}", **hole}
        for index, alike in enumerate(sizes.values())
        for number, hole in enumerate(alike, 1)
    ]
