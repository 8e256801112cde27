"""Tells a pattern file's format from its content, since the extensions overlap."""

from dataclasses import replace
from pathlib import Path

from ridgecast.readers.antenna.atoll import is_atoll, read_atoll
from ridgecast.readers.antenna.lines import read_lines
from ridgecast.readers.antenna.msi import is_msi, read_msi
from ridgecast.readers.antenna.nsma import is_nsma, read_nsma
from ridgecast.readers.antenna.radio_mobile import is_radio_mobile, read_radio_mobile
from ridgecast.readers.antenna.samples import FilePattern, to_antenna
from ridgecast.readers.antenna.splat import is_splat, read_splat
from ridgecast.readers.archives import ZIP_START
from ridgecast.readers.text import read_bytes
from ridgecast.scenario.antenna import AntennaFile
from ridgepath.radio.antenna import Antenna

_SAME_BAND_RATIO = 1.15


def _read_pattern(options: AntennaFile, frequency_mhz: float | None) -> FilePattern:
    if (data := read_bytes(options.file)).startswith(ZIP_START):
        from ridgecast.readers.antenna.planet import read_planet

        return read_planet(data, options, frequency_mhz)
    lines = read_lines(options.file)
    if is_atoll(lines):
        return read_atoll(options, frequency_mhz)
    if is_nsma(lines):
        return read_nsma(lines, options, frequency_mhz)
    if is_msi(lines):
        return read_msi(lines, options)
    # "0,5" is one number to Radio Mobile and two to SPLAT!, so there the extension decides.
    named_splat = options.file.suffix.lower() in (".az", ".el")
    if is_radio_mobile(lines) and not (named_splat and is_splat(lines)):
        return read_radio_mobile(lines)
    if named_splat or is_splat(lines):
        return read_splat(lines, options)
    raise lines[0].unexpected("an antenna pattern: MSI/Planet, Atoll, Radio Mobile, SPLAT! .az/.el or NSMA")


def read_antenna_file(options: AntennaFile, frequency_mhz: float | None = None) -> Antenna:
    antenna = to_antenna(_read_pattern(options, frequency_mhz), options)
    if not (frequency_mhz and antenna.frequency_mhz):
        return antenna
    if 1.0 / _SAME_BAND_RATIO <= frequency_mhz / antenna.frequency_mhz <= _SAME_BAND_RATIO:
        return antenna
    warning = f"{options.file}: made for {antenna.frequency_mhz:g} MHz, but used at {frequency_mhz:g} MHz."
    return replace(antenna, warnings=(*antenna.warnings, warning))


def read_antenna(path: str | Path) -> Antenna:
    """Read an MSI/Planet, Atoll, Radio Mobile, SPLAT! or NSMA pattern. Its `warnings` name what is in doubt."""
    return read_antenna_file(AntennaFile.model_construct(file=Path(path)))
