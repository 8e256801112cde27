"""Finding a quantity's column by the ways people spell its name and unit."""

import difflib
import re
import unicodedata
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from ridgecast.scenario.messages import shown, suggestion
from ridgecast.scenario.units import other_units
from ridgepath.errors import InputError

Quantities = Mapping[str, Sequence[str]]
"""The keys wanted from a table, each with the other names, less the unit, that a header may give it."""
ColumnMapping = Mapping[str, str | int | Sequence[str | int]]
"""For a key in any unit: its column's header or number, several whose cells are joined, or "" for no column."""

# Each quantity's other names, by its key less the unit.
_NAMES = {
    "name": "site name, site, station name, station, cell name, label, call sign, site id, id, nom, nombre",
    "lat": "latitude, latitud, latitudine, breite, breitengrad",
    "lon": "longitude, lng, long, longitud, longitudine, länge, längengrad",
    "easting": "east, x, utm x, utm e, utm easting",
    "northing": "north, y, utm y, utm n, utm northing",
    "position": "geometry, geom, the geom, wkt, wkt geom, shape, point, coordinates, coords, coordonnées, lat lon, "
    "lat long, lat lng, latitude longitude, geo point, geo point 2d, gps, locator, qth locator, maidenhead, "
    "grid square, grid locator",
    "crs": "epsg",
    "cell_id": "cid, eci, nci, gateway id, gateway eui, eui, node id",
    "height": "antenna height, ant height, height agl, antenna height agl, agl, height above ground, "
    "mast height, höhe, antennenhöhe, hauteur, altura",
    "altitude": "height amsl, height asl, antenna height amsl, antenna height asl, antenna altitude, antenna amsl, "
    "altitude amsl, height above sea level, rcamsl",
    "ground": "ground elevation, ground height, ground level, ground amsl, ground altitude",
    "frequency": "freq, centre frequency, center frequency, frequenz, fréquence, frecuencia",
    "bandwidth": "bw, channel width, channel bandwidth",
    "polarization": "polarisation, pol, antenna polarization, antenna polarisation",
    "power": "pwr, transmit power, transmitter power, output power",
    "gain": "antenna gain, ant gain",
    "feeder_loss": "cable loss, line loss, feedline loss",
    "antenna": "antenna file, antenna pattern, pattern",
    "azimuth": "az, azimut, bearing, antenna azimuth, ant azimuth",
    "downtilt": "tilt, mechanical tilt, mechanical downtilt, mech tilt, m tilt",
    "electrical_tilt": "electrical downtilt, elec tilt, e tilt",
    "enabled": "active",
    "elevation": "height, altitude, elev, ground elevation, ground height, terrain height, ground, terrain",
    "distance": "dist, range",
    "clutter_height": "clutter",
    "measured_loss": "measured path loss, measured",
}
# These count only where no other column gives the key. Without a unit they are left, not refused.
_LOOSE_NAMES = {
    "name": "call, long name, node name, gateway name, short name",
    "lat": "location lat, location latitude, position lat, position latitude",
    "lon": "location lon, location lng, location longitude, position lon, position lng, position longitude",
    "height": "ant ht, antenna ht, ht, rcagl, radiation centre height, radiation center height",
    "frequency": "output freq, output frequency, downlink frequency, dl frequency",
}
_LOOSE = {name.replace(" ", "") for names in _LOOSE_NAMES.values() for name in names.split(", ")}
# Parts of headers that hint at a key.
_HINTS = {
    "lat": "lat(itude)?$",
    "lon": "(lon|lng|long|longitude)$",
    "frequency": "freq|mhz",
    "eirp": "e.?i?rp|power|watt",
}
_HINTS |= {"height": "height|(?<!weig)(?<!ig)ht(m|ft)?$|agl|alt$|^ele$", "name": "name", "azimuth": "azim"}
_CLOSE_HINTS = {"height": "^(transmitter|receiver|tx|rx|t|r)?alt(m|ft)?$|(tower|structure|overall)h(eigh)?t|^haat"}
_ENDS = {"tx": ("tx", "transmitter", "from", "start", "a", "1"), "rx": ("rx", "receiver", "to", "end", "b", "2")}
_UNIT_WORDS = {
    "m": ("m", "metres", "meters", "metre", "meter", "magl"),
    "ft": ("ft", "feet", "foot", "ftagl"),
    "km": ("km", "kilometres", "kilometers"),
    "mi": ("mi", "miles"),
    "w": ("w", "watt", "watts"),
    "uv": ("uv", "μv"),
    "dbuvm": ("dbuvm", "dbμvm"),
    "deg": ("deg", "degrees", "degree", "degtrue"),
}
_UNITS = {word: unit for unit, words in _UNIT_WORDS.items() for word in words}
_OTHER_UNITS = {"hz", "khz", "mhz", "ghz", "db", "dbi", "dbd", "dbm", "dbw", "mw", "kw"}
_POSITION_WORDS = ("", *_UNIT_WORDS["deg"], "dd", "dms", "decimal", "decimaldegrees", "wgs84")
ABOVE_THE_SEA = re.compile("amsl|asl$|asl(m|ft)$|sealevel")
"""In a squashed header."""
_ONLY_UNITS = ("deg", "db")  # nobody means another, so a header need not say them


