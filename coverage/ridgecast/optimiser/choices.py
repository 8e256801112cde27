"""What each site may be set to, and the limits that join sites."""

import itertools
import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from ridgecast.equipment import equipment_of
from ridgecast.scenario.antenna import SectorAntenna
from ridgecast.scenario.messages import listing, one_error, shown
from ridgecast.scenario.optimise import Limits, OptimiseSettings
from ridgecast.scenario.scenario import Scenario
from ridgecast.scenario.site import Site, named_by
from ridgepath.errors import InputError

_TILT_STEP_DEG, _TURN_STEP_DEG, _POWER_STEP_DB = 1.0, 5.0, 1.0
_HEIGHT_STEPS_M, _LOWEST_MAST_M = (-10, -5, 5, 10), 3.0
_BAND_SHARE = 0.1
_ROUND_DB = 0.5  # a pattern that varies less than this around the compass is not worth turning


class Setting(NamedTuple):
    """`tilt_deg` is the mechanical and the electrical. `turn_deg` and `power_db` are changes to the site's own."""

    tilt_deg: tuple[float, float]
    turn_deg: float
    power_db: float
    height_m: float
    frequency_mhz: float
    on: bool


Plan = Sequence[Setting]


class SiteChoices(NamedTuple):
    """`values[k]` are those open to field k of a Setting, the `present` one among them."""

    site: Site
    present: Setting
    values: tuple[tuple[Any, ...], ...]

    @property
    def size(self) -> int:
        return math.prod(map(len, self.values[:-1])) * (True in self.values[-1]) + (False in self.values[-1])

    @property
    def off(self) -> Setting:
        return self.present._replace(on=False)

    def every(self) -> list[Setting]:
        on = itertools.product(*self.values[:-1], [True] * (True in self.values[-1]))
        return [*map(Setting._make, on), *[self.off] * (False in self.values[-1])]

    def one_apart(self, setting: Setting) -> list[Setting]:
        """Those that differ in one value."""
        changed = [
            Setting._make((*setting[:field], value, *setting[field + 1 : -1], True))
            for field, values in enumerate(self.values[:-1])
            for value in values
        ]
        return changed + [self.off] * (False in self.values[-1])

    def site_with(self, setting: Setting) -> Site:
        site, changes = self.site, dict[str, object]()
        power_key = "power_dbm" if site.eirp_dbm is None else "eirp_dbm"
        values = {
            "downtilt_deg": setting.tilt_deg[0],
            "electrical_tilt_deg": setting.tilt_deg[1],
            "azimuth_deg": round(((site.azimuth_deg or 0.0) + setting.turn_deg) % 360, 9),
            power_key: (getattr(site, power_key) or 0.0) + setting.power_db,
            "height_m": setting.height_m,
            "frequency_mhz": setting.frequency_mhz,
            "enabled": setting.on,
        }
        for (key, value), now, before in zip(
            values.items(), *((*s.tilt_deg, *s[1:]) for s in (setting, self.present)), strict=True
        ):
            if now != before:
                changes[key] = value
        return site.model_copy(update=changes) if changes else site


def limits_by_name(scenario: Scenario, settings: OptimiseSettings) -> dict[str, Limits]:
    shared = Limits(**{key: getattr(settings, key) for key in settings.model_fields_set & Limits.model_fields.keys()})
    limits = {site.name: shared for site in scenario.sites}
    for table in settings.sites:
        own = {key: getattr(table, key) for key in table.model_fields_set - {"names"}}
        for name in named_by(table.names, scenario.sites, "optimise.sites"):
            limits[name] = limits[name].model_copy(update=own)
    fixed = named_by(settings.fixed, scenario.sites, "optimise.fixed") | named_by(
        settings.protect, scenario.sites, "optimise.protect"
    )
    fixed |= {site.name for site in scenario.sites if site.role != "server"}
    return limits | dict.fromkeys(fixed, Limits(vary=()))


