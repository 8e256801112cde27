"""Step 2: all the signals that arrive on one tile, and what each is worth to a receiver that is tuned to another."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ridgecast.network.patches import PIXELS, Numbers
from ridgecast.network.signal_file import PatchSignals, unpacked
from ridgecast.network.signals import PATH_LAYERS
from ridgecast.network.sites import HELPING, INTERFERING, SERVING, Budgets, Network
from ridgepath.compiled.arguments import Rows
from ridgepath.compiled.jit import formula, routine
from ridgepath.compiled.lanes import Lanes, floats, load, select
from ridgepath.compiled.maths import Real, exp10
from ridgepath.radio.budget import power_ratio
from ridgepath.radio.pattern import Pattern, aimed_gain_dbi

_NONE = np.zeros((0, PIXELS), np.float32)


class Aerials(NamedTuple):
    """The receiver's distinct `Pattern`s, one to a row, and the row `of_channel` each. No rows if it has none."""

    of_channel: Numbers
    rotation: Rows[np.float32]
    front_share: Rows[np.float32]
    back_share: Rows[np.float32]
    front: Rows[np.float32]
    back: Rows[np.float32]
    peak_gain_dbi: NDArray[np.float32]
    round_beam: NDArray[np.bool_]
    tilts_to_server: NDArray[np.bool_]


class Arrivals(NamedTuple):
    """An arrival is one site's signal on one patch. Those of patch p are first[p] : first[p + 1], loudest first.

    `power_mw` is `level_dbm` in milliwatts. `channel` indexes `aerials`, and the tables `reception` and `harm` of
    `Spectrum` for the channels that occur here. The gain and the angles have no rows unless the receiver has a pattern.
    `distance_m`, and the `useful` share that `echoes` works out from it, have none unless a guard interval counts.
    """

    first: Numbers
    site: Numbers
    roles: NDArray[np.uint8]
    channel: Numbers
    level_dbm: Rows[np.float32]
    power_mw: Rows[np.float32]
    rx_gain_dbi: Rows[np.float32]
    bearing_deg: Rows[np.float32]
    arrival_tangent: Rows[np.float32]
    distance_m: Rows[np.float32]
    useful: Rows[np.float32]
    reception: Rows[np.float32]
    harm: Rows[np.float32]
    aerials: Aerials

    @property
    def patch(self) -> NDArray[np.intp]:
        """Of each arrival."""
        return np.arange(len(self.first) - 1).repeat(np.diff(self.first))

    def on_patches(self, patches: NDArray[np.intp]) -> tuple["Arrivals", NDArray[np.intp]]:
        """A copy of those on these patches, and their places here."""
        counts = self.first[patches + 1] - self.first[patches]
        first = np.append(0, np.cumsum(counts)).astype(np.int32)
        rows = np.arange(first[-1]) + (self.first[patches] - first[:-1]).repeat(counts)
        own = {name: getattr(self, name) for name in self._fields[1 : self._fields.index("reception")]}
        return self._replace(first=first, **{n: v.take(rows, axis=0) for n, v in own.items() if len(v)}), rows

    def only(self, on_air: NDArray[np.bool_]) -> "Arrivals":
        """With the other sites switched off."""
        return self._replace(roles=self.roles * on_air[self.site])


class Tile(NamedTuple):
    """Each of the `path_layers` has a row for each arrival if it was asked for, and else none."""

    arrivals: Arrivals
    path_layers: dict[str, Rows[np.float32]]


def tile_of(network: Network, numbers: Numbers, parts: Sequence[PatchSignals], all_channels: bool = False) -> Tile:
    """Of these rising patches, from the signals that lie on them. `all_channels` numbers them as `Spectrum` does."""

    def joined(arrays: list[NDArray[Any]], dtype: type) -> NDArray[Any]:
        return np.concatenate(arrays or [np.zeros(0, dtype)], axis=None)

    patch = joined([part.patches.repeat(len(part.sites)) for part in parts], np.int32)
    site = joined([part.sites[None].repeat(len(part.patches), axis=0) for part in parts], np.int32)
    roles = joined([part.roles[None].repeat(len(part.patches), axis=0) for part in parts], np.uint8)
    levels = joined([part.signal.level_dbm for part in parts], np.float32).reshape(-1, PIXELS)
    order = np.lexsort((-unpacked(np.fmax.reduce(levels, axis=1)), patch))
    level_dbm, site = unpacked(levels.take(order, axis=0)), site[order]

    def in_order(name: str) -> Rows[np.float32]:
        held = [getattr(part.signal, name) for part in parts]
        if all(values is None for values in held):
            return _NONE
        shapes = (part.signal.level_dbm.shape for part in parts)
        whole = [np.broadcast_to(np.float32(0) if v is None else v, s) for v, s in zip(held, shapes, strict=True)]
        return joined(whole, np.float32).reshape(-1, PIXELS).take(order, axis=0)

    channels, channel = np.unique(network.spectrum.of_site[site], return_inverse=True)
    if all_channels:
        channels, channel = np.arange(len(network.spectrum.equipment)), network.spectrum.of_site[site]
    arrivals = Arrivals(
        np.append(patch[order].searchsorted(numbers), len(order)).astype(np.int32),
        site,
        roles[order],
        channel.astype(np.int32),
        level_dbm,
        power_ratio(level_dbm),
        in_order("rx_gain_dbi"),
        in_order("bearing_deg"),
        in_order("arrival_tangent"),
        in_order("distance_m"),
        _NONE,
        network.spectrum.reception(channels[:, None], channels).astype(np.float32),
        network.spectrum.harm(channels[:, None], channels).astype(np.float32),
        _aerials([network.spectrum.equipment[number].rx.pattern for number in channels]),
    )
    return Tile(arrivals, {name: in_order(name) for name in PATH_LAYERS})


