"""Users' text, made fit for a figure or an XML file."""

from collections.abc import Mapping, Sequence
from typing import Any


def one_line(text: object, longest: int | None = None) -> str:
    """Without line breaks or control characters, and cut to `longest` characters with an ellipsis."""
    line = "".join(c if c.isprintable() else " " for c in str(text))
    return line if longest is None or len(line) <= longest else line[: longest - 1] + "…"


def area_label(area_km2: float) -> str:
    return f"{area_km2:,.{0 if area_km2 >= 1000 else 1 if area_km2 >= 10 else 2}f} km²"


def limit_label(summary: Mapping[str, Any]) -> str:
    """What takes the most area from a result, such as "limited by the uplink". Empty if nothing does."""
    limit = summary.get("limited_by")
    return f"limited by {'the ' * (limit not in ('noise', 'interference'))}{limit}" if limit else ""


def masts_label(sites: Sequence[Mapping[str, Any]]) -> str:
    """Sites within about a metre of each other share a mast."""
    masts = len({(round(site["lat"], 5), round(site["lon"], 5)) for site in sites})
    return f"{masts:,} mast{'s' * (masts > 1)}" + f", {len(sites):,} transmitters" * (len(sites) > masts)


def stated(applied: Mapping[str, Any], key: str, unit: str) -> str:
    """One of a summary's `applied` settings, which may be a range."""
    ends = applied[key] if isinstance(applied[key], list) else [applied[key]]
    return f"{' to '.join(f'{round(end, 1):g}' for end in ends)} {unit}".replace("-", "−")


def caption_of(summary: Mapping[str, Any]) -> str:
    """The receiver's height, the percentages, and what the threshold comes from."""
    if not (applied := summary.get("applied")):
        return ""
    level = (
        ("receiver_height_m", "m above ground")
        if "receiver_height_m" in applied
        else ("receiver_altitude_m", "m above sea level")
    )
    receiver = f"Receiver {stated(applied, *level)}" + ", indoors" * ("building_entry_loss_db" in applied)
    shares = f"{applied.get('places_percent', 50):g} % of places, {applied.get('time_percent', 50):g} % of the time"
    causes = {
        "field": ("min_field_dbuvm", "dBµV/m", "a least field of {}"),
        "sensitivity": ("sensitivity_dbm", "dBm", "the receiver's sensitivity of {}"),
        "noise": ("min_snr_db", "dB", "noise, and an SNR of {}"),
        "uplink": ("uplink_sensitivity_dbm", "dBm", "the uplink, which needs {} at the site"),
    }
    key, unit, words = causes.get(applied.get("threshold_from"), ("", "", ""))
    threshold = f"Threshold from {words.format(stated(applied, key, unit))}" if key in applied else ""
    if threshold and applied.get("fade_margin_db"):
        threshold += f", with {stated(applied, 'fade_margin_db', 'dB')} for fading"
    return "  ·  ".join(filter(None, [receiver, shares, threshold]))
