"""Ridgecast beside SPLAT!, on the same terrain in one run. docs/performance.md explains the cases."""

import argparse
import functools
import json
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import cases
import splat
import terrains
from measure import RIDGECAST, Cost, alternate, measure
from ridgecast import load_result
from ridgepath.compiled.targets import targets_to_try

GROUPS = ("3", "1", "large", "network", "national", "start")


def print_table(header: list[str], rows: list[list[str]]) -> None:
    print()
    for row in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(row) + " |", flush=True)


def ridgecast_map(scenario: Path, *flags: object) -> list[object]:
    return [*RIDGECAST, "map", scenario, "-o", scenario.with_suffix(""), *flags]


def race(scenarios: dict[str, Path], rounds: int, others: dict | None = None) -> dict[str, Cost]:
    runs = {name: functools.partial(measure, ridgecast_map(scenario)) for name, scenario in scenarios.items()}
    for warm_up in runs.values():
        warm_up()
    return alternate(runs | (others or {}), rounds)


def beside_splat(scenarios: dict[str, Path], tiles: Path, hd: bool, rounds: int) -> None:
    """Whole processes, then where our time goes."""
    peer, others = "SPLAT!-HD" if hd else "SPLAT!", {}
    if splat.is_installed():
        splat.prepare(tiles, tiles.with_suffix(".splat"), hd)
        others[peer] = functools.partial(splat.run_site, tiles.with_suffix(".splat"), *terrains.SITE, 50, hd)
    costs = race(scenarios, rounds, others)
    rows = []
    for name, cost in costs.items():
        row = [name, f"{cost.wall_s:.2f}", f"{cost.peak_mb:.0f}", *[""] * 7]
        if name != peer and peer in costs:
            row[3:5] = f"{costs[peer].wall_s / cost.wall_s:.1f}", f"{cost.peak_mb / costs[peer].peak_mb:.1f}"
        if name != peer:
            command = [sys.executable, Path(__file__).with_name("phases.py"), *ridgecast_map(scenarios[name])[3:]]
            phases = json.loads(subprocess.run(command, capture_output=True, check=True).stdout.splitlines()[-1])
            row[5:9] = (f"{phases[phase]:.2f}" for phase in ("start-up", "reading", "kernel", "writing"))
            row[9] = f"{phases['kernel_cpu_ns_per_pixel']:.0f}"
        rows.append(row)
    header = ['1"' if hd else '3"', "Wall s", "Peak MB", "Times as fast", "Times the memory"]
    print_table([*header, "Start-up s", "Reading s", "Kernel s", "Writing s", "Core ns a pixel"], rows)


def against_first(title: str, scenarios: dict[str, Path], rounds: int) -> None:
    costs = race(scenarios, rounds)
    first_s = next(iter(costs.values())).wall_s
    rows = [[name, f"{c.wall_s:.2f}", f"{c.wall_s / first_s:.1f}", f"{c.peak_mb:.0f}"] for name, c in costs.items()]
    print_table([title, "Wall s", "Times as long", "Peak MB"], rows)


def large_networks(work: Path, dem: Path, with_everything: bool) -> None:
    """One run each, since they take minutes."""
    measure(ridgecast_map(cases.cellular(work / "warm-up.toml", dem, 81)))
    scenarios = {f"{masts:,} masts": cases.cellular(work / f"masts-{masts}.toml", dem, masts) for masts in (400, 1600)}
    if with_everything:
        scenarios["400 masts, everything"] = cases.cellular(work / "everything.toml", dem, 400, skip=False)
    costs, rows = {name: measure(ridgecast_map(path)) for name, path in scenarios.items()}, []
    results = {name: load_result(path.with_suffix("")) for name, path in scenarios.items()}
    for name, cost in costs.items():
        shares = (f"{results[name].summary[key]:.2f}" for key in ("skipped_percent", "covered_percent"))
        times = f"{cost.wall_s / costs['400 masts'].wall_s:.1f}"
        rows.append([name, f"{cost.wall_s:.0f}", times, f"{cost.peak_mb:.0f}", *shares])
    print_table(["Large networks", "Wall s", "Times as long", "Peak MB", "Left out %", "Served %"], rows)
    if with_everything:
        errors_db = abs(results["400 masts"].layers["sinr_db"] - results["400 masts, everything"].layers["sinr_db"])
        ranks = 50, 95, 99, 100
        row = [f"{error_db:.2f}" for error_db in np.nanpercentile(errors_db, ranks)]
        print_table(["Percentile", *map(str, ranks)], [["Error in SINR, dB", *row]])


