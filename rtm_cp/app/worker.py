"""A helper's process: it answers one request after another, until the server closes its input or dies."""

import json
import os
import queue
import threading
import warnings
from typing import Any

from rtm_cp import processes


def main() -> None:
    source, sink = processes.channels()
    requests: queue.SimpleQueue[tuple[dict[str, Any], threading.Event]] = queue.SimpleQueue()

    def listen() -> None:
        stop = threading.Event()
        for line in source:
            if (request := json.loads(line)).get("do") == "stop":
                stop.set()
            else:
                requests.put((request, stop := threading.Event()))
        os._exit(0)

    def send(message: dict[str, Any]) -> None:
        sink.write(json.dumps(message).encode() + b"\n")
        sink.flush()

    threading.Thread(target=listen, daemon=True).start()
    warnings.simplefilter("ignore")
    from rtm_cp.app import work
    from rtm_cp.planning.cad.process import kernel

    def answer(request: dict[str, Any], stop: threading.Event) -> dict[str, Any]:
        os.chdir(request["folder"])
        action, arguments = request["do"], request["with"]
        if action in ("shop_facts", "save_shop", "write_sheet"):
            done: dict[str, Any] = getattr(work, action)(**arguments)
            return done
        order = work.Order(**arguments.pop("order"))
        if action == "search":
            return order.search(**arguments, report=lambda step: send({"progress": step.model_dump()}), stop=stop)
        return order.part() if action == "part" else order.review()

    with kernel():
        while True:
            try:
                send({"answer": answer(*requests.get())})
            except work.FieldFaultError as fault:
                send({"answer": {"error": str(fault), "field": fault.field}})
            except Exception as error:
                send({"answer": {"error": f"a fault in rtm-cp: {type(error).__name__}: {error}", "field": "job"}})


if __name__ == "__main__":
    main()
