"""The two places where cases run. Each takes requests by name, and yields replies as they come."""

import asyncio
import logging
import threading
import time
import uuid
import warnings
from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import contextmanager, suppress
from typing import Any

from rtm_cp.model.base import InputError, InputWarning
from rtm_cp.solver import usable_cores
from rtm_cp.studies.batch.worker import POLL, STOP_GRACE, Reply, run_case

Requests = Mapping[str, dict[str, Any]]
CONNECT_TIMEOUT = 10  # seconds


def locally(requests: Requests, cores: int | None, stop: threading.Event) -> Iterator[tuple[str, Reply]]:
    cores = cores or usable_cores()
    at_once = min(cores, len(requests))

    def run(request: dict[str, Any]) -> Reply:
        try:
            return {} if stop.is_set() else run_case(request, cores // at_once, stop.is_set)
        except OSError as error:
            return {"error": f"the worker could not be started: {error.strerror or error}"}

    with ThreadPoolExecutor(at_once) as pool:
        names = {pool.submit(run, request): name for name, request in requests.items()}
        try:
            for future in as_completed(names):
                yield names[future], future.result()
        except BaseException:
            stop.set()
            raise


def _on_dask_worker(request: dict[str, Any], workers: int, stop_name: str) -> Reply:
    import distributed

    stop: Any = distributed.Event(stop_name)
    return {} if stop.is_set() else run_case(request, workers, stop.is_set)


def on_cluster(
    requests: Requests, address: str, cores: int | None, stop: threading.Event
) -> Iterator[tuple[str, Reply]]:
    """Dask hands the case of a worker that dies to another."""
    try:
        import distributed
    except ImportError:
        raise InputError('--scheduler needs Dask; in the rtm-cp folder, run: pip install ".[dask]"') from None
    with _quiet("distributed", "tornado", "asyncio"):
        if client := _connect(distributed, address, stop):
            try:
                yield from _run(distributed, client, requests, cores or 1, stop)
            finally:
                with suppress(Exception):  # the scheduler may be gone
                    client.close(timeout=2)


@contextmanager
def _quiet(*names: str) -> Iterator[None]:
    """Dask logs a traceback for each lost connection, which the rows report in plain words."""
    levels = {logger: logger.level for logger in map(logging.getLogger, (*names, "distributed.client"))}
    for logger in levels:
        logger.setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        for logger, level in levels.items():
            logger.setLevel(level)


def _connect(distributed: Any, address: str, stop: threading.Event) -> Any:
    deadline = time.monotonic() + CONNECT_TIMEOUT
    while not stop.is_set():
        try:
            # Short tries, so that a stop request is heard between them.
            return distributed.Client(address, timeout=1.5, set_as_default=False)
        except (OSError, ValueError, TypeError) as error:
            if not stop.is_set() and (time.monotonic() > deadline or not isinstance(error, OSError)):
                raise InputError(f"--scheduler {address}: no Dask scheduler answers there ({error})") from None
    return None


def _run(
    distributed: Any, client: Any, requests: Requests, cores: int, stop: threading.Event
) -> Iterator[tuple[str, Reply]]:
    event = distributed.Event(name := f"rtm-cp-stop-{uuid.uuid4()}", client)
    lost = {"error": f"the Dask scheduler at {client.scheduler.address} was lost; run the study again to finish it"}
    waiting = {case: client.submit(_on_dask_worker, r, cores, name, pure=False) for case, r in requests.items()}
    deadline, next_look, idle = float("inf"), 0.0, False
    try:
        while waiting and time.monotonic() < deadline:
            if stop.is_set() and deadline == float("inf"):
                deadline = time.monotonic() + STOP_GRACE
                with suppress(Exception):
                    event.set()
            if time.monotonic() > next_look:
                next_look, was_idle = time.monotonic() + 2, idle
                with suppress(Exception):  # a lost scheduler shows in the futures
                    idle = not client.nthreads()
                if idle and not was_idle:
                    text = "the Dask scheduler has no workers; waiting for one to join (Ctrl-C stops)"
                    warnings.warn(text, InputWarning, stacklevel=2)
            for case in [case for case, future in waiting.items() if future.done() or client.status != "running"]:
                try:
                    reply = waiting[case].result(timeout=1) if client.status == "running" else lost
                except TimeoutError:
                    continue  # its worker died holding the reply, and it runs again
                except (
                    Exception,
                    asyncio.CancelledError,
                ) as error:  # whatever a remote worker raised is that case's row
                    failed = {"error": f"the worker failed: {type(error).__name__}: {error}"}
                    reply = lost if waiting[case].cancelled() or client.status != "running" else failed
                del waiting[case]
                yield case, reply
            time.sleep(POLL)
    finally:
        if waiting and client.status == "running":
            with suppress(Exception):
                event.set()
