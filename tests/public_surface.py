"""The public names, as the code has them today. Run this file to write docs/commands.md again, and to pin new names."""

import contextlib
import csv
import functools
import inspect
import io
import json
import re
import tempfile
from pathlib import Path
from typing import get_args

import typer.main
from pydantic import BaseModel

import ridgecast
import ridgepath
from ridgecast.cli.app import build_app, main
from ridgecast.layers import LAYERS
from ridgecast.readers.tables.options import TableOptions
from ridgecast.scenario.site import SiteDefaults
from ridgepath.models.registry import MODELS
from support import DATA, JACKSBORO, ROOT

PINNED = DATA / "public-surface.txt"
API_PAGE, COMMANDS_PAGE = ROOT / "docs/api.md", ROOT / "docs/commands.md"
GENERATED_FROM_HERE = "<!-- The rest is generated: python tests/public_surface.py -->\n"
FORMAT_1 = DATA / "format-1"
# Their keys are the user's names, or are not promised, or are pinned as scenario keys.
UNPINNED_TABLES = {"scenario", "details", "settings", "model_settings", "positions_by_class", "class_loss_db"}


@functools.cache
def commands():
    return typer.main.get_command(build_app()).commands


def exports():
    return {f"{top.__name__}.{name}": getattr(top, name) for top in (ridgecast, ridgepath) for name in top.__all__}


def parameters(export):
    if export is ridgecast.Scenario:
        export.model_rebuild()  # it has no signature until first used
    is_error = inspect.isclass(export) and issubclass(export, Exception)
    return [] if is_error else list(inspect.signature(export).parameters.values())


def call_of(name, export):
    """As the reference shows it: without types, and with ... for a default that is no plain value."""
    words = []
    for parameter in parameters(export):
        if parameter.kind is parameter.KEYWORD_ONLY and "*" not in words:
            words.append("*")
        default = parameter.default
        shown = f"{default:g}" if isinstance(default, float) else repr(default).replace("'", '"')
        plain = isinstance(default, float | int | str | None) or default == ()
        word = "**" * (parameter.kind is parameter.VAR_KEYWORD) + parameter.name
        words.append(word if default is parameter.empty else f"{word}={shown if plain else '...'}")
    return f"{name}({', '.join(words)})"


def documented_attributes():
    """By kind of object, from the tables under "What comes back"."""
    sections = API_PAGE.read_text("utf-8").partition("\n## What comes back\n")[2].split("\n### ")[1:]
    cells = {text.partition("\n")[0]: re.findall(r"^\| (`.*?) \|", text, re.MULTILINE) for text in sections}
    return {kind: re.findall(r"`([^`]+)`", " ".join(firsts)) for kind, firsts in cells.items()}


def commands_page():
    lines = []
    for name, command in commands().items():
        arguments = [p for p in command.params if p.param_type_name == "argument"]
        usage = " ".join(["ridgecast", name, *map(_label, arguments)])
        lines += ["", f"## {name}", "", f"`{usage}`", "", " ".join(command.help.split()), ""]
        lines += ["| Argument or flag | Meaning |", "|---|---|"]
        for parameter in command.params:
            has_default = parameter.default is not None and parameter.default is not False
            default = f" Default `{parameter.default}`.".replace("\\", "/") if has_default else ""
            lines.append(f"| `{_label(parameter)}` | {parameter.help}{default} |")
    head = COMMANDS_PAGE.read_text("utf-8").partition(GENERATED_FROM_HERE)[0]
    return head + GENERATED_FROM_HERE + "\n".join(lines) + "\n"


def _label(parameter):
    if parameter.param_type_name != "argument":
        return "`, `".join(parameter.opts)
    name = parameter.metavar or parameter.name.upper() + "..." * (parameter.nargs < 0)
    return name if parameter.required or name.startswith("[") else f"[{name}]"


def _python_names():
    for name, export in exports().items():
        yield name
        for place, parameter in enumerate(parameters(export) if name != "ridgecast.Result" else ()):
            by_place = f" at {place}" * (parameter.kind is parameter.POSITIONAL_OR_KEYWORD)
            yield f"{name} takes {parameter.name}{by_place}"
    for kind, attributes in documented_attributes().items():
        for attribute in attributes:
            name, _, arguments = attribute.partition("(")
            yield f"{kind} has {name}"
            yield from (f"{kind}.{name} takes {word}" for word in re.findall(r"(?:^|, )(\w+)", arguments))


