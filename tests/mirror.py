"""A server on loopback that stands in for the publishers of terrain and land cover."""

import contextlib
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
from rasterio import Affine

from made_up_terrain import source, write_raster

WORLDCOVER_TILE = "/esa-worldcover/v200/2021/map/ESA_WorldCover_10m_2021_v200_N45E009_Map.tif"


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        mirror = self.server
        mirror.requests.append(self.path)
        fault = mirror.faults.pop(0) if mirror.faults else None
        body = b"<html>Log in to this network</html>" if fault == "portal" else mirror.files.get(self.path)
        if fault == "silence":
            mirror.closing.wait(10)
        elif isinstance(fault, int) or body is None:
            self.send_error(fault or 404)
        elif mirror.gives_ranges and (wanted := self.headers.get("Range")):
            first, last = map(int, wanted.removeprefix("bytes=").split("-"))
            part = body[first : last + 1]
            self.send_response(206)
            self.send_header("Content-Range", f"bytes {first}-{first + len(part) - 1}/{len(body)}")
            self.send_header("Content-Length", str(len(part)))
            self.end_headers()
            self.wfile.write(part[:-40] if fault == "cut" else part)
            mirror.bytes_in_ranges += len(part)
        else:
            self.send_response(200)
            if fault != "cut unannounced":
                self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            self.wfile.write(body[:-40] if str(fault).startswith("cut") else body)

    def log_message(self, *arguments):
        pass


class Mirror(ThreadingHTTPServer):
    def __init__(self, folder):
        super().__init__(("127.0.0.1", 0), Handler)
        self.folder, self.files, self.faults, self.requests = folder, {}, [], []
        self.closing, self.gives_ranges, self.bytes_in_ranges = threading.Event(), True, 0
        for metres in (30, 90):
            self.list_tile(metres, "N10_00_E010_00")

    def handle_error(self, request, client_address):
        """Some tests hang up on purpose."""

    def list_tile(self, metres, corner):
        name, index = (
            f"Copernicus_DSM_COG_{metres // 3}_{corner}_DEM",
            f"/copernicus-dem-{metres}m/tileList.txt",
        )
        self.files[index] = self.files.get(index, b"") + f"{name}\r\n".encode()
        return f"/copernicus-dem-{metres}m/{name}/{name}.tif"

    def add(self, key, values, transform, **options):
        path = write_raster(self.folder / "served.tif", values, transform, compress="deflate", zlevel=1, **options)
        self.files[key] = path.read_bytes()

    def add_tile(self, corner, south, west, columns=1200, metres=90):
        """Heights rise by 1000 m a degree eastward."""
        heights = np.tile(np.float32(100 + 1000 * np.arange(columns) / columns), (1200, 1))
        transform = Affine(1 / columns, 0, west - 0.5 / columns, 0, -1 / 1200, south + 1 + 1 / 2400)
        self.add(self.list_tile(metres, corner), heights, transform)

    def source(self, dem="copernicus-90", **settings):
        return source(dem, download_url=f"http://127.0.0.1:{self.server_port}/", **{"land_cover": "none"} | settings)

    def cached(self):
        return sorted(path.name for path in (self.folder / "cache").rglob("*") if path.is_file())


@contextlib.contextmanager
def serving_tiles(folder):
    with Mirror(folder) as server:
        server.add_tile("N45_00_E010_00", 45, 10)
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield server
        finally:
            server.closing.set()
            server.shutdown()
