"""The figures of a run, as summary.json holds them."""

import math
import statistics
from collections.abc import Callable
from typing import Any

import numpy as np

from ridgecast.engine.ground_level import ground_of, height_doubts
from ridgecast.engine.mast import bare_terrain_warnings
from ridgecast.equipment import Equipment, uplink_limits
from ridgecast.layers import LIMITS
from ridgecast.network.layer_choice import thresholds_of, what_is_lacking
from ridgecast.network.service_area import ServiceArea
from ridgecast.network.shares import system_shares
from ridgecast.network.sites import Network
from ridgecast.network.statistics import Areas, Propagated
from ridgecast.result import RESULT_FORMAT
from ridgecast.scenario.dump import scenario_data
from ridgecast.scenario.scenario import Scenario
from ridgecast.version import VERSION
from ridgepath.errors import InputError, MissingTerrainError
from ridgepath.geometry.extraction import elevation_at


def summarise(
    scenario: Scenario,
    network: Network,
    area: ServiceArea,
    figures: tuple[Areas, Propagated],
    layers: tuple[str, ...],
) -> dict[str, Any]:
    areas, propagated = figures
    unserved_km2 = {limit: areas[limit] for limit in LIMITS}
    judged_km2, nodata_km2 = (
        areas["served"] + sum(unserved_km2.values()),
        areas["no_terrain"] + areas["interference_unknown"],
    )
    if not judged_km2 or math.isclose(judged_km2, areas["radius"], rel_tol=1e-9):
        raise _nothing_mapped(nodata_km2)
    dem_m = elevation_at(area.terrain, *np.array([(site.lat, site.lon) for site in network.sites]).T).tolist()
    warnings = [*scenario.warnings, *area.terrain.warnings, *network.warnings(), *propagated.warnings]
    warnings += [doubt for each in zip(network.sites, dem_m, strict=True) for doubt in height_doubts(*each)]
    warnings += bare_terrain_warnings(scenario, network.sites) + _service_warnings(network, areas, layers)
    summary = {
        "format": RESULT_FORMAT,
        "version": VERSION,
        "covered_km2": areas["served"],
        "covered_percent": 100 * (areas["served"] / judged_km2),
        "area_km2": judged_km2,
        "nodata_km2": nodata_km2,
        "beyond_radius_km2": areas["radius"],
        "service_km2": {
            "served": areas["served"],
            "interference-limited": areas["interference"],
            "noise-limited": sum(km2 for limit, km2 in unserved_km2.items() if limit != "interference"),
        },
        "unserved_km2": unserved_km2,
        "limited_by": max(LIMITS, key=unserved_km2.__getitem__) if any(unserved_km2.values()) else None,
        "fade_margin_db": network.fade_margin_db,
        "protection_db": network.protection_db,
        "skipped_percent": propagated.skipped_percent,
        "sinr_error_db": propagated.sinr_error_db,
        "model": scenario.propagation.model,
        "layers": list(layers),
        "sites": _sites(network, areas, dem_m),
        "thresholds": thresholds_of(network, layers),
        "applied": applied_settings(network),
        **system_shares(areas, judged_km2),
    }
    if "served_before" in areas:
        summary["new_sites"] = _new_sites(network, areas)
    return summary | {
        "lists": list(scenario.lists),
        "warnings": list(dict.fromkeys(warnings)),
        "credits": list(area.terrain.credits),
        "scenario": scenario_data(scenario),
    }


def applied_settings(network: Network) -> dict[str, Any]:
    """What decided service, after presets, defaults and noise. A value that differs by site is [least, greatest]."""
    scenario = network.scenario

    def span(term: Callable[[Equipment], float | None]) -> float | list[float] | None:
        values = sorted({round(value, 6) for value in map(term, network.servers) if value is not None})
        return [values[0], values[-1]] if len(values) > 1 else next(iter(values), None)

    receiver, shared, model = scenario.receiver, network.shares_spectrum, scenario.model()
    settings = {
        "technology": scenario.system.technology,
        "receiver_height_m": receiver.height_m,
        "receiver_altitude_m": receiver.altitude_m,
        "building_entry_loss_db": receiver.building_entry_loss_db or None,
        "min_field_dbuvm": receiver.min_field_dbuvm,
        "sensitivity_dbm": span(lambda e: e.sensitivity_dbm),
        "min_snr_db": span(lambda e: e.min_snr_db),
        "location_percent": scenario.fading.location_percent,
        "places_percent": scenario.fading.location_percent or getattr(model, "location_percent", 50.0),
        "time_percent": getattr(model, "time_percent", 50.0),
        "threshold_from": None if network.is_radar else statistics.mode(map(_threshold_cause, network.servers)),
        "fade_margin_db": network.fade_margin_db,
        "uplink_power_dbm": receiver.power_dbm if network.has_uplink else None,
        "uplink_sensitivity_dbm": span(lambda e: e.site.sensitivity_dbm) if network.has_uplink else None,
        "protection_db": network.protection_db if shared else None,
        "activity_percent": span(lambda e: e.site.activity_percent) if shared else None,
        "guard_interval_us": scenario.interference.guard_interval_us if network.has_echoes else None,
        "has_land_cover": scenario.terrain.has_land_cover,
        "is_calibrated": scenario.propagation.calibration is not None,
    }
    return {key: value for key, value in settings.items() if value is not None}


