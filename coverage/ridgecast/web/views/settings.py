"""What is mapped, and how it is shown."""

from collections.abc import Callable

from nicegui import events, ui

from ridgecast.layers import LAYERS
from ridgecast.web.mapper import Status
from ridgecast.web.views.fields import Fields, box, button, select
from ridgecast.web.workspace import Workspace
from ridgepath.models.registry import MODELS

_OVERRULING = {
    "uplink": ("The uplink needs more than this threshold", "receiver.power_dbm"),
    "noise": ("Noise needs more than this threshold", "receiver.min_snr_db"),
}


class SettingsPanel:
    def __init__(self, workspace: Workspace, show_keys: Callable[[str], None]) -> None:
        self._workspace, self._draft = workspace, workspace.draft
        self.fields = Fields(workspace)
        self._by_field: bool | None = None
        self._refreshing, self._cause = False, ""
        with box("form"):
            self._layer = select("Layer", {}).classes("wide").on_value_change(self._choose_layer)
            self._form = box("contents")
            self._overruled = button("").classes("wide overruled").props("icon-right=chevron_right")
            self._overruled.on_click(lambda: show_keys(_OVERRULING[self._cause][1]))
            self._unused = ui.label().classes("note wide")
            with box("wide beside slider"):
                ui.label("Opacity")
                self._opacity = ui.slider(min=0, max=1, step=0.05, value=workspace.opacity)
                self._opacity.props("dense aria-label=Opacity").on_value_change(self._set_look)
                self._streets = ui.switch("Streets", value=workspace.street_map).props("dense size=sm")
                self._streets.props["title"] = "Fetches tiles from OpenStreetMap, which then sees where you look"
                self._streets.on_value_change(self._set_look)

    def refresh(self, status: Status) -> None:
        by_field = self._draft.state.receiver.min_field_dbuvm is not None
        if by_field != self._by_field:
            self._by_field, self.fields = by_field, Fields(self._workspace)
            key, unit = ("min_field_dbuvm", "dBµV/m") if by_field else ("sensitivity_dbm", "dBm")
            with self._form.clear():
                self.fields.choice("propagation", "model", "Model", {name: name for name in MODELS})
                self.fields.text("receiver", key, "Threshold", unit)
                self.fields.text("receiver", "height_m", "Receiver height", "m")
                self.fields.text("area", "radius_km", "Radius", "km")
        self.fields.refresh()
        self._cause = status.picture.result.summary["applied"].get("threshold_from", "") if status.picture else ""
        self._overruled.set_visibility(self._cause in _OVERRULING)
        self._overruled.text = _OVERRULING.get(self._cause, ("",))[0]
        unused = ", ".join(self._draft.unused_settings())
        self._unused.text = unused and f"This model runs with its defaults, without the scenario's {unused}."
        self._refreshing = True
        titles = {name: LAYERS[name].title for name in self._draft.possible_layers()}
        if titles != self._layer.options:
            self._layer.set_options(titles)
        self._layer.value = self._draft.layer or (status.picture.layer if status.picture else self._layer.value)
        self._streets.value = self._workspace.street_map
        self._refreshing = False

    def _choose_layer(self, event: events.ValueChangeEventArguments) -> None:
        if not self._refreshing:
            self._draft.layer = event.value
            self._workspace.update()

    def _set_look(self) -> None:
        if not self._refreshing:
            self._workspace.opacity, self._workspace.street_map = self._opacity.value, self._streets.value
            self._workspace.update()
