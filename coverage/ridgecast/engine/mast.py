"""The part of a site that propagation depends on. Sites with equal masts share one run."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

from ridgecast.readers.calibration_file import calibration_of
from ridgecast.scenario.calibration import Calibration, corrected_model
from ridgecast.scenario.scenario import Scenario
from ridgecast.scenario.site import Site
from ridgepath.geometry.geodesy import Point
from ridgepath.loss import checked_terminals
from ridgepath.models.base import Model, Terminals

_LOW_ANTENNA_M = 10.0


@dataclass(frozen=True)
class Mast:
    """All that one propagation run depends on, besides the terrain and the pixels.

    `ground_m` replaces the terrain's under the mast. With `rx_altitude_m` the receivers keep that level, and their
    height in `terminals` only stands for it.
    """

    position: Point
    terminals: Terminals
    model: Model
    radius_m: float = math.inf
    sampling: Literal["radial", "exact"] = "radial"
    profile_step_m: float | None = None
    calibration: Calibration | None = None
    ground_m: float | None = None
    rx_altitude_m: float | None = None


def radius_m_of(scenario: Scenario, site: Site) -> float:
    """The site's service radius, which is infinite where the area's outline is the only limit."""
    return 1000 * (site.radius_km or scenario.area.radius_km or math.inf)


def mast_of(scenario: Scenario, site: Site, *, interfering: bool = False) -> Mast:
    """With the site's service radius. Slant and circular waves meet the ground as vertical ones do."""
    propagation = scenario.propagation
    calibration, receiver = calibration_of(propagation, scenario.terrain), scenario.receiver
    model = corrected_model(scenario.model(interfering=interfering), calibration)
    rx_height_m = max(receiver.altitude_m or 0.0, 0.0) if receiver.height_m is None else receiver.height_m
    polarization = "H" if site.polarization == "H" else "V"
    return Mast(
        Point(site.lat, site.lon),
        checked_terminals(model, site.frequency_mhz, site.mast_m, rx_height_m, polarization),
        model,
        radius_m_of(scenario, site),
        propagation.sampling,
        propagation.profile_step_m,
        calibration and calibration.of_mast(Point(site.lat, site.lon), site.frequency_mhz),
        site.ground_m,
        receiver.altitude_m,
    )


def bare_terrain_warnings(scenario: Scenario, sites: Iterable[Site]) -> list[str]:
    """What it may cost to map low antennas with no land cover. docs/validation.md has the measurements."""
    model, receiver_m = scenario.propagation.build_model(), scenario.receiver.height_m
    lowest_m = min(math.inf if receiver_m is None else receiver_m, *(site.mast_m for site in sites))
    allowed_for = scenario.terrain.has_land_cover or scenario.propagation.calibration
    if allowed_for or lowest_m >= _LOW_ANTENNA_M or not (model.sees_cover or model.terminal_clutter == "all"):
        return []
    return [
        f"There is no land cover, so all is taken as open country. In woods and towns an antenna at {lowest_m:g} m "
        'may get 5 to 25 dB less. Set land_cover = "worldcover" under [terrain], or give --land-cover worldcover.'
    ]
