"""The two places where cases run. Each takes requests by name, and yields replies as they come."""

import threading
import time
import uuid
from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import suppress
from typing import Any

from rtm_cp.model.base import InputError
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
            return {"error": f"the worker could not be started: {error.strerror}"}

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
    deadline = time.monotonic() + CONNECT_TIMEOUT
    while True:
        try:
            # Short tries, so that a stop request is heard between them.
            client: Any = distributed.Client(address, timeout=1.5, set_as_default=False)
            break
        except (OSError, ValueError, TypeError) as error:
            if stop.is_set():
                return
            if time.monotonic() > deadline or not isinstance(error, OSError):
                raise InputError(f"--scheduler {address}: no Dask scheduler answers there ({error})") from None
    with client:
        event: Any = distributed.Event(name := f"rtm-cp-stop-{uuid.uuid4()}", client)
        waiting = {
            case: client.submit(_on_dask_worker, request, cores or 1, name, pure=False)
            for case, request in requests.items()
        }
        deadline = float("inf")
        try:
            while waiting and time.monotonic() < deadline:
                if stop.is_set() and deadline == float("inf"):
                    deadline = time.monotonic() + STOP_GRACE
                    event.set()
                for case in [case for case, future in waiting.items() if future.done()]:
                    try:
                        reply = waiting[case].result(timeout=1)
                    except TimeoutError:
                        continue  # its worker died holding the reply, and it runs again
                    except Exception as error:  # whatever a remote worker raised is that case's row
                        reply = {"error": f"the worker failed: {type(error).__name__}: {error}"}
                    del waiting[case]
                    yield case, reply
                time.sleep(POLL)
        finally:
            if waiting:
                with suppress(OSError):
                    event.set()
