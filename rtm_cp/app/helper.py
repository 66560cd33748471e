"""The server's end of a helper process. Reading and searching happen there, so the page stays alive."""

import json
import subprocess
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from rtm_cp import processes

WORKER = "rtm_cp.app.worker"
LOST = {"error": "the helper process ended without an answer; it may have run out of memory"}


class Helper:
    """It is started ahead of its first request, and again after it has ended."""

    def __init__(self) -> None:
        self.closed = False
        self.busy, self.changing = threading.Lock(), threading.Lock()
        self.process = processes.start(WORKER, subprocess.PIPE, subprocess.DEVNULL)
        self.began = False

    def ask(self, action: str, report: Callable[[Any], None] = lambda _: None, /, **arguments: Any) -> dict[str, Any]:
        """Waits for its turn, and then for the answer."""
        with self.busy, suppress(OSError, ValueError):
            with self.changing:
                if self.process.poll() is not None and not self.closed:
                    self.process, self.began = processes.start(WORKER, subprocess.PIPE, subprocess.DEVNULL), False
            self._send({"do": action, "with": arguments})
            assert self.process.stdout is not None
            self.began = self.began or processes.began(self.process.stdout)
            for line in self.process.stdout:
                message = json.loads(line)
                if "answer" in message:
                    return dict(message["answer"])
                report(message["progress"])
        return dict(LOST)

    def _send(self, request: dict[str, Any]) -> None:
        assert self.process.stdin is not None
        self.process.stdin.write(json.dumps(request).encode() + b"\n")
        self.process.stdin.flush()

    def stop(self) -> None:
        """The search ends with its best so far."""
        with suppress(OSError, ValueError):
            self._send({"do": "stop"})

    def end(self, *, for_good: bool = False) -> None:
        with self.changing:
            self.closed |= for_good
            self.process.kill()
            self.process.wait()
