"""The placemarks of KML and KMZ. Read here, because GDAL's plain KML driver drops their data fields."""

import re
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree import ElementTree

from ridgecast.readers.archives import UNPACKING_ERRORS, ZIP_START, open_archive
from ridgecast.readers.text import decode, naming
from ridgepath.errors import InputError

KML_SUFFIXES = (".kml", ".kmz")
# The UTFs are told from the bytes, since an editor that saves in another leaves the declaration as it was.
_DECLARED_CODE_PAGE = re.compile(rb"<\?xml[^>]*encoding=[\"'](?!utf)([\w-]+)", re.IGNORECASE)


class Placemark(NamedTuple):
    element: ElementTree.Element
    properties: dict[str, Any]


def parse_kml(path: Path, data: bytes, encoding: str | None = None) -> list[Placemark]:
    if data.startswith(ZIP_START):
        with naming(path):
            data = _kml_within(data)
    root = parse_xml(path, data, encoding, "KML")
    return [Placemark(mark, _properties(mark)) for mark in root.iterfind(".//{*}Placemark")]


def parse_xml(path: Path, data: bytes, encoding: str | None, kind: str) -> ElementTree.Element:
    declared = _DECLARED_CODE_PAGE.match(data)
    text = decode(data, str(path), encoding or (declared[1].decode() if declared else None)).text.strip()
    if "<!ENTITY" in text:
        raise InputError(f"{path} declares XML entities, which {kind} has no use for.")
    try:
        return ElementTree.fromstring(text)
    except ElementTree.ParseError as error:
        raise InputError(f"{path} is not valid {kind}: {error}.") from None


def _kml_within(data: bytes) -> bytes:
    archive = open_archive(data)
    try:
        return archive.read(next(name for name in archive.namelist() if name.lower().endswith(".kml")))
    except (StopIteration, ValueError, *UNPACKING_ERRORS):
        raise InputError("it holds no readable KML file.") from None


def _properties(mark: ElementTree.Element) -> dict[str, Any]:
    properties: dict[str, Any] = {"name": name} if (name := mark.findtext("{*}name")) else {}
    properties |= {item.get("name", ""): item.findtext("{*}value") for item in mark.iterfind(".//{*}Data")}
    return properties | {item.get("name", ""): item.text for item in mark.iterfind(".//{*}SimpleData")}
