"""The map figure: one layer over hill shade, with sites, legend, scale, coordinates and credits."""

import io
import textwrap
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib import rcParams
from matplotlib.artist import Artist
from matplotlib.figure import Figure
from numpy.typing import NDArray
from PIL import Image, ImageColor

from ridgecast.figures import legend
from ridgecast.figures.colours import Colouring, entry_cells, paint
from ridgecast.figures.frame import draw_coordinates, draw_scale
from ridgecast.figures.lines import LINE_STYLES, Line, draw_lines, label_lines, lines_of
from ridgecast.figures.places import MOST_TRIED, Place, draw_places, overlays_of
from ridgecast.figures.relief import coastline, drape, hill_shade
from ridgecast.figures.sites import Mast, Site, draw_masts, masts_in
from ridgecast.figures.style import DPI, INK, MUTED, save_png, styled_figure
from ridgecast.figures.text import area_label, caption_of, limit_label, masts_label, one_line
from ridgecast.figures.warp import lon_lat_bounds, resample, resized
from ridgecast.readers.towns import CREDIT, towns_within
from ridgecast.result import Result
from ridgecast.version import VERSION
from ridgepath.geometry.grid import Grid

_MAP_PX = 1100
_NARROWEST_PX = 320
_LEFT_PX, _TOP_PX, _GUTTER_PX = 112, 104, 30
_FOOTER_LINE_PX = 21


class MapSheet(NamedTuple):
    """What all the maps of one result share. Layers are on `grid`; `shade` and `coast` on `view`, the picture."""

    grid: Grid
    view: Grid
    shade: NDArray[np.uint8]
    title: str
    subtitle: str
    sites: Sequence[Site]
    credits: Sequence[str]
    coast: NDArray[np.bool_] | None = None
    lines: Sequence[Line] = ()
    places: Sequence[Place] = ()
    caption: str = ""


class _Pixels(Artist):
    """An RGB picture, copied as it is. matplotlib's own images go through floats, even at full size."""

    zorder = -1

    def __init__(self, picture: NDArray[np.uint8], left_px: int, bottom_px: int) -> None:
        super().__init__()
        self._corner = left_px, bottom_px
        self._rows_upward = np.asarray(Image.fromarray(picture[::-1]).convert("RGBA")).copy()

    def draw(self, renderer: Any) -> None:
        renderer.draw_image(renderer.new_gc(), *self._corner, self._rows_upward)


