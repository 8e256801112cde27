"""The web server around a workspace."""

import asyncio
import socket
from collections.abc import Callable

import uvicorn
from fastapi import FastAPI, Response
from nicegui import Event, ui

from ridgecast.readers.towns import Town, towns_within
from ridgecast.web.ground import SHADE_ZOOMS, tile_grid
from ridgecast.web.guard import Guard
from ridgecast.web.page import Page
from ridgecast.web.views.map_view import overlays
from ridgecast.web.workspace import Workspace

_ICON = (
    '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 32 32"><rect width="32" height="32" rx="7" '
    'fill="#17508f"/><path d="M3 26 13 11l6 8 3-4 7 11z" fill="#fff"/><circle cx="13" cy="7" r="2.5" '
    'fill="#fdea45"/></svg>'
)
_MOST_TOWNS = 120
_NOT_STORED = {"cache-control": "no-store"}  # another scenario may be served on this port tomorrow


def serve(workspace: Workspace, listener: socket.socket, on_ready: Callable[[], None]) -> None:
    """Until Ctrl-C, which then arrives as KeyboardInterrupt. NiceGUI allows this once in a process."""
    config = uvicorn.Config(
        Guard(_application(workspace, on_ready)), log_level="warning", proxy_headers=False, timeout_graceful_shutdown=2
    )
    uvicorn.Server(config).run([listener])


def _application(workspace: Workspace, on_ready: Callable[[], None]) -> FastAPI:
    from nicegui import app as pages

    app, changed = FastAPI(openapi_url=None), Event[[]]()

    @app.get("/shade/{zoom}/{x}/{y}.png")
    async def shade(zoom: int, x: int, y: int) -> Response:
        if zoom not in SHADE_ZOOMS or not (0 <= x < 2**zoom and 0 <= y < 2**zoom):
            return Response(status_code=404)
        picture = workspace.status.picture
        async with one_tile:
            png = await asyncio.to_thread(
                workspace.backdrop.tile, tile_grid(zoom, x, y), picture.result.terrain if picture else None
            )
        return Response(png, media_type="image/png", headers=_NOT_STORED)

    @app.get("/overlay/{key}.png")
    async def overlay(key: str) -> Response:
        png = overlays.get(key)
        return Response(png, 404 if png is None else 200, _NOT_STORED, "image/png")

    @app.get("/towns")
    def towns(west: float, south: float, east: float, north: float) -> list[Town]:
        return towns_within((west, south, east, north), _MOST_TOWNS)

    @ui.page("/", response_timeout=60)
    def page() -> None:
        changed.subscribe(Page(workspace).refresh)

    @pages.on_startup
    def start() -> None:
        loop = asyncio.get_running_loop()
        workspace.listeners.append(lambda: loop.call_soon_threadsafe(changed.emit))
        on_ready()

    one_tile = asyncio.Lock()  # the cores are for the coverage
    pages.on_shutdown(workspace.listeners.clear)
    ui.run_with(
        app,
        title="Ridgecast",
        favicon=_ICON,
        tailwind=False,
        reconnect_timeout=30,
        binding_refresh_interval=None,
        gzip_middleware_factory=None,
        show_welcome_message=False,
    )
    return app