def choices_of(scenario: Scenario, limits: dict[str, Limits]) -> tuple[list[SiteChoices], list[str]]:
    """For the sites that are on or may be switched on, with warnings. All faults are told at once."""
    choices, problems, beyond = [], [], []
    for site in (site for site in scenario.sites if site.enabled or "on" in limits[site.name].vary):
        own = limits[site.name]
        try:
            choices.append(each := _site_choices(scenario, site, own))
        except InputError as error:
            problems.append(str(error))
        else:
            is_beyond = (
                len(each.values[0]) > 1 and not own.min_tilt_deg <= sum(each.present.tilt_deg) <= own.max_tilt_deg
            )
            beyond += [site.name] * is_beyond
    if problems:
        raise one_error(list(dict.fromkeys(problems)))
    if all(each.size == 1 for each in choices):
        raise InputError(
            "Nothing can change: every site is fixed, or its limits leave no room. Tilt and azimuth need an `antenna`. "
            "See vary and fixed under [optimise]."
        )
    warnings = [f"These have a tilt beyond its limits, and keep it if that serves best: {listing(beyond)}."] * bool(
        beyond
    )
    if kept := [each.site.name for each in choices if each.site.network and "channel" in limits[each.site.name].vary]:
        warnings.append(
            f"Members of a network keep their channel: {listing(kept)}. `ridgecast channels` moves them together."
        )
    return choices, warnings


def _steps(least: float, most: float, step: float) -> list[float]:
    """The multiples of the step between the two, and the two themselves."""
    return [least, most, *(step * n for n in range(math.ceil(least / step), math.floor(most / step) + 1))]


def _tilts(site: Site, limits: Limits, is_aimed: bool) -> list[tuple[float, float]]:
    """The limits hold for the sum of both kinds. One kind is not turned upward to undo the other."""
    mechanical, electrical = site.downtilt_deg, site.electrical_tilt_deg
    if limits.tilt:
        kind = limits.tilt
    elif not is_aimed or (electrical and not mechanical):
        kind = "electrical"
    else:
        kind = "either" if isinstance(site.antenna, SectorAntenna) else "mechanical"
    totals = _steps(limits.min_tilt_deg, limits.max_tilt_deg, _TILT_STEP_DEG)
    tilts = {
        "mechanical": [(total - electrical, electrical) for total in totals],
        "electrical": [(mechanical, total - mechanical) for total in totals],
        "either": [pair for total in totals for pair in ((total, 0.0), (0.0, total))],
    }[kind]
    lowest_deg = min(limits.min_tilt_deg, mechanical, electrical, 0.0)
    return [(round(m, 9), round(e, 9)) for m, e in tilts if min(m, e) >= lowest_deg]


def _site_choices(scenario: Scenario, site: Site, limits: Limits) -> SiteChoices:
    if limits.min_tilt_deg > limits.max_tilt_deg:
        raise InputError(
            f"optimise: for site {shown(site.name)}, min_tilt_deg is {limits.min_tilt_deg:g}, which is above "
            f"max_tilt_deg, {limits.max_tilt_deg:g}."
        )
    channels_mhz = scenario.interference.channels_mhz or ()
    if "channel" in limits.vary and not channels_mhz:
        raise InputError("To vary the channel, give --channels-mhz, or channels_mhz under [interference].")
    present = Setting(
        (site.downtilt_deg, site.electrical_tilt_deg), 0.0, 0.0, site.mast_m, site.frequency_mhz, site.enabled
    )
    equipment = equipment_of(scenario, site)
    has_pattern = equipment.tx.pattern is not None
    compass = np.arange(0.0, 360.0, 5.0)
    is_aimed = has_pattern and np.ptp(equipment.tx_gain_dbi(compass, 0 * compass)) > _ROUND_DB
    heights_m = [site.mast_m + step for step in _HEIGHT_STEPS_M if site.mast_m + step >= _LOWEST_MAST_M]
    offered: dict[str, Any] = {
        "tilt": _tilts(site, limits, bool(is_aimed)) if has_pattern else (),
        "azimuth": _steps(-limits.max_turn_deg, limits.max_turn_deg, _TURN_STEP_DEG) * bool(is_aimed),
        "power": _steps(-limits.max_power_cut_db, limits.max_power_rise_db, _POWER_STEP_DB),
        "height": limits.heights_m or heights_m,
        "channel": () if site.network else channels_mhz,
        "on": (False, True),
    }
    pairs: Iterable[Any] = zip(present, offered.items(), strict=True)
    values = tuple(tuple(sorted({own, *(others if name in limits.vary else ())})) for own, (name, others) in pairs)
    return SiteChoices(site, present, values)