class Column(NamedTuple):
    """`stem` and `unit` make the key that the cells are in. `unit` is None if the header leaves it open."""

    key: str
    indices: tuple[int, ...]
    stem: str
    unit: str | None

    @property
    def key_in_unit(self) -> str:
        return self.key if self.unit is None else f"{self.stem}_{self.unit}".rstrip("_")


def squashed(header: object) -> str:
    """A header without its case, accents, blanks and punctuation."""
    return "".join(c for c in unicodedata.normalize("NFKD", str(header)[:200]).casefold() if c.isalnum())


def unit_named(word: str) -> str:
    if word == "MW":  # must not pass for milliwatts
        return word
    return "deg" if word in ("°", "o") else _UNITS.get(squashed(word), squashed(word) or word)


def is_unit(word: str) -> bool:
    unit = unit_named(word.strip("()[] "))
    return unit in _UNIT_WORDS or unit.lower() in _OTHER_UNITS


def split_key(key: str) -> tuple[str, str]:
    stem, _, unit = key.rpartition("_")
    has_unit = unit in ("m", "km", "mhz", "dbi", "dbm", "dbuvm", *_ONLY_UNITS) or other_units(key)
    return (stem, unit) if has_unit else (key, "")


def common_spellings(*keys: str) -> dict[str, list[str]]:
    """The `Quantities` for these keys. A key that begins with tx_ or rx_ is that of one end of a path."""
    quantities = {}
    for key in keys:
        stem = split_key(key)[0]
        end, _, rest = stem.partition("_")
        if end in _ENDS:
            names = _names(rest)
            quantities[key] = [a + b for e in _ENDS[end] for n in names for a, b in ((e, n), (n, e))]
        else:
            quantities[key] = _names(stem)
    return quantities


def _names(stem: str) -> list[str]:
    return [stem, *(name for names in (_NAMES, _LOOSE_NAMES) for name in names.get(stem, "").split(", ") if name)]


