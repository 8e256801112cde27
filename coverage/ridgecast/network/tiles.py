"""Steps 2 to 7 for a network, a tile at a time."""

from typing import Any

import numpy as np

from ridgecast.network.arrivals import Tile, tile_of
from ridgecast.network.best_server import NO_SERVER, NO_TERRAIN, BestServers
from ridgecast.network.covered import CoverageRules
from ridgecast.network.layer_values import Reception
from ridgecast.network.patches import PIXELS, Numbers
from ridgecast.network.rasters import Rasters
from ridgecast.network.service_area import ServiceArea
from ridgecast.network.signal_file import SignalFile
from ridgecast.network.signals import Signal
from ridgecast.network.sites import Floats, Network
from ridgecast.network.statistics import Areas, new_site_areas, service_areas
from ridgecast.progress import Progress
from ridgecast.threads import in_parallel
from ridgepath.geometry.area import area_factors


def map_tiles(
    network: Network,
    area: ServiceArea,
    signals: SignalFile,
    asked: tuple[CoverageRules, tuple[str, ...]],
    progress: Progress,
) -> tuple[Rasters, Areas]:
    """`asked` are the rules of service, and the names of the layers."""
    rules, layers = asked
    rasters = Rasters(area.grid.shape, layers)
    existing = np.array([not site.new for site in network.sites])
    has_new_sites = not existing.all() and (existing & network.serves).any()
    by_row, by_column = area_factors(area.grid)

    def draw(numbers: Numbers) -> dict[str, Any]:
        tile, (rows, columns, on_map) = tile_of(network, numbers, signals.read(numbers)), area.patches.pixels(numbers)
        cells_km2 = by_row[rows] * by_column[columns] * on_map
        coverage = rules.apply(tile.arrivals, cells_km2.astype(np.float32))
        best, chance = coverage.best, None
        if rules.reliability and "probability_percent" in layers:
            chance = rules.reliability.probability_percent(tile.arrivals, best.arrival)
        reception = reception_on(network, tile, best, layers, chance)

        areas = service_areas(network, reception, cells_km2)
        areas |= {"alone": coverage.alone_km2, "no_terrain": float(cells_km2[best.arrival == NO_TERRAIN].sum())}
        beyond_radius = None
        if area.is_fixed and area.inside is not None:
            beyond_radius = area.inside[rows, columns] & (best.arrival == NO_SERVER)
            areas["radius"] = float(cells_km2[beyond_radius].sum())
        if has_new_sites:
            before = rules.apply(tile.arrivals.only(existing), cells_km2.astype(np.float32))
            areas |= new_site_areas(network, tile.arrivals, before, (coverage, reception), cells_km2)

        cells = (rows.astype(np.intp) * area.grid.width + columns)[on_map]
        rasters.covered.reshape(-1)[cells] = reception.covered[on_map]
        for name in layers:
            rasters.layers[name].reshape(-1)[cells] = reception.layer(name, beyond_radius)[on_map]
        return areas

    tiles, areas = list(signals.tiles()), Areas()
    for done, of_tile in enumerate(in_parallel(draw, tiles), 1):
        progress("Layers", done, len(tiles))
        areas.add(of_tile)
        rasters.release()
    return rasters, areas


def reception_on(
    network: Network, tile: Tile, best: BestServers, layers: tuple[str, ...], chance: Floats | None = None
) -> Reception:
    """With each pixel's signal taken from its best server."""
    places, served = best.arrival.astype(np.intp) * PIXELS + np.arange(PIXELS), best.arrival >= 0

    def picked(values: Any) -> Any:
        nothing = np.full(served.shape, np.nan, np.float32)
        return np.where(served, values.take(places, mode="clip"), nothing) if len(values) else nothing

    rx_gain_dbi = picked(tile.arrivals.rx_gain_dbi) if len(tile.arrivals.rx_gain_dbi) else None
    kept = {name: picked(getattr(tile, name)) for name in ("loss_db", "line_of_sight") if name in layers}
    signal = Signal(picked(tile.arrivals.level_dbm), rx_gain_dbi=rx_gain_dbi, **kept)
    return Reception(network, signal, best.sites(tile.arrivals), best, chance)
