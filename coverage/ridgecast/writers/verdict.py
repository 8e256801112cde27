"""A result in a few sentences, from its summary. The report and the terminal say the same."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from ridgecast.figures import text
from ridgecast.figures.text import limit_label

Summary = Mapping[str, Any]

KINDS = {"population": "People", "points": "Points", "routes": "Routes", "area": "Area"}
_REMEDIES = {
    "downlink": "More power, a higher mast or another site would help.",
    "uplink": "More power at the sites would not help; higher masts, more antenna gain or more receivers would.",
    "noise": "A stronger signal or a quieter receiver would help; a better sensitivity would not.",
    "interference": "More power everywhere would not help; tilt, azimuth or other channels would.",
    "radius": "The signal may go on beyond it: raise radius_km, or add a site.",
}


class Verdict(NamedTuple):
    """The first of the `answers` is the headline. `limit` is empty if all is served."""

    answers: list[str]
    limit: str = ""


def amount(value: float, unit: str) -> str:
    """Without its unit. Nobody counts a tenth of a person."""
    return f"{value:,.{0 if unit in ('people', 'points') else 1}f}"


def counted(value: float, unit: str) -> str:
    figure = amount(value, unit)
    return f"{figure} { ({'people': 'person', 'points': 'point'}.get(unit, unit) if figure == '1' else unit) }"


def kinds_of(summary: Summary) -> dict[str, Summary]:
    """The figures of each kind of demand, the leading one first. The area is always among them."""
    if "demand" in summary:
        return {kind: summary["demand"][kind] for kind in KINDS if kind in summary["demand"]}
    own = {"total": summary["area_km2"], "covered": summary["covered_km2"], "unserved": summary.get("unserved_km2", {})}
    return {"area": {**summary, **own, "unit": "km²"}}


def map_verdict(summary: Summary) -> Verdict:
    kinds = kinds_of(summary)
    kind, leading = next(iter(kinds.items()))
    answers = [*_new_sites(summary, kind, leading), *(_covered(*each) for each in kinds.items())]
    answers += _of_the_system(summary, f"the {KINDS[kind].lower()}", leading)
    return Verdict(answers, _limit(leading))


def _covered(kind: str, figures: Summary) -> str:
    unit = figures["unit"]
    share = f"{amount(figures['covered'], unit)} of {amount(figures['total'], unit)} {unit}"
    line = f"Covered: {share} ({figures['covered_percent'] or 0:.1f} %)"
    if kind != "routes":
        return line
    gaps = f"; gaps: {figures['gaps']:,}, the longest of {figures['longest_gap_km']:,.1f} km" * bool(figures["gaps"])
    return line.replace(" km (", " km of routes (") + gaps


def _limit(figures: Summary) -> str:
    unserved = figures["unserved"]
    if not any(unserved.values()):
        return ""
    limit, unit = max(unserved, key=unserved.__getitem__), figures["unit"]
    costs = counted(unserved[limit], unit)
    return f"Service is {limit_label({'limited_by': limit})}. That costs {costs}. {_REMEDIES[limit]}"


def _new_sites(summary: Summary, kind: str, figures: Summary) -> Iterator[str]:
    if not (change := summary.get("new_sites")):
        return
    names, unit = change["names"], figures["unit"]
    if kind == "area":
        figures = {key: change[f"{key}_km2"] for key in ("gained", "lost", "covered_before")}
        losses = {site["name"]: site["protected_lost_km2"] for site in change["existing"]}
    else:
        losses = {site["name"]: site["protected_lost"] for site in figures["by_site"]}
    gained, lost, before = (counted(figures[key], unit) for key in ("gained", "lost", "covered_before"))
    added = ", ".join(names) if len(names) <= 3 else f"{len(names):,} new sites"
    yield f"With {added}: {gained} gained and {lost} lost, from {before} before."
    worst = sorted((name for name in losses if losses[name]), key=lambda name: -losses[name])
    if worst:
        listed = ", ".join(f"{name} loses {counted(losses[name], unit)}" for name in worst[:3])
        yield f"To its interference, {listed}{f', and {len(worst) - 3:,} more sites lose some' * (len(worst) > 3)}."


def _of_the_system(summary: Summary, whole: str, figures: Summary) -> Iterator[str]:
    technology = summary.get("applied", {}).get("technology")
    if "mean_throughput_mbps" in figures:
        reached = [row for row in figures["rates"] if row["percent"] >= 50][-1:] or figures["rates"][:1]
        yield (
            f"Throughput: {figures['mean_throughput_mbps']:,.1f} Mbit/s on average, and {reached[0]['mbps']} or more "
            f"for {reached[0]['percent']:.0f} % of {whole}, with one user in a cell."
        )
    if "spreading_factors" in figures:
        fastest, *slower = (row["percent"] for row in figures["spreading_factors"])
        yield f"SF7 works for {fastest:.1f} % of {whole}, and {sum(slower):.1f} % need a slower factor."
    if technology in ("lora", "lorawan") and "heard_by" in figures and len(summary["sites"]) > 1:
        yield f"Two or more sites hear {figures['heard_by'][1]['percent']:.1f} % of {whole}."
    if technology == "two-way" and "talk_out_percent" in figures:
        yield (
            f"Talk-out reaches {figures['talk_out_percent']:.1f} % of {whole}, talk-back "
            f"{figures['talk_back_percent']:.1f} %, and both {figures['covered_percent']:.1f} %."
        )
    if figures.get("covered_reliability_percent") is not None:
        yield (
            f"Reliability with fading: {figures['covered_reliability_percent']:.1f} % where there is coverage, and "
            f"{figures['reliability_percent']:.1f} % over all {whole}."
        )
    if links := summary.get("links"):
        yield links_sentence(links)


def links_sentence(links: Summary) -> str:
    groups = links["groups"]
    joined = "all sites are joined" if len(groups) == 1 else f"the network is split into {len(groups)} parts"
    return f"Links between sites: {links['working']:,} of {links['tried']:,} work, and {joined}."


def applied_rows(summary: Summary) -> list[tuple[str, str]]:
    """The settings that decided the answer, in words."""
    applied = summary.get("applied", {})

    def stated(*parts: tuple[str, str]) -> str:
        return ", ".join(text.stated(applied, key, unit) for key, unit in parts if key in applied)

    threshold = ("min_field_dbuvm", "dBµV/m") if "min_field_dbuvm" in applied else ("sensitivity_dbm", "dBm")
    places = stated(("location_percent", "% of places"), ("fade_margin_db", "dB of margin"))
    model = ["calibrated"] * applied.get("is_calibrated", False)
    model += ["with land cover" if applied.get("has_land_cover") else "bare terrain"]
    rows = {
        "Receiver": stated(
            ("receiver_height_m", "m above ground"),
            ("receiver_altitude_m", "m above sea level"),
            ("building_entry_loss_db", "dB of building entry"),
        ),
        "Needs": stated(threshold, ("min_snr_db", "dB of SNR")),
        "Fading": places if "location_percent" in applied else "the median level, with no margin",
        "Uplink": stated(("uplink_power_dbm", "dBm sent"), ("uplink_sensitivity_dbm", "dBm needed")) or "not checked",
        "Interference": stated(
            ("protection_db", "dB of protection"), ("activity_percent", "% activity"), ("guard_interval_us", "µs guard")
        )
        or "none: no site harms another",
        "Model": ", ".join([*filter(None, [summary.get("model")]), *model]),
    }
    return list(rows.items()) if applied else []


def study_verdict(summary: Summary) -> Verdict:
    figures = summary["study"]
    unit, before = figures["demand_unit"], f", up from {figures['existing_percent']:.1f} %"
    share = f"{amount(figures['covered_demand'], unit)} of {amount(figures['total_demand'], unit)} {unit}"
    percent = f"{figures['covered_percent']:.1f} %{before * bool(figures['existing_percent'])}"
    chosen = figures["chosen"]
    named = ", ".join(chosen) if 0 < len(chosen) <= 6 else f"{len(chosen):,} sites"
    answers = [f"Covered: {share} ({percent}). Cost: {figures['cost']:,.10g}.", f"Chosen: {named}."]
    by_signal = figures.get("served_by_signal_percent")
    if figures["served_percent"] is not None:
        answers.append(f"Served, with interference: {figures['served_percent']:.1f} %.")
    if by_signal is not None:
        answers.append(
            f"Interference counted in the choice. The best one by signal alone would serve about {by_signal:.0f} %."
        )
    if figures["gap_percent"] is not None:
        answers.append(_proof(figures))
    if figures.get("links"):
        answers.append(links_sentence(figures["links"]))
    if figures.get("unconnected_percent") is not None:
        relays = f" These only relay: {', '.join(figures['relays'])}." * bool(figures["relays"])
        answers.append(f"Without the need to connect, {figures['unconnected_percent']:.1f} % could be covered.{relays}")
    return Verdict(answers, map_verdict(summary).limit if "covered_km2" in summary else "")


def _proof(figures: Summary) -> str:
    interferes = figures.get("served_by_signal_percent") is not None
    is_split = len((figures.get("links") or {}).get("groups", ())) > 1 and figures["unconnected_percent"] is None
    if not figures["gap_percent"]:
        return f"This is proven to be the best choice{' by signal alone' * (interferes or is_split)}."
    if figures["bound_cost"] is None:
        bound = f"covers more than {figures['bound_percent']:.1f} %"
    else:
        bound = f"meets the target for less than {figures['bound_cost']:,.6g}"
    if interferes:
        return f"No choice {bound}. That bound is for signal alone."
    return f"No choice {bound}: a gap of {figures['gap_percent']:.2f} %. See time_limit_s."


def plan_verdict(before: Summary, after: Summary, changes: str) -> Verdict:
    """Of a proposal, whose `changes` are a sentence."""
    answers = []
    for old, new in zip(kinds_of(before).values(), kinds_of(after).values(), strict=True):
        unit = new["unit"]
        answers.append(
            f"Covered: {new['covered_percent']:.1f} % of {amount(new['total'], unit)} {unit}, "
            f"from {old['covered_percent']:.1f} % before."
        )
    old, new = (next(iter(kinds_of(summary).values())) for summary in (before, after))
    if "mean_throughput_mbps" in new:
        mean_mbps, before_mbps = new["mean_throughput_mbps"], old["mean_throughput_mbps"]
        answers.append(f"Mean throughput: {mean_mbps:,.1f} Mbit/s, from {before_mbps:,.1f} before.")
    return Verdict([answers[0], changes, *answers[1:]], map_verdict(after).limit)
