"""What the codes of a land-cover raster mean to a radio wave.

Clutter heights are the representative ones of ITU-R P.1812: 10 m suburban, 15 m urban, 20 m dense urban.
Ground constants are those suggested for the Longley-Rice model (Hufford, Longley and Kissick, 1982).
"""

import re
from pathlib import Path
from typing import Any

from ridgecast.readers.rasters.raster import Raster
from ridgecast.scenario.terrain import LandCoverClass
from ridgepath.constants import SEA_GROUND, ZONE_SEA
from ridgepath.errors import InputError
from ridgepath.geometry.terrain import Surface

ClassTable = dict[int, LandCoverClass]

BUILT_HEIGHT_M = 10.0
SEA = Surface("sea", False, ZONE_SEA, *SEA_GROUND)
_FRESH_WATER_GROUND = (81.0, 0.01)
_POOR = {"permittivity": 4.0, "conductivity_s_m": 0.001}
_GOOD = {"permittivity": 25.0, "conductivity_s_m": 0.02}

_MEANINGS: dict[str, dict[str, Any]] = {
    "open": {},
    "woodland": {"kind": "woodland"},
    "suburban": {"kind": "built", "height_m": BUILT_HEIGHT_M},
    "urban": {"kind": "built", "height_m": 15.0, **_POOR},
    "dense urban": {"kind": "built", "height_m": 20.0, **_POOR},
    "bare": _POOR,
    "wetland": _GOOD,
    "fresh water": {"kind": "fresh-water"},
    "sea": {"kind": "sea"},
}

_CORINE_ORDER = (111, 112, 121, 122, 123, 124, 131, 132, 133, 141, 142, 211, 212, 213, 221, 222, 223, 231, 241, 242,
                 243, 244, 311, 312, 313, 321, 322, 323, 324, 331, 332, 333, 334, 335, 411, 412, 421, 422, 423,
                 511, 512, 521, 522, 523)  # fmt: skip

_CODES: dict[str, dict[str, tuple[int, ...]]] = {
    "worldcover": {
        "open": (20, 30, 40, 100),
        "woodland": (10, 95),
        "suburban": (50,),
        "bare": (60, 70),
        "wetland": (90,),
        "fresh water": (80,),
    },
    "globeland30": {
        "open": (10, 30, 40, 70),
        "woodland": (20,),
        "suburban": (80,),
        "bare": (90, 100),
        "wetland": (50,),
        "fresh water": (60,),
        "sea": (255,),
    },
    "nlcd": {
        "open": (21, 51, 52, 71, 72, 73, 74, 81, 82),
        "woodland": (41, 42, 43, 90),
        "suburban": (22,),
        "urban": (23,),
        "dense urban": (24,),
        "bare": (12, 31),
        "wetland": (95,),
        "fresh water": (11,),
    },
    "corine": {
        "open": _CORINE_ORDER,  # unless named below
        "woodland": (311, 312, 313),
        "suburban": (112, 121, 123),
        "urban": (111,),
        "bare": (131, 331, 332, 335),
        "wetland": (213, 411, 412, 421, 422, 423),
        "fresh water": (511, 512, 995),
        "sea": (521, 522, 523),
    },
}
_SCHEME_NAMES = {
    "worldcover": "world.?cover",
    "globeland30": "globe.?land|lc030",
    "nlcd": "nlcd",
    "corine": r"corine|(?<![a-z])clc",
}
_WORLDCOVER_TREES = (0, 100, 0)
UNMAPPED_CODES = {
    "worldcover": (0,),
    "globeland30": (0,),
    "nlcd": (0, 127, 250, 255),
    "corine": (-128, 0, 48, 49, 128, 255, 990, 999),
}
_KIND_WORDS = {"forest": "woodland", "trees": "woodland", "urban": "built", "water": "fresh-water"}


def scheme_table(scheme: str) -> ClassTable:
    meanings = {name: LandCoverClass(name=name, **_MEANINGS[name]) for name in _CODES[scheme]}
    table = {code: meanings[name] for name, codes in _CODES[scheme].items() for code in codes}
    if scheme == "corine":  # its rasters number the classes from 1 to 44, and unclassified water 50
        table |= {number: table[code] for number, code in enumerate(_CORINE_ORDER, 1)} | {50: table[995]}
    return table


