"""What every command shares: signals, warnings, errors, and output that may fail."""

import os
import signal
import sys
import threading
import time
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, Any

import click

if TYPE_CHECKING:
    from rtm_cp.model.result import Alternatives, Progress, Result, Sweep

EXIT_CODES = {"optimal": 0, "feasible": 0, "infeasible": 1, "unknown": 3}
BAD_INPUT, FAULT = 2, 4


class SignalledError(BaseException):
    """A signal came when there was no design to save."""


class Session:
    def __init__(self) -> None:
        self._stop = threading.Event()
        self._searching = self._signalled = False

    def stop_request(self) -> threading.Event:
        """From now on a signal asks the search to stop, and lets the command print and write what it has."""
        self._searching = True
        return self._stop

    def on_signal(self, number: int, _: object) -> None:
        if not self._searching:
            raise SignalledError(number)
        if not self._signalled:
            self._signalled = True
            self._stop.set()


def say(text: str) -> None:
    """A line on standard error, which is not worth failing for."""
    from rtm_cp.report.words import visible

    with suppress(OSError):
        click.echo(visible(text), err=True)


def show(text: str) -> None:
    """Print on standard output, or raise OutputError."""
    from rtm_cp.formats.disk import OutputError

    try:
        encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
        click.echo(text.encode(encoding, "backslashreplace").decode(encoding))
    except OSError as error:
        # Python flushes again at exit, and would complain a second time.
        with suppress(OSError, ValueError):
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        raise OutputError(f"standard output cannot be written: {error.strerror}") from None


def as_json(text: str) -> str:
    """JSON in ASCII, which every terminal and pipe leaves as it is."""
    import json
    import re

    return re.sub(r"[^\x00-\x7e]+", lambda found: json.dumps(found[0])[1:-1].replace("\x7f", "\\u007f"), text)


def deliver(subject: "Result | Sweep | Alternatives", outputs: Sequence[str], text: str) -> None:
    """Write every file and print the text, whichever of them fail, and leave the result somewhere."""
    from rtm_cp.formats.disk import OutputError, rescue

    faults, saved = [], False
    for path in outputs:
        from rtm_cp.report.files import write_report

        try:
            write_report(subject, path)
            saved |= path.lower().endswith(".json")
        except OSError as error:
            # A workbook is put together in the temporary folder, which may be the one that is full.
            faults.append(f"{path}: cannot be written: {error.strerror}")
        except OutputError as error:
            faults.append(str(error))
    try:
        show(text)
    except OutputError as error:
        faults.append(str(error))
    if faults:
        raise OutputError("; ".join(faults) + ("" if saved else rescue(subject.to_json())))


@contextmanager
def live_progress() -> Iterator["list[Progress]"]:
    """On a terminal, one line that shows the last step appended to the list, and the time."""
    steps: list[Progress] = []
    done, start = threading.Event(), time.monotonic()

    def draw() -> None:
        with suppress(OSError):
            while not done.wait(0.2):
                cost, bound = (steps[-1].cost, steps[-1].lower_bound) if steps else (None, 0.0)
                figures = (
                    f"cost {cost:.10g}  bound {bound:.10g}  gap {1 - bound / cost:.1%}"
                    if cost
                    else f"bound {bound:.10g}"
                )
                click.echo(
                    f"\r\x1b[K{figures}  time {time.monotonic() - start:.0f} s  (Ctrl-C stops)", nl=False, err=True
                )
            click.echo("\r\x1b[K", nl=False, err=True)

    painter = threading.Thread(target=draw, daemon=True)
    if sys.stderr is not None and sys.stderr.isatty():
        painter.start()
    try:
        yield steps
    finally:
        done.set()
        if painter.is_alive():
            painter.join()


class Program(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        session = ctx.obj = Session()
        on_main_thread = threading.current_thread() is threading.main_thread()
        numbers = (signal.SIGINT, signal.SIGTERM) if on_main_thread else ()
        handlers = {number: signal.signal(number, session.on_signal) for number in numbers}
        try:
            code = self._outcome(ctx)
        except SignalledError as stopped:
            click.echo("Interrupted.", err=True)
            code = 128 + stopped.args[0]
        finally:
            for number, handler in handlers.items():
                signal.signal(number, handler)
        ctx.exit(code)

    def _outcome(self, ctx: click.Context) -> int:
        try:
            with warnings.catch_warnings():
                warnings.filterwarnings("always", category=UserWarning)
                warnings.showwarning = lambda message, *_, **__: say(f"Warning: {message}")
                return int(super().invoke(ctx) or 0)
        except (click.ClickException, click.exceptions.Exit):
            raise
        except MemoryError:
            say("Error: out of memory")
            return BAD_INPUT
        except Exception as error:
            from rtm_cp.model.base import InputError

            if isinstance(error, InputError | OSError):
                say(f"Error: {error}")
                return BAD_INPUT
            # Python's own exit code, 1, would read as "infeasible".
            if os.environ.get("RTM_CP_TRACEBACK"):
                raise
            say(f"Error: a fault in rtm-cp: {type(error).__name__}: {error} (RTM_CP_TRACEBACK=1 shows where)")
            return FAULT
