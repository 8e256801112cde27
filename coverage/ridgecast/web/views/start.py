"""Finding a place, starting a plan from nothing, and opening one."""

import asyncio
import contextlib
import re
from collections.abc import Callable

from nicegui import ui

from ridgecast.readers.towns import find_towns
from ridgecast.scenario.messages import shown
from ridgecast.scenario.position import parse_degrees
from ridgecast.scenario.presets import all_presets
from ridgecast.scenario.scenario import Scenario
from ridgecast.web.opening import open_beside, open_uploaded, scenarios_in
from ridgecast.web.state import new_state, state_of
from ridgecast.web.views.fields import LOOK, Note, box, button, file_button, heading, icon_button, main_button, select
from ridgecast.web.workspace import Workspace
from ridgepath.errors import InputError
from ridgepath.geometry.geodesy import Point

_DOWNLOADS = {"copernicus-30": "Download, 30 m", "copernicus-90": "Download, 90 m"}
_PRESENT, _UPLOADED = "present", "uploaded"


def places_named(text: str) -> dict[str, Point]:
    """By their labels: the position that the text gives, or else the towns of that name."""
    for separator in (";", r",\s", ",", r"(?<=[NS])\s", r"\s"):
        parts = re.split(separator, text.strip(), maxsplit=1)
        if len(parts) == 2 and all(re.search(r"\d", part) for part in parts):
            point = Point(parse_degrees(parts[0].strip(), "lat"), parse_degrees(parts[1].strip(), "lon"))
            return {f"{point.lat:.4f}, {point.lon:.4f}": point}
    found = {
        f"{town.name}, {town.region} ({town.population:,})": Point(town.lat, town.lon) for town in find_towns(text)
    }
    if not found:
        raise InputError(f"No town of 500 people or more is called {shown(text)}. Try a larger one, or 49.65, 19.99.")
    return found


class PlaceSearch:
    """Enter takes the likeliest place, and lists any others. `go` is given each that is chosen."""

    def __init__(self, label: str, go: Callable[[str, Point], object]) -> None:
        self._go = go
        self.field = ui.input(label, placeholder="A town, or latitude, longitude").props(f"{LOOK} spellcheck=false")
        self.field.without_auto_validation()
        self.field.on("keydown.enter", self.find, [])
        self._others = box("places")

    async def find(self) -> bool:
        self._others.clear()
        try:
            found = await asyncio.to_thread(places_named, self.field.value or "")
        except InputError as error:
            self.field.error = str(error)
            return False
        self.field.error = None
        self._go(*next(iter(found.items())))
        with self._others:
            for label in found if len(found) > 1 else ():
                button(label).props("align=left").on_click(lambda label=label: self._choose(label, found[label]))
        return True

    def _choose(self, label: str, point: Point) -> None:
        self._others.clear()
        self._go(label, point)

    def clear(self) -> None:
        self._others.clear()


def new_plan(workspace: Workspace, begun: Callable[[Point], None]) -> None:
    """Opens a dialog."""
    draft, place, uploaded = workspace.draft, dict[str, tuple[str, Point]](), list[str]()

    def go(label: str, point: Point) -> None:
        place.clear()
        place[search.field.value] = label, point
        chosen.tell(label)

    def take_terrain(files: dict[str, bytes]) -> str:
        uploaded[:] = [str(path) for path in draft.uploads.keep(files) if path.suffix.lower() != ".prj"]
        terrain.set_options(terrain.options | {_UPLOADED: ", ".join(files)[:60]}, value=_UPLOADED)  # type: ignore[operator]
        return ""

    async def begin() -> None:
        if search.field.value not in place and not await search.find():
            return
        (label, point), present = place[search.field.value], draft.state.terrain
        access = {key: getattr(present, key) for key in present.model_fields_set & {"download_url", "offline"}}
        ground = {_PRESENT: present, _UPLOADED: {"dem": uploaded}}.get(terrain.value, access | {"dem": terrain.value})
        title = f"{systems[system.value].partition(',')[0]}, {label.partition(' (')[0]}"
        try:
            workspace.start_afresh(new_state(title, system.value or None, ground))
        except InputError as error:
            return note.tell(str(error), fault=True)
        workspace.stem = workspace.saver.suggest(label.partition(",")[0] if "(" in label else "plan")
        dialog.close()
        begun(point)

    with ui.dialog() as dialog, ui.card().classes("saving"):
        heading("A new plan")
        search, chosen = PlaceSearch("Place", go), Note()
        search.field.props("autofocus")
        note = Note()
        try:
            systems = {name: preset.title or name for name, preset in all_presets().items()}
        except InputError as error:
            systems = {}
            note.tell(str(error), fault=True)
        systems = {"": "Any radio"} | systems
        system = select("Kind of system", systems, "")
        with box("beside"):
            terrain = select("Terrain", _DOWNLOADS | {_PRESENT: "That of the present plan"}, next(iter(_DOWNLOADS)))
            opener = icon_button("Upload terrain", "upload_file")
        file_button(opener, Note(), take_terrain)
        with box("actions"):
            button("Cancel").on_click(dialog.close)
            main_button("Start").on_click(begin)
    dialog.on("hide", dialog.delete).open()


def open_plan(workspace: Workspace, opened: Callable[[], None]) -> None:
    """Opens a dialog."""
    draft, folder = workspace.draft, workspace.saver.folder

    def take(name: str, load: Callable[[], Scenario]) -> str:
        try:
            scenario = load()
        except InputError as error:
            note.tell(message := draft.uploads.plainly(str(error)), fault=True)
            raise InputError(message) from None
        workspace.start_afresh(state_of(scenario), scenario.warnings)
        workspace.stem = workspace.saver.suggest(name.removesuffix(".toml"))
        dialog.close()
        opened()
        return ""

    def beside(name: str) -> None:
        with contextlib.suppress(InputError):
            take(name, lambda: open_beside(folder, name))

    def upload(files: dict[str, bytes]) -> str:
        return take(
            next((name for name in files if name.endswith(".toml")), ""), lambda: open_uploaded(files, draft.antennas)
        )

    with ui.dialog() as dialog, ui.card().classes("saving"):
        heading("Open a scenario")
        ui.label(f"In {folder}").classes("muted")
        with box("places"):
            for name in scenarios_in(folder):
                button(name).props("align=left").on_click(lambda name=name: beside(name))
        opener, note = button("Upload a scenario, with its files", "upload_file"), Note()
        file_button(opener, note, upload)
        with box("actions"):
            button("Cancel").on_click(dialog.close)
    dialog.on("hide", dialog.delete).open()