class ColumnFinder:
    def __init__(self, quantities: Quantities, mapping: ColumnMapping) -> None:
        self.keys = list(quantities)
        self._by_header: dict[str, Column] = {}
        self._loose: set[str] = set()
        self._dismissed: set[str] = set()
        self._by_key: dict[str, Column] = {}
        for key, names in quantities.items():
            stem, unit = split_key(key)
            self._learn(Column(key, (), stem, unit), [stem, *names])
            for other in other_units(key):
                other_stem, _, other_unit = other.rpartition("_")
                spelt = [stem, *names] if other_stem == stem else [other_stem]
                self._learn(Column(key, (), other_stem, other_unit), spelt)
        self._mapping = {key: [name] if isinstance(name, str | int) else list(name) for key, name in mapping.items()}
        named = [str(name) for names in self._mapping.values() for name in names if name != ""]
        self._mapped_headers = {squashed(name) for name in named if not name.isdecimal()} - {""}
        self.maps_by_number = any(name.isdecimal() for name in named)
        for key in mapping:
            if key not in self._by_key:
                raise InputError(f"columns has the unknown key {shown(key)}. {suggestion(key, self._by_key)}")

    def _learn(self, column: Column, names: list[str]) -> None:
        unit = column.unit or ""
        self._by_key[f"{column.stem}_{unit}".rstrip("_")] = column
        words = _UNIT_WORDS.get(unit, (unit,))
        if column.key.endswith(("lat", "lon")):
            words = (*_POSITION_WORDS, "n" if column.key.endswith("lat") else "e")
        elif column.key in ("easting", "northing"):
            words = ("", "m")
        bare = column if unit in ("", *_ONLY_UNITS) else column._replace(unit=None)
        for name in map(squashed, names):
            if name in _LOOSE or name.removeprefix("tx").removeprefix("rx").removeprefix("site") in _LOOSE:
                self._loose.update(name + word for word in ("", *words))
            for word in filter(None, words):
                self._by_header.setdefault(name + word, column)
                self._by_header.setdefault(f"{name}in{word}", column)
            self._by_header.setdefault(name, bare)
            if unit in ("dbi", "dbm"):  # "dB" does not say against what
                self._by_header.setdefault(name + "db", bare)

    def score(self, cells: Sequence[object]) -> int:
        """How many cells of a row read as headers."""
        return sum(name in self._by_header or name in self._mapped_headers for name in map(squashed, cells))

    def is_mapped(self, header: str) -> bool:
        return squashed(header) in self._mapped_headers

    def is_loose(self, header: str) -> bool:
        return squashed(header) in self._loose

    def dismiss(self, header: str) -> None:
        """No more is to be said of this column."""
        self._dismissed.add(squashed(header))

    def find(self, header: Sequence[str]) -> dict[str, list[Column]]:
        """The columns of each key that has any. Of a name's several columns, only the likeliest."""
        names = [squashed(cell) for cell in header]
        found: dict[str, list[Column]] = {}
        for key, wanted in self._mapping.items():
            indices = tuple(self.index_of(name, header) for name in wanted if name != "")
            self._mapped_headers.update(names[index] for index in indices)
            column = self._by_key[key]._replace(indices=indices)
            found.setdefault(column.key, []).extend([column] if indices else [])
        mapped = set(found)
        for is_loose in (False, True):
            given = set(found)
            for index, name in enumerate(names):
                known = self._by_header.get(name) if (name in self._loose) == is_loose else None
                if known and known.key not in given and name not in self._mapped_headers:
                    unit = None if re.search(r"[(\[]MW", header[index]) else known.unit
                    found.setdefault(known.key, []).append(known._replace(indices=(index,), unit=unit))
        order = list(self._by_header)
        for key in (found.keys() & {"name", "cell_id"}) - mapped:
            found[key] = [min(found[key], key=lambda column: order.index(names[column.indices[0]]))]
        for key in [key for key in found if key.endswith("position")]:
            apart = [key.replace("position", axis) for axis in ("lat", "lon", "easting", "northing")]
            if key in mapped:
                found |= {axis: [] for axis in apart if axis not in mapped}
            elif all(map(found.get, apart[:2])) or all(map(found.get, apart[2:])):
                found[key] = []
        return {key: columns for key, columns in found.items() if columns}

    @staticmethod
    def index_of(name: str | int, header: Sequence[str]) -> int:
        """Of the column with this header, or else of this number."""
        indices = [i for i, cell in enumerate(header) if cell.strip() == name]
        if not indices and str(name).isdecimal():
            if len(str(name)) > 9 or not 1 <= int(name) <= len(header):
                raise InputError(f"there is no column {name}: they count from 1 to {len(header)}.")
            return int(name) - 1
        indices = indices or [i for i, cell in enumerate(header) if squashed(cell) == squashed(name)]
        if not indices:
            raise InputError(f"there is no column {shown(name)}. {suggestion(name, header)}")
        if len(indices) > 1:
            numbers = " or ".join(str(index + 1) for index in indices)
            raise InputError(f"{len(indices)} columns are headed {shown(name)}. Give its number: {numbers}.")
        return indices[0]

    def unclear_level(self, key: str, header: str, found: Mapping[str, Sequence[Column]]) -> str | None:
        """Why a column of heights above the sea is not to be used unasked, if it is not."""
        if not key.endswith(("altitude_m", "ground_m")) or squashed(header) in self._mapped_headers:
            return None
        end = key.removesuffix("altitude_m")
        if f"{end}height_m" in found:
            return f"{end}height_m gives the antenna's height"
        if found[key][0].unit is None:
            return "it names no unit"
        spelt_as_key = header.strip().lower() in (key, *other_units(key))
        says_whose = re.search("ant|amsl|asl|sea|ground", squashed(header))
        return None if spelt_as_key or says_whose else "it may be the antenna's altitude_m or the ground_m"

    def resembled_key(self, header: str, keys: Collection[str], *, closely: bool = False) -> str | None:
        """Which of these keys an unused header may have been meant as."""
        name, mapped = squashed(header), {self._by_key[key].key for key in self._mapping}
        known = self._by_header.get(name)
        if name in self._dismissed or (known and name not in self._loose):
            return None
        near = difflib.get_close_matches(name, self._by_header, n=1, cutoff=0.85)
        alike = [self._by_header[each].key for each in near if each == name or each not in self._loose]
        if ABOVE_THE_SEA.search(name):
            alike = [key for key in self._by_key if key.endswith("altitude_m")][:1] or alike
        alike += [c.key for c in self._by_key.values() if c.unit and squashed(c.stem) in name]
        for stem, pattern in (_CLOSE_HINTS if closely else _HINTS).items():
            alike += [key for key in self.keys if split_key(key)[0].endswith(stem) and re.search(pattern, name)]
        settled = mapped | {key for key in self.keys if closely and key.endswith(("position", "cell_id"))}
        return next((key for key in alike if key in keys and key not in settled), None)
