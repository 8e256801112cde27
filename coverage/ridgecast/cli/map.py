"""`ridgecast map`: the coverage of a scenario, or of one site."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from ridgecast.cli import options, site_flags
from ridgecast.cli.options import Table, flag
from ridgecast.cli.terminal import say, say_table, showing_progress, warn
from ridgecast.cli.wording import note_lists, say_verdict, say_written
from ridgepath.errors import InputError

if TYPE_CHECKING:
    from ridgecast.scenario.scenario import Scenario

_MOST_SITES_LISTED = 12
_LIMIT_WORDS = {
    "downlink": "Downlink-limited",
    "uplink": "Uplink-limited",
    "noise": "Noise-limited",
    "interference": "Interference-limited",
    "radius": "Beyond every radius",
}
_LOSS_COLUMNS = {
    "protected_before_km2": "Protected km²",
    "protected_lost_km2": "Protected area lost km²",
    "served_before_km2": "Served before km²",
    "taken_km2": "Taken km²",
}


def command(
    scenario_file: options.ScenarioOrFlags = None,
    output: options.OutputFolder = options.OUT,
    dem: options.Dem = None,
    woodland: options.Woodland = None,
    buildings: options.Buildings = None,
    land_cover: options.LandCover = None,
    lat: site_flags.Lat = None,
    lon: site_flags.Lon = None,
    height_m: site_flags.Height = None,
    altitude_m: site_flags.Altitude = None,
    ground_m: site_flags.Ground = None,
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
    azimuth_deg: Annotated[float | None, flag("Its boresight, clockwise from true north.")] = None,
    downtilt_deg: site_flags.Downtilt = None,
    rx_height_m: options.RxHeight = None,
    rx_altitude_m: options.RxAltitude = None,
    rx_gain_dbi: options.RxGain = None,
    rx_antenna: options.RxAntenna = None,
    sensitivity_dbm: options.Sensitivity = None,
    model: options.ModelName = None,
    k_factor: options.KFactor = None,
    radius_km: Annotated[float | None, flag("Around each site. Default 20.")] = None,
    resolution_m: Annotated[float | None, flag("Pixel size. Default: the terrain's own.")] = None,
    layers: options.Layers = None,
    formats: options.Formats = None,
    crs: Annotated[str | None, options.flag('Of GeoTIFF and GeoPackage files, such as EPSG:2180 or "utm".')] = None,
    overlays: Annotated[list[str] | None, options.flag("Roads or boundaries to draw. Repeat it.", "--overlay")] = None,
    settings: options.Settings = None,
    store: Annotated[Path | None, flag("Keep each site's path loss in this folder, and resume from it.")] = None,
    scheduler: options.Scheduler = None,
    threads: options.Threads = None,
) -> None:
    """Map coverage, and interference where sites share spectrum. Flags override the scenario, but not its sites."""
    flags = options.given(**locals())
    site, tables = site_flags.site_keys(flags), options.tables_of(flags)
    if scenario_file and site:
        raise InputError(
            f"{options.spelt(site)} would describe a site, but {scenario_file} has its own. Edit the file instead."
        )
    scenario = _from_file(scenario_file, tables, output) if scenario_file else _from_flags(site, tables)
    draw(scenario, output, threads, store, scheduler)


def _from_file(path: Path, tables: Table, folder: Path) -> "Scenario":
    from ridgecast.readers.result import SUMMARY_FILE
    from ridgecast.readers.scenario_file import load_overridden
    from ridgecast.writers.folder import superseded_files

    scenario = load_overridden(path, tables)
    if any(path.samefile(file) for file in superseded_files(folder, [SUMMARY_FILE])):
        raise InputError(
            f"A map in {folder} would replace the study or plan that {path} belongs to. Give -o another folder."
        )
    return scenario


def _from_flags(site: Table, tables: Table) -> "Scenario":
    """With a warning of what they left out."""
    if "lat" not in site or "lon" not in site:
        raise InputError("Give a scenario file, or the site's position with --lat and --lon. Or try: ridgecast demo")
    site = site_flags.over_defaults(site, tables)
    usual = {"height_m": 30, "frequency_mhz": 900, **({} if site_flags.has_power(site) else {"eirp_dbm": 50})}
    assumed = {key: value for key, value in usual.items() if key not in site}
    if "altitude_m" in site:
        assumed.pop("height_m", None)
    area = tables.get("area", {})
    if not area.keys() - {"resolution_m"}:
        area = {"radius_km": 20, **area}
    scenario = site_flags.scenario_of({"name": "site", **assumed, **site}, tables | {"area": area})
    flags = " ".join(f"{options.spelt([key])} {value}" for key, value in assumed.items())
    return scenario.with_warnings([f"Not given, so assumed: {flags}"] if assumed else [])


def draw(
    scenario: "Scenario", folder: Path, threads: int | None, store: Path | None = None, scheduler: str | None = None
) -> None:
    """Run a scenario, save the result and say what it is."""
    from ridgecast.network.run import layer_names, run
    from ridgecast.threads import limited_threads
    from ridgecast.writers.result import check_result_folder
    from ridgecast.writers.verdict import map_verdict

    check_result_folder(folder, layer_names(scenario), scenario.output.formats)
    with limited_threads(threads), showing_progress() as progress:
        result = run(scenario, progress=progress, store=store, scheduler=scheduler)
        progress("Writing", 0, 0)
        files = result.save(folder)
    note_lists(result.summary["lists"])
    warn(result.summary["warnings"])
    say_verdict(map_verdict(result.summary))
    _say_tables(result.summary)
    say_written(folder, files)


def _say_tables(summary: dict[str, Any]) -> None:
    area_km2, unserved = summary["area_km2"], {limit: km2 for limit, km2 in summary["unserved_km2"].items() if km2}
    if len(unserved) > 1 or "service" in summary["layers"]:
        areas = {"Served": summary["covered_km2"]} | {_LIMIT_WORDS[limit]: km2 for limit, km2 in unserved.items()}
        say_table(((name, f"{km2:,.1f} km²", f"{100 * km2 / area_km2:.1f} %") for name, km2 in areas.items()), "lrr")
    if summary["skipped_percent"]:
        say(
            f"{summary['skipped_percent']:.0f} % of the paths were left out as too weak. In a spot check, SINR is "
            f"within {summary['sinr_error_db']:.2f} dB at 95 % of pixels. See skip_weak_signals."
        )
    servers = [site for site in summary["sites"] if site["role"] == "server"]
    has_haat = any(site.get("haat_m") is not None for site in servers)
    if len(summary["sites"]) <= _MOST_SITES_LISTED and (len(summary["sites"]) > 1 or has_haat):
        columns = {"alone_km2": "Alone km²", "best_server_km2": "Best server km²", "covered_km2": "Serves km²"}
        say("By site:")
        _say_sites(servers, columns | ({"haat_m": "HAAT m"} if has_haat else {}))
    existing = summary["new_sites"]["existing"] if "new_sites" in summary else []
    if losers := [site for site in existing if site["taken_km2"] or site["protected_lost_km2"]]:
        losers.sort(key=lambda site: (-site["protected_lost_km2"], -site["taken_km2"]))
        say("What the new sites take:")
        _say_sites(losers[:_MOST_SITES_LISTED], _LOSS_COLUMNS)
    if len(losers) > _MOST_SITES_LISTED:
        say(f"  and {len(losers) - _MOST_SITES_LISTED:,} more in summary.json")


def _say_sites(sites: list[dict[str, Any]], columns: dict[str, str]) -> None:
    rows = [(site["name"], *("-" if site[key] is None else f"{site[key]:,.1f}" for key in columns)) for site in sites]
    say_table([("Site", *columns.values()), *rows], "l" + "r" * len(columns))
