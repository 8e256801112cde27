"""The [[sites]] tables of a scenario, some of which name a file."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ridgecast.readers.lists.site_list import SiteList, parse_site_table, read_site_list, sites_of_table
from ridgecast.readers.tables.columns import ColumnFinder, common_spellings
from ridgecast.readers.tables.coordinates import POSITION_KEYS
from ridgecast.readers.tables.options import TableOptions
from ridgecast.scenario.messages import one_error, shown, suggestion
from ridgecast.scenario.section import path_in
from ridgecast.scenario.site import Site, SiteDefaults, make_sites
from ridgepath.errors import InputError

_POSITION = ColumnFinder(common_spellings(*POSITION_KEYS), {})


def all_sites(entries: list[Any], defaults: SiteDefaults, folder: Path) -> tuple[list[Site], list[SiteList]]:
    """With the lists that were read. All faults are told at once."""
    sites, lists, problems = list[Site](), list[SiteList](), []
    for number, entry in enumerate(entries, start=1):
        try:
            if isinstance(entry, Mapping) and "file" in entry:
                lists.append(_listed_sites(entry, defaults, folder))
                sites += lists[-1].sites
            else:
                sites += make_sites([(f"[[sites]] table {number}", entry)], defaults, folder)
        except InputError as error:
            problems.append(str(error))
    if problems:
        raise one_error(problems)
    return sites, lists


def _listed_sites(entry: Mapping[str, Any], defaults: SiteDefaults, folder: Path) -> SiteList:
    values = dict(entry)
    file = values.pop("file")
    if not (isinstance(file, str | Path) or hasattr(file, "to_csv")):
        raise InputError(f"sites: file is {shown(file)}, but must be one file name in quotes.")
    try:
        known = [*TableOptions.model_fields, *SiteDefaults.known_keys()]
        for key in values.keys() - known:
            raise InputError(f"unknown key {shown(key)}. {suggestion(key, known)}")
        options = TableOptions.checked({k: values.pop(k) for k in TableOptions.model_fields if k in values})
        defaults = defaults.overridden(values, folder)
    except InputError as error:
        raise InputError(f"beside file = {shown(str(file))}: {error}") from None
    if hasattr(file, "to_csv"):
        own = options.model_copy(update={"delimiter": ",", "decimal": "."}).given_in("sites")
        return sites_of_table(parse_site_table(folder / "DataFrame", _as_csv(file), own), defaults)
    return read_site_list(path_in(folder, file), defaults, options.given_in("sites"))


def _as_csv(frame: Any) -> bytes:
    """A DataFrame is read as any table is. A GeoDataFrame's points replace other columns of position."""
    if hasattr(frame, "to_crs"):
        points = (frame.to_crs(4326) if frame.crs else frame).geometry
        if set(points.geom_type) != {"Point"}:
            raise InputError("sites: every geometry of a GeoDataFrame must be a point.")
        stale = [name for name in frame.columns if name == points.name or _POSITION.score([name])]
        frame = frame.drop(columns=stale).assign(lat=points.y, lon=points.x)
    return frame.to_csv(index=frame.index.name is not None).encode()
