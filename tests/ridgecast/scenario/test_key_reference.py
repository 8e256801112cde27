"""The tables of docs/scenario.md and study.md come from the schema. Run this file to write them again."""

import json
import re
from pathlib import Path
from typing import Literal, get_args, get_origin

from ridgecast.readers.tables.options import TableOptions
from ridgecast.scenario.area import Area
from ridgecast.scenario.demand import Demand
from ridgecast.scenario.optimise import OptimiseSettings
from ridgecast.scenario.output import Output
from ridgecast.scenario.propagation import Propagation
from ridgecast.scenario.receiver import Receiver, Stage
from ridgecast.scenario.scenario import Scenario
from ridgecast.scenario.service import Fading, Interference
from ridgecast.scenario.site import Site
from ridgecast.scenario.study import Backhaul, Connected, StudySettings, Sweep
from ridgecast.scenario.system import System
from ridgecast.scenario.terrain import LandCoverClass, TerrainSettings
from ridgecast.scenario.units import other_units

ROOT = Path(__file__).resolve().parents[3]
SECTIONS = [Scenario, TerrainSettings, LandCoverClass, Area, Receiver, Stage, Propagation, Fading]
SECTIONS += [Interference, Site, TableOptions, Output, System, Demand]
PAGES = {
    "scenario.md": SECTIONS,
    "study.md": [StudySettings, Sweep, Backhaul, Connected],
    "optimise.md": [OptimiseSettings],
}


def choices(kind):
    if get_origin(kind) is Literal:
        return list(get_args(kind))
    return [choice for part in get_args(kind) for choice in choices(part)]


def code(names):
    return ", ".join(f"`{name}`" for name in names)


def table(section):
    keys = sorted(section.model_fields.items(), key=lambda item: section is Site and not item[1].is_required())
    lines = ["| Key | Default | Meaning |", "|---|---|---|"]
    for key, field in keys:
        assert field.description, f"{section.__name__}.{key} has no description"
        meaning = field.description
        if (words := choices(field.annotation)) and f'"{words[0]}"' not in meaning:
            meaning += f" Values: {code(words)}."
        if others := other_units(key):
            meaning += f" Or {code(others)}."
        unset = field.default_factory or field.default in (None, "", (), {})
        default = "required" if field.is_required() else "" if unset else f"`{json.dumps(field.default)}`"
        lines.append(f"| `{key}` | {default} | {meaning} |")
    return "\n".join(lines + [f"| `{key}` |  | {meaning} |" for key, meaning in section.input_keys.items()])


def regenerated(page, sections):
    for section in sections:
        mark = f"<!-- keys of {section.__name__} -->\n"
        before, after = page.split(mark)
        page = before + mark + table(section) + "\n" + re.sub(r"\A(\|.*\n)*", "", after)
    return page


def test_the_reference_matches_the_schema():
    for name, sections in PAGES.items():
        page = (ROOT / "docs" / name).read_text("utf-8")
        assert page == regenerated(page, sections), f"Run: python {Path(__file__).relative_to(ROOT)}"


if __name__ == "__main__":
    for name, sections in PAGES.items():
        path = ROOT / "docs" / name
        path.write_text(regenerated(path.read_text("utf-8"), sections), "utf-8")
