"""Rasters as people keep them: beside their companions, behind VRTs, in colours, and in the wrong key."""

import contextlib
import sqlite3
import zipfile

import numpy as np
import pytest
import rasterio
import shapely
from PIL import Image

import ridgecast
from made_up_terrain import degrees, disc, hills, read, source, warned, write_raster
from ridgecast.readers.terrain.describe import describe
from ridgecast.readers.vectors.shapes import read_polygons
from ridgecast.scenario.terrain import TerrainSettings
from ridgepath.errors import InputError
from support import JACKSBORO, damaged, shared

HILLS = hills().astype(np.float32)


@pytest.mark.parametrize("name", ["aspect.tif", "a_slope.tif", "ASTGTMV003_N49E019_num.tif", "ALPSMLC30_MSK.tif"])
def test_companions_are_left_out(tmp_path, name):
    write_raster(tmp_path / name, np.full(HILLS.shape, 30, np.float32))
    alone = read(write_raster(tmp_path / "dem.tif", HILLS))
    terrain = read(tmp_path)
    assert np.array_equal(terrain.elevation_m, alone.elevation_m) and warned(terrain, f"{name}: by name")


def test_files_on_the_same_ground_are_mixed_in_silence_only_if_they_agree(tmp_path):
    write_raster(tmp_path / "a.tif", HILLS)
    write_raster(tmp_path / "b.tif", HILLS.round())
    assert not read(tmp_path).warnings
    write_raster(tmp_path / "b.tif", HILLS + 12)
    assert warned(read(tmp_path), "a.tif and b.tif cover the same ground, but differ by 12 m")
    assert not read([tmp_path / "a.tif", tmp_path / "b.tif"]).warnings


@pytest.mark.parametrize("folder", ["xyz", "nc", "jp2"])
def test_a_folder_may_hold_rarer_formats(folder):
    (file,) = describe(TerrainSettings(dem=shared(f"cases/input/dem-folder-skips-formats/{folder}"))).files
    assert (file.raster.grid.shape, file.lowest_m, file.highest_m) == ((20, 20), 449, 890)


def test_a_coarse_grid_in_degrees(tmp_path):
    path = write_raster(tmp_path / "relief.tif", HILLS[:4, :4], degrees(-84.35, 36.65, 1 / 30), crs=None)
    report = describe(TerrainSettings(dem=path))
    assert report.extent.west == pytest.approx(-84.35, abs=0.02) and "read as WGS84" in report.doubts[0]


@pytest.mark.parametrize(
    ("encoding", "colour"), [("terrarium", (129, 244, 128)), ("terrain-rgb", (1, 154, 45))]
)  # 500.5 m by each publisher's formula
def test_rgb_tiles(tmp_path, encoding, colour):
    (tmp_path / "12/2275").mkdir(parents=True)
    Image.new("RGB", (256, 256), colour).save(tile := tmp_path / "12/2275/1399.png")
    with pytest.raises(InputError, match="rgb_encoding"):
        describe(TerrainSettings(dem=tmp_path))
    report = describe(TerrainSettings(dem=tmp_path, rgb_encoding=encoding))
    assert report.files[0].highest_m == pytest.approx(500.5)
    corner = 2275 / 4096 * 360 - 180, np.degrees(np.arctan(np.sinh(np.pi * (1 - 2 * 1399 / 4096))))
    assert (report.extent.west, report.extent.north) == pytest.approx(corner)
    for data in damaged(tile.read_bytes(), 20):
        tile.write_bytes(data)
        with contextlib.suppress(InputError):
            describe(TerrainSettings(dem=tile, rgb_encoding=encoding))


def vrt_of(folder, name):
    with rasterio.open(write_raster(folder / "model.tif", HILLS)) as model:
        place = ",".join(map(str, model.transform.to_gdal()))
    (folder / "dem.vrt").write_text(
        f'<VRTDataset rasterXSize="121" rasterYSize="121"><SRS>EPSG:4326</SRS><GeoTransform>{place}</GeoTransform>'
        f'<VRTRasterBand dataType="Float32" band="1"><NoDataValue>-9999</NoDataValue><SimpleSource>'
        f"<SourceFilename>{name}</SourceFilename></SimpleSource></VRTRasterBand></VRTDataset>"
    )
    return folder / "dem.vrt"


