"""The benchmark's scenario files."""

import itertools
import json
import math
import random
from pathlib import Path
from typing import Any

import numpy as np
import shapely
import tomli_w

from terrains import SITE

_RADIO = {"height_m": 30, "frequency_mhz": 900, "eirp_dbm": 58}
_SQUARE = [19.575, 49.384, 20.408, 49.924]  # 60 km a side


def _write(path: Path, **tables: Any) -> Path:
    path.write_text(tomli_w.dumps({"site_defaults": _RADIO, **tables}))
    return path


def one_site(path: Path, dem: Path, radius_km: float = 50, model: str = "deygout", **terrain: str) -> Path:
    return _write(
        path,
        terrain={"dem": str(dem), **terrain},
        area={"radius_km": radius_km},
        propagation={"model": model},
        sites=[SITE._asdict()],
        output={"layers": ["loss_db"], "formats": ["geotiff"]},
    )


def models(work: Path, dem: Path) -> dict[str, Path]:
    names = ("deygout", "p1812", "longley-rice")
    return {name: one_site(work / f"{dem.name}-{name}.toml", dem, model=name) for name in names}


def grounds(work: Path, dem: Path, sea: Path) -> dict[str, Path]:
    """Flat sea, and 400 round woods of 1 to 2.5 km radius, which cover about a third of the ground."""
    rng, woods = np.random.default_rng(0), work / "woods.geojson"
    centres = shapely.points(rng.uniform(-0.46, 0.46, (400, 2)))
    circles = shapely.buffer(centres, rng.uniform(0.009, 0.0225, 400))
    shapes = shapely.transform(circles, lambda xy: xy * [1.545, 1] + [SITE.lon, SITE.lat])
    features = [{"type": "Feature", "properties": {}, "geometry": shape.__geo_interface__} for shape in shapes]
    woods.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return {
        "deygout, flat sea": one_site(work / "flat-sea.toml", sea, sea_floor="flatten"),
        "deygout, woodland": one_site(work / "woodland.toml", dem, woodland=str(woods)),
    }


def networks(work: Path, dem: Path) -> dict[str, Path]:
    """With their default layers. All sectors share one channel."""
    places = np.random.default_rng(0).uniform(_SQUARE[:2], _SQUARE[2:], (30, 2)).tolist()
    sectors = [
        {"lat": lat, "lon": lon, "antenna": "sector", "azimuth_deg": azimuth_deg, "downtilt_deg": 3}
        for lon, lat in places
        for azimuth_deg in (0, 120, 240)
    ]
    tables = {"terrain": {"dem": str(dem)}, "area": {"bounds": _SQUARE}, "output": {"formats": ["geotiff"]}}
    return {
        "1 site": _write(work / "one-site.toml", sites=[SITE._asdict()], **tables),
        "30 sites of 3 sectors": _write(work / "network.toml", sites=sectors, **tables),
    }


def cellular(path: Path, dem: Path, masts: int, skip: bool = True) -> Path:
    """A square number of three-sector masts around 50 N, 20 E, one to 30 km², all on one channel."""
    rng, across, side_km = random.Random(1), math.isqrt(masts), math.sqrt(masts * 30)
    height_deg, width_deg = side_km / 111.2, side_km / 71.5
    south, west, sectors = 50 - height_deg / 2, 20 - width_deg / 2, []
    for row, column in itertools.product(range(across), repeat=2):
        lat = round(south + (row + 0.5 + rng.uniform(-0.3, 0.3)) * height_deg / across, 5)
        lon = round(west + (column + 0.5 + rng.uniform(-0.3, 0.3)) * width_deg / across, 5)
        sectors += [{"lat": lat, "lon": lon, "azimuth_deg": azimuth_deg} for azimuth_deg in (0, 120, 240)]
    radio = {"height_m": 30, "frequency_mhz": 800, "bandwidth_mhz": 10, "power_dbm": 46}
    return _write(
        path,
        terrain={"dem": str(dem)},
        area={"bounds": [west, south, west + width_deg, south + height_deg], "radius_km": 15},
        site_defaults=radio | {"antenna": "sector", "downtilt_deg": 4},
        interference={"protection_db": -3, "skip_weak_signals": skip},
        output={"layers": ["sinr_db", "best_server"], "formats": ["geotiff"]},
        sites=sectors,
    )
