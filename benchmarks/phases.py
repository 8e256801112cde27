"""Runs `ridgecast ARGUMENTS` with clocks around its steps, and prints their times as a last line of JSON."""

import gc
import json
import time
from typing import Any

started_s = time.perf_counter()
gc.disable()  # as the command nearly does
phases = dict.fromkeys(("reading", "kernel", "writing", "loading"), 0.0)
site_losses: list[Any] = []


def clock(owner: Any, name: str, phase: str) -> None:
    step = getattr(owner, name)

    def timed(*arguments: Any, **keywords: Any) -> Any:
        start_s, start_cpu_s, loading_s = time.perf_counter(), time.process_time(), phases["loading"]
        outcome = step(*arguments, **keywords)
        loading_s = phases["loading"] - loading_s  # of compiled code, which belongs to the start-up
        phases[phase] += time.perf_counter() - start_s - loading_s
        if phase == "kernel":
            phases["kernel_cpu_s"] = time.process_time() - start_cpu_s - loading_s
            site_losses.append(outcome)
        return outcome

    setattr(owner, name, timed)


try:
    import numpy as np

    from ridgecast.cli.app import run_process
    from ridgecast.network import provider
    from ridgecast.readers.terrain.source import TerrainSource
    from ridgecast.result import Result
    from ridgepath.compiled.kernels import Kernel

    clock(Kernel, "advance", "loading")
    clock(TerrainSource, "read", "reading")
    clock(provider, "site_loss", "kernel")
    clock(Result, "save", "writing")
    run_process()
except SystemExit as stop:
    if stop.code:
        raise
phases["start-up"] = time.perf_counter() - started_s - phases["reading"] - phases["kernel"] - phases["writing"]
phases["kernel_cpu_ns_per_pixel"] = 1e9 * phases["kernel_cpu_s"] / int(np.isfinite(site_losses[0].loss_db).sum())
print(json.dumps(phases))
