"""The page's addresses, and the server that answers them on this computer alone."""

import secrets
import shutil
import socket
import threading
import webbrowser
from collections.abc import Awaitable, Callable
from contextlib import closing
from pathlib import Path
from typing import Any

import uvicorn
from pydantic import ValidationError
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect, Request
from starlette.responses import FileResponse, JSONResponse, Response
from starlette.routing import Route

from rtm_cp.app.desk import Desk, RefusedError
from rtm_cp.app.form import Form
from rtm_cp.app.guard import Guard
from rtm_cp.formats import examples
from rtm_cp.model.base import InputError
from rtm_cp.model.messages import describe

STATIC = Path(__file__).with_name("static")
ASSETS = {path.name: path for path in STATIC.iterdir()} | {"model.js": STATIC.parents[1] / "report" / "model.js"}
TYPES = {".html": "text/html", ".js": "text/javascript", ".css": "text/css"}
EXAMPLES = ("valve-body", "pump-housing", "eight-holes")
DOWNLOADS = {"page": "html", "workbook": "xlsx", "file": "json", "holes": "csv"}
# A report names its own script's hash, which narrows this.
REPORT_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:; script-src 'unsafe-inline'; "
LARGEST_FORM = 2**21  # bytes


class Pages:
    def __init__(self, desk: Desk) -> None:
        self.desk = desk

    async def asset(self, request: Request) -> Response:
        if (path := ASSETS.get(request.path_params.get("name", "index.html"))) is None:
            raise RefusedError(404, "job", "there is no such page")
        return Response(path.read_bytes(), media_type=TYPES[path.suffix])

    async def state(self, _: Request) -> dict[str, Any]:
        desk = self.desk
        shop = await run_in_threadpool(desk.reader.ask, "shop_facts", shop=desk.shop)
        part = await run_in_threadpool(desk.reader.ask, "part", order=desk.order()) if desk.file else None
        return {"file": desk.file, "part": part, "shop": shop | {"file": desk.shop}, "form": desk.form.model_dump()}

    async def upload(self, request: Request) -> dict[str, Any]:
        field = request.url.path.strip("/")
        path = await self.desk.receive(field, request.query_params.get("name", ""), request.stream())
        try:
            return await run_in_threadpool(self.desk.take_part if field == "part" else self.desk.take_shop, path)
        finally:
            shutil.rmtree(path.parent, ignore_errors=True)

    async def example(self, request: Request) -> dict[str, Any]:
        if (name := request.path_params["name"]) == examples.SHOP.stem:
            return await run_in_threadpool(self.desk.take_shop, examples.find(name))
        if name not in EXAMPLES:
            raise RefusedError(404, "part", "there is no such example")
        return await run_in_threadpool(self.desk.take_part, examples.find(name))

    async def form(self, request: Request) -> dict[str, Any]:
        body = b""
        async for chunk in request.stream():
            if len(body := body + chunk) > LARGEST_FORM:
                raise RefusedError(413, "job", "the form is too large")
        try:
            self.desk.form = Form.model_validate_json(body)
        except ValidationError as error:
            at, cause = describe(error)
            raise RefusedError(400, str(at[0]) if at else "job", cause) from None
        return {}

    async def review(self, _: Request) -> dict[str, Any]:
        return await run_in_threadpool(self.desk.reader.ask, "review", order=self.desk.order())

    async def save_shop(self, _: Request) -> dict[str, Any]:
        return await run_in_threadpool(self.desk.save_shop)

    async def drop_shop(self, _: Request) -> dict[str, Any]:
        return self.desk.take_shop(None)

    async def shop_file(self, _: Request) -> Response:
        if self.desk.shop is None:
            raise RefusedError(404, "shop", "the built-in shop is in use")
        return FileResponse(self.desk.uploads / self.desk.shop, filename=self.desk.shop, media_type="text/plain")

    async def start(self, request: Request) -> dict[str, Any]:
        self.desk.start("quote" if request.url.path == "/quote" else "solve")
        return self.desk.progress()

    async def stop(self, _: Request) -> dict[str, Any]:
        self.desk.stop()
        return {}

    async def progress(self, _: Request) -> dict[str, Any]:
        return self.desk.progress()

    async def answer(self, request: Request) -> Response:
        desk, number, kind = self.desk, request.path_params["number"], request.path_params["kind"]
        if not 0 < number <= len(desk.answers) or kind not in (*DOWNLOADS, "report"):
            raise RefusedError(404, "answers", "there is no such answer")
        if kind == "report":
            policy = {"content-security-policy": f"{REPORT_POLICY}frame-ancestors 'self'"}
            return FileResponse(desk.kept / f"{number}.html", headers=policy, media_type="text/html")
        path = desk.kept / f"{number}.{DOWNLOADS[kind]}"
        if not path.exists():
            written = await run_in_threadpool(desk.reader.ask, "write_sheet", number=number, kind=kind)
            if "error" in written:
                raise RefusedError(409, "answers", written["error"])
        name = "holes" if kind == "holes" else desk.answers[number - 1]["command"]
        return FileResponse(path, filename=f"{name}-{number}{path.suffix}")


