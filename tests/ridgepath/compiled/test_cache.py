"""Each test starts fresh interpreters, as a user's runs do."""

import os
import subprocess
import sys

import pytest

from ridgepath.compiled.targets import targets_to_try

PROGRAM = """
from ridgepath.compiled.kernels import compile_listeners
from ridgepath_probe.caller import answer
compile_listeners.append(lambda name: print("compiling", end=" "))
print(answer())
"""


@pytest.fixture
def probe(tmp_path):
    """Runs a kernel that gets a constant through another file's formula."""
    package = tmp_path / "ridgepath_probe"
    package.mkdir()
    (package / "__init__.py").touch()
    (package / "constant.py").write_text("VALUE = 1\n")
    (package / "callee.py").write_text(
        "from ridgepath.compiled.jit import formula\nfrom ridgepath_probe.constant import VALUE\n"
        "@formula\ndef value():\n    return VALUE\n"
    )
    (package / "caller.py").write_text(
        "from ridgepath.compiled.jit import kernel\nfrom ridgepath_probe.callee import value\n"
        "@kernel\ndef answer() -> int:\n    return value()\n"
    )

    def run(cache=tmp_path / "cache", before="", after="", check=True):
        environment = {**os.environ, "RIDGECAST_CACHE_DIR": str(cache), "PYTHONDONTWRITEBYTECODE": "1"}
        command = [sys.executable, "-c", before + PROGRAM + after]
        return subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True, check=check)

    return run


def test_code_is_compiled_once_and_again_when_a_file_it_depends_on_changes(probe, tmp_path):
    sources = sorted((tmp_path / "ridgepath_probe").iterdir())
    assert probe().stdout == "compiling 1\n"
    assert probe().stdout == "1\n"
    (tmp_path / "ridgepath_probe" / "constant.py").write_text("VALUE = 2\n")
    assert probe().stdout == "compiling 2\n"
    assert sorted((tmp_path / "ridgepath_probe").iterdir()) == sources, "the installation may be read-only"


def test_a_damaged_cache_is_rebuilt(probe, tmp_path):
    probe()
    for file in (tmp_path / "cache" / "kernels").glob("*/*.o"):
        file.write_bytes(file.read_bytes()[:40])
    assert probe().stdout == "compiling 1\n"
    assert probe().stdout == "1\n"


def test_an_unwritable_cache_only_warns(probe, tmp_path):
    (tmp_path / "file").touch()
    run = probe(cache=tmp_path / "file" / "cache")
    assert run.stdout == "compiling 1\n"
    assert "RIDGECAST_CACHE_DIR" in run.stderr


@pytest.mark.parametrize("content", ["map.tif", "__init__.py"])
def test_a_folder_named_coverage_does_not_break_numba(probe, tmp_path, content):
    (tmp_path / "coverage").mkdir()
    (tmp_path / "coverage" / content).touch()
    assert probe().stdout == "compiling 1\n"


NO_INTERPRETER = "import sys; sys.executable = sys.exec_prefix = ''"


def test_a_run_from_the_cache_does_not_import_numba(probe):
    probe()
    assert probe(after="import sys; print('numba' in sys.modules)").stdout == "1\nFalse\n"


def test_kernels_compile_where_no_process_can_be_started(probe):
    assert probe(before=NO_INTERPRETER, after="print('numba' in sys.modules)").stdout == "compiling 1\nTrue\n"
    assert probe().stdout == "1\n"


def test_the_kernels_of_older_versions_are_removed_but_not_those_of_another_installation(probe, tmp_path):
    kernels = tmp_path / "cache" / "kernels"
    for name, installation in {"gone": tmp_path / "uninstalled", "other": tmp_path}.items():
        (kernels / name).mkdir(parents=True)
        (kernels / name / "installation.txt").write_text(str(installation))
        (kernels / name / "kernel.o").touch()
    (kernels / "sweep.sweep_fan-0123.py311.nbi").touch()
    (kernels / "sweep.sweep_fan-0123.py311.1.nbc").touch()
    probe()
    (first,) = kernels.glob("*/ridgepath_probe*")
    (tmp_path / "ridgepath_probe" / "constant.py").write_text("VALUE = 2\n")
    probe()
    (second,) = kernels.glob("*/ridgepath_probe*")
    assert second != first
    assert sorted(kernels.iterdir()) == sorted([second.parent, kernels / "other"])
    assert (kernels / "other" / "kernel.o").exists()


def abort_on(tmp_path, targets):
    """Makes the compiler end its process as LLVM does."""
    with (tmp_path / "ridgepath_probe" / "constant.py").open("a") as file:
        file.write(
            "import os, sys\nfrom ridgepath.compiled.compiler import backend\nreal = backend.optimised_module\n"
            "def faulty(function, target, progress):\n"
            f"    if target.name in {[target.name for target in targets]}:\n"
            "        print('Cannot select', file=sys.stderr, flush=True)\n        os.abort()\n"
            "    return real(function, target, progress)\nbackend.optimised_module = faulty\n"
        )


@pytest.mark.parametrize("safer", targets_to_try()[1:2])
def test_after_an_abort_every_run_says_so_and_works_on_a_safer_target(probe, tmp_path, safer):
    best = targets_to_try()[0]
    abort_on(tmp_path, [best])
    for run, printed in ((probe(), "compiling compiling 1\n"), (probe(), "1\n")):
        assert run.stdout == printed
        assert f"aborted on {best.name} (Cannot select), so slower code for {safer.name}" in run.stderr


@pytest.mark.parametrize("safer", targets_to_try()[1:2])
def test_an_abort_in_the_users_own_process_is_found_by_the_next_run(probe, tmp_path, safer):
    abort_on(tmp_path, targets_to_try()[:1])
    assert probe(before=NO_INTERPRETER, check=False).returncode != 0
    run = probe(before=NO_INTERPRETER)
    assert run.stdout == "compiling 1\n"
    assert f"(an earlier run ended while compiling), so slower code for {safer.name}" in run.stderr


def test_an_abort_on_every_target_is_an_error_that_names_them(probe, tmp_path):
    abort_on(tmp_path, targets_to_try())
    run = probe(check=False)
    assert run.returncode == 1
    assert all(f"{target.name}: Cannot select" in run.stderr for target in targets_to_try())
