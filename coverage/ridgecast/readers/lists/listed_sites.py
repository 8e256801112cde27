"""The [[sites]] tables of a scenario, some of which name a file."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ridgecast.readers.lists.site_list import SiteList, read_site_list
from ridgecast.readers.tables.options import TableOptions
from ridgecast.scenario.messages import one_error, shown, suggestion
from ridgecast.scenario.section import path_in
from ridgecast.scenario.site import Site, SiteDefaults, make_sites
from ridgepath.errors import InputError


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
    if not isinstance(file, str | Path):
        raise InputError(f"sites: file is {shown(file)}, but must be one file name in quotes.")
    try:
        known = [*TableOptions.model_fields, *SiteDefaults.known_keys()]
        for key in values.keys() - known:
            raise InputError(f"unknown key {shown(key)}. {suggestion(key, known)}")
        options = TableOptions.checked({k: values.pop(k) for k in TableOptions.model_fields if k in values})
        defaults = defaults.overridden(values, folder)
    except InputError as error:
        raise InputError(f"beside file = {shown(str(file))}: {error}") from None
    return read_site_list(path_in(folder, file), defaults, options.given_in("sites"))