def interruption_s(scenario: Path) -> float:
    command = map(str, ridgecast_map(scenario, "--set", "propagation.sampling=exact"))
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job would pass on an ignored one
    with subprocess.Popen(list(command), stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True) as run:
        next(line for line in run.stderr or () if line.startswith("Path loss"))
        start = time.perf_counter()
        run.send_signal(signal.SIGINT)
        run.wait()
    return time.perf_counter() - start


def start_and_stop(scenario: Path, work: Path) -> None:
    cold = {"RIDGECAST_CACHE_DIR": str(work / "empty-cache")}
    first, second = (measure([*RIDGECAST, "demo", "-o", work / "demo"], env=cold) for _ in range(2))
    help_s = alternate({"help": functools.partial(measure, [*RIDGECAST, "--help"])}, 5)["help"].wall_s
    rows = {
        "`demo`, first run": first.wall_s,
        "`demo`, second run": second.wall_s,
        "`--help`": help_s,
        "From Ctrl-C to the end of a map": interruption_s(scenario),
    }
    print_table(["Start and stop", "Wall s"], [[name, f"{seconds:.2f}"] for name, seconds in rows.items()])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--terrain", type=Path, help='the four 3" tiles of 49-51 N, 19-21 E; default: the sample')
    parser.add_argument("--rounds", type=int, default=3, help="alternating runs, of which the median is shown")
    parser.add_argument("--only", nargs="+", choices=GROUPS, default=GROUPS)
    parser.add_argument("--everything", action="store_true", help="also compute 400 masts in full, and compare")
    options = parser.parse_args()
    print(f"{os.cpu_count()} cores, compiled for {targets_to_try()[0].name}.")
    print(f"Terrain: {options.terrain or 'the bundled sample, mirrored'}.")
    if not splat.is_installed():
        print("SPLAT! is not installed, so there are no ratios to it. On Debian: apt install splat")

    with tempfile.TemporaryDirectory() as folder:
        work, rounds = Path(folder), options.rounds
        heights = terrains.base_heights(options.terrain)
        coarse = terrains.write_tiles(heights, work / "coarse")
        if options.terrain:  # as they are, voids and all
            for tile in coarse.iterdir():
                if (options.terrain / tile.name).exists():
                    shutil.copyfile(options.terrain / tile.name, tile)
        if "3" in options.only:
            beside_splat(cases.models(work, coarse), coarse, False, rounds)
        if {"1", "large"} & set(options.only):
            heights = terrains.to_one_second(heights)
            fine = terrains.write_tiles(heights, work / "fine")
        if "1" in options.only:
            sea = terrains.write_tiles(heights * 0, work / "sea")
            beside_splat(cases.models(work, fine) | cases.grounds(work, fine, sea), fine, True, rounds)
        if "large" in options.only:
            wide = terrains.write_tiles(heights, work / "wide", 160)
            radii = {f"{km} km": cases.one_site(work / f"radius-{km}.toml", wide, radius_km=km) for km in (50, 160)}
            against_first('Radius at 1"', radii, rounds)
        if "network" in options.only:
            against_first('60 x 60 km at 3"', cases.networks(work, coarse), rounds)
        if "national" in options.only:
            wide = terrains.write_tiles(terrains.base_heights(options.terrain), work / "country", 160)
            large_networks(work, wide, options.everything)
        if "start" in options.only:
            start_and_stop(cases.one_site(work / "stop.toml", coarse), work)


if __name__ == "__main__":
    main()
