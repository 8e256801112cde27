"""The whole scenario, and the checks that span its tables."""

from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from pydantic import Field, PrivateAttr, ValidationInfo, model_validator

from ridgecast.scenario.area import Area
from ridgecast.scenario.demand import Demand
from ridgecast.scenario.messages import one_error, shown
from ridgecast.scenario.optimise import OptimiseSettings
from ridgecast.scenario.output import Output
from ridgecast.scenario.position import is_meant_for
from ridgecast.scenario.presets import Preset, all_presets
from ridgecast.scenario.propagation import Propagation
from ridgecast.scenario.receiver import Receiver
from ridgecast.scenario.section import Section, folder_of
from ridgecast.scenario.service import Fading, Interference
from ridgecast.scenario.site import Site, SiteDefaults, as_defaults, make_sites
from ridgecast.scenario.study import StudySettings
from ridgecast.scenario.system import System
from ridgecast.scenario.terrain import TerrainSettings
from ridgepath.errors import InputError

if TYPE_CHECKING:
    from ridgepath.models.base import Model

FORMAT = 1
_RIVALS = {"protection_db", "protection_ratios"}, {"efficiency_bps_hz", "throughput_mbps"}


class Scenario(Section):
    """Each table may be given as a dict or as its class. `sites` includes those that are not enabled."""

    format: int = Field(default=FORMAT, ge=1, description="The version of this file format.")
    name: str | None = Field(default=None, description="A title for figures and reports.")
    terrain: TerrainSettings = Field(description="Elevation and land cover.")
    area: Area = Field(default_factory=Area, description="The ground to map.")
    receiver: Receiver = Field(default_factory=Receiver, description="The receiver on every pixel.")
    propagation: Propagation = Field(default_factory=Propagation, description="The model and its settings.")
    fading: Fading = Field(default_factory=Fading, description="Variation within a pixel.")
    interference: Interference = Field(default_factory=Interference, description="Protection and channels.")
    site_defaults: SiteDefaults = Field(default_factory=SiteDefaults, description="Values that sites share.")
    sites: tuple[Site, ...] = Field(default=(), description="The transmitters.")
    output: Output = Field(default_factory=Output, description="Layers and file formats.")
    study: StudySettings | None = Field(default=None, description="For `ridgecast study`.")
    system: System = Field(default_factory=System, description="The kind of radio system.")
    demand: Demand | None = Field(default=None, description="People, places and routes to be covered.")
    optimise: OptimiseSettings | None = Field(default=None, description="For `ridgecast optimise`.")

    _warnings: tuple[str, ...] = PrivateAttr(default=())
    _lists: tuple[dict[str, Any], ...] = PrivateAttr(default=())

    @property
    def lists(self) -> tuple[dict[str, Any], ...]:
        """What was understood of each site list."""
        return self._lists

    @property
    def warnings(self) -> tuple[str, ...]:
        """Doubts that arose while its files were read."""
        return self._warnings

    def with_warnings(self, warnings: Iterable[str]) -> Self:
        copy = self.model_copy()
        copy._warnings = (*self._warnings, *warnings)
        return copy

    def __eq__(self, other: object) -> bool:
        """Where the values came from, and so the warnings, make no difference."""
        return isinstance(other, Scenario) and vars(self) == vars(other)

    @classmethod
    def prepared(cls, values: dict[str, Any], folder: Path) -> dict[str, Any]:
        cls.check_keys(values)
        defaults = as_defaults(values.get("site_defaults"), folder)
        rows = enumerate(site_entries(values), start=1)
        sites = make_sites(((f"site {number}", row) for number, row in rows), defaults, folder)
        named = tuple(
            site if site.name else site.model_copy(update={"name": f"site {number}"})
            for number, site in enumerate(sites, start=1)
        )
        return with_preset_tables(values) | {"site_defaults": defaults, "sites": named}

    @model_validator(mode="wrap")
    @classmethod
    def _with_site_lists(cls, data: Any, handler: Callable[[Any], Self], info: ValidationInfo) -> Self:
        if not isinstance(data, Mapping):
            return handler(data)
        check_format(data)
        entries = site_entries(data)
        if not any(isinstance(entry, Mapping) and "file" in entry for entry in entries):
            return handler({**data, "sites": entries})
        from ridgecast.readers.lists.listed_sites import all_sites

        cls.check_keys(data)  # a misspelt [site_defaults] would otherwise show as faults in every row
        sites, lists = all_sites(entries, as_defaults(data.get("site_defaults"), folder_of(info)), folder_of(info))
        scenario = handler(with_preset_tables(data) | {"sites": sites})
        scenario._warnings = tuple(warning for each in lists for warning in each.warnings)
        scenario._lists = tuple(each.understood for each in lists)
        return scenario

    def varied(self, **tables: Any) -> "Scenario":
        """A copy with these keys changed, and checked again. None takes a key back to its default.

        `sites` is a new list, or the changes by name, in which * stands for any text.
        """
        from ridgecast.scenario.varying import varied

        return varied(self, tables)

    def model(self, *, interfering: bool = False) -> "Model":
        """The model for wanted or for interfering signals. Where `[fading]` states the locations, it gives medians."""
        return self.propagation.build_model(interfering, median_location=self.fading.location_percent is not None)

    def percentage_warnings(self) -> list[str]:
        """Where a percentage of the model's does not act as its user may think."""
        settings, warnings = self.propagation.settings, []
        if (percent := settings.get("location_percent", 50)) != 50 and self.fading.location_percent is not None:
            warnings.append(
                f"location_percent = {percent:g} under [propagation] is not used: "
                f"[fading] already allows for {self.fading.location_percent:g} % of locations."
            )
        return warnings

    @model_validator(mode="after")
    def _tables_agree(self) -> Self:
        problems = [*self._repeated_names(), *self._unservable_frequencies(), *self._foreign_crs()]
        servers = [site for site in self.sites if site.enabled and site.role == "server"]
        if not servers and self.study is None:
            lacking = "is enabled and a server" if self.sites else "is given. Add a [[sites]] table"
            problems.append(f"no site {lacking}.")
        outlined = self.area.radius_km or self.area.bounds or self.area.boundary
        reaches = [site.radius_km for site in servers] + [self.site_defaults.radius_km] * bool(self.study)
        if not outlined and not all(reaches):
            problems.append("area needs radius_km, bounds or boundary.")
        if problems:
            raise one_error(problems)
        return self

    def _repeated_names(self) -> Iterable[str]:
        first: dict[str, int] = {}
        for number, site in enumerate(self.sites, start=1):
            if first.setdefault(site.name, number) != number:
                yield f"sites {first[site.name]} and {number} are both named {shown(site.name)}. Rename one."

    def _foreign_crs(self) -> Iterable[str]:
        if self.output.crs not in (None, "utm") and self.sites:
            import pyproj

            area_of_use = pyproj.CRS(self.output.crs).area_of_use
            if not any(is_meant_for(area_of_use, site.lat, site.lon) for site in self.sites):
                yield f'output.crs is {self.output.crs}, which is not meant for this part of the Earth. Try "utm".'

    def _unservable_frequencies(self) -> Iterable[str]:
        model = self.propagation.build_model()
        users = {site.frequency_mhz: f"site {shown(site.name)}" for site in self.sites[::-1] if site.enabled}
        if self.study and self.site_defaults.frequency_mhz:
            users[self.site_defaults.frequency_mhz] = "site_defaults"
        for frequency_mhz, user in users.items():
            try:
                model.check_frequency(frequency_mhz)
            except InputError as error:
                yield f"{user}: {error}"


