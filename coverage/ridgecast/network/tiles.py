"""Steps 2 to 7 for a network, a tile at a time."""

from collections.abc import Collection
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ridgecast.network.arrivals import Tile, tile_of
from ridgecast.network.best_server import NO_SERVER, NO_TERRAIN, BestServers
from ridgecast.network.covered import AllServers, CoverageRules
from ridgecast.network.layer_values import Reception
from ridgecast.network.patches import PIXELS, Numbers
from ridgecast.network.rasters import JUDGED, NO_VALUE, Rasters
from ridgecast.network.service_area import ServiceArea
from ridgecast.network.signal_file import SignalFile
from ridgecast.network.signals import Signal
from ridgecast.network.sites import Network
from ridgecast.network.statistics import Asked, Counts, new_site_areas, service_areas, system_areas
from ridgecast.progress import Progress
from ridgecast.threads import in_parallel
from ridgepath.geometry.area import area_factors


def map_tiles(
    network: Network, area: ServiceArea, signals: SignalFile, asked: tuple[CoverageRules, Asked], progress: Progress
) -> tuple[Rasters, Counts]:
    rules, (layers, demand) = asked
    rasters = Rasters(area.grid.shape, layers, demand is not None)
    existing = np.array([not site.new for site in network.sites])
    has_new_sites = not existing.all() and (existing & network.serves).any()
    by_row, by_column = area_factors(area.grid)

    def draw(numbers: Numbers) -> dict[str, dict[str, Any]]:
        tile, (rows, columns, on_map) = tile_of(network, numbers, signals.read(numbers)), area.patches.pixels(numbers)
        cells_km2 = by_row[rows] * by_column[columns] * on_map
        coverage = rules.apply(tile.arrivals, cells_km2.astype(np.float32))
        best, reception = coverage.best, reception_on(network, tile, coverage.best, layers, rules.all_servers(coverage))
        before = rules.apply(tile.arrivals.only(existing), cells_km2.astype(np.float32)) if has_new_sites else None
        beyond_radius = np.zeros(on_map.shape, bool)
        if area.is_fixed and area.inside is not None:
            beyond_radius = area.inside[rows, columns] & (best.arrival == NO_SERVER)

        def counted(weights: NDArray[Any]) -> dict[str, Any]:
            areas = service_areas(network, reception, weights) | system_areas(network, reception, layers, weights)
            areas["no_terrain"] = float(weights[best.arrival == NO_TERRAIN].sum(dtype=float))
            areas["radius"] = float(weights[beyond_radius].sum(dtype=float))
            return areas | (new_site_areas(network, before, (coverage, reception), weights) if before else {})

        counts = {"area": counted(cells_km2) | {"alone": coverage.alone_km2}}
        counts |= {each.kind: counted(each.weights[rows, columns] * on_map) for each in demand or ()}
        cells = (rows.astype(np.intp) * area.grid.width + columns)[on_map]
        rasters.covered.reshape(-1)[cells] = reception.covered[on_map]
        if rasters.state is not None:
            state = np.where(reception.is_known | beyond_radius, JUDGED, NO_VALUE * (best.arrival != NO_SERVER))
            rasters.state.reshape(-1)[cells] = state[on_map]
        for name in layers:
            rasters.layers[name].reshape(-1)[cells] = reception.layer(name, beyond_radius)[on_map]
        return counts

    tiles, counts = list(signals.tiles()), Counts()
    for done, of_tile in enumerate(in_parallel(draw, tiles), 1):
        progress("Layers", done, len(tiles))
        counts.add(of_tile)
        rasters.release()
    return rasters, counts


def reception_on(
    network: Network, tile: Tile, best: BestServers, layers: Collection[str], all_servers: AllServers | None = None
) -> Reception:
    """With each pixel's signal taken from its best server."""
    places, served = best.arrival.astype(np.intp) * PIXELS + np.arange(PIXELS), best.arrival >= 0

    def picked(values: Any) -> Any:
        nothing = np.full(served.shape, np.nan, np.float32)
        return np.where(served, values.take(places, mode="clip"), nothing) if len(values) else nothing

    rx_gain_dbi = picked(tile.arrivals.rx_gain_dbi) if len(tile.arrivals.rx_gain_dbi) else None
    kept = {name: picked(values) for name, values in tile.path_layers.items() if name in layers}
    signal = Signal(picked(tile.arrivals.level_dbm), rx_gain_dbi=rx_gain_dbi, **kept)
    return Reception(network, signal, best.sites(tile.arrivals), best, all_servers)
