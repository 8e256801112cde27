import dataclasses
import errno
from pathlib import Path

import numpy as np
import pytest

from made_up_studies import entries_of
from made_up_terrain import disc, source
from ridgecast.engine import store as store_module
from ridgecast.engine.mast import Mast
from ridgecast.engine.site_loss import SiteLoss, site_loss
from ridgecast.engine.store import Request, Store, StoreError
from ridgecast.engine.store_entry import decode, encode, round_as_stored
from ridgecast.scenario.calibration import Calibration
from ridgepath.geometry.geodesy import Point
from ridgepath.models.base import Terminals
from ridgepath.models.free_space import FreeSpace
from ridgepath.models.registry import model_class
from support import JACKSBORO

DEYGOUT = model_class("deygout")
MAST = Mast(Point(36.7203, -84.2502), Terminals(900.0, 30.0, 2.0, True), DEYGOUT(), 2000.0)
EXTRAS = ("azimuth_deg", "bearing_deg", "departure_tangent", "arrival_tangent", "line_of_sight")


@pytest.fixture(scope="module")
def asked():
    """The circle runs off the DEM."""
    terrain = source(str(JACKSBORO)).read(disc(*MAST.position, 2.5))
    return Request(terrain, "terrain", terrain.grid.window(-30, -30, 120, 140), MAST)


def test_a_stored_result_equals_a_fresh_one_and_is_close_to_the_engines(asked, tmp_path):
    asked = asked._replace(extras=EXTRAS)
    exact = site_loss(asked.terrain, asked.grid, MAST, extras=EXTRAS)
    results = [Store(folder).site_loss(asked) for folder in (None, tmp_path, tmp_path)]
    assert [origin for _, origin in results] == ["computed", "computed", "reused"]
    assert exact.no_terrain.any()
    for loss, _ in results:
        assert (loss.window, loss.warnings) == (exact.window, exact.warnings)
        np.testing.assert_array_equal(loss.no_terrain, exact.no_terrain)
        np.testing.assert_array_equal(loss.loss_db, results[0][0].loss_db)
        np.testing.assert_allclose(loss.loss_db, exact.loss_db, atol=1 / 128, rtol=0)
        for name in EXTRAS:
            np.testing.assert_array_equal(loss.extras[name], results[0][0].extras[name])
            np.testing.assert_allclose(loss.extras[name], exact.extras[name], atol=2e-5 if "tan" in name else 0.004)


@pytest.mark.parametrize("values", [[[-3.3, 5000.7, np.nan, 1e6]], [[np.nan]], [[]], [[7.0, 7.0]]])
def test_any_range_of_values_survives(values):
    loss = SiteLoss((slice(0, 1), slice(0, 4)), np.array(values, np.float32))
    round_as_stored(loss)
    np.testing.assert_allclose(decode("k", encode("k", loss), loss.window).loss_db, values, atol=1 / 128, rtol=0)
    assert decode("another key", encode("k", loss), loss.window) is None


