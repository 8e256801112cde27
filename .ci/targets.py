"""Compiles every kernel for every target, then compares the maps of each model on the targets that this host runs.

With two folders as arguments, it only compares the maps in them.
"""

import importlib
import os
import pkgutil
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import rasterio

from ridgepath.compiled.builds import Build, CompilerProcess
from ridgepath.compiled.kernels import Kernel
from ridgepath.compiled.targets import TARGETS, Target, host_targets
from ridgepath.models.registry import MODELS

ROOT = Path(__file__).resolve().parent.parent
TOLERANCE_DB, LEAST_SHARE_AGREEING = 0.05, 0.999
SITE = ["--dem", ROOT / "dem_samples/jacksboro.tif", "--woodland", ROOT / "dem_samples/invented-woodland.geojson"]
SITE += ["--lat", 36.5858, "--lon", -84.2667, "--radius-km", 8, "--antenna", "sector", "--azimuth-deg", 40]


def all_kernels() -> list[Kernel]:
    kernels = {}
    for package in map(importlib.import_module, ("ridgepath", "ridgecast")):
        for module in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
            spec = module.module_finder.find_spec(module.name)
            if "\n@kernel\n" in Path(spec.origin).read_text(encoding="utf-8"):
                members = vars(importlib.import_module(module.name)).values()
                kernels |= {each.name: each for each in members if isinstance(each, Kernel)}
    return list(kernels.values())


def compile_all(kernels: list[Kernel], target: Target) -> None:
    """With no falling back on a safer target. The code goes into the cache, for the maps."""
    process = CompilerProcess(target.lanes)
    for kernel in kernels:
        build = Build(kernel, target)
        try:
            build.end(process.compile(build))
        except Exception as error:
            raise SystemExit(f"{kernel.name} does not compile for {target.name}: {error}") from None
    process.close()
    print(f"{target.name}: {len(kernels)} kernels compile.", flush=True)


def draw_maps(target: Target, folder: Path) -> None:
    commands = {"demo": ["demo"]}
    for model in MODELS:
        frequency_mhz = 1 if model == "ground-wave" else 900
        commands[model] = ["map", *SITE, "--model", model, "--frequency-mhz", frequency_mhz, "--formats", "geotiff"]
    for name, arguments in commands.items():
        command = [sys.executable, "-m", "ridgecast", *map(str, arguments), "-o", folder / name]
        run = subprocess.run(
            command, env=os.environ | {"RIDGECAST_TARGET": target.name}, capture_output=True, text=True
        )
        if run.returncode or "Compiling" in run.stderr:
            raise SystemExit(f"The {name} map failed on {target.name}, or used a kernel not yet checked:\n{run.stderr}")


def compare(reference: Path, other: Path) -> None:
    names = [path.relative_to(reference) for path in sorted(reference.glob("*/*_db*.tif"))]
    if not names:
        raise SystemExit(f"There are no maps in {reference}.")
    shares = {}
    for name in names:
        with rasterio.open(reference / name) as first, rasterio.open(other / name) as second:
            expected, found = first.read(1), second.read(1)
        shares[name] = (abs(found - expected) <= TOLERANCE_DB).sum() / np.isfinite(np.fmax(expected, found)).sum()
    worst = min(shares, key=shares.__getitem__)
    verdict = f"{other.name} against {reference.name}: {shares[worst]:.3%} of pixels agree in {worst}"
    if not shares[worst] >= LEAST_SHARE_AGREEING:
        raise SystemExit(f"{verdict}, which is too few.")
    print(f"{verdict}, the worst of {len(names)} rasters.")


def main() -> None:
    if folders := sys.argv[1:]:
        compare(*map(Path, folders))
        return
    with tempfile.TemporaryDirectory() as scratch, ThreadPoolExecutor(min(os.cpu_count() or 1, 4)) as pool:
        os.environ.update(RIDGECAST_CACHE_DIR=scratch, RIDGECAST_OFFLINE="1")
        kernels = all_kernels()
        list(pool.map(lambda target: compile_all(kernels, target), TARGETS.values()))
        folders = [Path(scratch, target.name) for target in host_targets()]
        list(pool.map(draw_maps, host_targets(), folders))
        for folder in folders[1:]:
            compare(folders[0], folder)


if __name__ == "__main__":
    main()
