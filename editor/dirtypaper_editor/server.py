"""The web server: the page, its requests, and the socket over which it runs graphs."""

import asyncio
import contextlib
import json
import secrets
import socket
import threading
import webbrowser
from collections.abc import Sequence
from pathlib import Path

import pydantic
import uvicorn
from starlette.applications import Starlette
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route, WebSocketRoute
from starlette.websockets import WebSocket, WebSocketDisconnect

from . import exact
from .api import Api, Reply
from .errors import reason
from .folder import Conflict, Folder
from .guard import MAX_REQUEST_BYTES, Guard
from .session import Command, Session

_STATIC = Path(__file__).parent / "static"
_FILES = {
    "/": ("index.html", "text/html"),
    "/editor.js": ("editor.js", "text/javascript"),
    "/editor.css": ("editor.css", "text/css"),
}
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; "
        "img-src data:; font-src data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    ),
    "Cache-Control": "no-store",
    "Referrer-Policy": "strict-origin",  # the token is in the URL
    "X-Content-Type-Options": "nosniff",
}
_OBJECT = pydantic.TypeAdapter(Reply)


def serve(opening: Reply | None, block_files: Sequence[Path], port: int, browser: bool) -> None:
    """Serve the working directory until Ctrl-C. Port 0 is any free one.

    `opening` is {"path": a file}, or {"document": a flowgraph's JSON}.
    """
    if not (_STATIC / "editor.js").exists():
        raise ValueError("the editor's page has not been built; run: pip install ./editor")
    try:
        listener = socket.create_server(("127.0.0.1", port))
    except OSError as error:
        cause = (error.strerror or "").partition(" (")[0]
        raise ValueError(f"cannot listen on port {port}: {cause}; try another --port") from None
    with listener:
        api = Api(Folder(Path.cwd()), [file.resolve() for file in block_files])
        asyncio.run(_serve(api, opening, listener, browser))


async def _serve(api: Api, opening: Reply | None, listener: socket.socket, browser: bool) -> None:
    port, token = listener.getsockname()[1], secrets.token_urlsafe(24)
    config = uvicorn.Config(
        Guard(_application(api, token), port, token),
        ws="websockets-sansio",
        ws_max_size=MAX_REQUEST_BYTES,
        ws_per_message_deflate=False,
        ws_ping_interval=None,  # a page that is laying out a large graph cannot answer in time
        lifespan="off",
        proxy_headers=False,
        log_level="error",
        timeout_graceful_shutdown=1,
    )
    try:
        await api.prepare(opening)
        url = f"http://127.0.0.1:{port}/?token={token}"
        print(f"The editor is at {url}", flush=True)
        if browser:
            threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()
        await uvicorn.Server(config).serve([listener])
    finally:
        await api.close()


def _application(api: Api, token: str) -> Starlette:
    def page(request: Request) -> Response:
        name, media_type = _FILES[request.url.path]
        content = (_STATIC / name).read_bytes()
        if name == "index.html":
            content = content.replace(b"TOKEN", token.encode())
        return Response(content, headers=_HEADERS, media_type=media_type)

    async def answer(request: Request) -> Response:
        address = request.url.path.removeprefix("/api/")
        try:
            arguments = _OBJECT.validate_python(exact.parse(await request.body()))
            status, reply = 200, exact.encoded(await api.answer(address, arguments))
        except (ValueError, OSError, RecursionError) as error:
            status, reply = 409 if isinstance(error, Conflict) else 400, {"error": reason(error)}
        return Response(json.dumps(reply), status, _HEADERS, "application/json")

    async def run(connection: WebSocket) -> None:
        await connection.accept()
        session = Session(api.folder, api.inspector.another())
        try:
            await _converse(connection, session)
        finally:
            await session.close()

    routes = [Route(f"/api/{name}", answer, methods=["POST"]) for name in Api.ADDRESSES]
    routes += [Route(f"/api/{name}", answer, methods=["POST"]) for name in Api.FORWARDED]
    routes += [Route(path, page) for path in _FILES]
    return Starlette(routes=[*routes, WebSocketRoute("/run", run)])


async def _converse(connection: WebSocket, session: Session) -> None:
    """Answer each command with the status of the run, and the number of the command."""

    async def obey(number: int, text: str) -> None:
        try:
            status = await session.handle(Command.model_validate(exact.parse(text)))
        except ValueError as error:
            status = {"error": reason(error)}
        with contextlib.suppress(WebSocketDisconnect, RuntimeError):  # the page has gone
            await connection.send_text(json.dumps({"number": number} | status))

    tasks: set[asyncio.Task[None]] = set()
    number = 0
    try:
        while True:
            message = await connection.receive()
            if message["type"] == "websocket.disconnect":
                return
            number += 1
            tasks = {task for task in tasks if not task.done()}
            tasks.add(asyncio.create_task(obey(number, message.get("text") or "")))
    finally:
        for task in tasks:
            task.cancel()
