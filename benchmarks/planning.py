"""Time the optimiser against a map and a plain coordinate search, and a connected study against a free one.

python benchmarks/planning.py [--terrain FOLDER] [--masts 25 400]
"""

import argparse
import json
import tempfile
from pathlib import Path

import numpy as np

import cases
import ridgecast
import terrains
from measure import RIDGECAST, measure
from ridgecast.engine.mast import mast_of
from ridgecast.engine.site_loss import site_loss
from ridgecast.equipment import equipment_of
from ridgecast.network.signals import extras_for, signal_of
from ridgecast.readers.scenario_file import load_overridden
from ridgepath.radio.budget import power_ratio
from study import write_study

PROTECTION_DB = 3
TILTS = [{"downtilt_deg": m, "electrical_tilt_deg": e} for tilt in range(11) for m, e in ((tilt, 0), (0, tilt))]


def covered_percent(scenario: ridgecast.Scenario, sites: list) -> float:
    return ridgecast.run(scenario.model_copy(update={"sites": tuple(sites)})).summary["covered_percent"]


def coordinate_search(scenario: ridgecast.Scenario, start: dict) -> list:
    """One value of one sector at a time, on every second row and column, until nothing gains."""
    mapped = ridgecast.run(scenario)
    sites, paths = [site.model_copy(update=start) for site in scenario.sites], {}
    for site in sites:
        mast, extras = (
            mast_of(scenario, site.model_copy(update={"radius_km": 500})),
            extras_for(equipment_of(scenario, site)),
        )
        if (site.lat, site.lon) not in paths:
            loss = site_loss(mapped.terrain, mapped.grid, mast, extras=[*extras, "distance_m"])
            paths[site.lat, site.lon] = {
                n: v[::2, ::2].ravel() for n, v in (loss.extras | {"loss_db": loss.loss_db}).items()
            }
    budget = equipment_of(scenario, sites[0])
    least_mw, noise_mw = power_ratio(budget.sensitivity_dbm), power_ratio(budget.noise_dbm)

    def levels_mw(site) -> tuple[np.ndarray, np.ndarray]:
        """Everywhere, and within its radius."""
        own = paths[site.lat, site.lon]
        level_mw = np.nan_to_num(power_ratio(signal_of(equipment_of(scenario, site), own["loss_db"], own).level_dbm))
        return level_mw, level_mw * (own["distance_m"] <= 1000 * scenario.area.radius_km)

    every_mw, serving_mw = map(np.array, zip(*map(levels_mw, sites), strict=True))
    gained = True
    while gained:
        gained = False
        for index, given in enumerate(scenario.sites):
            every_mw[index] = serving_mw[index] = 0
            rest_mw, rival_mw = every_mw.sum(axis=0, dtype=float) + noise_mw, serving_mw.max(axis=0)

            def served(site, rest_mw=rest_mw, rival_mw=rival_mw) -> int:
                own_mw, within_mw = levels_mw(site)
                best_mw = np.maximum(within_mw, rival_mw)
                return int(
                    (
                        (best_mw >= least_mw) & (best_mw >= power_ratio(PROTECTION_DB) * (rest_mw + own_mw - best_mw))
                    ).sum()
                )

            for changes in (TILTS, [{"azimuth_deg": (given.azimuth_deg + turn) % 360} for turn in range(-30, 31, 5)]):
                best = max([sites[index], *(sites[index].model_copy(update=change) for change in changes)], key=served)
                gained, sites[index] = gained or best is not sites[index], best
            every_mw[index], serving_mw[index] = levels_mw(sites[index])
    return sites


def optimiser(work: Path, dem: Path, masts: int) -> None:
    path = cases.cellular(work / f"{masts}.toml", dem, masts)
    ratio = ["--set", f"interference.protection_db={PROTECTION_DB}"]
    mapping = [*RIDGECAST, "map", path, *ratio, "-o", work / "map"]
    optimising = [*RIDGECAST, "optimise", path, *ratio, "--vary", "tilt,azimuth", "-o", work / "plan"]
    for command in (mapping, optimising) if masts <= 25 else ():
        measure(command)  # compiles
    one_map, cost = measure(mapping), measure(optimising)
    figures = json.loads((work / "plan/summary.json").read_text())["optimise"]
    print(
        f"{masts} masts: from {figures['before']:.1f} to {figures['after']:.1f} % served, in {cost.wall_s:.0f} s",
        end=" ",
    )
    print(f"and {cost.peak_mb:.0f} MB: the time of {cost.wall_s / one_map.wall_s:.1f} maps.")
    if masts <= 25:
        scenario = load_overridden(path, {"interference": {"protection_db": PROTECTION_DB}})
        common = [covered_percent(scenario, [s.model_copy(update=tilt) for s in scenario.sites]) for tilt in TILTS]
        plain = covered_percent(scenario, coordinate_search(scenario, TILTS[int(np.argmax(common))]))
        print(f"  The best common tilt serves {max(common):.1f} %, and a coordinate search from there {plain:.2f} %.")
        print(f"  The optimiser serves {figures['after']:.2f} %.")


def connected_study(work: Path) -> None:
    study = [*RIDGECAST, "study", write_study(work, 500, 5), "--no-store", "-o", work / "study"]
    radio = "study.backhaul={frequency_mhz = 868, power_dbm = 14, gain_dbi = 3, sensitivity_dbm = -115}"
    costs = []
    for more in ([], ["--set", "study.connected.min_margin_db=10", "--set", radio]):
        costs.append(measure([*study, *more]))
        figures = json.loads((work / "study/summary.json").read_text())["study"]
        print(f"Five of 500, {'connected' if more else 'free'}: {costs[-1].wall_s:.1f} s,", end=" ")
        print(f"{figures['covered_demand']:,.0f} km², gap {figures['gap_percent']:.1f} %")
    print(f"  That is {costs[1].wall_s / costs[0].wall_s:.2f} times as long.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--terrain", type=Path, help='3" tiles of 49-51 N, 19-21 E. Default: the sample, mirrored.')
    parser.add_argument("--masts", type=int, nargs="*", default=[25, 400], help="Square numbers, up to 400.")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        work = Path(scratch)
        dem = terrains.write_tiles(terrains.base_heights(arguments.terrain), work / "tiles")
        for masts in arguments.masts:
            optimiser(work, dem, masts)
        connected_study(work)


if __name__ == "__main__":
    main()