def recognise_scheme(codes: set[int], raster: Raster) -> tuple[str, str]:
    """With a warning. The file's name, tags or palette tell, or else its codes, its place and its pixels.

    GlobeLand30 shares WorldCover's tens, and CORINE's rasters number its classes from 1 to 44, as anyone's may.
    """
    words = " ".join([raster.path.name, *raster.sources[:5], raster.label]).lower()
    fitting = [scheme for scheme in _CODES if codes <= {*UNMAPPED_CODES[scheme], *scheme_table(scheme)}]
    named = [scheme for scheme, pattern in _SCHEME_NAMES.items() if re.search(pattern, words)]
    named = named or ["worldcover"] * ((raster.palette or {}).get(10, ())[:3] == _WORLDCOVER_TREES)
    is_on_globelands_grid = not raster.grid.is_geographic and round(raster.cell_size_m) == 30
    likely = {
        "worldcover": "globeland30" not in fitting or not is_on_globelands_grid,
        "nlcd": raster.bounds.near(-100).east < -60 or not codes <= {*UNMAPPED_CODES["nlcd"], *range(45)},
        "corine": not codes.isdisjoint(_CORINE_ORDER),
    }
    found = [scheme for scheme in fitting if (scheme in named if named else likely.get(scheme))]
    if len(found) != 1:
        listed = ", ".join(map(str, sorted(codes)[:20])) + ", ..." * (len(codes) > 20)
        raise InputError(
            f"{raster.path} holds the codes {listed}, which do not show what they mean. Under [terrain], set "
            'land_cover_classes to "worldcover", "nlcd", "corine", "globeland30" or a table of your own.'
        )
    told = f'By its {"name" if named else "codes"}, the land cover was read with land_cover_classes = "{found[0]}".'
    if not named and "globeland30" in fitting:
        told += (
            f" Is {raster.path.name} WorldCover? GlobeLand30 has the same codes, with 10 for fields and 80 for towns "
            'instead of trees and water. State "worldcover" or "globeland30" under [terrain].'
        )
    return found[0], told


def read_class_table(path: Path) -> tuple[ClassTable, list[str]]:
    """A CSV or xlsx file with one row a code, and the warnings from reading it."""
    from ridgecast.readers.tables.reading import read_table

    spellings = {"code": ["value", "class", "id"], "name": ["label"], "kind": ["type"]}
    spellings |= {"height_m": ["clutter height"], "permittivity": [], "conductivity_s_m": ["conductivity"]}
    table = read_table(path, spellings)
    table.require("code", "kind")
    classes: ClassTable = {}

    def add(row: Any) -> None:
        code = table.number(row, "code")
        if code is None or code % 1 or int(code) in classes:
            raise InputError("code must be a whole number that no other row has.")
        kind = (table.text(row, "kind") or "open").lower().replace(" ", "-").replace("_", "-")
        values: dict[str, Any] = {key: table.number(row, key) for key in list(spellings)[3:]}
        values |= {"name": table.text(row, "name"), "kind": _KIND_WORDS.get(kind, kind)}
        classes[int(code)] = LandCoverClass.checked(values)

    table.parse_rows(add)
    return classes, table.warnings


def surface_of(meaning: LandCoverClass) -> Surface:
    defaults = {"sea": SEA_GROUND, "fresh-water": _FRESH_WATER_GROUND}.get(meaning.kind, (None, None))
    surface = SEA if meaning.kind == "sea" else Surface("", woodland=meaning.kind == "woodland")
    return surface._replace(
        name=meaning.name or meaning.kind,
        permittivity=meaning.permittivity or defaults[0],
        conductivity_s_m=meaning.conductivity_s_m or defaults[1],
    )


def height_of(meaning: LandCoverClass, woodland_height_m: float) -> float:
    if meaning.height_m is not None:
        return meaning.height_m
    return {"woodland": woodland_height_m, "built": BUILT_HEIGHT_M}.get(meaning.kind, 0.0)
