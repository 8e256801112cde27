"""The map, and what lies over it."""

import hashlib
import inspect
import itertools
import operator
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from nicegui import ui

from ridgecast.figures.warp import lon_lat_bounds
from ridgecast.result import Features
from ridgecast.scenario.demand import Demand
from ridgecast.scenario.terrain import DEM_DOWNLOADS
from ridgecast.web.ground import SHADE_ZOOMS
from ridgecast.web.guard import STREET_MAP_HOST
from ridgecast.web.mapper import Status
from ridgecast.web.picture import Picture
from ridgecast.web.tools import COVERED_OR_NOT, Dots, demand_points
from ridgecast.web.workspace import Workspace
from ridgepath.errors import InputError
from ridgepath.geometry.geodesy import WGS84, Point, circle_around, unwrap_longitude

if TYPE_CHECKING:
    from ridgecast.figures.lines import Line

_LEAFLET_FILES = Path(inspect.getfile(ui.leaflet)).with_name("dist")
_MOST_LABELS = 60
_MOST_DOTS, _MOST_LINES = 5000, 3000
_MOST_OVERLAYS = 12
_USUAL_RADIUS_KM = 10

overlays: dict[str, bytes] = {}
"""The last few pictures by their addresses, since a browser may ask for one after the next is made."""


