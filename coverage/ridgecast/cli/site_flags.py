"""The transmitter that flags describe, for `map` and `link` alike."""

from typing import TYPE_CHECKING, Annotated

from ridgecast.cli.options import Table, flag, value_of

if TYPE_CHECKING:
    from ridgecast.scenario.scenario import Scenario

_KEYS = (
    *("lat", "lon", "height_m", "altitude_m", "ground_m", "frequency_mhz", "bandwidth_mhz", "polarization"),
    *("eirp_dbm", "erp_w", "power_w", "power_dbm", "gain_dbi", "feeder_loss_db"),
    *("antenna", "azimuth_deg", "downtilt_deg"),
)

# A scenario says lat where a list of paths says tx_lat. Either is right here.
Lat = Annotated[str | None, flag("The site's latitude: positive north, or like '36 35 09 N'.", "--lat", "--tx-lat")]
Lon = Annotated[str | None, flag("The site's longitude: positive east, or like '84 16 00 W'.", "--lon", "--tx-lon")]
Height = Annotated[float | None, flag("Its antenna's height above ground.", "--height-m", "--tx-height-m")]
Altitude = Annotated[float | None, flag("Or its antenna's height above sea level.", "--altitude-m", "--tx-altitude-m")]
Ground = Annotated[
    float | None, flag("Its ground above sea level, in place of the DEM's.", "--ground-m", "--tx-ground-m")
]
Frequency = Annotated[float | None, flag("The centre frequency.")]
Bandwidth = Annotated[float | None, flag("For the noise. Default 0.2.")]
Polarization = Annotated[str | None, flag("V (default), H, slant or circular.")]
Eirp = Annotated[float | None, flag("Radiated power.")]
Erp = Annotated[float | None, flag("Or radiated power, over a dipole.")]
Power = Annotated[float | None, flag("Or the transmitter's output.")]
Gain = Annotated[float | None, flag("The transmitting antenna's peak gain.")]
FeederLoss = Annotated[float | None, flag("Between the transmitter and its antenna.")]
Antenna = Annotated[str | None, flag("A pattern file, a built-in name, or a table as in a scenario.")]
Downtilt = Annotated[float | None, flag("Its mechanical tilt, positive down.")]


def site_keys(flags: Table) -> Table:
    return {key: value_of(key, flags[key]) for key in _KEYS if flags.get(key) is not None}


def over_defaults(site: Table, tables: Table) -> Table:
    """The site in Ridgecast's own units, with what --set site_defaults.KEY adds to it."""
    from ridgecast.scenario.site import Site, as_defaults

    return Site.layered(site, as_defaults(tables.get("site_defaults")).given())


def has_power(site: Table) -> bool:
    return "eirp_dbm" in site or "power_dbm" in site


def scenario_of(site: Table, tables: Table) -> "Scenario":
    from ridgecast.readers.scenario_file import scenario_from_data

    terrain = {"dem": "copernicus-30", **tables.get("terrain", {})}
    return scenario_from_data({**tables, "terrain": terrain, "sites": [site]})
