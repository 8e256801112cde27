"""The shares that planners are asked for, of area or of demand: each direction, reliability, rates."""

from typing import Any

import numpy as np

from ridgecast.network.statistics import RATES_MBPS, Areas
from ridgepath.radio.lora import SPREADING_FACTORS


def system_shares(areas: Areas, total: float) -> dict[str, Any]:
    """Those that were counted. Means are over the `total`, in which a place without service has nothing."""

    def percent(part: Any) -> float:
        return 100 * float(part) / total if total else 0.0

    shares: dict[str, Any] = {}
    if "talk_out" in areas:
        shares["talk_out_percent"] = percent(areas["talk_out"])
        shares["talk_back_percent"] = percent(areas["gateways"][1:].sum())
        shares["heard_by"] = [{"sites": n, "percent": percent(areas["gateways"][n:].sum())} for n in (1, 2, 3)]
    if "probability" in areas:
        shares["reliability_percent"] = percent(areas["probability"] / 100)
        covered = areas["covered_probability"] / areas["served"] if areas["served"] else None
        shares["covered_reliability_percent"] = covered
    if "throughput" in areas:
        at_least = np.cumsum(areas["rates"][::-1])[::-1][1:]
        shares["mean_throughput_mbps"] = percent(areas["throughput"] / 100)
        shares["rates"] = [{"mbps": n, "percent": percent(part)} for n, part in zip(RATES_MBPS, at_least, strict=True)]
    if "spreading_factors" in areas:
        by_factor = areas["spreading_factors"]
        shares["spreading_factors"] = [{"factor": n, "percent": percent(by_factor[n])} for n in SPREADING_FACTORS]
    return shares
