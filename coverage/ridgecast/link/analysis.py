"""The study of one link, over terrain or along a given profile."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import shapely

from ridgecast.engine.ground_level import height_above_m, height_doubts, standing_on
from ridgecast.engine.mast import Mast, mast_of
from ridgecast.equipment import build_equipment, equipment_of, site_as_receiver
from ridgecast.link.budget import Budget, Gains, link_budget
from ridgecast.link.result import LinkEnd, LinkStudy
from ridgecast.progress import Progress, no_progress
from ridgecast.scenario.antenna import DishAntenna, HornAntenna
from ridgecast.scenario.calibration import Toward, land_class_at
from ridgecast.scenario.messages import shown, suggestion
from ridgecast.scenario.position import parse_degrees
from ridgecast.scenario.receiver import Receiver
from ridgecast.scenario.scenario import Scenario
from ridgecast.scenario.site import Site
from ridgepath.availability import Climate, hop_availability
from ridgepath.clearance import path_clearance
from ridgepath.errors import InputError
from ridgepath.geometry.extraction import profile_between
from ridgepath.geometry.fan import fan_of_profile
from ridgepath.geometry.geodesy import Point, azimuth_and_distance
from ridgepath.geometry.grid import LON_LAT, Grid
from ridgepath.geometry.profile import Profile, with_ends_at
from ridgepath.geometry.terrain import Terrain
from ridgepath.loss import fan_loss, fan_rays, ground_ray_along, path_loss
from ridgepath.mechanisms.reflection import GroundRay

_NOTICEABLE_DB = 0.01
_NO_TERRAIN = Terrain(Grid(LON_LAT, 0.0, 0.0, 1.0, 1.0, 1, 1), np.full((1, 1), np.nan, np.float32))


class _Path(NamedTuple):
    """A bare profile has neither `rx` nor `terrain`. `far_site` is the site that receives, if one does."""

    profile: Profile
    rx: Point | None = None
    terrain: Terrain | None = None
    far_site: Site | None = None


def find_site(scenario: Scenario, site: str | Site | None) -> Site:
    """By its name. None stands for the scenario's only site."""
    if isinstance(site, Site):
        return site
    by_name = {known.name: known for known in scenario.sites}
    if not by_name:
        raise InputError("The scenario has no site. Add a [[sites]] table.")
    if site is None and len(by_name) > 1:
        raise InputError(f"The scenario has {len(by_name)} sites. Name one with --site: {shown(list(by_name))}.")
    if site is not None and site not in by_name:
        raise InputError(f"The scenario has no site {shown(site)}. {suggestion(site, by_name)}")
    return scenario.sites[0] if site is None else by_name[site]


def study_link(
    scenario: Scenario,
    site: str | Site,
    rx: Sequence[float | str] | str | Site,
    *,
    terrain: Terrain | None = None,
    climate: Climate | None = None,
    with_budget: bool = True,
    progress: Progress = no_progress,
) -> LinkStudy:
    """The link from a site to the scenario's receiver at `rx` = (lat, lon), or to another site.

    `terrain` is read from the scenario's files unless given. A `climate` asks for the hop's availability.
    """
    site = find_site(scenario, site)
    far_site = find_site(scenario, rx) if isinstance(rx, str | Site) else None
    start, end = Point(site.lat, site.lon), _point((far_site.lat, far_site.lon) if far_site else rx)
    # This refuses a frequency or a calibration before any terrain is fetched.
    mast_of(scenario, site.model_copy(update={"height_m": 0.0}))
    if terrain is None:
        from ridgecast.readers.terrain.source import TerrainSource

        line = shapely.LineString([start[::-1], end[::-1]])
        ends = (site.name, start), (far_site.name if far_site else "receiver", end)
        terrain = TerrainSource(scenario.terrain, progress).read(line, ends)
    profile = profile_between(terrain, start, end, scenario.propagation.profile_step_m)
    return _study(scenario, site, _Path(profile, end, terrain, far_site), climate, with_budget)


def study_profile(
    scenario: Scenario, site: str | Site, profile: Profile, *, climate: Climate | None = None, with_budget: bool = True
) -> LinkStudy:
    """`study_link` along a profile that starts at the site. Its antenna is taken to face along the path."""
    return _study(scenario, find_site(scenario, site), _Path(profile), climate, with_budget)