class MapView(ui.element, component="map_view.js"):
    """Emits `pick` and `hover` (lat, lon), `move` (site, lat, lon, dropped), `choose` (site),
    `link` (two names, lat, lon) and `view` (west, south, east, north)."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self.add_resource(_LEAFLET_FILES)
        self.classes("map")
        self.adding = False
        self._workspace = workspace
        self._shown: tuple[bytes, str] = b"", ""
        self._drawn: dict[str, tuple[tuple[object, ...], Any]] = {}
        self.dot_legend: Sequence[tuple[str, str]] = ()

    def refresh(self, status: Status) -> None:
        workspace = self._workspace
        props = {
            "home": self._home(status),
            "shade": self._shade(status),
            "street-url": f"{STREET_MAP_HOST}/{{z}}/{{x}}/{{y}}.png" if workspace.street_map else None,
            "overlay": self._overlay(status),
            "opacity": workspace.opacity,
            "sites": self._sites(status),
            "path": self._path(),
            "lines": self._lines(status),
            "dots": self._dots(status),
            "towns": workspace.draft.state.output.towns,
            "adding": self.adding,
        }
        if any(self.props.get(key) != value for key, value in props.items()):
            self.props.update(props)

    def _home(self, status: Status) -> list[float]:
        """West, south, east and north of the mapped area, or of the sites' reach until there is a map."""
        state = self._workspace.draft.state
        if status.picture:
            return list(status.picture.bounds)
        if state.area.bounds:
            west, south, east, north = state.area.bounds
            return [west, south, east + 360 * (east < west), north]
        if (points := demand_points(state.demand)) and not state.sites:
            return [float(edge(each)) for edge in (np.min, np.max) for each in points[::-1]]
        if state.sites:
            radius_m = 1000 * (state.area.radius_km or _USUAL_RADIUS_KM)
            rims = [circle_around(Point(site.lat, site.lon), radius_m) for site in state.sites.values()]
            lat, lon = np.hstack(rims)
            lon = unwrap_longitude(lon, lon[0])
            return [float(edge) for edge in (lon.min(), lat.min(), lon.max(), lat.max())]
        return self.props.get("home") or self._workspace.backdrop.extent()

    def _shade(self, status: Status) -> dict[str, Any]:
        """Terrain that is downloaded arrives with a map, and the tiles are then asked for again."""
        dem = self._workspace.draft.state.terrain.dem
        start = f"/shade/{{z}}/{{x}}/{{y}}.png?of={hashlib.sha1(repr(dem).encode()).hexdigest()[:8]}"
        url = self.props.get("shade", {}).get("url", start)
        url = url if url.startswith(start) else start
        if set(DEM_DOWNLOADS) & set(dem) and status.stage == "done" and status.picture:
            bounds = lon_lat_bounds(status.picture.result.terrain.grid)
            url = start + "&near=" + ",".join(f"{edge:.1f}" for edge in bounds)
        return {"url": url, "minNativeZoom": SHADE_ZOOMS[0], "maxNativeZoom": SHADE_ZOOMS[-1]}

    def _overlay(self, status: Status) -> dict[str, Any] | None:
        if status.picture is None:
            return None
        png = status.picture.png
        if png is not self._shown[0]:
            self._shown = png, hashlib.sha1(png).hexdigest()
        overlays[self._shown[1]] = overlays.pop(self._shown[1], png)
        for key in list(overlays)[:-_MOST_OVERLAYS]:
            del overlays[key]
        return {
            "url": f"/overlay/{self._shown[1]}.png",
            "bounds": list(status.picture.bounds),
            "revision": status.shown_revision,
            "preview": status.is_preview,
        }

    def _once(self, name: str, sources: tuple[object, ...], make: Callable[[], Any]) -> Any:
        """Made again only when one of its sources is another object."""
        kept = self._drawn.get(name)
        if kept is None or any(map(operator.is_not, kept[0], sources)):
            kept = self._drawn[name] = sources, make()
        return kept[1]

    def _sites(self, status: Status) -> list[dict[str, Any]]:
        sites, selected = self._workspace.shown_sites, self._workspace.draft.selected
        masts: dict[tuple[float, float], list[int]] = {}
        for site_id, site in sites.items():
            masts.setdefault((site.lat, site.lon), []).append(site_id)
        labels = {}  # one for each mast, since its sectors' would hide each other
        for sectors in masts.values():
            if selected in sectors or len(masts) <= _MOST_LABELS:
                front = selected if selected in sectors else sectors[0]
                labels[front] = sites[front].name + f" +{len(sectors) - 1}" * (len(sectors) > 1)
        mapped = status.picture.result.summary["sites"] if status.picture else ()
        aimed = (each for each in mapped if None not in (each["beam_deg"], each["azimuth_deg"]))
        squint_deg = {each["name"]: round(each["beam_deg"] - each["azimuth_deg"]) for each in aimed}
        return [
            {
                "id": site_id,
                "name": site.name,
                "lat": site.lat,
                "lon": site.lon,
                "beam_deg": (site.azimuth_deg or 0) + squint_deg.get(site.name, 0),
                "aimed": site.antenna is not None and site.azimuth_deg is not None,
                "off": not site.enabled,
                "interferer": site.role == "interferer",
                "selected": site_id == selected,
                "proposed": site_id < 0,
                "label": labels.get(site_id),
            }
            for site_id, site in sites.items()
        ]

    def _lines(self, status: Status) -> list[dict[str, Any]]:
        files, features = self._workspace.draft.state.output.overlays, status.picture and status.picture.result.features
        own = self._once("overlays", (files,), lambda: _overlay_lines(files)) if files else []
        return own + (self._once("features", (features,), lambda: _feature_lines(features)) if features else [])

    def _dots(self, status: Status) -> dict[str, Any] | None:
        """A job's places, or else those of the demand."""
        job, picture, demand = self._workspace.job, status.picture, self._workspace.draft.state.demand
        own = job.outcome.dots if job and job.outcome else None

        def make() -> tuple[dict[str, Any] | None, Sequence[tuple[str, str]]]:
            if (dots := own or _demand_dots(demand, picture)) is None:
                return None, ()
            rows = np.column_stack(dots[:3])[:: len(dots.lat) // _MOST_DOTS + 1].round(5)
            legend = [entry for kind, entry in enumerate(dots.legend) if kind in rows[:, 2]]
            return {"rows": rows.tolist(), "colours": [colour for _, colour in dots.legend]}, legend

        props, self.dot_legend = self._once("dots", (own, picture, demand), make)
        return props

    def _path(self) -> list[list[float]] | None:
        """The geodesic from the selected site to the point that was clicked."""
        draft, probe = self._workspace.draft, self._workspace.probe
        if probe is None or draft.selected is None or self._workspace.proposal or self._workspace.link_ends:
            return None
        site = draft.state.sites[draft.selected]
        points = WGS84.npts(site.lon, site.lat, probe.lon, probe.lat, 17, initial_idx=0, terminus_idx=0)
        return [[lat, lon] for lon, lat in points]


def _demand_dots(demand: Demand | None, picture: Picture | None) -> Dots | None:
    if (points := demand_points(demand)) is None:
        return None
    kind = np.full(len(points[0]), 2)
    if picture:
        rows, columns = (np.floor(each + 0.5) for each in picture.result.grid.pixel_of(*points))
        height, width = picture.result.grid.shape
        inside = (rows >= 0) & (rows < height) & (columns >= 0) & (columns < width)
        kind[:] = 1
        kind[inside] = ~picture.result.covered[rows[inside].astype(int), columns[inside].astype(int)]
    return Dots(*points, kind.tolist(), COVERED_OR_NOT)


def _drawn(lines: Iterable["Line"]) -> list[dict[str, Any]]:
    from ridgecast.figures.lines import LINE_STYLES

    return [
        {
            "points": line.lon_lat[:, ::-1].round(5).tolist(),
            "colour": line.own_colour or LINE_STYLES[line.kind].colour,
            "weight": 2 * LINE_STYLES[line.kind].width_pt,
            "dashed": LINE_STYLES[line.kind].dashes != "solid",
            "name": line.name,
            "ends": list(line.ends),
        }
        for line in itertools.islice(lines, _MOST_LINES)
    ]


def _feature_lines(features: Features) -> list[dict[str, Any]]:
    from ridgecast.figures.lines import lines_of

    return _drawn(lines_of(features))


def _overlay_lines(files: Sequence[Path]) -> list[dict[str, Any]]:
    from ridgecast.figures.places import overlays_of

    try:
        return _drawn(overlays_of(files)[0])
    except InputError as error:
        ui.notify(str(error), type="negative", multi_line=True)
        return []
