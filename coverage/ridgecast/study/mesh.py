"""The links that a study's sites would have: among all candidates, and within the chosen network."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ridgecast.network.site_links import LONGEST_LINK_M, Links, groups_of, links_between, terrain_between
from ridgecast.progress import Progress
from ridgecast.readers.terrain.source import TerrainSource
from ridgecast.scenario.messages import shown, suggestion
from ridgecast.scenario.scenario import Scenario
from ridgecast.scenario.site import Site
from ridgecast.scenario.study import Connected, StudySettings
from ridgecast.study.backhaul import backhaul_end, backhaul_scenario
from ridgecast.study.connection import Connection
from ridgepath.errors import InputError

_MOST_NODES = 5000


class Mesh:
    """Links are by the study's backhaul radio, or else by the sites' own."""

    def __init__(self, scenario: Scenario, study: StudySettings, source: TerrainSource, progress: Progress) -> None:
        self._radio, self._source, self._progress = study.backhaul, source, progress
        self._scenario = backhaul_scenario(scenario, study.backhaul) if study.backhaul else scenario
        self._asked = study.connected or Connected()

    def check(self, sites: Sequence[Site]) -> None:
        """Before any computing."""
        names, gateway = list(dict.fromkeys(site.name for site in sites)), self._asked.gateway
        if gateway is not None and gateway not in names:
            raise InputError(
                f"study.connected: the gateway {shown(gateway)} is no enabled server and no candidate. "
                f"{suggestion(gateway, names[:500])}"
            )
        if len(sites) > _MOST_NODES:
            raise InputError(
                f"study.connected: the links among {len(sites):,} sites and variants are too many; the limit is "
                f"{_MOST_NODES:,}. Space the candidates wider, or sweep fewer values."
            )

    def _links(self, sites: Sequence[Site]) -> Links:
        radio = self._radio
        ends = [backhaul_end(site, radio) for site in sites] if radio else sites
        most_m = 1000 * radio.max_distance_km if radio else LONGEST_LINK_M
        return links_between(
            self._scenario, ends, terrain_between(sites, self._source), (most_m, False), self._progress
        )

    def connection(
        self, options: Sequence[Site], places: Sequence[int], existing: Sequence[Site]
    ) -> tuple[Connection, list[str]]:
        """With warnings. Raises if no candidate can meet the requirement."""
        sites, asked = [*options, *existing], self._asked
        links = self._links(sites)
        place = np.append(places, -1 - np.arange(len(existing)))
        margin_db = np.full((len(sites),) * 2, -np.inf, np.float32)
        margin_db[links.first, links.second] = margin_db[links.second, links.first] = np.nan_to_num(
            links.margin_db, nan=-np.inf, posinf=np.inf
        )
        margin_db[place[:, None] == place] = -np.inf
        anchors = list(range(len(options), len(sites)))
        if asked.gateway is not None:
            anchors = [node for node, site in enumerate(sites) if site.name == asked.gateway]
        rules = asked.gateway is None, asked.max_hops or math.inf
        connection = Connection(margin_db >= asked.min_margin_db, len(options), anchors, rules)

        ends = np.array(anchors or range(len(options)))
        others = np.setdiff1d(np.flatnonzero(connection.within_reach(math.inf)), anchors)
        if (len(others) if anchors else connection.linked.any()) or len(sites) == len(anchors or [0]):
            lacking = int(np.isnan(links.margin_db).sum())
            return connection, [
                f"{lacking:,} of the links have no terrain all the way, and count as not working."
            ] * bool(lacking)
        to_options = margin_db[ends, : len(options)]
        end, option = np.unravel_index(to_options.argmax(), to_options.shape)
        pair = f"{shown(sites[ends[end]].name)} to {shown(sites[option].name)}"
        best = f"The best, from {pair}, has {to_options[end, option]:.1f} dB."
        if not np.isfinite(to_options[end, option]):
            best = "None is within max_distance_km, on one channel, with terrain all the way."
        whom = shown(asked.gateway) if asked.gateway else "an existing site" if anchors else "another"
        raise InputError(
            f"study.connected: no candidate has a link to {whom} with a margin of {asked.min_margin_db:g} dB. {best} "
            "Lower min_margin_db, raise the masts, or add candidates between."
        )

    def figures(self, sites: Sequence[Site]) -> dict[str, Any]:
        """Of a finished network, as a map's `links`."""
        links = self._links(sites)
        works, is_apart = links.margin_db >= self._asked.min_margin_db, links.margin_db != np.inf
        joined = ((sites[a].name, sites[b].name) for a, b in zip(links.first[works], links.second[works], strict=True))
        groups = groups_of([site.name for site in sites], joined)
        return {"tried": int(is_apart.sum()), "working": int((works & is_apart).sum()), "groups": groups}
