"""`ridgecast link`: one path's loss, clearance, budget and profile."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from ridgecast.cli import options, site_flags
from ridgecast.cli.options import Table, flag
from ridgecast.cli.terminal import note, say, say_table, showing_progress, warn
from ridgepath.errors import InputError

if TYPE_CHECKING:
    from ridgecast.link.result import LinkStudy
    from ridgecast.scenario.scenario import Scenario
    from ridgecast.scenario.site import Site

_BUDGET_KEYS = ("gain_dbi", "antenna", "azimuth_deg", "downtilt_deg", "feeder_loss_db", "sensitivity_dbm")
_TX_NAMES = {"lat": "tx_lat", "lon": "tx_lon", "height_m": "tx_height_m"}


def command(
    scenario_file: options.ScenarioOrFlags = None,
    output: Annotated[
        Path | None, flag("The figure: png, svg or pdf. Default out/link.png; none with --json.", "--output", "-o")
    ] = None,
    site: Annotated[str | None, flag("The scenario's site that transmits, if it has several.")] = None,
    to: Annotated[str | None, flag("The scenario's site that receives, instead of --rx-lat and --rx-lon.")] = None,
    profile: Annotated[Path | None, flag("A table of distance_m and elevation_m, instead of terrain.")] = None,
    dem: options.Dem = None,
    woodland: options.Woodland = None,
    buildings: options.Buildings = None,
    land_cover: options.LandCover = None,
    lat: site_flags.Lat = None,
    lon: site_flags.Lon = None,
    height_m: site_flags.Height = None,
    altitude_m: site_flags.Altitude = None,
    ground_m: site_flags.Ground = None,
    rx_lat: Annotated[str | None, flag("The receiver's latitude.")] = None,
    rx_lon: Annotated[str | None, flag("The receiver's longitude.")] = None,
    frequency_mhz: site_flags.Frequency = None,
    bandwidth_mhz: site_flags.Bandwidth = None,
    polarization: site_flags.Polarization = None,
    eirp_dbm: site_flags.Eirp = None,
    erp_w: site_flags.Erp = None,
    power_w: site_flags.Power = None,
    power_dbm: site_flags.Power = None,
    gain_dbi: site_flags.Gain = None,
    feeder_loss_db: site_flags.FeederLoss = None,
    antenna: site_flags.Antenna = None,
    azimuth_deg: Annotated[float | None, flag("Its boresight. Default: toward the receiver.")] = None,
    downtilt_deg: site_flags.Downtilt = None,
    rx_height_m: options.RxHeight = None,
    rx_altitude_m: options.RxAltitude = None,
    rx_gain_dbi: options.RxGain = None,
    rx_antenna: options.RxAntenna = None,
    sensitivity_dbm: options.Sensitivity = None,
    model: options.ModelName = None,
    k_factor: options.KFactor = None,
    availability: Annotated[
        bool, flag("Add rain and multipath outage. Any weather flag does too.", "--availability")
    ] = False,
    rain_rate_mm_h: Annotated[float | None, flag("Exceeded for 0.01 % of the year. Default 42.")] = None,
    fog_g_m3: Annotated[float | None, flag("Liquid water: 0.05 in medium fog, 0.5 in thick.")] = None,
    refractivity_gradient_n_km: Annotated[float | None, flag("dN1 of ITU-R P.453. Default -400.")] = None,
    roughness_m: Annotated[float | None, flag("Of the region's terrain. Default: the profile's.")] = None,
    settings: options.Settings = None,
    as_json: Annotated[bool, flag("Print JSON and nothing else.", "--json")] = False,
) -> None:
    """Study one path: loss by mechanism, clearance, a profile and, given a power, the budget.

    Flags override the scenario.
    """
    flags = _checked(options.given(**locals()))
    from ridgecast.link.analysis import study_link, study_profile
    from ridgepath.availability import Climate

    output = output or (None if as_json else options.OUT / "link.png")
    if output:
        _check_figure(output)
    transmitter, tables = site_flags.site_keys(flags), options.tables_of(flags)
    if scenario_file:
        scenario, start = _from_file(scenario_file, tables, site, transmitter)
        with_budget = True
    else:
        scenario, with_budget = _from_flags(tables, transmitter | ({"lat": 0, "lon": 0} if profile else {}))
        start = scenario.sites[0]
    weather = {key: flags[key] for key in Climate._fields if key in flags}
    climate = Climate(**weather) if weather or availability else None
    with showing_progress() as progress:
        if profile:
            from ridgecast.readers.lists.profile_file import read_profile

            study = study_profile(scenario, start, read_profile(profile), climate=climate, with_budget=with_budget)
        else:
            end = _receiving_end(scenario, flags)
            study = study_link(scenario, start, end, climate=climate, with_budget=with_budget, progress=progress)
    _tell(study, as_json, output)


def _spelt(keys: list[str]) -> str:
    return options.spelt(_TX_NAMES.get(key, key) for key in keys)


def _checked(flags: Table) -> Table:
    """The ends are checked here, so that a message says which one is at fault."""
    from ridgecast.scenario.position import parse_degrees
    from ridgepath.constants import HIGHEST_ANTENNA_M

    def refuse(reason: str, *keys: str) -> None:
        if needless := [key for key in keys if key in flags]:
            raise InputError(f"Leave out {_spelt(needless)}: {reason}.")

    if "profile" in flags:
        path_keys = "lat", "lon", "rx_lat", "rx_lon", "dem", "woodland", "buildings", "land_cover", "to"
        refuse("--profile already gives the whole path", *path_keys)
    if "to" in flags:
        refuse("--to already gives the receiver", "rx_lat", "rx_lon", "rx_gain_dbi", "rx_antenna")
    if "scenario_file" not in flags:
        refuse("there is no scenario file to name a site of", "site", "to")
    for key, value in flags.items():
        name = _TX_NAMES.get(key, key)
        if name.endswith(("_lat", "_lon")):
            flags[key] = parse_degrees(value, "lat" if name.endswith("lat") else "lon", name)
        elif name.endswith("height_m") and not 0 <= value <= HIGHEST_ANTENNA_M:
            raise InputError(f"{name} is {value:g}, but must be from 0 to {HIGHEST_ANTENNA_M:g}.")
    return flags


def _from_file(path: Path, tables: Table, name: str | None, transmitter: Table) -> tuple["Scenario", "Site"]:
    from ridgecast.link.analysis import find_site
    from ridgecast.readers.scenario_file import load_overridden
    from ridgecast.scenario.site import Site

    scenario = load_overridden(path, tables)
    own = find_site(scenario, name).given()
    if "antenna" in transmitter:
        own.pop("gain_dbi", None)  # it was the gain of another antenna
    return scenario, Site.checked(Site.layered(transmitter, own))


def _from_flags(tables: Table, transmitter: Table) -> tuple["Scenario", bool]:
    """And whether a power was given. A scenario needs one, and a radius; the stand-ins are never shown."""
    site = site_flags.over_defaults(transmitter, tables)
    stated = {"height_m" if key == "altitude_m" else key for key in site}
    if missing := [key for key in (*_TX_NAMES, "frequency_mhz") if key not in stated]:
        raise InputError(f"Give {_spelt(missing)}, or a scenario file.")
    powered = site_flags.has_power(site)
    stand_ins = {"name": "transmitter", "radius_km": 1, **({} if powered else {"eirp_dbm": 0})}
    unused = [key for key in _BUDGET_KEYS if not powered and key in site | tables.get("receiver", {})]
    doubt = f"There is no budget, and no use for {', '.join(unused)}, without a power such as --power-w."
    return site_flags.scenario_of(stand_ins | site, tables).with_warnings([doubt] if unused else []), powered


def _receiving_end(scenario: "Scenario", flags: Table) -> "Site | tuple[float, float]":
    from ridgecast.link.analysis import find_site

    if "to" in flags:
        site = find_site(scenario, flags["to"])
        level = {key: flags.get(f"rx_{key}") for key in ("height_m", "altitude_m")}
        return site.model_copy(update=level) if options.given(**level) else site
    if missing := [key for key in ("rx_lat", "rx_lon") if key not in flags]:
        raise InputError(f"Give {_spelt(missing)}, or a scenario's site with --to, or --profile.")
    return flags["rx_lat"], flags["rx_lon"]


def _check_figure(path: Path) -> None:
    from ridgecast.writers.folder import check_output_folder

    if path.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError(f"The figure's name, {path}, should end in .png, .svg or .pdf.")
    check_output_folder(path.parent.absolute(), [path.name])


def _tell(study: "LinkStudy", as_json: bool, figure: Path | None) -> None:
    from ridgecast.link.report import link_report

    if figure:
        from ridgecast.figures.profile import plot_profile
        from ridgecast.writers.folder import output_folder

        with output_folder(figure.parent) as folder:
            plot_profile(study, folder.path(figure.name), figure.suffix[1:].lower())
    warn(study.warnings)
    if as_json:
        say(json.dumps(study.summary, indent=2, allow_nan=False))
        if figure:
            note(f"Wrote {figure}")
        return
    for title, rows, align in link_report(study):
        say(title)
        say_table(rows, align)
        say()
    say(f"Wrote {figure}")
