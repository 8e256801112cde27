"""The tables of a report, as text."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ridgecast.result import Features
from ridgecast.writers.verdict import KINDS, Summary, amount, kinds_of

_MOST_ROWS = 30

Column = tuple[str, str]
"""A heading, whose unit follows a line break, and a number's format. Text has none."""


class Table(NamedTuple):
    title: str
    columns: list[Column]
    rows: list[list[str]]
    note: str = ""


def number(value: Any, form: str) -> str:
    known = isinstance(value, int | float | np.number) and math.isfinite(value)
    return format(value, form).replace("-", "−") if known else "–"


def table(title: str, columns: Mapping[str, Column], rows: Iterable[Mapping[str, Any]], note: str = "") -> Table:
    """`columns` are by the rows' keys. One that no row has is left out."""
    rows = list(rows)
    shown = {key: column for key, column in columns.items() if any(row.get(key) is not None for row in rows)}
    cells = [
        [number(row.get(k), form) if form else str(row.get(k) or "") for k, (_, form) in shown.items()] for row in rows
    ]
    return Table(title, list(shown.values()), cells, note)


def _first(rows: Sequence[Mapping[str, Any]], file: str) -> tuple[Sequence[Mapping[str, Any]], str]:
    return rows[:_MOST_ROWS], f"The first {_MOST_ROWS} of {len(rows):,}; {file} has all." * (len(rows) > _MOST_ROWS)


def _form(unit: str) -> str:
    return ",.1f" if "." in amount(0, unit) else ",.0f"


def answer_tables(summary: Summary, features: Features) -> Iterator[Table]:
    """Those that bear on the verdict. Some may have no rows."""
    kinds = kinds_of(summary)
    yield from _new_sites(summary, kinds)
    yield _by_kind(summary, kinds)
    for key, label, title in (
        ("rates", "{mbps} Mbit/s or more", "Throughput"),
        ("spreading_factors", "SF{factor}", "Lowest spreading factor that works"),
        ("heard_by", "{sites} or more", "Sites that hear a place"),
    ):
        if key in kinds["area"] and (key != "heard_by" or "gateway_count" in summary["layers"]):
            rows = zip(*(figures[key] for figures in kinds.values()), strict=True)
            shares = [
                {"label": label.format(**row[0])} | {k: r["percent"] for k, r in zip(kinds, row, strict=True)}
                for row in rows
            ]
            columns = {"label": ("", "")} | {kind: (f"{KINDS[kind]}\n%", ".1f") for kind in kinds}
            yield table(title, columns, (row for row in shares if any(row[kind] for kind in kinds)))
    yield _by_zone(kinds)
    gaps = {"route": ("Route", ""), "length_km": ("Length\nkm", ".2f"), "from_km": ("From\nkm", ".2f")}
    gaps |= {"lat": ("Latitude", ".5f"), "lon": ("Longitude", ".5f")}
    yield table(
        "Longest gaps in the routes", gaps, *_first([row for _, row in features.get("gaps", ())], "route-gaps.csv")
    )
    yield links_table([row for _, row in features.get("links", ())], "site-links.csv")
    yield from _stations(summary["sites"])


def _by_kind(summary: Summary, kinds: dict[str, Summary]) -> Table:
    two_way = summary.get("applied", {}).get("technology") == "two-way"
    rows = [
        {**figures, "kind": KINDS[kind], "total": f"{amount(figures['total'], figures['unit'])} {figures['unit']}"}
        | {limit: 100 * part / figures["total"] for limit, part in figures["unserved"].items() if part}
        for kind, figures in kinds.items()
    ]
    columns = {"kind": ("", ""), "total": ("In all", "")}
    if two_way:
        columns |= {"talk_out_percent": ("Talk-out\n%", ".1f"), "talk_back_percent": ("Talk-back\n%", ".1f")}
    columns["covered_percent"] = "Both ways\n%" if two_way else "Covered\n%", ".1f"
    columns["reliability_percent"] = "Reliability\n%", ".1f"
    columns |= {limit: (f"Lost to {limit}\n%", ".1f") for limit in kinds["area"]["unserved"]}
    return table("What is covered", columns, rows)


def _by_zone(kinds: dict[str, Summary]) -> Table:
    rows: dict[str | None, dict[str, Any]] = {}
    columns = {"name": ("Zone", "")}
    for kind, figures in kinds.items():
        columns[kind] = (
            f"{KINDS[kind]}\n{figures['unit'].replace(KINDS[kind].lower(), 'in all')}",
            _form(figures["unit"]),
        )
        columns[f"{kind}_percent"] = "Covered\n%", ".1f"
        for zone in figures.get("by_zone", ()):
            row = rows.setdefault(zone["name"], {"name": zone["name"] or "in no zone"})
            row |= {kind: zone["total"], f"{kind}_percent": zone["covered_percent"]}
    return table("By zone", columns, rows.values())


