"""The commented scenario that `ridgecast init` writes."""

from collections.abc import Mapping
from typing import Any

import tomli_w

from ridgecast.scenario.presets import Preset
from ridgecast.scenario.receiver import Receiver
from ridgecast.scenario.section import Section
from ridgecast.scenario.service import Interference
from ridgecast.scenario.site import Site
from ridgecast.scenario.system import System
from ridgecast.scenario.units import other_units
from ridgepath.models.registry import MODELS

GENERAL = Preset(
    title="My coverage map",
    radius_km=12,
    site={"height_m": 30, "frequency_mhz": 900, "bandwidth_mhz": 0.2, "polarization": "V", "eirp_dbm": 50},
    receiver={"height_m": 2, "gain_dbi": 0, "sensitivity_dbm": -100, "noise_figure_db": 7},
)
_COMMENT_COLUMN = 26
_TEMPLATE = """\
# A Ridgecast scenario. Draw its map with: ridgecast map THIS_FILE
# Each key names its unit, and others will do: height_ft, frequency_ghz, power_w, erp_kw, radius_mi.
# File names are relative to this file.
format = 1
{name}

[terrain]
# A file, folder, glob or list of elevation rasters, or "copernicus-30" to download what is needed.
{dem}
# woodland = "woods.geojson"
# missing = "sea"         # Take absent terrain as sea, instead of stopping.

[area]
{radius}
# bounds = [-84.4, 36.5, -84.1, 36.7]  # West, south, east, north.
# resolution_m = 60       # Left out, the DEM's own grid.

[receiver]
{receiver}

{interference}{system}[propagation]
model = "deygout"         # Also {models}.
# k_factor = 1.333        # The effective Earth radius over the true one.

[[sites]]                 # Repeat this table for each site.
name = "site 1"
{site}
# antenna = "sector"      # Or a vendor's pattern file.
# azimuth_deg = 120       # Clockwise from true north.
# downtilt_deg = 4        # Positive down.

# [[sites]]
# file = "sites.csv"      # Many sites: one a row, with the keys above as headers.

# [demand]                # Who is covered: also population = "people.tif", routes and zones.
# points = "homes.csv"

[output]
formats = ["geotiff", "png"]  # Also "kmz", "geojson", "gpkg", "html".
# layers = ["power_dbm", "margin_db"]
"""


def starter_toml(preset: Preset, dem: str, lat: float, lon: float) -> str:
    """The preset's values are written out, so that they can be seen and changed."""
    return _TEMPLATE.format(
        name=_line("name", preset.title or GENERAL.title),
        dem=_line("dem", dem),
        radius=_line("radius_km", preset.radius_km, "Around each site."),
        receiver=_lines(Receiver, preset.receiver),
        interference=f"[interference]\n{_lines(Interference, preset.interference)}\n\n" * bool(preset.interference),
        system=f"[system]\n{_lines(System, preset.system)}\n\n" * bool(preset.system),
        models=", ".join(f'"{name}"' for name in MODELS if name != "deygout"),
        site=_lines(Site, {"lat": lat, "lon": lon} | _filled(preset.site)),
    )


def _filled(site: dict[str, Any]) -> dict[str, Any]:
    """A user's preset may leave out what a site cannot do without."""
    given = Site.in_own_units(site).keys()
    needed = ["height_m", "frequency_mhz", *([] if "power_dbm" in given else ["eirp_dbm"])]
    return {key: GENERAL.site[key] for key in needed if key not in given} | site


def _lines(section: type[Section], values: Mapping[str, Any]) -> str:
    fields = section.model_fields.items()
    comments = {name: field.description or "" for key, field in fields for name in (key, *other_units(key))}
    return "\n".join(_line(key, value, comments.get(key, "").replace("`", "")) for key, value in values.items())


def _line(key: str, value: Any, comment: str = "") -> str:
    line = f"{key if key.isidentifier() else inline_toml(key)} = {inline_toml(value)}"
    return f"{line:<{_COMMENT_COLUMN - 2}}  # {comment}" if comment else line


def inline_toml(value: Any) -> str:
    if isinstance(value, Mapping):
        return "{ " + ", ".join(_line(key, item) for key, item in value.items()) + " }"
    if isinstance(value, list):
        return "[" + ", ".join(map(inline_toml, value)) + "]"
    return tomli_w.dumps({"v": value}).removeprefix("v = ").strip()
