"""Bytes on disk: reading within the size limit, decoding, and replacing a file whole or not at all."""

import codecs
import os
import stat
import tempfile
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from rtm_cp.formats.cells import PlaceError, Remarks
from rtm_cp.model import limits
from rtm_cp.model.base import InputError, listing

FilePath = str | os.PathLike[str]
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


class OutputError(InputError):
    """A file cannot be written."""


def extension(path: FilePath, known: Collection[str]) -> str:
    suffix = Path(path).suffix.lower()
    if suffix not in known:
        raise InputError(f"{path}: the extension says what format a file has, and must be one of {listing(known)}")
    return suffix


@contextmanager
def reading(path: FilePath) -> Iterator[tuple[bytes, Remarks]]:
    """The file's bytes. Faults and remarks raised while they are read get the file's name."""
    try:
        with open(path, "rb") as file:
            data = file.read(limits.FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    if len(data) > limits.FILE_BYTES:
        raise InputError(f"{path}: past the limit of {limits.FILE_BYTES // 2**20} MB on file size")
    remarks = Remarks()
    try:
        yield data, remarks
    except PlaceError as error:
        raise InputError(f"{path}: {error}") from None
    remarks.warn(str(path))


def decode(data: bytes, remarks: Remarks) -> str:
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise PlaceError("", "this is a workbook, not text; save it as .xlsx and give it that extension")
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    start = data[:400]
    if encoding is None and start.count(0) > len(start) / 4:
        encoding = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        if encoding:
            raise PlaceError(f"line {line}", f"the file is marked as {encoding.upper()}, but is not") from None
        remarks.add(f"line {line}", "not UTF-8, so read as Windows-1252; if names look wrong, save the file as UTF-8")
        # Windows reads the five bytes that the code page leaves out as control characters.
        table = "".join(bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(256))
        text = data.decode("latin-1").translate(table)
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if not text.strip():
        raise PlaceError("", "the file is empty")
    return text


@contextmanager
def writing(path: FilePath) -> Iterator[None]:
    """Turn the system's refusal into a message that names the output."""
    try:
        yield
    except OSError as error:
        raise OutputError(f"{path}: cannot be written: {error.strerror}") from None


def check_outputs(outputs: Iterable[FilePath], inputs: Iterable[FilePath]) -> None:
    """Refuse, before any work is done, a path that cannot be written or that is an input."""
    sources = {_identity(path) for path in inputs} - {None}
    for path in outputs:
        target = Path(os.path.realpath(path))
        if _identity(path) in sources:
            raise OutputError(f"{path}: this is an input, and is never overwritten")
        with writing(path):
            if target.is_dir():
                raise OutputError(f"{path}: cannot be written: it is a folder")
            if target.exists() and not os.access(target, os.W_OK):
                raise OutputError(f"{path}: cannot be written: it is read-only")
            if target.is_file() or not target.exists():
                probe = _beside(target)
                probe.touch(exist_ok=False)
                probe.unlink()


def _identity(path: FilePath) -> tuple[int, int] | None:
    with suppress(OSError):
        found = os.stat(path)
        return found.st_dev, found.st_ino
    return None


def _beside(target: Path) -> Path:
    return target.with_name(f".rtm-cp-{os.urandom(6).hex()}.tmp")


def replace_file(path: FilePath, data: bytes) -> None:
    target = Path(os.path.realpath(path))
    temporary = _beside(target)
    try:
        with writing(path):
            if target.exists() and not target.is_file():
                # A device or a pipe is written to, never replaced.
                target.write_bytes(data)
                return
            with temporary.open("xb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                temporary.chmod(stat.S_IMODE(target.stat().st_mode))
            temporary.replace(target)
    finally:
        with suppress(OSError):
            temporary.unlink()


def rescue(result_json: str) -> str:
    """Keep a result that could not go where it should; the words to add to the message."""
    for folder in (tempfile.gettempdir, Path.cwd, Path.home):
        with suppress(OSError, OutputError, RuntimeError):
            path = Path(folder(), f"rtm-cp-rescued-{os.urandom(4).hex()}.json")
            replace_file(path, result_json.encode())
            return f"; the result is saved as {path}"
    return ""