def test_the_fingerprint_follows_a_zip_behind_a_vrt(tmp_path):
    vrt, prints = vrt_of(tmp_path, f"/vsizip/{tmp_path}/tiles.zip/a.tif"), set()
    for rise_m in (0, 5):
        with zipfile.ZipFile(tmp_path / "tiles.zip", "w") as archive:
            archive.write(write_raster(tmp_path / "a.tif", HILLS + rise_m), "a.tif")
        prints.add(source(vrt).fingerprint(shapely.box(*describe(TerrainSettings(dem=vrt)).extent)))
    assert len(prints) == 2


def test_offline_a_vrt_may_not_reach_the_network(tmp_path, monkeypatch):
    vrt = vrt_of(tmp_path, "/vsicurl/http://127.0.0.1:9/a.tif")
    monkeypatch.setattr(rasterio, "open", lambda *_: pytest.fail("GDAL was asked"))
    with pytest.raises(InputError, match="downloads are off"):
        read(vrt, disc(49, 19, 1))


def test_copernicus_behind_a_vrt_keeps_its_credit_and_its_trees(tmp_path):
    vrt = vrt_of(tmp_path, write_raster(tmp_path / "Copernicus_DSM_COG_10_N49_00_E019_00_DEM.tif", HILLS))
    assert describe(TerrainSettings(dem=vrt)).files[0].surface_model
    assert "do not incur any liability" in read(vrt).credits[0]


@pytest.mark.parametrize("ground_m", [8, 40, 100])
def test_a_surface_model_is_not_taken_for_trees_on_low_ground(tmp_path, ground_m):
    ground = np.full(HILLS.shape, ground_m, np.float32)
    trees = np.random.default_rng(0).choice(np.float32([0, 20]), HILLS.shape)
    dem = write_raster(tmp_path / "ground.tif", ground)
    assert not read(dem, canopy_height=write_raster(tmp_path / "trees.tif", trees)).warnings
    assert warned(read(dem, canopy_height=write_raster(tmp_path / "top.tif", ground + trees)), "not above the sea")


def test_a_scheme_is_confirmed_or_asked_for(tmp_path):
    dem = write_raster(tmp_path / "dem.tif", HILLS)

    def with_cover(name, *codes):
        return read(dem, land_cover=write_raster(tmp_path / name, np.resize(np.uint8(codes), HILLS.shape)))

    assert with_cover("GlobeLand30_2020.tif", 10).cover.height_m.max() == 0
    assert with_cover("ESA_WorldCover.tif", 10).cover.height_m.min() == 15
    assert warned(with_cover("clip.tif", 10, 80), "Is clip.tif WorldCover? GlobeLand30 has the same codes")
    with pytest.raises(InputError, match="do not show what they mean"):
        with_cover("clip.tif", 12, 21, 23, 24, 41)
    assert warned(with_cover("U2018_CLC2018.tif", 12, 21, 23, 24, 41), '"corine"')


def test_a_geopackage_that_a_gis_has_opened_is_replaced_even_in_an_awkward_folder(tmp_path):
    site = {"lat": 36.5858, "lon": -84.2667, "height_m": 30, "frequency_mhz": 900, "eirp_dbm": 50}
    result = ridgecast.run(ridgecast.Scenario(terrain={"dem": JACKSBORO}, area={"radius_km": 1}, sites=[site]))
    (package,) = (path for path in result.save(tmp_path / "!maps", ["gpkg"]) if path.suffix == ".gpkg")
    assert read_polygons(package)

    def execute(*statements):
        with contextlib.closing(sqlite3.connect(package, isolation_level=None)) as database:
            for statement in statements:
                database.execute(statement)

    before = package.read_bytes()
    execute("PRAGMA journal_mode=WAL", "PRAGMA journal_mode=DELETE")
    assert package.read_bytes() != before
    result.save(tmp_path / "!maps", ["gpkg"])
    execute("CREATE TABLE notes (text)")
    with pytest.raises(InputError, match="will not overwrite"):
        result.save(tmp_path / "!maps", ["gpkg"])