def _threshold_cause(equipment: Equipment) -> str:
    if equipment.has_uplink and uplink_limits(equipment.margin_db(0.0), equipment.uplink_margin_db(0.0)):
        return "uplink"
    by_field = equipment.receiver.min_field_dbuvm is not None
    return "noise" if equipment.is_noise_limited else "field" if by_field else "sensitivity"


def _service_warnings(network: Network, areas: Areas, layers: tuple[str, ...]) -> list[str]:
    scenario, warnings = network.scenario, []
    if areas["interference"] and not scenario.interference.is_stated:
        warnings.append(
            f"Interference takes {_km2(areas['interference'])} by the default protection_db of "
            f"{network.protection_db:g}, which may not be your system's. Name a preset, or state it under "
            "[interference]. Sites that take turns on a channel need activity_percent."
        )
    if "probability_percent" in layers and getattr(scenario.model(), "location_percent", 50) != 50:
        warnings.append(
            "probability_percent takes the predicted levels for medians, but location_percent under [propagation] "
            "has moved them. State it under [fading] instead."
        )
    if scenario.system.technology is None and not {"rsrp_dbm", "rsrq_db"}.isdisjoint(layers):
        warnings.append("The carriers are taken as LTE, by their bandwidth. State the technology under [system].")
    if scenario.system.is_cellular and (lacking := what_is_lacking(network, "rsrp_dbm")):
        warnings.append(f"There is no RSRP or throughput: {lacking}")
    if areas["no_terrain"]:
        warnings.append(f"The DEM ends inside the area: {_km2(areas['no_terrain'])} have no value.")
    if areas["interference_unknown"]:
        warnings.append(
            f"Service is unknown on {_km2(areas['interference_unknown'])}: the DEM does not cover the path from "
            "every site that shares the server's spectrum."
        )
    return warnings


def _km2(area: float) -> str:
    return f"{area:,.0f} km²" if area >= 100 else f"{area:.3g} km²"


def _nothing_mapped(nodata_km2: float) -> InputError:
    if nodata_km2:
        return MissingTerrainError(
            f"No pixel of the area ({_km2(nodata_km2)}) has terrain all the way from the sites. "
            "Add terrain that covers the area and the paths to it."
        )
    return InputError("No pixel of the area lies within a site's radius. Check the area, radius_km and resolution_m.")


def _sites(network: Network, areas: Areas, dem_m: list[float]) -> list[dict[str, Any]]:
    ground_m = [ground_of(*each) for each in zip(network.sites, dem_m, strict=True)]
    return [
        {
            "number": int(network.numbers[index]),
            "name": site.name,
            "lat": site.lat,
            "lon": site.lon,
            "height_m": site.height_m,
            "ground_m": None if np.isnan(ground_m[index]) else float(ground_m[index]),
            "frequency_mhz": site.frequency_mhz,
            "eirp_dbm": None if site.role == "receiver" else network.equipment[index].peak_eirp_dbm,
            "azimuth_deg": None if site.antenna is None else site.azimuth_deg,
            "beam_deg": network.equipment[index].tx.beam_deg,
            "role": site.role,
            "covered_km2": areas.of_site("serves", index),
            "alone_km2": areas.of_site("alone", index),
            "best_server_km2": areas.of_site("best_server", index),
            "interference_limited_km2": areas.of_site("interference_limited", index),
        }
        for index, site in enumerate(network.sites)
    ]


def _new_sites(network: Network, areas: Areas) -> dict[str, Any]:
    before_km2, lost_km2 = float(areas["served_before"].sum()), areas["lost"]
    figures = ("protected_before", "protected_lost", "served_before", "taken")
    return {
        "names": [site.name for site in network.sites if site.new],
        "covered_before_km2": before_km2,
        "gained_km2": max(round(areas["served"] - before_km2 + lost_km2, 9), 0.0),
        "lost_km2": lost_km2,
        "existing": [
            {"number": int(network.numbers[index]), "name": site.name}
            | {f"{name}_km2": areas.of_site(name, index) for name in figures}
            for index, site in enumerate(network.sites)
            if site.role == "server" and not site.new
        ],
    }
