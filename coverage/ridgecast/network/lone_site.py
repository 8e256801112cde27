"""The map of one site. It has no rival and no interference, so its path loss goes straight to steps 6 and 7."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ridgecast.engine.mast import mast_of
from ridgecast.layers import LAYERS
from ridgecast.network.layer_values import Reception
from ridgecast.network.provider import LossProvider
from ridgecast.network.rasters import JUDGED, NO_VALUE, OUTSIDE, Rasters
from ridgecast.network.service_area import ServiceArea
from ridgecast.network.signals import signal_of
from ridgecast.network.sites import Network
from ridgecast.network.statistics import Asked, Counts, Propagated, service_areas, system_areas
from ridgecast.progress import Progress
from ridgecast.threads import in_parallel
from ridgepath.geometry.area import area_factors

_PIXELS_PER_BAND = 1 << 17  # its temporary arrays stay in the processor's cache


def map_lone_site(
    network: Network, area: ServiceArea, asked: Asked, progress: Progress
) -> tuple[Rasters, Counts, Propagated]:
    (equipment,), grid, (layers, demand) = network.equipment, area.grid, asked
    loss = area.provider.loss(area.request(mast_of(network.scenario, equipment.site), [equipment], layers), progress)

    def spread(part: NDArray[Any], fill: Any = np.nan) -> NDArray[Any]:
        if part.shape == grid.shape:
            return part
        whole = np.full(grid.shape, fill, part.dtype)
        whole[loss.window] = part
        return whole

    loss_db, extras = spread(loss.loss_db), {name: spread(values) for name, values in loss.extras.items()}
    no_terrain = None if loss.no_terrain is None else spread(loss.no_terrain, False)
    rasters, to_fill = Rasters(grid.shape, layers, demand is not None), list(layers)
    if type(area.provider) is LossProvider:
        # No second raster of the map's size is touched: the loss is a layer, or becomes one.
        if "loss_db" in layers:
            rasters.layers["loss_db"] = loss_db
            to_fill.remove("loss_db")
        elif layers and LAYERS[layers[0]].kind == "scale":
            rasters.layers[layers[0]] = loss_db
    by_row, by_column = area_factors(grid)

    def draw(rows: slice) -> dict[str, dict[str, Any]]:
        def km2(where: NDArray[np.bool_]) -> float:
            if grid.is_geographic:
                return float(by_row[rows] @ where.view(np.uint8).sum(axis=1, dtype=np.uint32))
            return float(by_row[rows] @ (where @ by_column))

        reception = Reception(network, signal_of(equipment, loss_db[rows], {n: v[rows] for n, v in extras.items()}))
        served_km2, known_km2 = km2(reception.covered), km2(reception.is_known)
        areas: dict[str, Any] = {"served": served_km2, "serves": np.array([served_km2])}
        areas["alone"] = areas["best_server"] = areas["serves"]
        if network.has_uplink:
            areas["uplink"] = km2(
                reception.is_known & (reception.limit == LAYERS["limited_by"].classes.index("uplink"))
            )
            areas["best_server"] = np.array([km2(reception.margin_db >= 0)])
        weak = "noise" if equipment.is_noise_limited else "downlink"
        areas[weak] = max(round(known_km2 - served_km2 - areas.get("uplink", 0.0), 9), 0.0)
        beyond_radius = None
        if area.is_fixed and area.inside is not None:
            beyond_radius = area.inside[rows] & ~reception.is_known & (no_terrain is None or ~no_terrain[rows])
            areas["radius"] = km2(beyond_radius)
        if no_terrain is not None:
            areas["no_terrain"] = km2(no_terrain[rows])
        if network.has_uplink:
            talk_back_km2 = km2(reception.gateway_count)
            areas |= {"talk_out": areas["best_server"][0], "gateways": np.array([0, talk_back_km2, 0, 0])}
        if not {"probability_percent", "throughput_mbps", "spreading_factor"}.isdisjoint(layers):
            areas |= system_areas(network, reception, layers, np.outer(by_row[rows], by_column))
        counts = {"area": areas}
        for each in demand or ():
            weights = each.weights[rows]
            counts[each.kind] = service_areas(network, reception, weights)
            counts[each.kind] |= system_areas(network, reception, layers, weights)
        if rasters.state is not None:
            judged = reception.is_known if beyond_radius is None else reception.is_known | beyond_radius
            rasters.state[rows] = np.where(
                judged, JUDGED, OUTSIDE if no_terrain is None else NO_VALUE * no_terrain[rows]
            )
        rasters.covered[rows] = reception.covered
        for name in to_fill:
            rasters.layers[name][rows] = reception.layer(name, beyond_radius)
        return counts

    step, counts = max(_PIXELS_PER_BAND // grid.width, 1), Counts()
    bands = [slice(row, min(row + step, grid.height)) for row in range(0, grid.height, step)]
    for done, of_band in enumerate(in_parallel(draw, bands), 1):
        progress("Layers", done, len(bands))
        counts.add(of_band)
        rasters.release()
    return rasters, counts, Propagated(list(loss.warnings))