def view_of(grid: Grid) -> Grid:
    """The picture's own grid, with pixels square on the ground. A thin strip gets margins."""
    height_m, width_m = np.multiply(grid.pixel_size_m(grid.height / 2, grid.width / 2), grid.shape)
    height, width = (max(round(_MAP_PX * side / max(height_m, width_m)), 1) for side in (height_m, width_m))
    rows, columns = (max(_NARROWEST_PX - size, 0) // 2 for size in (height, width))
    return resized(grid, height, width).window(-rows, -columns, height + 2 * rows, width + 2 * columns)


def sheet_of(result: Result) -> MapSheet:
    summary, view = result.summary, view_of(result.grid)
    sites = summary["sites"]
    facts = [f"{area_label(summary['covered_km2'])} covered ({summary['covered_percent']:.1f} %)"]
    facts += filter(None, [limit_label(summary)])
    if sites:
        low, high = (pick(site["frequency_mhz"] for site in sites) for pick in (min, max))
        facts.append(masts_label(sites))
        facts.append(f"{low:g} MHz" if low == high else f"{low:g} to {high:g} MHz")
    subtitle = "  ·  ".join([*facts, f"{summary['model']} model"])
    shade = hill_shade(result.terrain, view)
    coast = coastline(result.terrain, view, shade)
    output = result.scenario.output
    lines, places = overlays_of(output.overlays)
    towns = towns_within(lon_lat_bounds(view), MOST_TRIED) if output.towns else []
    return MapSheet(
        result.grid,
        view,
        shade,
        title_of(result),
        subtitle,
        sites,
        [*summary["credits"], *[CREDIT] * bool(towns)],
        coast,
        lines + lines_of(result.features),
        places + [Place(town.name, town.lat, town.lon, town.population) for town in towns],
        caption_of(summary),
    )


def title_of(result: Result) -> str:
    return result.scenario.name or "Radio coverage"


def map_png(sheet: MapSheet, values: NDArray[Any], colouring: Colouring) -> bytes:
    """The figure of one layer."""
    view = sheet.view
    shown = resample(values, sheet.grid, view, colouring.layer.nodata)
    cells = entry_cells(shown, colouring)
    masts = masts_in(view, sheet.sites)
    width_px = _LEFT_PX + max(view.width, 700) + _GUTTER_PX + legend.WIDTH_PX
    footer_top_px = _TOP_PX + max(view.height, legend.legend_height_px(colouring, cells) + 220) + 52
    credits = one_line("  ·  ".join([*sheet.credits, f"Ridgecast {VERSION}"]))
    caption = textwrap.wrap(sheet.caption, (width_px - _LEFT_PX) // 10)
    footer = caption + textwrap.wrap(credits, (width_px - _LEFT_PX) // 8)
    height_px = footer_top_px + _FOOTER_LINE_PX * (len(footer) + 1)
    with styled_figure(width_px / DPI, height_px / DPI) as figure:
        labelled = _draw_map(figure, sheet, _picture(shown, colouring, sheet), masts)
        page = legend.pixel_axes(figure)
        page.text(_LEFT_PX, 50, one_line(sheet.title, (width_px - _LEFT_PX) // 20), size=14, weight="bold")
        size = min(rcParams["font.size"], 0.85 * (width_px - _LEFT_PX) / max(len(sheet.subtitle), 1))
        page.text(_LEFT_PX, 84, one_line(sheet.subtitle), color=MUTED, size=size)
        key = legend.Legend(page, _LEFT_PX + view.width + _GUTTER_PX, _TOP_PX)
        key.colours(colouring, cells)
        if cells[-1]:
            key.nodata()
        if sheet.coast is not None:
            key.line("coast", INK, 0.6)
        for kind in (kind for kind in LINE_STYLES if any(line.kind == kind for line in sheet.lines)):
            key.line(kind, *LINE_STYLES[kind])
        for role in sorted({mast.role for mast in masts}, reverse=True):
            key.marker(role)
        for number, line in enumerate(footer):
            size, colour, rise_px = (8, INK, 6) if number < len(caption) else (7, MUTED, 0)
            page.text(
                _LEFT_PX, footer_top_px + _FOOTER_LINE_PX * number - rise_px, line, va="top", size=size, color=colour
            )
        if remark := _site_remark(len(sheet.sites), masts, labelled):
            page.text(_LEFT_PX + view.width + _GUTTER_PX, key.y + 4, remark, va="top", size=7, color=MUTED)
        save_png(figure, file := io.BytesIO())
    return file.getvalue()


def _picture(values: NDArray[Any], colouring: Colouring, sheet: MapSheet) -> NDArray[np.uint8]:
    """Nodata is pale and hatched, so that nobody takes it for weak signal."""
    image = paint(values, colouring)
    nodata = image[..., 3] == 0
    rows, columns = (np.arange(size, dtype=np.int16) for size in sheet.view.shape)
    picture = drape(image, sheet.shade)
    pale = (255 - (255 - picture[..., 0]) // 2 - np.uint8(26) * ((rows[:, None] + columns) % 9 == 0))[..., None]
    np.copyto(picture, pale, where=nodata[..., None])
    if sheet.coast is not None:
        picture[sheet.coast] = ImageColor.getrgb(INK)
    return picture


def _draw_map(figure: Figure, sheet: MapSheet, picture: NDArray[np.uint8], masts: list[Mast]) -> int:
    """Returns the number of masts that got a label."""
    view, (width_px, height_px) = sheet.view, figure.bbox.size
    bottom_px = round(height_px) - _TOP_PX - view.height
    figure.add_artist(_Pixels(picture, _LEFT_PX, bottom_px))
    place = _LEFT_PX / width_px, bottom_px / height_px, view.width / width_px, view.height / height_px
    axes = figure.add_axes(place, facecolor="none")
    draw_coordinates(axes, view)
    axes.set(xlim=(0, view.width), ylim=(view.height, 0))
    taken = np.zeros(view.shape, bool)
    draw_scale(axes, view, taken)
    draw_lines(axes, view, sheet.lines)
    labelled = draw_masts(axes, view, masts, taken)
    label_lines(axes, view, sheet.lines, taken)
    draw_places(axes, view, sheet.places, taken)
    return labelled


def _site_remark(site_count: int, masts: list[Mast], labelled: int) -> str:
    beyond = site_count - sum(len(mast.sites) for mast in masts)
    lines = [f"{labelled} of {len(masts):,} masts are named"] if labelled < len(masts) else []
    return "\n".join(lines + [f"{beyond:,} site{'s' * (beyond > 1)} beyond the map"] * (beyond > 0))