def _point(position: Any) -> Point:
    try:
        lat, lon = position
    except (TypeError, ValueError):
        raise InputError(f"rx is {shown(position)}, but must be (lat, lon) or a site.") from None
    return Point(parse_degrees(lat, "lat", "rx_lat"), parse_degrees(lon, "lon", "rx_lon"))


def _on_the_ground(scenario: Scenario, site: Site, path: _Path) -> tuple[Scenario, Site, _Path, list[str]]:
    """The same, with both antennas given by their heights above the ends of the profile; and doubts about those."""
    (tx_dem_m, rx_dem_m), receiver = path.profile.elevation_m[[0, -1]].tolist(), scenario.receiver
    site, far_site = standing_on(site, tx_dem_m), path.far_site and standing_on(path.far_site, rx_dem_m)
    doubts = height_doubts(site, tx_dem_m) + (height_doubts(far_site, rx_dem_m) if far_site else [])
    if far_site:
        height_m: float | None = far_site.mast_m
    elif receiver.altitude_m is not None:
        height_m = height_above_m(receiver.altitude_m, rx_dem_m, "receiver")
    else:
        height_m = receiver.height_m
    receiver = receiver.model_copy(update={"height_m": height_m, "altitude_m": None})
    profile = with_ends_at(path.profile, site.ground_m, far_site.ground_m if far_site else None)
    return (
        scenario.model_copy(update={"receiver": receiver}),
        site,
        path._replace(profile=profile, far_site=far_site),
        doubts,
    )


def _study(scenario: Scenario, site: Site, path: _Path, climate: Climate | None, with_budget: bool) -> LinkStudy:
    scenario, site, path, height_warnings = _on_the_ground(scenario, site, path)
    mast, profile, terrain = mast_of(scenario, site), path.profile, path.terrain
    terminals, model = mast.terminals, mast.model
    loss = path_loss(profile, *terminals[:3], "V" if terminals.vertical else "H", model)
    tx, rx = _ends(site, mast, path)
    warnings = [*scenario.warnings, *(terrain.warnings if terrain else ()), *height_warnings, *loss.warnings]
    warnings += scenario.percentage_warnings()
    calibration_db = 0.0
    if calibration := mast.calibration:
        land_class = land_class_at(terrain, path.rx) if terrain and path.rx else None
        calibration_db = calibration.path_correction_db(loss, profile.length_m, land_class)
        if tx.azimuth_deg is not None:
            toward = Toward(mast.position, math.radians(tx.azimuth_deg), profile.length_m, terminals.rx_height_m)
            calibration_db += float(calibration.local_db(toward))
        warnings += calibration.warnings(model, terminals, profile.length_m, terrain or _NO_TERRAIN)

    pixel_m = scenario.area.resolution_m or (terrain.grid.nominal_pixel_m if terrain else None)
    mean_db = None
    if pixel_m and "reflection_distance_m" in loss.details:
        fan = fan_of_profile(profile, terminals.rx_height_m, pixel_m)
        lobes_db = float(fan_loss(fan, terminals, model).total_db[0]) - loss.total_db
        mean_db = loss.total_db + calibration_db + lobes_db if abs(lobes_db) > _NOTICEABLE_DB else None

    budget = availability = None
    if with_budget:
        ray = ground_ray_along(profile, terminals, model)
        budget, doubts = _budget(scenario, (site, path.far_site), (tx, rx), ray, (loss.total_db, calibration_db))
        warnings += doubts
    if climate is not None:
        if budget is None:
            raise InputError("Availability depends on the margin, so it needs a power, such as eirp_dbm.")
        hop = terminals.frequency_mhz, terminals.tx_height_m, terminals.rx_height_m, "V" if terminals.vertical else "H"
        availability = hop_availability(profile, *hop, fade_margin_db=budget.unfaded_margin_db, climate=climate)
        warnings += availability.warnings
    clearance = path_clearance(profile, terminals, model.earth_radius_m)
    if availability and not clearance.line_of_sight:
        warnings.append("The availability methods are for line-of-sight hops, and this path is blocked.")
    if model.name == "free-space" and not clearance.line_of_sight:
        warnings.append("This path is blocked, and the free-space model takes no account of that.")
    over_clutter = None
    if profile.clutter_height_m.any():
        over_clutter = path_clearance(profile, terminals, model.earth_radius_m, over_clutter=True)
        if clearance.line_of_sight and -np.inf < over_clutter.fresnel_share < 0 and not model.sees_cover:
            warnings.append(f"Trees or buildings block this path, and the {model.name} model takes no account of that.")
    return LinkStudy(
        tx=tx,
        rx=rx,
        profile=profile,
        terminals=terminals,
        polarization=site.polarization,
        model=model,
        loss=loss,
        calibration_db=calibration_db,
        pixel_m=pixel_m,
        pixel_mean_loss_db=mean_db,
        clearance=clearance,
        clearance_over_clutter=over_clutter,
        budget=budget,
        availability=availability,
        warnings=tuple(dict.fromkeys(warnings)),
        credits=terrain.credits if terrain else (),
    )


