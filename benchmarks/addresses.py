"""Time `ridgecast points` on 10,000 addresses and 20 sites, beside a loop over `study_link`.

python benchmarks/addresses.py [--terrain FOLDER]
"""

import argparse
import tempfile
import time
from pathlib import Path

import numpy as np
import shapely
import tomli_w

import ridgecast
import terrains
from measure import RIDGECAST, measure
from ridgecast.readers.terrain.source import TerrainSource

ADDRESSES, SITES, LOOPED = 10_000, 20, 100
SOUTH_WEST, NORTH_EAST = (49.45, 19.7), (49.85, 20.3)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--terrain", type=Path, help='3" tiles of 49-51 N, 19-21 E. Default: the sample, mirrored.')
    places = np.random.default_rng(1).uniform(SOUTH_WEST, NORTH_EAST, (ADDRESSES + SITES, 2)).round(5)
    with tempfile.TemporaryDirectory() as scratch:
        work = Path(scratch)
        dem = terrains.write_tiles(terrains.base_heights(parser.parse_args().terrain), work / "tiles")
        bounds = [*SOUTH_WEST[::-1], *NORTH_EAST[::-1]]
        tables = {"terrain": {"dem": str(dem)}, "area": {"bounds": bounds}}
        tables |= {"receiver": {"preset": "lte-800"}, "site_defaults": {"preset": "lte-800"}}
        sites = [{"lat": lat, "lon": lon} for lat, lon in places[ADDRESSES:].tolist()]
        (work / "s.toml").write_text(tomli_w.dumps(tables | {"sites": sites}))
        np.savetxt(work / "homes.csv", places[:ADDRESSES], "%.5f", ",", header="lat,lon", comments="")
        command = [*RIDGECAST, "points", work / "s.toml", work / "homes.csv", "-o", work / "out/homes.csv"]
        cost = [measure(command) for _ in range(2)][1]

        scenario = ridgecast.load_scenario(work / "s.toml")
        terrain = TerrainSource(scenario.terrain).read(shapely.box(*bounds).buffer(0.01))
        ridgecast.study_link(scenario, "site 1", places[0], terrain=terrain)
        started = time.perf_counter()
        for place in places[:LOOPED]:
            for site in scenario.sites:
                ridgecast.study_link(scenario, site, place, terrain=terrain)
        loop_s = (time.perf_counter() - started) * ADDRESSES / LOOPED
    print(f"points: {cost.wall_s:.1f} s, {cost.peak_mb:.0f} MB")
    print(f"The loop, from {LOOPED} addresses, with the terrain in hand: {loop_s:.0f} s")
    print(f"points takes 1/{loop_s / cost.wall_s:.0f} of that.")


if __name__ == "__main__":
    main()