def with_preset_tables(data: Mapping[str, Any]) -> dict[str, Any]:
    """The tables, with what their preset says under [interference] and [system], unless they state their own.

    The receiver's preset decides, or else that of the site defaults, or else the one that the sites agree on.
    """
    tables, candidates = dict(data), _named_presets(data)
    for name in ("interference", "system"):
        own = data.get(name) or {}
        if isinstance(own, Section):
            own = {key: getattr(own, key) for key in own.model_fields_set}
        offers = ([getattr(preset, name) for preset in presets] for presets in candidates)
        agreed = next((first for first, *others in offers if all(each == first for each in others)), None)
        if agreed and isinstance(own, Mapping):
            own = {key: value for key, value in own.items() if value is not None}
            if str(own.get("technology", agreed.get("technology"))).lower() == str(agreed.get("technology")).lower():
                replaced = {key for pair in _RIVALS if own.keys() & pair for key in pair}
                tables[name] = {key: value for key, value in agreed.items() if key not in replaced} | own
    return tables


def _named_presets(data: Mapping[str, Any]) -> list[list[Preset]]:
    found = []
    for tables in ([data.get("receiver")], [data.get("site_defaults")], site_entries(data)):
        names = [table["preset"] for table in tables if isinstance(table, Mapping) and table.get("preset")]
        found.append(list(filter(None, map(all_presets().get, {str(name).strip().lower() for name in names}))))
    return list(filter(None, found))


def check_format(data: Mapping[str, Any]) -> None:
    """Comes before every other check, since a newer file will have keys that are unknown here."""
    version = str(data.get("format", FORMAT))
    if version.replace(".", "", 1).isdecimal() and float(version) > FORMAT:
        raise InputError(f"format is {version}, but this Ridgecast reads format {FORMAT}. Upgrade Ridgecast.")


def site_entries(data: Mapping[str, Any]) -> list[Any]:
    """One site need not be in a list, so [sites] serves as well as [[sites]]."""
    entries = data.get("sites", ())
    if hasattr(entries, "to_csv"):
        return [{"file": entries}]
    if isinstance(entries, Mapping | Site):
        return [entries]
    if isinstance(entries, str) or not isinstance(entries, Iterable):
        raise InputError(f'sites is {shown(entries)}, but must be [[sites]] tables, of keys or file = "...".')
    return list(entries)
