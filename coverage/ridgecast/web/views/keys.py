"""Every key of the scenario, table by table."""

from collections.abc import Callable, Iterable

from nicegui import ui

from ridgecast.web.draft import SCENARIO, Owner
from ridgecast.web.schema import COMMON, TITLES, Key, keys_of
from ridgecast.web.views.fields import LOOK, Fields, box, button
from ridgecast.web.workspace import Workspace

SITE = "site"


def key_form(fields: Fields, owner: Owner, keys: Iterable[Key], common: Iterable[str], sought: str = "") -> None:
    """The common keys, and the rest behind a button, which builds them."""
    keys, common = list(keys), set(common)
    rest = [key for key in keys if common and key.name not in common]

    def show_rest() -> None:
        more.delete()
        with form:
            for key in rest:
                fields.of_key(owner, key)
        fields.refresh()

    with box("form") as form:
        for key in (key for key in keys if key not in rest):
            fields.of_key(owner, key)
        more = button(f"{len(rest)} more settings", "expand_more").classes("wide").on_click(show_rest)
    if not rest or any(key.name == sought for key in rest):
        show_rest()


class KeysPanel:
    """`view` gives the west, south, east and north of what the map shows."""

    title = "Settings"

    def __init__(self, workspace: Workspace, sought: str, view: Callable[[], list[float] | None]) -> None:
        self._workspace, self._draft, self._view = workspace, workspace.draft, view
        self._table, _, self._sought = sought.partition(".")
        self._search = ui.input("Find a setting").props(f"{LOOK} clearable debounce=250").on_value_change(self.refresh)
        self._body, self.fields = box("tables"), Fields(workspace)
        self._layout: object = None
        self.refresh()

    def _owners(self) -> dict[str, tuple[Owner, str]]:
        site_id = self._draft.selected
        site = {} if site_id is None else {SITE: (site_id, f"Site: {self._draft.state.sites[site_id].name}")}
        return site | {table: (table, title) for table, title in TITLES.items()}

    def refresh(self) -> None:
        words, model = (self._search.value or "").lower().split(), self._draft.state.propagation.model
        layout = words, self._table, self._owners().get(SITE), model, self._draft.antennas.names
        if layout != self._layout:
            self._layout, self.fields = layout, Fields(self._workspace)
            with self._body.clear():
                self._found(words, model) if words else self._tables(model)
            if self._sought:
                ui.run_javascript(f"showKey('{self._table}.{self._sought}')")
                self._sought = ""
        self.fields.refresh()

    def _tables(self, model: str) -> None:
        for table, (owner, title) in self._owners().items():
            is_open = table == self._table
            opener = button(title, "expand_less" if is_open else "expand_more").classes("fold").props("align=left")
            opener.on_click(lambda table=table: self._open(table))
            if is_open:
                if table == "area":
                    button("Use the map's view as the area", "crop").on_click(self._use_view)
                key_form(self.fields, owner, keys_of(table, model).values(), COMMON.get(table, ()), self._sought)
        with box("form"):
            self.fields.of_key(SCENARIO, self._draft.key(SCENARIO, "name"))

    def _found(self, words: list[str], model: str) -> None:
        for table, (owner, title) in self._owners().items():
            keys = keys_of(table, model).values()
            if found := [k for k in keys if all(w in f"{k.name} {k.label} {k.meaning}".lower() for w in words)]:
                ui.label(title).classes("fold")
                key_form(self.fields, owner, found, ())

    def _open(self, table: str) -> None:
        self.fields.commit()
        self._table = "" if table == self._table else table
        self.refresh()

    def _use_view(self) -> None:
        if view := self._view():
            self._draft.enter("area", "boundary", "")
            self._draft.enter("area", "bounds", ", ".join(f"{(edge + 180) % 360 - 180:.4f}" for edge in view))
            self._workspace.update()
