"""A process that compiles the loops with numba, stores the machine code, and writes it to its output."""

import inspect
import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import Any

from rtm_cp import processes
from rtm_cp.solver.compiled import library, pricing, refit, ruin, state, tables, ways

ENTRIES = (refit.prepare, refit.search, pricing.best_blocks)
# Nothing allocates or raises, so the code needs neither numba nor Python when it runs.
OPTIONS = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True, "no_cpython_wrapper": True}
TYPES = {"B": "uint8", "q": "int64", "d": "float64"}
LONGEST_BUILD = 180  # seconds, after which another process's claim is stale
TRIAL = f"import sys, {library.__name__} as library; library.linked(sys.stdin.buffer.read())"


def _argument(annotation: Any, tables: Iterator[int], numbers: Iterator[int]) -> str:
    """The expression that takes an argument from the two lists that Library.call passes."""
    if hasattr(annotation, "__metadata__"):
        code, *axes = annotation.__metadata__
        shape = "".join(f"int(numbers[{next(numbers)}]), " for _ in axes)
        return f"numba.carray(addresses[{next(tables)}], ({shape}), numba.{TYPES[code]})"
    if issubclass(annotation, tuple):
        fields = (_argument(field, tables, numbers) for field in annotation.__annotations__.values())
        return f"{annotation.__name__}({', '.join(fields)})"
    return f"{annotation.__name__}(numbers[{next(numbers)}])"


def _compiled(function: Callable[..., float], numba: Any) -> Any:
    tables, numbers = count(), count()
    parameters = inspect.signature(function).parameters.values()
    arguments = ", ".join(_argument(parameter.annotation, tables, numbers) for parameter in parameters)
    entry = eval(
        f"lambda addresses, numbers: {function.__name__}({arguments})", function.__globals__ | {"numba": numba}
    )
    signature = numba.float64(numba.types.CPointer(numba.types.voidptr), numba.types.CPointer(numba.float64))
    compiled = numba.cfunc(signature, error_model="numpy")(entry)
    module = library.llvm().parse_assembly(compiled.inspect_llvm())
    module.get_function(compiled.native_name).name = f"rtm_cp_{function.__name__}"
    return module


def _optimise(module: Any) -> None:
    """With only the entries visible, all that could call numba or Python is seen to be dead, and goes."""
    llvm = library.llvm()
    for value in (*module.functions, *module.global_variables):
        if not value.is_declaration and not value.name.startswith(("rtm_cp_", "llvm.")):
            value.linkage = "internal"
    for function in module.functions:
        if not function.is_declaration:
            function.add_function_attribute("alwaysinline")  # a call would copy every table's shape
    builder = llvm.create_pass_builder(library.target_machine(), llvm.create_pipeline_tuning_options(speed_level=3))
    for _ in range(2):  # the second drops what the first found to be dead
        builder.getModulePassManager().run(module, builder)
    for value in (*module.functions, *module.global_variables):
        if value.is_declaration and not value.name.startswith("llvm."):
            raise RuntimeError(f"the compiled loops need {value.name}, so one of them allocates or raises")


def machine_code() -> bytes:
    os.environ["NUMBA_OPT"] = "0"  # it would optimise each function again for each caller
    import numba.extending
    from numba.cpython.unsafe.numbers import trailing_zeros

    for module in (state, ways, ruin, refit, pricing):
        for _, function in inspect.getmembers(module, inspect.isfunction):
            if function.__module__ == module.__name__:
                numba.extending.register_jitable(**OPTIONS)(function)
    numba.extending.overload(tables.lowest_bit, jit_options=OPTIONS)(lambda word: lambda word: trailing_zeros(word))
    whole, *others = (_compiled(function, numba) for function in ENTRIES)
    for other in others:
        whole.link_in(other)
    _optimise(whole)
    code: bytes = library.target_machine().emit_object(whole)
    # Code that cannot be linked ends the process that tries, so a spare one tries first.
    subprocess.run([sys.executable, "-P", "-c", TRIAL], input=code, check=True)
    return code


def _build_at(place: Path) -> bytes | None:
    """A second file claims the work, so that of several processes one builds and the others wait."""
    claim = place.with_suffix(".part")
    place.parent.mkdir(parents=True, exist_ok=True)
    with suppress(FileNotFoundError):
        if abs(time.time() - claim.stat().st_mtime) > LONGEST_BUILD:
            claim.unlink()
    try:
        claim.touch(exist_ok=False)
    except FileExistsError:
        last = time.monotonic() + LONGEST_BUILD
        while claim.exists() and time.monotonic() < last:
            time.sleep(0.1)
        return library.stored()
    try:
        code = machine_code()
        claim.write_bytes(library.sealed(code))
        claim.replace(place)
    finally:
        claim.unlink(missing_ok=True)
    return code


def build() -> bytes | None:
    for place in library.places():
        with suppress(OSError):
            return _build_at(place)
    return machine_code()


def main() -> None:
    _, sink = processes.channels()
    with sink:
        sink.write(library.sealed(library.stored() or build() or b""))


if __name__ == "__main__":
    main()
