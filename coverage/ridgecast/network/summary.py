"""The figures of a run, as summary.json holds them."""

import math
from typing import Any

import numpy as np

from ridgecast.engine.ground_level import ground_of, height_doubts
from ridgecast.engine.mast import bare_terrain_warnings
from ridgecast.network.layer_choice import thresholds_of
from ridgecast.network.painting import Areas, Painting
from ridgecast.network.survey import Survey
from ridgecast.result import RESULT_FORMAT
from ridgecast.scenario.dump import scenario_data
from ridgecast.version import VERSION
from ridgepath.errors import InputError, MissingTerrainError
from ridgepath.geometry.area import area_km2
from ridgepath.geometry.extraction import elevation_at


def summarise(survey: Survey, painting: Painting) -> dict[str, Any]:
    network, scene, areas = survey.network, survey.scene, painting.areas
    covered_km2, judged_km2 = area_km2(scene.grid, painting.covered), area_km2(scene.grid, painting.judged)
    no_terrain_km2 = 0.0 if survey.unknown is None else area_km2(scene.grid, survey.unknown)
    if survey.lone is not None:
        survey.alone_km2[0] = covered_km2
        for name in ("best_server", "served"):
            areas.setdefault(name, survey.alone_km2)
    limited_km2, unknown_km2, beyond_km2 = (
        float(areas[name].sum()) for name in ("interference_limited", "interference_unknown", "out_of_reach")
    )
    if not judged_km2 or math.isclose(judged_km2, beyond_km2, rel_tol=1e-9):
        raise _nothing_mapped(no_terrain_km2 + unknown_km2)
    warnings = [*scene.scenario.warnings, *scene.terrain.warnings, *network.warnings(), *survey.warnings]
    dem_m = elevation_at(scene.terrain, *np.array([(site.lat, site.lon) for site in network.sites]).T).tolist()
    warnings += [doubt for each in zip(network.sites, dem_m, strict=True) for doubt in height_doubts(*each)]
    warnings += bare_terrain_warnings(scene.scenario, network.sites)
    if no_terrain_km2:
        warnings.append(f"The DEM ends inside the area: {_km2(no_terrain_km2)} have no value.")
    if unknown_km2:
        warnings.append(
            f"Service is unknown on {_km2(unknown_km2)}: the DEM does not cover the path from every site "
            "that shares the server's spectrum."
        )
    summary = {
        "format": RESULT_FORMAT,
        "version": VERSION,
        "covered_km2": covered_km2,
        "covered_percent": 100 * covered_km2 / judged_km2,
        "area_km2": judged_km2,
        "nodata_km2": no_terrain_km2 + unknown_km2,
        "beyond_radius_km2": beyond_km2,
        "service_km2": {
            "served": covered_km2,
            "interference-limited": limited_km2,
            "noise-limited": max(round(judged_km2 - covered_km2 - limited_km2, 9), 0.0),
        },
        "fade_margin_db": network.equipment[0].fade_margin_db,
        "model": scene.scenario.propagation.model,
        "layers": list(painting.layers),
        "sites": _sites(survey, areas, dem_m),
        "thresholds": thresholds_of(network, tuple(painting.layers)),
    }
    if survey.existing is not None:
        summary["new_sites"] = _new_sites(survey, areas)
    return summary | {
        "warnings": list(dict.fromkeys(warnings)),
        "credits": list(scene.terrain.credits),
        "scenario": scenario_data(scene.scenario),
    }


def _km2(area: float) -> str:
    return f"{area:,.0f} km²" if area >= 100 else f"{area:.3g} km²"


def _nothing_mapped(nodata_km2: float) -> InputError:
    if nodata_km2:
        return MissingTerrainError(
            f"No pixel of the area ({_km2(nodata_km2)}) has terrain all the way from the sites. "
            "Add terrain that covers the area and the paths to it."
        )
    return InputError("No pixel of the area lies within a site's radius. Check the area, radius_km and resolution_m.")


def _sites(survey: Survey, areas: Areas, dem_m: list[float]) -> list[dict[str, Any]]:
    network = survey.network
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
            "eirp_dbm": network.equipment[index].peak_eirp_dbm,
            "azimuth_deg": None if site.antenna is None else site.azimuth_deg,
            "role": site.role,
            "covered_km2": float(areas["served"][index]),
            "alone_km2": float(survey.alone_km2[index]),
            "best_server_km2": float(areas["best_server"][index]),
            "interference_limited_km2": float(areas["interference_limited"][index]),
        }
        for index, site in enumerate(network.sites)
    ]


def _new_sites(survey: Survey, areas: Areas) -> dict[str, Any]:
    network = survey.network
    before_km2, lost_km2 = float(areas["served_before"].sum()), float(areas["lost"].sum())
    figures = ("protected_before", "protected_lost", "served_before", "taken")
    return {
        "names": [site.name for site in network.sites if site.new],
        "covered_before_km2": before_km2,
        "gained_km2": max(round(float(areas["served"].sum()) - before_km2 + lost_km2, 9), 0.0),
        "lost_km2": lost_km2,
        "existing": [
            {"number": int(network.numbers[index]), "name": site.name}
            | {f"{name}_km2": float(areas[name][index]) for name in figures}
            for index, site in enumerate(network.sites)
            if site.role == "server" and not site.new
        ],
    }