def _new_sites(summary: Summary, kinds: dict[str, Summary]) -> Iterator[Table]:
    if "new_sites" not in summary or "study" in summary:
        return
    words = {
        "protected_before": "Protected before",
        "protected_lost": "Protected lost",
        "served_before": "Best server before",
        "taken": "Taken",
    }
    note = "A site protects all that could receive it, whether or not it is the strongest there."
    existing = summary["new_sites"]["existing"]
    for kind, figures in kinds.items():
        suffix, unit, names = "_km2" * (kind == "area"), figures["unit"], {site["name"] for site in existing}
        rows = existing if kind == "area" else [site for site in figures["by_site"] if site["name"] in names]
        columns = {key + suffix: (f"{heading}\n{unit}", _form(unit)) for key, heading in words.items()}
        yield table(
            f"What the new sites change: {KINDS[kind].lower()}", {"name": ("Existing site", "")} | columns, rows, note
        )
        note = ""


def links_table(rows: Sequence[Mapping[str, Any]], file: str) -> Table:
    columns = {"from": ("From", ""), "to": ("To", ""), "distance_km": ("Distance\nkm", ".1f")}
    columns |= {"margin_db": ("Margin\ndB", ".1f"), "fresnel_clearance_percent": ("Fresnel clearance\n%", ".0f")}
    columns |= {"error": ("Failed", ""), "warning": ("Remark", "")}
    ranked = sorted(rows, key=lambda row: -np.nan_to_num(np.array(row["margin_db"], float), nan=-np.inf))
    return table("Links between sites", columns, *_first(ranked, file))


def _stations(sites: Sequence[Summary]) -> Iterator[Table]:
    bearings = {str(deg): (f"{deg}°", ",.0f") for deg in range(0, 360, 45)}
    rows = [
        {"name": site["name"], "haat_m": site["haat_m"], **dict(zip(bearings, site["haat_by_radial_m"], strict=True))}
        for site in sites
        if "haat_m" in site
    ]
    note = "In metres, over the ground from 3 to 16 km on eight radials (47 CFR 73.313). A dash lacks terrain."
    yield table(
        "Height above average terrain", {"name": ("Station", ""), "haat_m": ("Mean", ",.1f")} | bearings, rows, note
    )
    rows = [
        {"name": site["name"], **site["contour"], **dict(zip(bearings, site["contour"]["distance_km"], strict=True))}
        for site in sites
        if "contour" in site
    ]
    columns = {"name": ("Station", ""), "area_km2": ("Area\nkm²", ",.0f"), "population": ("People", ",.0f")}
    columns |= {"points": ("Points", ",.0f")} | {key: (f"{key}°\nkm", ".1f") for key in bearings}
    yield table("Service contours", columns, rows, "Of each station alone, by the terrain model, without interference.")


_SITE_COLUMNS = {
    "name": ("Site", ""),
    "lat": ("Latitude", ".5f"),
    "lon": ("Longitude", ".5f"),
    "ground_m": ("Ground\nm", ".0f"),
    "height_m": ("Height\nm", "g"),
    "frequency_mhz": ("Frequency\nMHz", ".10g"),
    "eirp_dbm": ("EIRP\ndBm", ".1f"),
    "azimuth_deg": ("Azimuth\n°", "g"),
}


def sites_table(summary: Summary) -> Table:
    rows = {site["number"]: {**site, "role": site["role"].replace("server", "") or None} for site in summary["sites"]}
    columns = {"number": ("No.", "d"), **_SITE_COLUMNS, "role": ("Role", "")}
    columns |= {"alone_km2": ("Alone\nkm²", ",.2f"), "best_server_km2": ("Best server\nkm²", ",.2f")}
    columns["covered_km2"] = "Serves\nkm²", ",.2f"
    for kind, figures in kinds_of(summary).items():
        columns[kind] = f"Serves\n{figures['unit']}", _form(figures["unit"])
        for site in figures["by_site"] if kind != "area" else ():
            rows[site["number"]][kind] = site["covered"]
    return table("Sites", columns, rows.values())


def selection_table(rows: Sequence[Mapping[str, Any]], unit: str) -> Table:
    gains = {"cost": ("Cost", ",.10g"), "gained_demand": (f"Adds\n{unit}", _form(unit))}
    return table("Selection", _SITE_COLUMNS | gains | {"total_percent": ("Total\n%", ".1f")}, rows)
