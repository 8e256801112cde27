import contextlib

import pytest

from live_page import LivePage, chromium, serving
from ridgecast import Scenario
from ridgecast.web.workspace import Home, Workspace
from support import JACKSBORO


@pytest.fixture
def make_scenario():
    def make(**tables):
        site = {"name": "ridge", "lat": 36.5858, "lon": -84.2667, "height_m": 30, "frequency_mhz": 900}
        usual = {"terrain": {"dem": JACKSBORO}, "area": {"radius_km": 4}, "sites": [site | {"eirp_dbm": 50}]}
        return Scenario(**usual | tables)

    return make


@pytest.fixture
def make_workspace(make_scenario, tmp_path):
    made = []

    def make(**tables):
        (tmp_path / "home").mkdir(exist_ok=True)
        home = Home(tmp_path / "home", "plan", tmp_path / "uploads")
        made.append(Workspace(make_scenario(**tables), home, threads=1))
        return made[-1]

    yield make
    for workspace in made:
        workspace.mapper.close()


@pytest.fixture
def workspace(make_workspace):
    return make_workspace()


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture
def open_page(browser, tmp_path):
    def opened(*arguments):
        server = servers.enter_context(serving(tmp_path, *arguments))
        pages.append(LivePage(browser, server.address))
        pages[-1].server = server
        return pages[-1]

    pages = []
    with contextlib.ExitStack() as servers:
        yield opened
        for live in pages:
            live.page.close()
    assert [fault for live in pages for fault in live.faults] == []
