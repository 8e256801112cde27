"""The antennas on offer: those built in, and the pattern files that the user gave. No other is opened."""

from collections.abc import Mapping
from pathlib import Path, PureWindowsPath
from typing import Any

from ridgecast.readers.antenna import read_antenna
from ridgecast.scenario.antenna import ANTENNA_TYPES, AntennaFile
from ridgecast.scenario.messages import shown
from ridgecast.scenario.scenario import Scenario
from ridgecast.scenario.site import Site, SiteDefaults
from ridgecast.web.uploads import Uploads, base_name, kept_name
from ridgepath.constants import SPEED_OF_LIGHT_M_S
from ridgepath.errors import InputError


def _starting_values(kind: str, frequency_mhz: float) -> dict[str, float]:
    """For the parameters that have no default. An aperture must span a few wavelengths."""
    size_m = float(f"{max(0.6, 4 * SPEED_OF_LIGHT_M_S / (frequency_mhz * 1e6)):.2g}")
    return {
        "dipole": {"length_wavelengths": 1.25},
        "monopole": {"length_wavelengths": 0.625},
        "array": {"elements": 4.0},
        "dish": {"diameter_m": size_m},
        "horn": {"width_m": size_m, "height_m": size_m},
    }.get(kind, {})


def number_keys(antenna: Any) -> list[str]:
    """The antenna's parameters that a field can edit. The site has its own gain."""
    if antenna is None or isinstance(antenna, AntennaFile):
        return []
    return [key for key, value in antenna if isinstance(value, int | float) and key != "gain_dbi"]


class Antennas:
    """Uploads are kept in `folder`."""

    def __init__(self, scenario: Scenario, folder: Path) -> None:
        self.uploads = Uploads(folder)
        self._files: dict[str, AntennaFile] = {}
        self.know(scenario.site_defaults, *scenario.sites)

    def know(self, *sites: Site | SiteDefaults) -> None:
        for antenna in {site.antenna: None for site in sites}:
            if isinstance(antenna, AntennaFile):
                self.add(antenna)

    @property
    def names(self) -> list[str]:
        return [*ANTENNA_TYPES, *self._files]

    def name_of(self, antenna: Any) -> str:
        if isinstance(antenna, AntennaFile):
            return next(name for name, known in self._files.items() if known == antenna)
        return "isotropic" if antenna is None else antenna.type

    def named(self, name: str, frequency_mhz: float) -> AntennaFile | dict[str, Any]:
        """A site's `antenna` value."""
        return self.pattern(name) or {"type": name.lower(), **_starting_values(name.lower(), frequency_mhz)}

    def pattern(self, name: str) -> AntennaFile | None:
        """None for a built-in antenna. Of a path only the last part counts."""
        if name.lower() in ANTENNA_TYPES:
            return None
        for known in (name, base_name(name), kept_name(name)):
            if known in self._files:
                return self._files[known]
        raise InputError(f"antenna {shown(name)} is neither built in nor a known file. Upload the pattern first.")

    def upload(self, files: Mapping[str, bytes]) -> str:
        """Keep a pattern if it can be read, and return its name on the list. SPLAT!'s come as two files."""
        names = sorted(files)
        if len({PureWindowsPath(name).stem for name in names}) != 1:
            raise InputError("Choose one pattern file, or the .az and .el files of one antenna.")
        path = self.uploads.keep(files, as_patterns=True)[0]
        try:
            read_antenna(path)
        except InputError as error:
            raise InputError(self.uploads.plainly(str(error))) from None
        return self.add(AntennaFile(file=path))

    def add(self, antenna: AntennaFile) -> str:
        name, number = antenna.file.name, 1
        while name in ANTENNA_TYPES or self._files.setdefault(name, antenna) != antenna:
            number += 1
            name = f"{antenna.file.name} ({number})"
        return name
