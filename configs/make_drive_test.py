"""Rebuilds the invented drive test around the demo's site: python configs/make_drive_test.py"""

from pathlib import Path

import numpy as np

import ridgecast
from ridgecast.link.analysis import study_link
from ridgepath.geometry.geodesy import Point, destinations

HERE = Path(__file__).parent
OFFSET_DB, SLOPE_DB_PER_DECADE, DIFFRACTION_WEIGHT, SCATTER_DB = 8.0, 6.0, 0.8, 5.0
NOISE_FLOOR_DBM = -120.0
ROUTE_AZIMUTHS_DEG = (15, 55, 80, 112, 160, 205, 255, 315)
STOPS_M = np.linspace(700, 13_000, 25)


def main() -> None:
    scenario, random = ridgecast.load_scenario(HERE / "demo.toml"), np.random.default_rng(7)
    site = scenario.sites[0]
    lines = [
        "# Invented by make_drive_test.py for the site in demo.toml. Nothing here was measured.",
        "path_id,lat,lon,measured_power_dbm",
    ]
    for route, azimuth_deg in enumerate(ROUTE_AZIMUTHS_DEG, start=1):
        winding_deg = azimuth_deg + np.cumsum(random.normal(0, 1.5, len(STOPS_M)))
        for lat, lon in np.round(destinations(Point(site.lat, site.lon), winding_deg, STOPS_M), 5).T:
            link = study_link(scenario, site, (lat, lon))
            extra_db = OFFSET_DB + SLOPE_DB_PER_DECADE * np.log10(link.profile.length_m / 1000)
            extra_db += (DIFFRACTION_WEIGHT - 1) * link.loss.diffraction_db + random.normal(0, SCATTER_DB)
            lines.append(f"route {route},{lat},{lon},{max(link.budget.power_dbm - extra_db, NOISE_FLOOR_DBM):.1f}")
    (HERE / "invented-drive-test.csv").write_text("\n".join(lines) + "\n", encoding="utf-8", newline="\n")


if __name__ == "__main__":
    main()
