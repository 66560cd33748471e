"""Loads the machine code that build.py makes once for each installation, and calls it.

Importing numba and reading its own cache takes most of a second, and loading the finished code a tenth of that.
"""

import ctypes
import hashlib
import os
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import IO, Any

from rtm_cp import processes
from rtm_cp.solver.compiled.tables import Table

HERE = Path(__file__).parent
# Every function takes the addresses of its tables, and their shapes with its other numbers.
ENTRY = ctypes.CFUNCTYPE(ctypes.c_double, ctypes.POINTER(ctypes.c_void_p), ctypes.POINTER(ctypes.c_double))


def llvm() -> Any:
    from llvmlite import binding

    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    return binding


def processor() -> tuple[str, str]:
    """Its name and its features."""
    try:
        return llvm().get_host_cpu_name(), llvm().get_host_cpu_features().flatten()
    except RuntimeError:
        return "", ""


def target_machine() -> Any:
    name, features = processor()
    return llvm().Target.from_default_triple().create_target_machine(name, features, opt=3, jit=True)


@cache
def places() -> list[Path]:
    """Where the code may be kept. Its name changes with the source, the compiler and the processor."""
    sources = [path.read_bytes() for path in sorted(HERE.glob("*.py"))]
    digest = hashlib.sha256(repr((sources, llvm().llvm_version_info, processor(), sys.platform)).encode())
    own = os.environ.get("LOCALAPPDATA") or os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    folders = [HERE / "__pycache__", Path(own, "rtm-cp")]
    return [folder / f"loops-{digest.hexdigest()[:24]}.o" for folder in folders if folder.is_absolute()]


def sealed(code: bytes) -> bytes:
    return hashlib.sha256(code).digest() + code


def unsealed(data: bytes) -> bytes | None:
    """Damaged code would crash the process, so it counts as missing."""
    code = data[hashlib.sha256().digest_size :]
    return code if sealed(code) == data else None


def stored() -> bytes | None:
    for path in places():
        with suppress(OSError):
            if code := unsealed(path.read_bytes()):
                return code
    return None


def linked(code: bytes) -> Any:
    for name, function in (("memset", ctypes.memset), ("memmove", ctypes.memmove), ("memcpy", ctypes.memmove)):
        llvm().add_symbol(name, ctypes.cast(function, ctypes.c_void_p).value)
    engine = llvm().create_mcjit_compiler(llvm().parse_assembly(""), target_machine())
    engine.add_object_file(llvm().ObjectFileRef.from_data(code))
    engine.finalize_object()
    return engine


class Library:
    """If it cannot be had, the solver does without: its answers are as right, and slower."""

    def __init__(self) -> None:
        self._engine: Any = None
        self._builder: tuple[subprocess.Popen[bytes], IO[bytes]] | None = None
        self._failed = False
        self._lock = threading.Lock()

    def ready(self) -> bool:
        """Load the code, or else have it built meanwhile."""
        with self._lock:
            if self._engine is None and not self._failed:
                try:
                    if code := self._fetch():
                        self._engine = linked(code)
                except (ImportError, OSError, RuntimeError):
                    self._failed = True
        return self._engine is not None

    def wait(self, tick: Callable[[], None] = lambda: None) -> bool:
        """Until it is ready, or known to fail."""
        while not self.ready() and not self._failed:
            tick()
            time.sleep(0.02)
        return self.ready()

    def _fetch(self) -> bytes | None:
        if self._builder is None:
            if code := stored():
                return code
            # The builder may outlive this process, or short solves would never get the code.
            output: IO[bytes] = tempfile.TemporaryFile()  # noqa: SIM115
            self._builder = processes.start("rtm_cp.solver.compiled.build", output, subprocess.DEVNULL), output
        builder, output = self._builder
        if builder.poll() is None:
            return None
        builder.communicate()
        with output:
            output.seek(0)
            if processes.began(output) and (code := unsealed(output.read())):
                return code
        raise RuntimeError("the compiled loops could not be built")

    def call(self, function: Callable[..., float], *arguments: Any) -> float:
        """Python's other threads go on meanwhile."""
        addresses: list[int] = []
        numbers: list[float] = []
        for argument in _flat(arguments):
            if isinstance(argument, Table):
                addresses.append(argument.address)
                numbers.extend(argument.shape)
            else:
                numbers.append(argument)
        entry = ENTRY(self._engine.get_function_address(f"rtm_cp_{function.__name__}"))
        return float(entry((ctypes.c_void_p * len(addresses))(*addresses), (ctypes.c_double * len(numbers))(*numbers)))


def _flat(arguments: tuple[Any, ...]) -> Iterator[Any]:
    for argument in arguments:
        if isinstance(argument, tuple):
            yield from argument
        else:
            yield argument


LIBRARY = Library()
