"""From elevation files to a map."""

import math
import subprocess
import sys

import numpy as np
import pytest

import ridgecast
from made_up_terrain import degrees, hills, write_hgt, write_raster
from support import JACKSBORO, shared


def mapped(dem, lat, lon, radius_km=3, empirical=True, **terrain):
    site = {"lat": lat, "lon": lon, "height_m": 40, "frequency_mhz": 450, "eirp_dbm": 50}
    tables = {"area": {"radius_km": radius_km}, "sites": [site], "output": {"layers": ["loss_db"]}}
    return ridgecast.run(
        ridgecast.Scenario(terrain={"dem": dem, **terrain}, propagation={"empirical": empirical}, **tables)
    )


@pytest.mark.parametrize(
    ("name", "lat", "lon"),
    [
        ("tatra", 50, 20),
        ("zipped/S29W072.hgt.zip", -28.5, -71.25),
        ("zipped/N42E001.hgt.zip", 42.55, 1.55),
        ("zipped/N43E007.hgt.zip", 43.75, 7.41),
        ("greenwich/*.sdf.gz", 51.42, -0.01),
        ("greenwich/*.hgt", 51.42, 0.01),
        ("n00_e006_3arc_v2.dt1", 0.3, 6.63),
        ("brazil-1arcsec.tif", -19.43, -43.53),
        ("bigtujunga-utm.tif", 34.32, -118.15),
        ("front-range.asc", 40.15, -105.5),
        ("N33E035.hgt", 33.89, 35.49),
        ("zion/srtm.tif", 37.32, -113.04),
    ],
)
def test_each_real_dem_gives_a_whole_map(name, lat, lon):
    result = mapped(shared(f"terrain/{name}"), lat, lon)
    assert result.summary["area_km2"] == pytest.approx(math.pi * 9, rel=0.01) and result.summary["nodata_km2"] == 0
    loss_db = result.layers["loss_db"]
    # Free space gives 85.5 dB at 1 km and 95.1 dB at 3 km; eight ninths of the disc lie between.
    assert 85 < np.nanpercentile(loss_db, 12) < 150 and np.nanmax(loss_db) < 260


@pytest.mark.parametrize(("empirical", "least_db"), [(False, 3), (True, 0.5)])  # the fit is to cars on roads
def test_zions_forest_changes_the_map_where_it_stands(empirical, least_db):
    zion = shared("terrain/zion")
    bare = mapped(zion / "srtm.tif", 37.32, -113.04, 8, empirical)
    wooded = mapped(zion / "srtm.tif", 37.32, -113.04, 8, empirical, land_cover=zion / "nlcd2011.tif")
    terrain, added_db = wooded.terrain, wooded.layers["loss_db"] - bare.layers["loss_db"]
    rows, columns = np.rint(terrain.grid.pixel_of(*wooded.grid.lat_lon_of(*np.indices(added_db.shape)))).astype(int)
    forest = np.array([surface.woodland for surface in terrain.cover.surfaces])[terrain.cover.kind[rows, columns]]
    assert np.nanmedian(added_db[forest]) > np.nanmedian(added_db[~forest]) + least_db


def test_the_same_terrain_in_any_form_or_hemisphere_gives_the_same_losses(tmp_path):
    heights = hills(1201, 1201)
    expected = mapped(write_hgt(tmp_path / "N45E010.hgt", heights), 45.95, 10.05).layers["loss_db"]
    part = heights[:121, :121]
    forms = [
        (write_raster(tmp_path / "a.tif", part), 10.05),
        (write_raster(tmp_path / "a.asc", part, driver="AAIGrid"), 10.05),
        (write_raster(tmp_path / "feet.tif", part / 0.3048, units="ft"), 10.05),
        (write_raster(tmp_path / "east.tif", part, degrees(179.95, 46)), 180),
        (write_raster(tmp_path / "west.tif", part, degrees(179.95, 46)), -180),
    ]
    for dem, lon in forms:
        np.testing.assert_allclose(mapped(dem, 45.95, lon).layers["loss_db"], expected, atol=0.02, err_msg=dem.name)
    south = write_raster(tmp_path / "south.tif", part[::-1], degrees(10, -45.9))
    moved = [(tmp_path / "a.tif", 1, 10.04, 10.08), (south, -1, 10.04, 10.08), (forms[-1][0], 1, 179.99, -179.97)]
    losses_db = [
        ridgecast.study_link(mapped(dem, sign * 45.95, tx_lon).scenario, "site 1", (sign * 45.97, rx_lon)).loss.total_db
        for dem, sign, tx_lon, rx_lon in moved
    ]
    assert np.ptp(losses_db) < 0.01


def test_plain_terrain_loads_neither_land_cover_nor_downloads():
    script = (
        "import sys, shapely\n"
        "from ridgecast.readers.terrain.source import TerrainSettings, TerrainSource\n"
        "TerrainSource(TerrainSettings(dem=sys.argv[1])).read(shapely.box(-84.3, 36.5, -84.2, 36.6))\n"
        "print(*sys.modules)"
    )
    loaded = subprocess.check_output([sys.executable, "-c", script, JACKSBORO], text=True)
    assert not [name for name in ("land_cover", "readers.remote", "readers.vectors", "scipy") if name in loaded]
