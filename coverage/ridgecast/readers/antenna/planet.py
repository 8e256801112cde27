"""Planet's .pafx: an archive with an index and a file for each pattern, in XML. Vertical angles run downward."""

from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from ridgecast.readers.antenna.library import Entry, chosen
from ridgecast.readers.antenna.samples import FilePattern, Samples
from ridgecast.readers.archives import UNPACKING_ERRORS, open_archive
from ridgecast.readers.text import naming
from ridgecast.readers.vectors.kml import parse_xml
from ridgecast.scenario.antenna import AntennaFile, PatternValues
from ridgepath.constants import DIPOLE_GAIN_DBI
from ridgepath.errors import InputError


def read_planet(data: bytes, options: AntennaFile, wanted_mhz: float | None) -> FilePattern:
    with naming(options.file):
        archive = open_archive(data)

    def member(name: str) -> Element:
        try:
            return parse_xml(Path(name), archive.read(name), None, "XML")
        except (KeyError, ValueError, *UNPACKING_ERRORS) as error:
            raise InputError(f"{options.file} is an archive, but no whole Planet .pafx file ({error}).") from None

    index = member("antenna.paf").findall(".//{*}Pattern")
    with naming(options.file):
        entries = [
            Entry(each.findtext("{*}Name") or "", _number(each, "MeasurementFrequencyMHz") or None) for each in index
        ]
    number, doubts = chosen(entries, options, wanted_mhz)
    about = index[number]
    cuts = member(about.findtext("{*}AntennaPatternsEntryName") or "")
    with naming(options.file):
        unit = (about.findtext("{*}BoresightGainUnit") or "").strip().lower()
        if unit not in ("dbi", "dbd"):
            raise InputError(f"BoresightGainUnit is {unit!r}, but must be dBi or dBd.")
        gain_dbi = _number(about, "BoresightGain") + DIPOLE_GAIN_DBI * (unit == "dbd")
        horizontal, vertical = _cut(cuts, "HorizontalPattern"), _cut(cuts, "VerticalPattern")
    upward, (name, frequency_mhz) = vertical._replace(angles_deg=-vertical.angles_deg), entries[number]
    meaning: PatternValues = "relative-db" if horizontal.values.sum() + vertical.values.sum() <= 0 else "loss-db"
    return FilePattern(name, meaning, horizontal, upward, gain_dbi, frequency_mhz, doubts)


def _numbers(element: Element, tag: str) -> list[float]:
    try:
        numbers = [float(word) for word in (element.findtext(f"{{*}}{tag}") or "").strip().rstrip(";").split(";")]
    except ValueError:
        numbers = [np.nan]
    if not np.isfinite(numbers).all():
        raise InputError(f"{tag} is missing, or is no number.")
    return numbers


def _number(element: Element, tag: str) -> float:
    return _numbers(element, tag)[0]


def _cut(cuts: Element, tag: str) -> Samples:
    if (cut := cuts.find(f".//{{*}}{tag}")) is None:
        raise InputError(f"it has no {tag}.")
    gains_db = np.array(_numbers(cut, "Gains"))
    angles_deg = _number(cut, "StartAngle") + _number(cut, "Step") * np.arange(len(gains_db))
    if abs(angles_deg[-1] - _number(cut, "EndAngle")) > 0.01 or np.abs(angles_deg).max() > 360:
        raise InputError(f"its {tag} has {len(gains_db)} gains, which do not run from StartAngle to EndAngle.")
    return Samples(angles_deg, gains_db)
