"""KMZ for Google Earth (OGC KML 2.2): each layer as ground overlays with a legend, and the sites."""

import html
import io
import itertools
import math
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, SubElement, tostring

import numpy as np
from PIL import Image, ImageColor, ImageDraw

from ridgecast.figures.colours import entry_cells, paint, pictured
from ridgecast.figures.legend import legend_png
from ridgecast.figures.lines import LINE_STYLES, Line, lines_of
from ridgecast.figures.map import title_of
from ridgecast.figures.sites import MARKERS, Site
from ridgecast.figures.style import INK
from ridgecast.figures.text import one_line
from ridgecast.figures.warp import overlay_grid, resample, sides_of_180
from ridgecast.result import Result
from ridgepath.geometry.grid import LON_LAT, Grid

_LONGEST_SIDE = 12_288
_TILE = 2048  # Google Earth blurs or refuses an image larger than the graphics card's textures
_LEGEND_WIDTH_PX = 200
_SITE_FACTS = {
    "height_m": "{:g} m above ground",
    "frequency_mhz": "{:g} MHz",
    "eirp_dbm": "EIRP {:.1f} dBm",
    "azimuth_deg": "azimuth {:g}°",
    "covered_km2": "serves {:.1f} km²",
}


def write_kmz(path: Path, result: Result) -> None:
    root = Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    credits = "<br>".join(map(_as_html, result.summary["credits"]))
    document = _add(root, "Document", name=title_of(result), open=1, description=credits)
    files: dict[str, bytes] = {}
    for role in MARKERS:
        _add_site_style(document, role, files)
    _add_sites(_add(document, "Folder", name="Sites"), result.summary["sites"])
    _add_lines(document, lines_of(result.features))
    layers = _add(document, "Folder", name="Layers", open=1)
    _add(SubElement(layers, "Style"), "ListStyle", listItemType="radioFolder")
    tiles = list(_tiles(result.grid))
    for order, name in enumerate(result.layers):
        shown, colouring = pictured(name, result.layers[name], result.covered, result.summary)
        visible = int(order == 0)
        folder = _add(layers, "Folder", name=colouring.heading, visibility=visible)
        _add(SubElement(folder, "Style"), "ListStyle", listItemType="checkHideChildren")
        cells = np.zeros(len(colouring.entries) + 1, int)
        for number, tile in enumerate(tiles):
            values = resample(shown, result.grid, tile, colouring.layer.nodata)
            cells += entry_cells(values, colouring)
            files[image := f"files/{name}-{number}.png"] = _png(Image.fromarray(paint(values, colouring)))
            _add_ground_overlay(folder, image, tile, visible)
        files[image := f"files/{name}-legend.png"] = legend_png(colouring, cells.tolist())
        _add_legend(folder, image, visible)
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("doc.kml", tostring(root, "UTF-8", xml_declaration=True), zipfile.ZIP_DEFLATED)
        for name, content in files.items():
            archive.writestr(name, content)


def _tiles(grid: Grid) -> Iterator[Grid]:
    """Grids in longitude and latitude that cover `grid`. None crosses the antimeridian."""
    whole = overlay_grid(grid, LON_LAT, _LONGEST_SIDE)
    sides = sides_of_180(whole.bounds[0], whole.bounds[2])
    for west, east, turn in sides:
        width = max(math.ceil((east - west) / whole.pixel_width - 1e-6), 1)
        side = replace(whole, left=west + turn, width=width, pixel_width=(east - west) / width)
        for row, column in itertools.product(range(0, side.height, _TILE), range(0, width, _TILE)):
            yield side.window(row, column, min(_TILE, side.height - row), min(_TILE, width - column))


def _add_ground_overlay(folder: Element, image: str, tile: Grid, visible: int) -> None:
    overlay = _add(folder, "GroundOverlay", name=Path(image).stem, visibility=visible, color="ccffffff")
    _add(overlay, "Icon", href=image)
    west, south, east, north = (round(edge, 10) for edge in tile.bounds)
    _add(overlay, "LatLonBox", north=north, south=south, east=east, west=west)


def _add_legend(folder: Element, image: str, visible: int) -> None:
    overlay = _add(folder, "ScreenOverlay", name="Legend", visibility=visible)
    _add(overlay, "Icon", href=image)
    SubElement(overlay, "overlayXY", x="0", y="1", xunits="fraction", yunits="fraction")
    SubElement(overlay, "screenXY", x="12", y="12", xunits="pixels", yunits="insetPixels")
    SubElement(overlay, "size", x=str(_LEGEND_WIDTH_PX), y="0", xunits="pixels", yunits="pixels")


def _add_site_style(document: Element, role: str, files: dict[str, bytes]) -> None:
    """The icon is packed in, so the file works offline."""
    icon = Image.new("RGBA", (64, 64))
    ImageDraw.Draw(icon).ellipse((4, 4, 59, 59), fill=MARKERS[role][1], outline=INK, width=8)
    files[image := f"files/{role}.png"] = _png(icon)
    style = SubElement(document, "Style", id=role)
    _add(_add(style, "IconStyle", scale=0.6), "Icon", href=image)
    # The default balloon would read the site's name as HTML.
    _add(style, "BalloonStyle", text="$[description]")


def _add_sites(folder: Element, sites: list[Site]) -> None:
    for site in sites:
        facts = [form.format(site[key]) for key, form in _SITE_FACTS.items() if site.get(key) is not None]
        description = "<br>".join([f"<b>{_as_html(site['name'])}</b>", *facts])
        placemark = _add(folder, "Placemark", name=site["name"])
        SubElement(placemark, "Snippet", maxLines="0")
        SubElement(placemark, "description").text = description
        SubElement(placemark, "styleUrl").text = f"#{site['role']}"
        position = f"{math.remainder(site['lon'], 360)},{site['lat']},{site['height_m']}"
        _add(placemark, "Point", extrude=1, altitudeMode="relativeToGround", coordinates=position)


def _add_lines(document: Element, lines: list[Line]) -> None:
    folders = {kind: _add(document, "Folder", name=kind.capitalize()) for kind in {line.kind: None for line in lines}}
    for line in lines:
        placemark = _add(folders[line.kind], "Placemark", name=line.name)
        style, (red, green, blue) = SubElement(placemark, "Style"), ImageColor.getrgb(LINE_STYLES[line.kind].colour)[:3]
        _add(style, "LineStyle", color=f"ff{blue:02x}{green:02x}{red:02x}", width=3)
        _add(style, "BalloonStyle", text=_as_html(line.name))
        points = " ".join(f"{math.remainder(lon, 360):.6f},{lat:.6f}" for lon, lat in line.lon_lat)
        _add(placemark, "LineString", tessellate=1, coordinates=points)


def _add(parent: Element, tag: str, /, **children: Any) -> Element:
    """KML fixes the order of children: give them in that order."""
    element = SubElement(parent, tag)
    for name, text in children.items():
        SubElement(element, name).text = one_line(text)
    return element


def _as_html(text: str) -> str:
    """In a balloon, $[...] would be replaced as well."""
    return html.escape(one_line(text)).replace("$", "&#36;")


def _png(image: Image.Image) -> bytes:
    image.save(file := io.BytesIO(), "PNG", compress_level=3)
    return file.getvalue()
