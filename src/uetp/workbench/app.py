"""The web application: the pages' files, and the API as JSON over HTTP."""

import json
from collections.abc import Callable
from functools import partial
from pathlib import Path
from urllib.parse import quote

from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response
from starlette.routing import Mount, Route

import uetp
from uetp.workbench import api
from uetp.workbench.form import Form, Json
from uetp.workbench.pages import data, publish
from uetp.workbench.session import Session

STATIC = Path(__file__).parent / "static"
# Windows takes media types from its registry, where a script is often plain text, which browsers refuse to run.
MEDIA_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}
MOST_FORM_BYTES = 2**22
MOST_UPLOAD_FORM_BYTES = data.MOST_UPLOAD_BYTES * 4 // 3 + MOST_FORM_BYTES  # Files come in Base64.


def application(session: Session, token: str) -> Starlette:
    """The workbench of one session, at /TOKEN/. It needs a `Guard` in front of it."""
    files = {path.relative_to(STATIC).as_posix(): path for path in STATIC.rglob("*") if path.suffix in MEDIA_TYPES}
    calls: dict[str, Callable[[Form], Json]] = {
        "state": lambda _: api.state(session),
        "pulse": lambda _: api.pulse(session),
        "stop": lambda _: api.stop(session),
        **{name: partial(api.ask, session, name) for name in api.QUESTIONS},
        **{name: partial(api.step, session, name) for name in api.STEPS},
    }

    async def static(request: Request) -> Response:
        if (path := files.get(request.path_params["name"] or "index.html")) is None:
            raise HTTPException(404, "There is no such page.")
        return Response(path.read_bytes(), media_type=MEDIA_TYPES[path.suffix])

    async def call(request: Request) -> Response:
        if (name := request.path_params["name"]) not in calls:
            raise HTTPException(404, "There is no such request.")
        form = await _form(request, MOST_UPLOAD_FORM_BYTES if name == "upload" else MOST_FORM_BYTES)
        return await run_in_threadpool(lambda: _json(calls[name](form)))

    async def download(request: Request) -> Response:
        name, contents = await run_in_threadpool(publish.download, session, await _form(request, MOST_FORM_BYTES))
        headers = {"Content-Disposition": f"attachment; filename*=UTF-8''{quote(name)}"}
        return Response(contents, media_type="application/octet-stream", headers=headers)

    def refuse(request: Request, error: Exception) -> Response:
        if isinstance(error, HTTPException):
            return _json({"error": error.detail}, error.status_code)
        if isinstance(error, OSError):
            advice = "close the file if another program has it open, and see that the disk has room"
            text = f"Nothing was changed, as {error.filename2 or error.filename or 'a file'} could not be used"
            return _json({"error": session.folder.worded(f"{text} ({error.strerror}): {advice}.")}, 500)
        return _json({"error": session.folder.worded(str(error))}, 409 if isinstance(error, api.Conflict) else 400)

    routes = [
        Route("/api/download", download, methods=["POST"]),
        Route("/api/{name}", call, methods=["POST"]),
        Route("/{name:path}", static),
    ]
    handlers = dict.fromkeys((HTTPException, OSError, ClientDisconnect, api.Conflict, uetp.InputError), refuse)
    return Starlette(routes=[Mount(f"/{token}", routes=routes)], exception_handlers=handlers)


async def _form(request: Request, most: int) -> Form:
    """The request's JSON object. One past the limit is refused before it is read."""
    too_large = HTTPException(413, data.TOO_LARGE if most > MOST_FORM_BYTES else "The request is too large.")
    if int(request.headers.get("content-length", 0)) > most:
        raise too_large
    body = bytearray()
    async for chunk in request.stream():
        body += chunk
        if len(body) > most:
            raise too_large
    try:
        return Form(json.loads(body or "{}"))
    except (ValueError, RecursionError):
        raise HTTPException(400, "The request is not a JSON object.") from None


def _json(fields: Json, status: int = 200) -> Response:
    return Response(json.dumps(fields, separators=(",", ":")), status, media_type="application/json")
