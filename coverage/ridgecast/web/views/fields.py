"""Fields that edit the draft, each with its message beside it."""

from collections.abc import Callable, Mapping, Sequence

from nicegui import events, ui

from ridgecast.web.draft import Owner
from ridgecast.web.schema import Key
from ridgecast.web.workspace import Workspace
from ridgepath.errors import InputError

LOOK = "outlined dense stack-label hide-bottom-space no-error-icon"
_MOST_UPLOAD_BYTES = 512 * 2**20
_WORDS = {"true": "yes", "false": "no"}
_COMPANIONS = (".dbf", ".shx", ".prj", ".cpg", ".el")


class Fields:
    """The fields of one form."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace, self._draft = workspace, workspace.draft
        self._elements: dict[tuple[Owner, str], ui.input | ui.select] = {}
        self._shown: dict[tuple[Owner, str], str] = {}

    def text(self, owner: Owner, key: str, label: str, unit: str = "") -> ui.input:
        """Taken on Enter or on leaving it, since half a latitude is somewhere else."""
        field = ui.input(label, value=self._draft.text(owner, key)).props(f"{LOOK} spellcheck=false")
        field.props["suffix"] = unit
        field.on("keydown.enter", self.commit, []).on("blur", self.commit, [])
        self._add(owner, key, field)
        return field

    def choice(self, owner: Owner, key: str, label: str, options: Mapping[str, str]) -> ui.select:
        text = self._draft.text(owner, key)
        field = select(label, {**options, text: options.get(text, text)}, text).on_value_change(self.commit)
        self._add(owner, key, field)
        return field

    def of_key(self, owner: Owner, key: Key) -> None:
        """The field that suits a key of the schema, with its meaning under it."""
        is_wide = key.kind in ("file", "files", "list", "table")
        with box("keyed" + " wide" * is_wide) as cell:
            if key.name == "antenna" and isinstance(owner, int):
                self.choice(owner, key.name, key.label, {name: name for name in self._draft.antennas.names})
            elif key.kind == "choice":
                self.choice(
                    owner,
                    key.name,
                    key.label,
                    {"": "(default)"} | {each: _WORDS.get(each, each) for each in key.choices},
                )
            elif key.kind in ("file", "files") and isinstance(owner, str):
                with box("beside"):
                    self.text(owner, key.name, key.label)
                    opener = icon_button(f"Upload: {key.label}", "upload_file")
                file_button(opener, Note(), lambda files: self._upload(owner, key, files))
            else:
                self.text(owner, key.name, key.label, key.unit)
            ui.label(key.meaning).classes("meaning")
        cell.props["data-key"] = f"{'site' if isinstance(owner, int) else owner}.{key.name}"

    def _upload(self, table: str, key: Key, files: dict[str, bytes]) -> str:
        self.commit()
        paths = self._draft.uploads.keep(files, as_patterns=key.name == "antenna")
        main = [path for path in paths if path.suffix.lower() not in _COMPANIONS] or paths
        if key.kind == "file" and len(main) > 1:
            raise InputError("Choose one file.")
        self._draft.enter(table, key.name, ", ".join(path.name for path in main))
        self._workspace.update()
        return ""

    def commit(self) -> None:
        """Enter whatever the user has changed."""
        changed = {key: f.value or "" for key, f in self._elements.items() if (f.value or "") != self._shown[key]}
        self._shown |= changed
        for (owner, key), text in changed.items():
            self._draft.enter(owner, key, text)
        if changed:
            self._workspace.update()

    def refresh(self) -> None:
        """A field is rewritten only when the draft's value has changed, which spares what is being typed."""
        texts = {key: self._draft.text(*key) for key in self._elements}
        for key, field in self._elements.items():
            if texts[key] != self._shown[key]:
                self._shown[key] = texts[key]
                field.value = texts[key]
            field.error = self._draft.message(*key)

    def _add(self, owner: Owner, key: str, field: ui.input | ui.select) -> None:
        field.without_auto_validation()
        self._elements[owner, key], self._shown[owner, key] = field, field.value


def select(label: str, options: Mapping[str, str], value: str | None = None) -> ui.select:
    return ui.select(dict(options), label=label, value=value).props(f"{LOOK} options-dense")


def button(label: str, icon: str | None = None) -> ui.button:
    return ui.button(label, icon=icon).props("flat dense no-caps no-wrap")


def icon_button(label: str, icon: str) -> ui.button:
    element = ui.button(icon=icon).props("flat dense round")
    element.props.update({"aria-label": label, "title": label})
    return element


def box(classes: str) -> ui.element:
    return ui.element().classes(classes)


def heading(text: str) -> None:
    ui.label(text).classes("heading").props("role=heading aria-level=2")


class Note(ui.label):
    """What came of the button above it."""

    def __init__(self) -> None:
        super().__init__()
        self.classes("note wide").props("role=status")

    def tell(self, text: str, fault: bool = False) -> None:
        self.text = text
        self.classes(**{"add" if fault else "remove": "fault"})


def file_button(opener: ui.button, note: Note, take: Callable[[dict[str, bytes]], str]) -> None:
    """Let the button choose files, whose names and contents go to `take`."""

    async def receive(event: events.MultiUploadEventArguments) -> None:
        upload.reset()
        try:
            note.tell(take({file.name: await file.read() for file in event.files}))
        except InputError as error:
            note.tell(str(error), fault=True)

    refusal = f"The file is empty, or larger than {_MOST_UPLOAD_BYTES / 2**20:g} MB."
    upload = ui.upload(multiple=True, auto_upload=True, max_total_size=_MOST_UPLOAD_BYTES, on_multi_upload=receive)
    upload.on_rejected(lambda: note.tell(refusal, fault=True)).props("no-thumbnails").style("display: none")
    # A browser opens its file chooser only from within the click itself.
    opener.on("click", js_handler=f"() => getElement({upload.id}).$refs.qRef.pickFiles()")


def main_button(label: str) -> ui.button:
    return ui.button(label).props("unelevated dense no-caps no-wrap")


def text_table(rows: Sequence[Sequence[str]]) -> None:
    """The first row is the header."""
    with box("grid").props("role=table").style(f"--columns: {len(rows[0])}"):
        for number, row in enumerate(rows):
            for cell in row:
                ui.label(cell).classes("" if number else "head")


def more_sign() -> None:
    """Last in a panel that scrolls. It shows while more lies below."""
    ui.label("more below ▾").classes("more").props("aria-hidden=true")