def test_all_that_affects_the_loss_is_in_the_key_and_the_grids_extent_is_not(asked, tmp_path, monkeypatch):
    store, grid = Store(tmp_path), asked.grid
    ranges = {"frequency_range_mhz": (900, 900), "distance_range_km": (1, 9), "diffraction_range_db": (0, 9)}
    masts = {
        "position": [Point(36.720301, -84.2502)],
        "terminals": [MAST.terminals._replace(**{key: 5.0}) for key in ("tx_height_m", "rx_height_m")],
        "model": [DEYGOUT(k_factor=1), FreeSpace()],
        "radius_m": [2000.5],
        "sampling": ["exact"],
        "profile_step_m": [50.0],
        "ground_m": [500.0],
        "rx_altitude_m": [3000.0],
        "calibration": [Calibration(model="deygout", offset_db=offset, **ranges) for offset in (1, 2)],
    }
    assert masts.keys() == {field.name for field in dataclasses.fields(Mast)}
    changes = [{"mast": dataclasses.replace(MAST, **{key: value})} for key in masts for value in masts[key]]
    changes += [
        {},
        {"fingerprint": "other"},
        {"extras": ["azimuth_deg"]},
        {"wanted": np.eye(*grid.shape) > 0},
    ]
    changes += [{"grid": dataclasses.replace(grid, left=grid.left + grid.pixel_width / 100)}]
    shifted = dataclasses.replace(asked.terrain.grid, left=asked.terrain.grid.left + grid.pixel_width / 2)
    changes += [{"terrain": dataclasses.replace(asked.terrain, grid=shifted)}]
    assert {store.site_loss(asked._replace(**change))[1] for change in changes} == {"computed"}
    assert store.site_loss(asked._replace(grid=grid.window(-7, -900, 500, 2000)))[1] == "reused"
    monkeypatch.setattr(store_module, "source_digest", lambda module: "edited")
    assert store.site_loss(asked)[1] == "computed"


def test_entries_of_another_release_are_harmless_counted_and_cleared(asked, tmp_path, monkeypatch):
    store = Store(tmp_path)
    store.site_loss(asked)
    (old,) = entries_of(tmp_path)
    written = old.read_bytes()
    monkeypatch.setattr(store_module, "VERSION", "99")
    monkeypatch.setattr(store_module, "STORE_FORMAT", 2)
    assert [store.site_loss(asked)[1] for _ in range(2)] == ["computed", "reused"]
    assert old.read_bytes() == written
    assert store.usage() == (2, sum(path.stat().st_size for path in entries_of(tmp_path)))
    assert store.clear().entries == 2
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("damage", ["empty", "cut short", "one bit", "magic", "format", "another entry"])
def test_a_damaged_entry_is_found_and_computed_again(asked, tmp_path, damage):
    store = Store(tmp_path / "store")
    store.site_loss(asked)
    Store(tmp_path / "other").site_loss(asked._replace(fingerprint="other"))
    (entry,), (other,) = entries_of(store.folder), entries_of(tmp_path / "other")
    sound = entry.read_bytes()

    def flipped(at):
        return sound[:at] + bytes([sound[at] ^ 2]) + sound[at + 1 :]

    damaged = {"empty": b"", "cut short": sound[:-9], "one bit": flipped(len(sound) // 2)}
    damaged |= {"magic": flipped(0), "format": flipped(15), "another entry": other.read_bytes()}
    entry.write_bytes(damaged[damage])
    assert store.site_loss(asked)[1] == "repaired"
    assert entry.read_bytes() == sound


def test_a_full_disk_is_named_and_leaves_no_part(asked, tmp_path, monkeypatch):
    def fill(path, data):
        with path.open("wb") as file:
            file.write(data[:100])
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", fill)
    with pytest.raises(StoreError, match=r"store .*No space left on device.*--store"):
        Store(tmp_path).site_loss(asked)
    assert not list(tmp_path.glob("*/*"))


def test_the_command_shows_the_size_and_clears_only_what_is_ours(asked, tmp_path, cli):
    Store(tmp_path).site_loss(asked)
    (entry,) = entries_of(tmp_path)
    entry.with_name(f"{entry.name}.{'0' * 12}.part").write_bytes(bytes(2_000_000))
    theirs = [tmp_path / "notes.loss", entry.with_name("mine.loss"), entry.with_name(f"{entry.name}.bak")]
    for path in theirs:
        path.write_text("keep")
    assert "1 entry, 2.0 MB" in cli("store", tmp_path).out
    assert "deleted 1 entry" in cli("store", tmp_path, "--clear").out
    assert {path for path in tmp_path.rglob("*") if path.is_file()} == set(theirs)
    assert "0 entries" in cli("store", tmp_path / "absent").out
    assert cli("store", theirs[0], "--clear").code == 2
