"""The examples in the README and the docs run, the links lead somewhere, and nothing in configs/ lies unused."""

import ast
import re
import runpy
import shlex
import shutil

import pytest

from public_surface import commands
from support import ROOT

PAGES = {path.relative_to(ROOT).as_posix(): path for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]}
FENCED = re.compile(r"^ *```(\w*)\n(.*?)^ *```$", re.MULTILINE | re.DOTALL)
RUN = ("sh", "python")


def blocks(page, languages):
    return [block for block in FENCED.findall(PAGES[page].read_text("utf-8")) if block[0] in languages]


def shell_lines(code):
    return [line for line in code.replace("\\\n", " ").splitlines() if line.strip()]


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    for folder in ("configs", "dem_samples"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("ridgecast.engine.store.default_store", lambda: tmp_path / "default-store")
    return tmp_path


def check_exists(words):
    """For a command that is too slow to run here, or that needs the network or the user's files."""
    match words:
        case ["make", target, *_]:
            assert re.search(rf"^{target}:", (ROOT / "Makefile").read_text("utf-8"), re.MULTILINE), words
        case ["python", script, *_] if script.startswith("benchmarks/"):
            assert (ROOT / script).is_file(), words
        case ["ridgecast", name, *rest]:
            known = {flag for parameter in commands()[name].params for flag in parameter.opts}
            assert {word.partition("=")[0] for word in rest if word.startswith("--")} <= known, words
        case _:
            return False
    return True


def run_shell(code, cli):
    for line in shell_lines(code):
        words = shlex.split(line, comments=True)
        if words[:1] == ["ridgecast"]:
            outcome = cli(*words[1:])
            assert outcome.code == 0, f"{line}\n{outcome.err}"
        elif words:
            assert check_exists(words), f"This cannot be run here, so fence it as text: {line}"


def run_python(code, names):
    """A number in a comment after an expression is its value, to the digits shown."""
    for statement in ast.parse(code).body:
        source = ast.get_source_segment(code, statement)
        stated = re.search(r"# (-?\d+\.?(\d*))$", code.splitlines()[statement.end_lineno - 1])
        if stated and isinstance(statement, ast.Expr):
            assert eval(source, names) == pytest.approx(float(stated[1]), abs=0.51 * 0.1 ** len(stated[2])), source
        else:
            exec(source, names)


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, RUN)])
def test_the_examples_run_in_order(page, scratch, cli):
    names = {}
    for language, code in blocks(page, RUN):
        if language == "sh":
            run_shell(code, cli)
        else:
            run_python(code, names)


def test_commands_that_are_only_shown_exist():
    lines = [line for page in PAGES for _, code in blocks(page, ["text"]) for line in shell_lines(code)]
    assert sum(check_exists(line.partition(" #")[0].split()) for line in lines) > 5


def test_every_file_in_configs_is_used_by_an_example_that_runs():
    used = "\n".join(code for page in PAGES for _, code in blocks(page, RUN))
    files = [path for path in (ROOT / "configs").iterdir() if path.is_file() and path.suffix != ".py"]
    used += "".join(path.read_text("utf-8") for path in files if path.suffix == ".toml" and path.name in used)
    assert files and [path.name for path in files if path.name not in used] == []


def test_the_invented_drive_test_can_be_made_again(scratch, cli):
    file = scratch / "configs/invented-drive-test.csv"
    before = file.read_text("utf-8").splitlines()
    file.unlink()
    runpy.run_path("configs/make_drive_test.py", run_name="__main__")
    after = file.read_text("utf-8").splitlines()
    assert (after[:2], len(after)) == (before[:2], len(before))


def prose(path):
    return FENCED.sub("", path.read_text("utf-8"))


def anchors(path):
    """As GitHub makes them."""
    headings = re.findall(r"^#+ (.*)$", prose(path), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    broken = []
    for link in re.findall(r"\]\((?!\w+:)([^)\s]+)\)", prose(PAGES[page])):
        name, _, anchor = link.partition("#")
        target = PAGES[page].parent / name if name else PAGES[page]
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(link)
    assert broken == []
