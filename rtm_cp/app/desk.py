"""All that the page knows while the program runs: the uploads, the form and the answers. A reload asks for it again."""

import shutil
import tempfile
import threading
import time
from collections.abc import AsyncIterator
from pathlib import Path
from typing import Any

from rtm_cp.app.form import Command, Form
from rtm_cp.app.helper import Helper
from rtm_cp.formats.disk import MODELS
from rtm_cp.model import limits

OWN_SHOP = "my-shop.yaml"
MOST_ANSWERS = 200
LONGEST_NAME = 200  # bytes


class RefusedError(Exception):
    def __init__(self, status: int, field: str, message: str) -> None:
        super().__init__(message)
        self.status, self.field = status, field


class Desk:
    """One helper reads, and one searches, so there is one search at a time."""

    def __init__(self) -> None:
        self.folder = Path(tempfile.mkdtemp(prefix="rtm-cp-"))  # for its owner alone
        self.uploads, self.kept = self.folder / "uploads", self.folder / "kept"
        self.uploads.mkdir()
        self.kept.mkdir()
        self.reader, self.searcher = Helper(self.uploads), Helper(self.uploads)
        self.file: str | None = None
        self.shop: str | None = None
        self.version = 0
        self.form = Form()
        self.answers: list[dict[str, Any]] = []
        self.search: dict[str, Any] | None = None  # the one that is running
        self.failure: dict[str, Any] | None = None  # of the last search
        self.lock = threading.Lock()

    def close(self) -> None:
        for helper in (self.reader, self.searcher):
            helper.end(for_good=True)
        shutil.rmtree(self.folder, ignore_errors=True)

    async def receive(self, field: str, name: str, chunks: AsyncIterator[bytes]) -> Path:
        """An upload, under its own name but not yet among the uploads. Its size is held to the commands' limit."""
        plain = name.isprintable() and not set(name) & set("/\\:") and name[:1] not in ("", ".", "-")
        if not plain or len(name.encode()) > LONGEST_NAME:
            raise RefusedError(400, field, f"{name[:LONGEST_NAME]!r} cannot be used as a file's name; rename the file")
        most = limits.MODEL_BYTES if field == "part" and Path(name).suffix.lower() in MODELS else limits.FILE_BYTES
        path = Path(tempfile.mkdtemp(dir=self.folder), name)
        try:
            with path.open("wb") as file:
                async for chunk in chunks:
                    if file.tell() + len(chunk) > most:
                        raise RefusedError(413, field, f"{name}: past the limit of {most // 2**20} MB on file size")
                    file.write(chunk)
        except BaseException:
            shutil.rmtree(path.parent, ignore_errors=True)
            raise
        return path

    def order(self) -> dict[str, Any]:
        if self.file is None:
            raise RefusedError(409, "part", "there is no part yet")
        return {"file": self.file, "version": self.version, "shop": self.shop, "form": self.form.model_dump()}

    def take_part(self, source: Path) -> dict[str, Any]:
        """A file that cannot be read leaves the last part and its marks as they were."""
        with self.lock:
            target, spare = self.uploads / source.name, self.kept / "replaced"
            if target.exists():
                target.replace(spare)
            shutil.copyfile(source, target)
            same, self.version = source.name == self.file, self.version + 1
            form = self.form if same else self.form.model_copy(update={"marks": {}, "solid": ""})
            order = {"file": source.name, "version": self.version, "shop": self.shop, "form": form.model_dump()}
            part = self.reader.ask("part", order=order)
            # A model of several solids stays, so that one of them can be chosen.
            if "error" in part and "--solid" not in part["error"]:
                target.unlink()
                if spare.exists():
                    spare.replace(target)
                return part
            if self.file not in (None, source.name, self.shop):
                (self.uploads / str(self.file)).unlink(missing_ok=True)
            spare.unlink(missing_ok=True)
            self.file, self.form = source.name, form
            return {}

    def take_shop(self, source: Path | None) -> dict[str, Any]:
        if source is not None:
            if source.name == self.file:
                raise RefusedError(400, "shop", f"{source.name}: the part has the same name; rename the shop file")
            facts = self.reader.ask("shop_facts", shop=str(source))
            if "error" in facts:
                return facts | {"error": facts["error"].replace(str(source), source.name)}
            shutil.copyfile(source, self.uploads / source.name)
        self.shop, self.form = source.name if source else None, self.form.model_copy(update={"prices": {}})
        return {}

    def save_shop(self) -> dict[str, Any]:
        facts = self.reader.ask("save_shop", shop=self.shop, typed=self.form.prices, name=OWN_SHOP)
        if "error" not in facts:
            self.shop, self.form = OWN_SHOP, self.form.model_copy(update={"prices": {}})
        return facts

    def start(self, command: Command) -> None:
        """Only the server's own thread calls this, so two cannot start at once."""
        if self.search is not None:
            raise RefusedError(429, "job", "one search runs at a time; wait for it, or stop it")
        if len(self.answers) >= MOST_ANSWERS:
            raise RefusedError(429, "job", f"past the limit of {MOST_ANSWERS} answers; start rtm-cp app again")
        arguments = {"order": self.order(), "command": command, "number": len(self.answers) + 1}
        self.failure, self.search = None, {"began": time.monotonic(), "cost": None, "lower_bound": None}
        threading.Thread(target=self._run, args=(self.search, arguments), daemon=True).start()

    def _run(self, search: dict[str, Any], arguments: dict[str, Any]) -> None:
        answer = self.searcher.ask("search", search.update, **arguments)
        if "error" not in answer:
            self.answers.append(answer | {key: arguments[key] for key in ("command", "number")})
        elif search.get("stopped"):
            self.failure = {"field": "job", "error": "Stopped before any machine was found."}
        else:
            self.failure = answer
        self.search = None

    def stop(self) -> None:
        """With no design yet there is nothing to keep, and planning would not notice the request."""
        if (search := self.search) is not None:
            search["stopped"] = True
            if search["cost"] is None:
                self.searcher.end()
            else:
                self.searcher.stop()

    def progress(self) -> dict[str, Any]:
        search = self.search and self.search | {"seconds": time.monotonic() - self.search["began"]}
        return {"search": search, "failure": self.failure, "answers": list(self.answers)}