def _aerials(patterns: Sequence[Pattern | None]) -> Aerials:
    distinct = {id(pattern): pattern for pattern in patterns if pattern}
    rows = {key: row for row, key in enumerate(distinct)}
    of_channel = np.array([rows.get(id(pattern), 0) for pattern in patterns], np.int32)
    columns: list[Any] = list(zip(*distinct.values(), strict=True)) or [*[_NONE] * 5, [], [], []]
    dtypes = (*[np.float32] * 6, bool, bool)
    return Aerials(of_channel, *(np.array(values, dtype) for values, dtype in zip(columns, dtypes, strict=True)))


@formula
def is_server(arrivals: Arrivals, budgets: Budgets, arrival: int) -> bool:
    return arrivals.roles[arrival] & SERVING > 0 and not budgets.listens[arrivals.site[arrival]]


@formula
def harm_weight(arrivals: Arrivals, budgets: Budgets, server: int, source: int) -> Real:
    """The share of one arrival's power that counts as interference, for a receiver tuned to another."""
    site = arrivals.site[source]
    if not arrivals.roles[source] & INTERFERING or budgets.network[site] == budgets.network[arrivals.site[server]]:
        return np.float32(0.0)
    return arrivals.harm[arrivals.channel[server], arrivals.channel[source]] * budgets.activity[site]


@formula
def help_weight(arrivals: Arrivals, budgets: Budgets, server: int, source: int) -> Real:
    """The share that adds to the carrier, as that of the other members of a single-frequency network does."""
    site, own = arrivals.site[source], arrivals.site[server]
    if not arrivals.roles[source] & HELPING or site == own or budgets.network[site] != budgets.network[own]:
        return np.float32(0.0)
    return arrivals.reception[arrivals.channel[server], arrivals.channel[source]]


@routine
def aimed_gain(aerials: Aerials, channel: int, offset_deg: Lanes, tangent: Lanes, server_tangent: Lanes) -> Lanes:
    """As a ratio, toward a source `offset_deg` clockwise of the server."""
    row = aerials.of_channel[channel]
    pattern = Pattern(
        aerials.rotation[row],
        aerials.front_share[row],
        aerials.back_share[row],
        aerials.front[row],
        aerials.back[row],
        aerials.peak_gain_dbi[row],
        aerials.round_beam[row],
        aerials.tilts_to_server[row],
    )
    return exp10(0.1 * aimed_gain_dbi(pattern, offset_deg, tangent, server_tangent))


@formula
def received_mw(arrivals: Arrivals, server: int, source: int, start: int) -> Lanes:
    """The source's power, through the pattern of a receiver that faces the server, for the pixels from `start`."""
    power_mw = load(arrivals.power_mw[source], start)
    if not len(arrivals.bearing_deg):
        return power_mw
    offset_deg = load(arrivals.bearing_deg[source], start) - load(arrivals.bearing_deg[server], start)
    tangent, aim = load(arrivals.arrival_tangent[source], start), load(arrivals.arrival_tangent[server], start)
    gain = aimed_gain(arrivals.aerials, arrivals.channel[source], offset_deg, tangent, aim)
    return select(power_mw > 0.0, power_mw * gain, power_mw)


@formula
def own_power(arrivals: Arrivals, budgets: Budgets, server: int, start: int) -> tuple[Lanes, Lanes]:
    """A server's power at a receiver that is tuned to it, in dBm and in mW."""
    gain_db = floats(budgets.power_db[arrivals.site[server]])
    level_dbm, power_mw = load(arrivals.level_dbm[server], start), load(arrivals.power_mw[server], start)
    if len(arrivals.rx_gain_dbi):
        gain_db += select(power_mw > 0.0, load(arrivals.rx_gain_dbi[server], start), 0.0)
    return budgets.level_factor * level_dbm + gain_db, power_mw * exp10(0.1 * gain_db)
