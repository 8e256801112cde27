"""The interference matrix: how much of each site's cell each other site alone would spoil."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ridgecast.network.arrivals import Arrivals, harm_weight, is_server, own_power, received_mw
from ridgecast.network.patches import PIXELS
from ridgecast.network.service import bearable_mw, reaches_both_ways
from ridgecast.network.sites import Budgets
from ridgecast.network.uplink import voted_margin_db
from ridgepath.compiled.arguments import Rows
from ridgepath.compiled.jit import kernel
from ridgepath.compiled.lanes import WIDTH, lane_sum, load, select
from ridgepath.compiled.maths import any_of


class Cells(NamedTuple):
    """`owner` is the site whose cell each pixel is in, and `owners` the site that each choice is a channel of.

    Against another mast, whose signal fades apart from its own, a carrier counts only by the share `unfaded`.
    """

    owner: Rows[np.int32]
    km2: Rows[np.float32]
    owners: NDArray[np.int32]
    unfaded: float


@kernel
def _add_costs(arrivals: Arrivals, budgets: Budgets, cells: Cells, costs_km2: Rows[np.float64]) -> None:
    for patch in range(len(arrivals.first) - 1):
        for server in range(arrivals.first[patch], arrivals.first[patch + 1]):
            victim = arrivals.site[server]
            for start in range(0, PIXELS if is_server(arrivals, budgets, server) else 0, WIDTH):
                own_dbm, own_mw = own_power(arrivals, budgets, server, start)
                at_stake = load(cells.owner[patch], start) == cells.owners[victim]
                voted_db = voted_margin_db(arrivals, budgets, (patch, server, start))
                at_stake = at_stake & reaches_both_ways(budgets, victim, own_dbm, own_dbm, voted_db)
                if not any_of(at_stake):
                    continue
                km2 = select(at_stake, load(cells.km2[patch], start), 0.0)
                for source in range(arrivals.first[patch], arrivals.first[patch + 1]):
                    weight, site = harm_weight(arrivals, budgets, server, source), arrivals.site[source]
                    if weight > 0.0:
                        share = 1.0 if budgets.mast[site] == budgets.mast[victim] else cells.unfaded
                        spoilt = weight * received_mw(arrivals, server, source, start) > bearable_mw(
                            budgets, victim, own_mw * share
                        )
                        costs_km2[victim, site] += lane_sum(select(spoilt, km2, 0.0))


def pair_costs_km2(arrivals: Arrivals, budgets: Budgets, cells: Cells) -> NDArray[np.float32]:
    """[victim, source], by choice."""
    costs_km2 = np.zeros((len(cells.owners),) * 2)
    _add_costs(arrivals, budgets, cells, costs_km2)
    return costs_km2.astype(np.float32)