def _ends(site: Site, mast: Mast, path: _Path) -> tuple[LinkEnd, LinkEnd]:
    _, tx_height_m, rx_height_m, _ = mast.terminals
    rays = fan_rays(fan_of_profile(path.profile, rx_height_m), tx_height_m, mast.model)

    def end(name: str, here: Point | None, there: Point | None, *above: float) -> LinkEnd:
        ground_m, height_m, tangent = map(float, above)
        vertical = ground_m, height_m, math.degrees(math.atan(tangent))
        if here is None or there is None:
            return LinkEnd(name, None, None, None, *vertical)
        return LinkEnd(name, *here, azimuth_and_distance(here, there)[0], *vertical)

    ground_m, rx_name = path.profile.elevation_m, path.far_site.name if path.far_site else "receiver"
    return (
        end(site.name, mast.position, path.rx, ground_m[0], tx_height_m, rays.departure_tangent[0]),
        end(rx_name, path.rx, mast.position, ground_m[-1], rx_height_m, rays.arrival_tangent[0]),
    )


def _budget(
    scenario: Scenario,
    sites: tuple[Site, Site | None],
    ends: tuple[LinkEnd, LinkEnd],
    ray: GroundRay | None,
    losses_db: tuple[float, float],
) -> tuple[Budget, tuple[str, ...]]:
    (site, far_site), (tx, rx), receiver = sites, ends, scenario.receiver
    departure, arrival = (math.tan(math.radians(end.elevation_deg)) for end in ends)
    azimuth_deg = (site.azimuth_deg or 0.0) if tx.azimuth_deg is None else tx.azimuth_deg
    far = None
    if far_site:
        tuned = _aligned(far_site, rx).model_copy(update={"frequency_mhz": site.frequency_mhz})
        far = build_equipment(tuned, Receiver(), aim_deg=rx.azimuth_deg)
        receiver = site_as_receiver(far_site, receiver).model_copy(
            update={"gain_dbi": far.tx.peak_gain_dbi, "power_dbm": far.transmitter_dbm}
        )
    equipment = equipment_of(scenario.model_copy(update={"receiver": receiver}), _aligned(site, tx), azimuth_deg)
    gains = Gains(
        equipment.tx_gain_dbi(azimuth_deg, departure),
        far.tx_gain_dbi(rx.azimuth_deg, arrival) if far else equipment.rx_gain_dbi(arrival),
    )
    if ray:
        tx_db, rx_db = map(float, equipment.ground_ray_db(ray, azimuth_deg, departure, arrival))
        if far:
            both_dbi = equipment.tx_gain_dbi(azimuth_deg, ray.departure_tangent)
            both_dbi += far.tx_gain_dbi(rx.azimuth_deg, ray.arrival_tangent)
            rx_db = float(ray.change_db(both_dbi - gains.tx_dbi - gains.rx_dbi)) - tx_db
        gains = gains._replace(tx_ground_ray_db=tx_db, rx_ground_ray_db=rx_db)
    budget = link_budget(equipment, scenario.fading, gains, *losses_db)
    return budget, (*equipment.warnings, *equipment.noise_warnings, *(far.warnings if far else ()))


def _aligned(site: Site, end: LinkEnd) -> Site:
    """A dish or a horn that was given no direction at all is aimed in elevation too, as a rigger would."""
    unaimed = site.azimuth_deg is None and "downtilt_deg" not in site.model_fields_set
    if unaimed and isinstance(site.antenna, DishAntenna | HornAntenna):
        return site.model_copy(update={"downtilt_deg": -end.elevation_deg})
    return site
