"""Serve the page on the loopback address, to that page alone. The server only passes messages; workers compute."""

from __future__ import annotations

import asyncio
import contextlib
import os
import re
import signal
from collections.abc import Awaitable, Callable
from pathlib import Path

from aiohttp import web

from ppm.explore.controls import describe
from ppm.explore.jobs import JOBS
from ppm.explore.workers import Worker
from ppm.grammar.errors import InputError
from ppm.model import Model

ADDRESS = "127.0.0.1"
LARGEST_REQUEST = 100_000
PAGE = Path(__file__).with_name("page")
TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}
POLICY = "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src data:; frame-ancestors 'none'"
HEADERS = {
    "Content-Security-Policy": POLICY,
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}
# Any port, so that the page also works through an SSH tunnel.
_LOCAL_HOST = re.compile(r"(127\.0\.0\.1|localhost)(:\d+)?")


def serve(model: Model, port: int, on_ready: Callable[[str], None]) -> None:
    """Run until interrupted. Port 0 is any free one; `on_ready` gets the page's address."""
    with contextlib.suppress(KeyboardInterrupt):
        asyncio.run(_serve(model, port, on_ready))


async def _serve(model: Model, port: int, on_ready: Callable[[str], None]) -> None:
    original = Model._from_syntax(model._syntax)
    workers = {job.lane: Worker(original, job.lane) for job in JOBS.values()}
    # A request that the page gives up is cancelled, and that stops its worker.
    runner = web.AppRunner(_application(model, original, workers), handler_cancellation=True, shutdown_timeout=0.1)
    stopped = asyncio.Event()
    with contextlib.suppress(NotImplementedError):  # Windows
        asyncio.get_running_loop().add_signal_handler(signal.SIGTERM, stopped.set)
    await runner.setup()
    try:
        try:
            await web.TCPSite(runner, ADDRESS, port).start()
        except OSError as error:
            reason = os.strerror(error.errno) if error.errno else error
            raise InputError(f"cannot listen on port {port}: {reason}; leave out --port to take a free one") from None
        workers["flow"].start()
        on_ready(f"http://{ADDRESS}:{runner.addresses[0][1]}/")
        await stopped.wait()
    finally:
        await runner.cleanup()
        for worker in workers.values():
            worker.stop()


def _application(model: Model, original: Model, workers: dict[str, Worker]) -> web.Application:
    description = describe(model, original)
    files = {path.name: path for path in PAGE.iterdir() if path.suffix in TYPES}

    async def send_file(request: web.Request) -> web.Response:
        path = files.get(request.match_info["name"] or "index.html")
        if path is None:
            raise web.HTTPNotFound()
        return web.Response(body=path.read_bytes(), content_type=TYPES[path.suffix], charset="utf-8")

    async def send_model(_: web.Request) -> web.Response:
        return web.json_response(description)

    async def run_job(request: web.Request) -> web.Response:
        name = request.match_info["name"]
        if name not in JOBS:
            raise web.HTTPNotFound()
        if request.content_type != "application/json":
            raise web.HTTPUnsupportedMediaType()
        status, body = await workers[JOBS[name].lane].run(name, await request.read())
        return web.Response(status=status, body=body, content_type="application/json")

    application = web.Application(middlewares=[_own_page_only], client_max_size=LARGEST_REQUEST)
    application.add_routes(
        [web.get("/api/model", send_model), web.post("/api/{name}", run_job), web.get("/{name:[^/]*}", send_file)]
    )
    return application


@web.middleware
async def _own_page_only(
    request: web.Request, handler: Callable[[web.Request], Awaitable[web.StreamResponse]]
) -> web.StreamResponse:
    """Another site may point its own name at this address, or make the browser send a request here."""
    host = request.headers.get("Host", "")
    if not _LOCAL_HOST.fullmatch(host):
        raise web.HTTPForbidden(text="ppm answers only to 127.0.0.1 and localhost")
    is_foreign = request.path != "/" and request.headers.get("Sec-Fetch-Site", "none") not in ("same-origin", "none")
    if is_foreign or request.headers.get("Origin", f"http://{host}") != f"http://{host}":
        raise web.HTTPForbidden(text="ppm answers only its own page")
    response = await handler(request)
    response.headers.update(HEADERS)
    return response
