"""A list may come from anyone, so no cell of it may lead to a file."""

from ridgecast.readers.lists.site_list import parse_site_table
from ridgecast.readers.tables.cells import Row
from ridgecast.readers.tables.options import PAGE, TableOptions
from ridgecast.readers.tables.table import Table
from ridgecast.readers.text import read_bytes
from ridgecast.scenario.antenna import AntennaFile
from ridgecast.scenario.messages import shown
from ridgecast.scenario.study import StudySettings
from ridgecast.web.antennas import Antennas
from ridgecast.web.uploads import CRS_CODE
from ridgepath.errors import InputError


def vetted_pattern(table: Table, row: Row, antennas: Antennas) -> AntennaFile | None:
    """The row's pattern among those that the user gave, if it names one."""
    crs, name = table.text(row, "crs"), table.text(row, "antenna")
    if crs and not CRS_CODE.fullmatch(crs):
        raise InputError(f'crs is {shown(crs)}, but must be a code, like "EPSG:32616".')
    return antennas.pattern(name) if name else None


def vet_candidates(study: StudySettings | None, antennas: Antennas) -> None:
    """An uploaded list of candidates is read from its file, so it may name only built-in antennas."""
    if study and study.candidates and study.candidates.is_relative_to(antennas.uploads.folder):
        options = TableOptions.checked(study.list_options).model_copy(update={"skip_bad_rows": False})
        table = parse_site_table(study.candidates, read_bytes(study.candidates), options.given_in(PAGE))
        if any(vetted_pattern(table, row, antennas) for row in table.rows):
            raise InputError("A list of candidates cannot name pattern files here. Give one under the sites' defaults.")
