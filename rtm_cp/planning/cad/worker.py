"""The kernel's process. It answers with one line for the holes and, if asked, one more for the picture."""

import json
import os
import signal
from collections.abc import Iterator
from typing import Any

from rtm_cp import processes
from rtm_cp.model.base import listing, plural


def _replies(path: str, number: int | None, picture: bool) -> Iterator[dict[str, Any]]:
    try:
        from rtm_cp.planning.cad.kernel import ModelError, read_solids
        from rtm_cp.planning.cad.recognise import recognise
    except (ImportError, OSError) as error:
        yield {"missing": str(error)}
        return
    try:
        solids = read_solids(path)
        if (number is None and len(solids) > 1) or not 0 <= (number or 0) < len(solids):
            sizes = (" x ".join(f"{length:.4g}" for length in solid.box[1] - solid.box[0]) for solid in solids)
            choices = listing(f"{index} ({size} mm)" for index, size in enumerate(sizes))
            raise ModelError(f"the model holds {plural(len(solids), 'solid')}; choose with --solid N, of {choices}")
    except ModelError as error:
        yield {"error": str(error)}
        return
    solid = solids[number or 0]
    holes, seen = recognise(solid)
    yield {"holes": holes, "not_planned": seen, "valid": solid.is_valid()}
    if picture:
        yield {"picture": solid.mesh()}


def main() -> None:
    source, sink = processes.channels()
    request = json.loads(source.readline())
    processes.when_closed(source, lambda: os._exit(1))
    if hasattr(signal, "alarm"):
        # A kernel that hangs holds Python still, and then only the system can end it.
        signal.alarm(int(request["seconds"]) + 5)
    for reply in _replies(request["path"], request["solid"], request["picture"]):
        sink.write(json.dumps(reply).encode() + b"\n")
        sink.flush()
    os._exit(0)


if __name__ == "__main__":
    main()