def _command_names():
    for name, command in commands().items():
        yield name
        arguments = [p for p in command.params if p.param_type_name == "argument"]
        yield from (f"{name} argument {number}" for number in range(1, len(arguments) + 1))
        yield from (f"{name} {flag}" for p in command.params if p not in arguments for flag in p.opts)


def _keys(kind, prefix):
    """Of a table and of the tables within it, with the words that a key may hold."""
    if inspect.isclass(kind) and issubclass(kind, BaseModel):
        yield from (f"{prefix}.{key}" for key in kind.known_keys())
        for key, field in kind.model_fields.items():
            if key != "site_defaults":
                yield from _keys(field.annotation, f"{prefix}.{key}")
    elif isinstance(kind, str):
        yield f"{prefix} = {kind}"
    else:
        for part in get_args(kind):
            yield from _keys(part, prefix)


def _scenario_names():
    yield from _keys(ridgecast.Scenario, "")
    yield from _keys(TableOptions, ".sites")
    yield from (f".site_defaults.{key}" for key in SiteDefaults.known_keys())
    yield from (f".propagation.model = {name}" for name in MODELS)


def _fields(value, prefix):
    if isinstance(value, list):
        for item in value:
            yield from _fields(item, prefix)
    elif isinstance(value, dict):
        for key, item in value.items():
            yield f"{prefix} {key}"
            if key not in UNPINNED_TABLES:
                yield from _fields(item, f"{prefix} {key}")


def _run(*arguments):
    with contextlib.redirect_stdout(io.StringIO()) as out, contextlib.redirect_stderr(io.StringIO()) as err:
        try:
            main([str(argument) for argument in arguments])
        except SystemExit as stop:
            assert not stop.code, err.getvalue()
    return out.getvalue()


def _output_names(folder):
    """The files that the commands write, with their fields and columns."""
    scenario, configs = FORMAT_1 / "scenario.toml", ROOT / "configs"
    runs = {
        "map": [scenario, "--formats=geotiff,png,kmz,geojson,gpkg,html", "--layers=power_dbm"],
        "study": [scenario, "--no-store", "--formats=png", "--layers=power_dbm"],
        "channels": [scenario],
        "optimise": [configs / "cellular.toml", "--formats=html", "--set=area.resolution_m=500", "--max-changes=2"],
        "compare": [FORMAT_1 / "result", folder / "map"],
        "calibrate": [configs / "invented-drive-test.csv", "--scenario", configs / "demo.toml", "--model=deygout"],
    }
    for name in ("mesh", "two-way", "fm", "cellular"):
        _run("map", configs / f"{name}.toml", "--formats=html", "--resolution-m=500", "-o", folder / name)
    _run("points", configs / "mesh.toml", configs / "invented-homes.csv", "-o", folder / "points/points.csv")
    for name, arguments in runs.items():
        _run(name, *arguments, "-o", folder / name)
    _run("links", configs / "paths.csv", "--dem", JACKSBORO, "-o", folder / "links/links.csv")
    link = _run("link", scenario, "--site=ridge", "--rx-lat=36.52", "--rx-lon=-84.33", "--availability", "--json")
    yield from _fields(json.loads(link), "link --json")
    for path in folder.glob("*/[!.]*"):
        yield (name := path.relative_to(folder).as_posix())
        if path.suffix == ".json":
            yield from _fields(json.loads(path.read_bytes()), name)
        elif path.suffix == ".csv" and path.stem != "interference-matrix":
            yield from (f"{name} {column}" for column in next(csv.reader(path.read_text("utf-8").splitlines())))


def surface():
    with tempfile.TemporaryDirectory() as folder:
        kinds = {
            "python": _python_names(),
            "command": _command_names(),
            "key": (name.removeprefix(".") for name in _scenario_names()),
            "layer": [*LAYERS, *(f"{n} {i} is {c}" for n, row in LAYERS.items() for i, c in enumerate(row.classes))],
            "output": _output_names(Path(folder)),
        }
        return {f"{kind}: {name}" for kind, names in kinds.items() for name in names}


def pinned():
    return set(PINNED.read_text("utf-8").splitlines())


if __name__ == "__main__":
    COMMANDS_PAGE.write_text(commands_page(), "utf-8")
    PINNED.write_text("\n".join(sorted(pinned() | surface())) + "\n", "utf-8")  # never takes a name away