def _route(method: str, path: str, page: Callable[[Request], Awaitable[Any]]) -> Route:
    async def endpoint(request: Request) -> Response:
        try:
            answer = await page(request)
        except RefusedError as refusal:
            return JSONResponse({"error": str(refusal), "field": refusal.field}, refusal.status)
        except ClientDisconnect:
            return Response(status_code=400)
        except OSError as error:
            return JSONResponse({"error": f"the file cannot be kept: {error.strerror}", "field": "part"}, 500)
        return answer if isinstance(answer, Response) else JSONResponse(answer, 422 if "error" in answer else 200)

    return Route(path, endpoint, methods=[method])


def application(desk: Desk) -> Starlette:
    pages = Pages(desk)
    return Starlette(
        routes=[
            _route("GET", "/", pages.asset),
            _route("GET", "/static/{name}", pages.asset),
            _route("GET", "/state", pages.state),
            _route("PUT", "/part", pages.upload),
            _route("POST", "/examples/{name}", pages.example),
            _route("PUT", "/form", pages.form),
            _route("GET", "/review", pages.review),
            _route("PUT", "/shop", pages.upload),
            _route("POST", "/shop", pages.save_shop),
            _route("DELETE", "/shop", pages.drop_shop),
            _route("GET", "/shop", pages.shop_file),
            _route("POST", "/quote", pages.start),
            _route("POST", "/solve", pages.start),
            _route("POST", "/stop", pages.stop),
            _route("GET", "/progress", pages.progress),
            _route("GET", "/answers/{number:int}/{kind}", pages.answer),
        ]
    )


def serve(file: str | None, port: int, browser: bool, announce: Callable[[str], None], stop: threading.Event) -> None:
    """Until `stop` is set. Then no process and no upload is left."""
    try:
        listener = socket.create_server(("127.0.0.1", port))
    except OSError as error:
        raise InputError(f"--port {port}: cannot be used: {error.strerror}") from None
    port, token = listener.getsockname()[1], secrets.token_urlsafe(24)
    with listener, closing(Desk()) as desk:
        if file is not None:
            _open(desk, Path(file))
        guarded = Guard(application(desk), port, token)
        # An access log would hold the token.
        config = uvicorn.Config(
            guarded, log_level="error", access_log=False, lifespan="off", ws="none", proxy_headers=False
        )
        server = uvicorn.Server(config)
        threading.Thread(target=server.run, args=([listener],), daemon=True).start()
        announce(address := f"http://127.0.0.1:{port}/?token={token}")
        if browser:
            threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()
        while not stop.wait(0.2):
            pass
        server.should_exit = True


def _open(desk: Desk, path: Path) -> None:
    try:
        fault = desk.take_part(path).get("error")
    except OSError as error:
        fault = f"{path}: cannot be read: {error.strerror}"
    if fault:
        raise InputError(fault)
