"""A public name is a promise for good, and the references say what the code does."""

import ast
import inspect
import re
from pathlib import Path

import pytest

import public_surface as public
import ridgecast
import ridgepath
from ridgecast.calibration.options import CalibrationOptions
from ridgepath.models.registry import MODELS, model_class
from support import ROOT


def test_no_public_name_has_gone():
    assert len(public.pinned()) > 1000
    assert sorted(public.pinned() - public.surface()) == []


def test_the_command_reference_is_current():
    assert public.COMMANDS_PAGE.read_text("utf-8") == public.commands_page(), "Run: python tests/public_surface.py"


def test_the_python_reference_gives_every_export_with_its_arguments():
    page = public.API_PAGE.read_text("utf-8")
    for package in (ridgecast, ridgepath):
        section = page.partition(f"\n## {package.__name__}\n")[2].partition("\n## ")[0]
        listed = set(re.findall(r"^\| `([^`]+)` \|", section, re.MULTILINE))
        never_called = {"InputError", "MissingTerrainError", "Result", "PathLoss"}
        assert listed == {n if n in never_called else public.call_of(n, getattr(package, n)) for n in package.__all__}
    assert [key for key in CalibrationOptions.model_fields if f"`{key}`" not in page] == []


def test_what_comes_back_has_the_documented_attributes():
    scenario = ridgecast.load_scenario(public.FORMAT_1 / "scenario.toml")
    demo = ridgecast.load_scenario(ROOT / "configs/demo.toml")
    link = ridgecast.study_link(scenario, "ridge", (36.52, -84.33), climate=ridgepath.Climate())
    objects = {
        "Scenario": scenario,
        "Result": (result := ridgecast.run(scenario)),
        "Saved result": ridgecast.load_result(public.FORMAT_1 / "result"),
        "Places": ridgecast.run_points(demo, ROOT / "configs/invented-homes.csv"),
        "Grid": result.grid,
        "Link": link,
        "Study": ridgecast.run_study(scenario),
        "Plan": ridgecast.optimise(scenario),
        "Calibration": ridgecast.calibrate(ROOT / "configs/invented-drive-test.csv", demo, compare=[]),
        "Antenna": ridgecast.read_antenna(ROOT / "configs/invented-panel.msi"),
        "Profile": link.profile,
        "PathLoss": link.loss,
        "Availability": link.availability,
    }
    documented = public.documented_attributes()
    assert documented.keys() == objects.keys()
    for kind, attributes in documented.items():
        assert attributes
        for attribute in attributes:
            name = attribute.partition("(")[0]
            value = eval(f"it.{name}", {"it": objects[kind]})
            if inspect.ismethod(value):  # it may have further arguments, which are internal
                assert re.match(re.escape(attribute.removesuffix(")")) + "[,)]", public.call_of(name, value)), attribute


@pytest.mark.parametrize("package", [ridgecast, ridgepath])
def test_type_checkers_and_tab_completion_see_the_exports(package):
    (block,) = (node for node in ast.parse(Path(package.__file__).read_bytes()).body if isinstance(node, ast.If))
    typed = {}
    exec(ast.unparse(ast.Module(block.body, [])), {}, typed)
    assert typed == {name: getattr(package, name) for name in typed}
    assert set(package.__all__) - typed.keys() <= {model_class(name).__name__ for name in MODELS}
    assert [name for name in dir(package) if not name.startswith("_")] == package.__all__
