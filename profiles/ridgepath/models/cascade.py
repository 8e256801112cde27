"""The textbook cascade of up to three knife edges, unaltered (ITU-R P.526-11, section 4.4.2)."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ridgepath.compiled.jit import kernel, routine
from ridgepath.compiled.lanes import WIDTH, floats, integers, lane, select, store
from ridgepath.compiled.maths import signed
from ridgepath.constants import STANDARD_K_FACTOR
from ridgepath.geometry.fan import Fan
from ridgepath.geometry.profile import Profile
from ridgepath.mechanisms.free_space import free_space_db
from ridgepath.mechanisms.knife_edge import CLEAR_NU, diffraction_nu, knife_edge_db
from ridgepath.mechanisms.three_edges import three_edge_db
from ridgepath.models.base import Edge, FanLoss, Model, PathLoss, Terminals, Validity, require_within
from ridgepath.models.free_space import path_free_space_db
from ridgepath.search.edges import NO_EDGE, Found, Span, highest_edge
from ridgepath.search.packs import pack_at
from ridgepath.search.skyline import (
    Frame,
    Skyline,
    build_skyline,
    empty_skyline,
    slant_range_to,
    spot_at,
    transmitter_spot,
)


@dataclass(frozen=True, kw_only=True)
class Cascade(Model):
    """Free space and J(main) + T (J(left) + J(right) + C) over bare ground, with every sample a candidate edge.

    It is here for comparison with textbooks and other tools. Its result moves with the profile's step.
    """

    k_factor: float = STANDARD_K_FACTOR

    name = "cascade"
    servable_mhz = (20.0, 100_000.0)
    validity = Validity(frequency_mhz=(30.0, 50_000.0))

    @property
    def kernels(self) -> tuple[Any, ...]:
        return (_sweep,)

    def __post_init__(self) -> None:
        require_within("k_factor", self.k_factor, 0.1, 1e12)

    def along(self, profile: Profile, terminals: Terminals) -> PathLoss:
        z = profile.elevation_m - profile.distance_m**2 / (2 * self.earth_radius_m)
        z[[0, -1]] += terminals.tx_height_m, terminals.rx_height_m
        last, free_db = len(z) - 1, path_free_space_db(profile, terminals)
        edges = _highest_edge(profile, z, (0, last), "main", terminals.wavelength_m)
        if not edges or edges[0].nu <= CLEAR_NU:
            return PathLoss(free_space_db=free_db, methods=("free space",))
        main = edges[0]
        edges += _highest_edge(profile, z, (0, main.index), "transmitter side", terminals.wavelength_m)
        edges += _highest_edge(profile, z, (main.index, last), "receiver side", terminals.wavelength_m)
        loss_db = three_edge_db(main.loss_db, sum(edge.loss_db for edge in edges[1:]), profile.length_m)
        return PathLoss(
            free_space_db=free_db, diffraction_db=float(loss_db), edges=edges, methods=("free space", "three edges")
        )

    def sweep(self, fan: Fan, terminals: Terminals) -> FanLoss:
        loss = FanLoss.empty(fan)
        frame = Frame(terminals.tx_height_m, float(self.earth_radius_m), np.zeros_like(fan.surfaces.woodland))
        _sweep(empty_skyline(fan), fan, frame, terminals.wavelength_m, loss)
        return loss


def _highest_edge(
    profile: Profile, z: NDArray[np.float64], ends: tuple[int, int], role: str, wavelength_m: float
) -> tuple[Edge, ...]:
    """The sample of largest nu between two others, if there is any."""
    start, end = ends
    if end - start < 2:
        return ()
    x, between = profile.distance_m, slice(start + 1, end)
    d1, d2 = x[between] - x[start], x[end] - x[between]
    nu = diffraction_nu(z[between] - (z[start] * d2 + z[end] * d1) / (d1 + d2), d1, d2, wavelength_m)
    index, highest = start + 1 + int(nu.argmax()), float(nu.max())
    return (
        Edge(role, index, float(x[index]), float(profile.elevation_m[index]), highest, float(knife_edge_db(highest))),
    )


@routine
def _search(sky: Skyline, span: Span, previous: Found, wavelength_m: float) -> Found:
    hint = signed(lane(previous.sample, WIDTH - 1))
    return highest_edge(sky, span, hint, False, wavelength_m)[0]


@kernel
def _sweep(sky: Skyline, fan: Fan, frame: Frame, wavelength_m: float, loss: FanLoss) -> None:
    for radial in range(len(fan.radials.samples)):
        first, end = fan.receivers.first[radial], fan.receivers.first[radial + 1]
        if first < end:
            build_skyline(sky, fan, radial, frame)
        main = left = right = Found(floats(CLEAR_NU), integers(NO_EDGE))
        for start in range(first, end, WIDTH):
            pack, tx = pack_at(fan, radial, start, frame), transmitter_spot()
            main = _search(sky, Span(tx, pack.antenna, integers(1), pack.last), main, wavelength_m)
            top, last = spot_at(sky, main.sample), select(main.sample != NO_EDGE, pack.last, 0)
            left = _search(sky, Span(tx, top, integers(1), main.sample - 1), left, wavelength_m)
            right = _search(sky, Span(top, pack.antenna, main.sample + 1, last), right, wavelength_m)
            sides_db = knife_edge_db(left.score) + knife_edge_db(right.score)
            diffraction_db = three_edge_db(knife_edge_db(main.score), sides_db, pack.antenna.x)
            store(loss.diffraction_db, start, diffraction_db)
            store(
                loss.total_db, start, free_space_db(slant_range_to(pack.antenna, frame), wavelength_m) + diffraction_db
            )
