"""A tool's settings, its progress, and its outcome."""

import asyncio
from pathlib import Path
from typing import Any

from nicegui import ui

from ridgecast.web.job import Job
from ridgecast.web.saving import zipped
from ridgecast.web.schema import COMMON, Key, keys_of
from ridgecast.web.tools import TOOLS, Outcome
from ridgecast.web.typed import typed_value
from ridgecast.web.views.fields import LOOK, Fields, Note, box, button, file_button, main_button, text_table
from ridgecast.web.views.keys import key_form
from ridgecast.web.workspace import Workspace
from ridgecast.wording import grouped
from ridgepath.errors import InputError

_MOST_ROWS = 100
_READING = Key(
    "options", "table", "How to read it", meaning='Such as: columns = { lat = "Y" }, where = { CellID = 11 }'
)


class ToolPanel:
    def __init__(self, workspace: Workspace, name: str) -> None:
        self._workspace, self._name, self._tool = workspace, name, TOOLS[name]
        self.title, self.fields = self._tool.title, Fields(workspace)
        self._file: Path | None = workspace.job.order.file if self._job and workspace.job else None
        self._shown: object = None
        self._outcome = box("outcome")
        with box("tables") as self._settings:
            ui.label(self._tool.purpose).classes("muted")
            with box("actions start"):
                main_button("Run").on_click(self._run)
            self._note = Note()
            self._reading = self._file_fields() if self._tool.file else None
            for table, names in self._tool.keys.items():
                keys = keys_of(table)
                key_form(self.fields, table, [keys[each] for each in names or keys], names or COMMON[table])
        self.refresh()

    @property
    def _job(self) -> Job | None:
        job = self._workspace.job
        return job if job and job.tool == self._name else None

    def _file_fields(self) -> ui.input:
        def take(files: dict[str, bytes]) -> str:
            if len(files) > 1:
                raise InputError("Choose one file.")
            self._file = self._workspace.draft.uploads.keep(files)[0]
            return self._file.name

        opener, note = button(self._tool.file, "upload_file"), Note()
        note.tell(self._file.name if self._file else "")
        file_button(opener, note, take)
        reading = ui.input(_READING.label).props(f"{LOOK} spellcheck=false")
        more = " Also noise_floor_dbm = -120, or uplink = true." * (self._name == "calibrate")
        ui.label(f"{_READING.meaning}.{more}").classes("meaning")
        return reading

    def _run(self) -> None:
        self.fields.commit()
        try:
            options: dict[str, Any] | None = typed_value(_READING, self._reading.value or "") if self._reading else None
            self._workspace.start(self._name, self._file, options)
        except InputError as error:
            return self._note.tell(str(error), fault=True)
        self._note.tell("")

    def refresh(self) -> None:
        job = self._job
        self.fields.refresh()
        self._settings.set_visibility(job is None or job.stage == "failed")
        stage = job and job.stage  # its thread may change that at any time
        if (shown := (job, stage, self._workspace.proposal is None)) != self._shown:
            self._shown = shown
            with self._outcome.clear():
                if job and stage == "working":
                    self._working(job)
                elif job and job.outcome:
                    self._done(job.outcome)
                elif job:
                    Note().tell(self._workspace.draft.uploads.plainly(job.message), fault=True)
        if job and stage == "working":
            self._task.text = job.message
            self._bar.value = job.share or 0
            self._bar.props(**{"remove" if job.share is not None else "add": "indeterminate"})
            self._hurry.set_visibility(job.can_hurry)

    def _working(self, job: Job) -> None:
        self._task = ui.label().props("role=status")
        self._bar = ui.linear_progress(show_value=False).props("instant-feedback")
        with box("actions"):
            self._hurry = button("Finish now").on_click(job.hurry)
            button("Cancel").on_click(self._workspace.drop)

    def _done(self, outcome: Outcome) -> None:
        workspace = self._workspace
        for number, line in enumerate(outcome.lines):
            ui.label(line).classes("note" if number else "headline")
        if outcome.proposal and not workspace.proposal:
            Note().tell("The plan has changed since this was found. Undo that, or run it again.", fault=True)
        with box("actions start"):
            if workspace.proposal:
                main_button("Accept").on_click(workspace.accept)
            button("Drop" if outcome.proposal else "Clear").on_click(workspace.drop)
            button("Files", "download").on_click(lambda: self._download(outcome))
        if len(outcome.rows) > 1:
            text_table(outcome.rows[: _MOST_ROWS + 1])
        if len(outcome.rows) > _MOST_ROWS + 1:
            ui.label(f"and {len(outcome.rows) - _MOST_ROWS - 1:,} more in the files").classes("note")
        for warning in grouped(map(workspace.draft.uploads.plainly, outcome.warnings)):
            ui.label(warning).classes("note warned")

    async def _download(self, outcome: Outcome) -> None:
        try:
            name, content = await asyncio.to_thread(zipped, f"{self._workspace.stem}-{self._name}", outcome.save)
        except InputError as error:
            ui.notify(str(error), type="negative", multi_line=True)
        else:
            ui.download.content(content, name)
