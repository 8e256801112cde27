"""A link study as tables for people to read."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from ridgecast.link.budget import Budget
from ridgecast.link.result import LinkStudy
from ridgepath.availability import Availability
from ridgepath.clearance import Clearance

Row = tuple[str, ...]


class Block(NamedTuple):
    """`align` has a letter for each column: l for left or r for right."""

    title: str
    rows: list[Row]
    align: str


def link_report(study: LinkStudy) -> list[Block]:
    blocks = [
        Block(study.headline, list(_ends(study)), "lrr"),
        Block(f"Path loss, by {', '.join(study.loss.methods)}", list(_losses(study)), "lrl"),
        Block("Edges, each with the loss of a knife edge alone", list(_edges(study)), "lrrrrr"),
        Block("Model details", [(key, f"{value:.6g}") for key, value in _details(study)], "lr"),
        Block("Clearance", list(_clearances(study)), "lrr" if study.clearance_over_clutter else "lr"),
        Block("Budget", list(_budget(study.budget)) if study.budget else [], "lrl"),
        Block("Availability", list(_availability(study.availability)) if study.availability else [], "lrl"),
    ]
    return [block for block in blocks if block.rows]


def _fixed(value: float, decimals: int = 2, sign: str = "") -> str:
    return f"{value:{sign}z.{decimals}f}"


def _ends(study: LinkStudy) -> Iterator[Row]:
    yield "", study.tx.name, study.rx.name
    for label, key, decimals, unit in (
        ("Latitude", "lat", 6, "°"),
        ("Longitude", "lon", 6, "°"),
        ("Ground", "ground_m", 1, " m"),
        ("Antenna above ground", "height_m", 1, " m"),
        ("Azimuth to the other end", "azimuth_deg", 2, "°"),
        ("Elevation of the ray", "elevation_deg", 2, "°"),
    ):
        if getattr(study.tx, key) is not None:
            yield label, *(_fixed(getattr(end, key), decimals) + unit for end in (study.tx, study.rx))


def _losses(study: LinkStudy) -> Iterator[Row]:
    depth_m = study.woodland_depth_m
    for name, value in study.acting_db.items():
        through = f", through {depth_m:,.0f} m of trees" if name == "woodland" and depth_m else ""
        yield name.capitalize(), _fixed(value), f"dB{through}"
    yield "Total", _fixed(study.loss_db), "dB"
    if study.pixel_mean_loss_db is not None:
        yield f"Mean over a {study.pixel_m:.3g} m pixel", _fixed(study.pixel_mean_loss_db), "dB, as a map shows it"


def _edges(study: LinkStudy) -> Iterator[Row]:
    if study.loss.edges:
        yield "", "distance", "ground", "ν", "loss", "position" * (study.tx.lat is not None)
    for edge in sorted(study.loss.edges, key=lambda edge: edge.distance_m):
        place = f"{edge.distance_m / 1000:.3f} km", f"{edge.elevation_m:z.1f} m"
        yield edge.role, *place, _fixed(edge.nu), f"{edge.loss_db:z.2f} dB", _position(study, edge.distance_m)


def _position(study: LinkStudy, distance_m: float) -> str:
    return ", ".join(f"{degrees:.5f}" for degrees in study.position_at(distance_m).values() if degrees is not None)


def _details(study: LinkStudy) -> list[tuple[str, float]]:
    return [(key, value) for key, value in study.loss.details.items() if value]


def _clearances(study: LinkStudy) -> Iterator[Row]:
    columns = [_clearance(study.clearance)]
    if study.clearance_over_clutter:
        yield "", "bare ground", "with trees and buildings"
        columns.append(_clearance(study.clearance_over_clutter))
    for label in columns[0]:
        yield label, *(column[label] for column in columns)


def _clearance(clearance: Clearance) -> dict[str, str]:
    optical, clear = clearance.for_line_of_sight, clearance.for_60_percent
    percent = 100 * clearance.fresnel_share

    def mast(height_m: float) -> str:
        return f"{height_m:.1f} m" if math.isfinite(height_m) else "no height would do"

    return {
        "Line of sight": "yes" if clearance.line_of_sight else "no",
        "Least clearance, of the Fresnel radius": f"{percent:z.0f} %" if math.isfinite(percent) else "antenna inside",
        "  at": f"{clearance.distance_m / 1000:.3f} km",
        "  where the ray clears by": f"{clearance.clearance_m:z.1f} m",
        "Line of sight needs a transmitter at": mast(optical.tx_height_m),
        "  or a receiver at": mast(optical.rx_height_m),
        "60 % of the zone needs a transmitter at": mast(clear.tx_height_m),
        "  or a receiver at ": mast(clear.rx_height_m),
    }


def _budget(budget: Budget) -> Iterator[Row]:
    for label, value, unit, level in budget.lines():
        yield (label, _fixed(value), unit) if level else (f"  {label}", _fixed(value, sign="+"), unit)
    for label, figure, unit in (
        ("Field strength", budget.field_dbuvm, "dBµV/m"),
        ("Flux density", budget.flux_dbw_m2, "dBW/m²"),
        ("Noise", budget.noise_dbm, "dBm"),
        ("Signal to noise", budget.snr_db, "dB"),
        ("Uplink power", budget.uplink_power_dbm, "dBm"),
        ("Uplink margin", budget.uplink_margin_db, f"dB; the {budget.limiting_link} limits"),
        ("Radar echo", budget.radar_echo_dbm, "dBm"),
        ("Radar margin", budget.radar_margin_db, "dB"),
        ("Places served, with fading", budget.probability_percent, "%"),
    ):
        if figure is not None:
            yield label, _fixed(figure), unit


def _availability(hop: Availability) -> Iterator[Row]:
    yield "Rain fade, 0.01 % of the year", _fixed(hop.rain_fade_db), "dB"
    yield "Fog", _fixed(hop.fog_db), "dB"
    yield "Rain outage", _fixed(hop.rain_outage_percent, 5), "% of the year"
    yield "Multipath outage", _fixed(hop.multipath_outage_percent, 5), "% of the year"
    yield "  in the worst month", _fixed(hop.multipath_worst_month_percent, 5), "%"
    yield "Available", _fixed(hop.availability_percent, 5), "% of the year"
    yield "Down", _fixed(hop.outage_minutes_a_year, 1), "minutes a year"