class Separation:
    """Sectors of one mast and band keep `least_deg` apart. Two that are closer now come no closer."""

    def __init__(self, choices: Sequence[SiteChoices], least_deg: float) -> None:
        self._azimuth_deg = [each.site.azimuth_deg or 0.0 for each in choices]
        self._beside: list[list[tuple[int, float]]] = [[] for _ in choices]
        self.too_close: list[tuple[int, int]] = []
        self._least_deg, problems = least_deg, []
        for one, other in _neighbours(choices) if least_deg else ():
            turns = itertools.product(choices[one].values[1], choices[other].values[1])
            widest_deg = max(self._apart_deg(one, other, *pair) for pair in turns)
            now_deg = self._apart_deg(one, other, 0.0, 0.0)
            if widest_deg < least_deg:
                problems.append(
                    f"optimise: min_separation_deg is {least_deg:g}, but {shown(choices[one].site.name)} and "
                    f"{shown(choices[other].site.name)} can be at most {widest_deg:g}° apart. "
                    "Lower it, or raise max_turn_deg."
                )
            self.too_close += [(one, other)] * (now_deg < least_deg)
            self._beside[one].append((other, min(now_deg, least_deg)))
            self._beside[other].append((one, min(now_deg, least_deg)))
        for each, beside in zip(choices, self._beside, strict=True):
            if (len(beside) + 1) * least_deg > 360 and not problems:
                problems.append(
                    f"optimise: min_separation_deg is {least_deg:g}, but the {len(beside) + 1} sectors on the mast of "
                    f"{shown(each.site.name)} cannot all be more than {360 / (len(beside) + 1):g}° apart."
                )
        if problems:
            raise one_error(problems)

    def _apart_deg(self, one: int, other: int, turn_deg: float, other_turn_deg: float) -> float:
        return round(
            abs(math.remainder(self._azimuth_deg[one] + turn_deg - self._azimuth_deg[other] - other_turn_deg, 360)), 6
        )

    def allows(self, plan: Plan, site: int, setting: Setting) -> bool:
        return not setting.on or all(
            not plan[other].on or self._apart_deg(site, other, setting.turn_deg, plan[other].turn_deg) >= least_deg
            for other, least_deg in self._beside[site]
        )

    def holds(self, plan: Plan) -> bool:
        return all(self.allows(plan, site, setting) for site, setting in enumerate(plan))

    def still_too_close(self, plan: Plan) -> list[int]:
        pairs = (
            (a, b)
            for a, b in self.too_close
            if self._apart_deg(a, b, plan[a].turn_deg, plan[b].turn_deg) < self._least_deg
        )
        return sorted({site for pair in pairs for site in pair})


def _neighbours(choices: Sequence[SiteChoices]) -> Iterator[tuple[int, int]]:
    """Two carriers that point the same way are one sector."""
    by_mast: dict[tuple[float, float], list[int]] = {}
    for index, (site, *_) in enumerate(choices):
        if site.antenna is not None and site.azimuth_deg is not None and site.role == "server":
            by_mast.setdefault((round(site.lat, 4), round(site.lon, 4)), []).append(index)
    for one, other in (pair for sectors in by_mast.values() for pair in itertools.combinations(sectors, 2)):
        a, b = choices[one].site, choices[other].site
        if a.azimuth_deg != b.azimuth_deg and abs(a.frequency_mhz / b.frequency_mhz - 1) < _BAND_SHARE:
            yield one, other
