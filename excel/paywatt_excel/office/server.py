"""`paywatt serve`: the add-in's page and its functions, over HTTPS, to this machine alone."""

import asyncio
import json
import secrets
import ssl
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from importlib.resources import files
from pathlib import PurePath
from typing import TypeVar

from aiohttp import web
from aiohttp.typedefs import Handler
from pydantic import BaseModel, ValidationError

import paywatt
from paywatt import InputError
from paywatt_excel.office import descriptions
from paywatt_excel.office.calculator import Calculator, Call, Id
from paywatt_excel.office.home import LOOPBACK, Address, Home
from paywatt_excel.office.starter import starter_sheet

MOST_BYTES = 32 * 2**20
"""In a request. Ten years of 15-minute readings, with their times, take about 14 MB."""
_CONTENT_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".json": "application/json",
    ".png": "image/png",
}
_HEADERS = {
    # Excel would otherwise keep an earlier release's script.
    "Cache-Control": "no-store",
    # The pane's address holds the token.
    "Referrer-Policy": "no-referrer",
    "Content-Security-Policy": "frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
}
Body = TypeVar("Body", bound=BaseModel)


class _Calls(BaseModel):
    calls: list[Call]


class _Cancel(BaseModel):
    """With no `ids`, every call is cancelled."""

    ids: list[Id] | None = None


def public_files() -> dict[str, bytes]:
    """All that is served without the token, by name. No request ever names a file on the disk."""
    found = {file.name: file.read_bytes() for file in (files(__package__) / "static").iterdir()}
    found["functions.json"] = json.dumps(descriptions.metadata()).encode()
    found["registry.js"] = f"export default {json.dumps(descriptions.ranges_by_id())};".encode()
    return {name: data for name, data in found.items() if PurePath(name).suffix in _CONTENT_TYPES}


class _Server:
    def __init__(self, address: Address) -> None:
        self._address, self._files = address, public_files()
        self._calculator = Calculator()
        # The functions share their results, and are not written for several threads.
        self._thread = ThreadPoolExecutor(1)

    def application(self) -> web.Application:
        application = web.Application(client_max_size=MOST_BYTES, middlewares=[self._guard])
        application.add_routes(
            [
                web.post("/api/calls", self._calls),
                web.post("/api/cancel", self._cancel),
                web.get("/api/status", self._status),
                web.get("/api/starter", self._starter),
                web.get("/{name}", self._file, name="public"),
            ]
        )
        application.on_response_prepare.append(_add_headers)
        application.on_shutdown.append(self._stop)
        return application

    @web.middleware
    async def _guard(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        """Any web page can send requests to localhost, by that name or by one of its own."""
        address, headers = self._address, request.headers
        if headers.get("Host") != address.host:
            raise web.HTTPForbidden(text=f"This server answers only as {address.host}.")
        if headers.get("Origin", address.origin) != address.origin:
            raise web.HTTPForbidden(text="This server answers only paywatt's own add-in.")
        given = headers.get("Authorization", "").encode(errors="replace")
        has_token = secrets.compare_digest(given, f"Bearer {address.token}".encode())
        if not has_token and request.match_info.route.name != "public":
            raise web.HTTPUnauthorized(
                text="The add-in's token is wrong. Run 'paywatt excel install', and restart Excel."
            )
        return await handler(request)

    async def _file(self, request: web.Request) -> web.Response:
        if (name := request.match_info["name"]) not in self._files:
            raise web.HTTPNotFound
        content_type = _CONTENT_TYPES[PurePath(name).suffix]
        return web.Response(body=self._files[name], content_type=content_type)

    async def _calls(self, request: web.Request) -> web.Response:
        calls, calculator = (await _body_of(request, _Calls)).calls, self._calculator
        calculator.expect(calls)
        try:
            answers = await asyncio.wrap_future(self._thread.submit(calculator.answers, calls))
        finally:
            calculator.forget(calls)
        return web.json_response({"answers": answers})

    async def _cancel(self, request: web.Request) -> web.Response:
        self._calculator.cancel((await _body_of(request, _Cancel)).ids)
        return web.json_response({})

    async def _status(self, _: web.Request) -> web.Response:
        return web.json_response({"version": paywatt.__version__} | self._calculator.status())

    async def _starter(self, _: web.Request) -> web.Response:
        return web.json_response(await asyncio.wrap_future(self._thread.submit(starter_sheet)))

    async def _stop(self, _: web.Application) -> None:
        self._calculator.cancel(None)


async def _add_headers(_: web.Request, response: web.StreamResponse) -> None:
    response.headers.update(_HEADERS)


async def _body_of(request: web.Request, model: type[Body]) -> Body:
    try:
        return model.model_validate_json(await request.read())
    except web.HTTPRequestEntityTooLarge:
        reason = f"The cells come to over {MOST_BYTES // 2**20} MB. Give a file's path for a load."
        raise web.HTTPRequestEntityTooLarge(MOST_BYTES, 0, text=reason) from None
    except ValidationError as error:
        first = error.errors()[0]
        place = ".".join(map(str, first["loc"])) or "The request"
        raise web.HTTPBadRequest(text=f"{place}: {first['msg']}") from None


def serve(home: Home, tell: Callable[[str], None]) -> None:
    """Until it is interrupted. `tell` is given one line, once it is listening."""
    address, context = home.address, ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    try:
        context.load_cert_chain(home.certificate, home.key)
    except OSError:
        raise InputError.at(
            home.certificate, "cannot be used; run 'paywatt excel install' for a new one"
        ) from None
    try:
        web.run_app(
            _Server(address).application(),
            host=LOOPBACK,
            port=address.port,
            ssl_context=context,
            # A log of requests would hold the token.
            access_log=None,
            handler_cancellation=True,
            print=lambda _: tell(f"Answering Excel at {address.origin}. Ctrl+C stops this."),
        )
    except OSError as error:
        raise InputError.at(
            address.host,
            f"cannot be listened on ({error.strerror}). If 'paywatt excel doctor' passes, the "
            "server is running already; if not, 'paywatt excel install' finds another port",
        ) from None
