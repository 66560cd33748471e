"""Helper processes that outlive neither their caller nor a stop request, on any system.

They are started as modules, not through multiprocessing, so the caller's script needs no main guard.
"""

import os
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from typing import IO, Any

_NEW_PROCESS_GROUP = 0x200  # on Windows, such a process does not get the console's Ctrl-C


def start(module: str, output: Any, errors: Any) -> "subprocess.Popen[bytes]":
    """Run a module's main. Ctrl-C reaches the caller alone, which stops the helper by closing its input."""
    # The helper must import the very package that its caller did.
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(path or os.getcwd() for path in sys.path)}
    environment.setdefault("OPENBLAS_NUM_THREADS", "1")
    apart: dict[str, Any] = (
        {"creationflags": _NEW_PROCESS_GROUP} if sys.platform == "win32" else {"start_new_session": True}
    )
    command = [sys.executable, "-P", "-m", module]
    return subprocess.Popen(command, stdin=subprocess.PIPE, stdout=output, stderr=errors, env=environment, **apart)


def channels() -> tuple[IO[bytes], IO[bytes]]:
    """In a helper: its input and output, taken out of the reach of libraries that print or look at them."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    streams = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    for descriptor in (0, 1):
        os.dup2(os.open(os.devnull, os.O_RDWR), descriptor)
    return streams


def when_closed(stream: IO[bytes], action: Callable[[], object]) -> None:
    """In a helper: act when the caller closes the input, or dies."""

    def watch() -> None:
        stream.read()
        action()

    threading.Thread(target=watch, daemon=True).start()
