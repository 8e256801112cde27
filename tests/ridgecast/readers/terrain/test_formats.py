import bz2
import gzip
import zipfile

import numpy as np
import pytest
import rasterio.shutil
import shapely
from rasterio import Affine

from made_up_terrain import STEP, cell, centres, degrees, hills, read, warned, write_hgt, write_raster
from ridgepath.errors import InputError

HEIGHTS = hills()
TILE = shapely.box(9.9, 44.9, 11.1, 46.1)
COARSE = degrees(10, 46, 1 / 120)
HALF = 1 / 240


def zipped(path, *files):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for file in files:
            archive.write(file, f"inner/{file.name}")
    return path


def gzipped(file):
    path = file.with_name(file.name + ".gz")
    path.write_bytes(gzip.compress(file.read_bytes()))
    return path


def converted(folder, name, driver):
    rasterio.shutil.copy(write_raster(folder / "a.tif", HEIGHTS, COARSE, nodata=-32768), folder / name, driver)
    return folder / name


def ascii_by_centres(folder):
    header = f"ncols 121\nnrows 121\nxllcenter 10\nyllcenter 45\ncellsize {1 / 120!r}"
    np.savetxt(folder / "a.asc", HEIGHTS, "%d", header=header, comments="")
    (folder / "a.prj").write_text(rasterio.CRS.from_epsg(4326).to_wkt(version="WKT1_ESRI"))
    return folder / "a.asc"


def pixel_is_point(folder):
    """The tie point, written with GDAL's own shift turned off, is the first pixel's centre."""
    with rasterio.Env(GTIFF_POINT_GEO_IGNORE=True):
        path = write_raster(folder / "a.tif", HEIGHTS, Affine(2 * HALF, 0, 10, 0, -2 * HALF, 46))
        with rasterio.open(path, "r+") as dataset:
            dataset.update_tags(AREA_OR_POINT="Point")
    return path


FORMS = {
    "hgt": lambda f: write_hgt(f / "N45E010.hgt", HEIGHTS),
    "lower case": lambda f: write_hgt(f / "n45e010.SRTMGL3.HGT", HEIGHTS),
    "zipped hgt": lambda f: zipped(f / "tiles.zip", write_hgt(f / "n45e010.hgt", HEIGHTS)),
    "gzipped hgt": lambda f: gzipped(write_hgt(f / "N45E010.hgt", HEIGHTS)),
    "geotiff": lambda f: write_raster(f / "a.tif", HEIGHTS, COARSE),
    "zipped geotiff": lambda f: zipped(f / "a.zip", write_raster(f / "a.tif", HEIGHTS, COARSE)),
    "ascii": lambda f: converted(f, "a.asc", "AAIGrid"),
    "ascii by centres": ascii_by_centres,
    "pixel is point": pixel_is_point,
    "dted": lambda f: converted(f, "a.dt0", "DTED"),
    "vrt": lambda f: converted(f, "a.vrt", "VRT"),
    "bil": lambda f: converted(f, "a.bil", "EHdr"),
    "feet": lambda f: write_raster(f / "a.tif", HEIGHTS / 0.3048, COARSE, units="ft"),
    "survey feet": lambda f: write_raster(f / "a.tif", HEIGHTS * 3937.0 / 1200, COARSE, units="US survey foot"),
    "vertical crs": lambda f: write_raster(f / "a.tif", HEIGHTS / 0.3048, COARSE, "EPSG:4326+8228"),
    "scaled": lambda f: write_raster(f / "a.tif", (HEIGHTS - 100) * 10, COARSE, scales=0.1, offsets=100),
    "south up": lambda f: write_raster(
        f / "a.tif", HEIGHTS[::-1], Affine(2 * HALF, 0, 10 - HALF, 0, 2 * HALF, 45 - HALF)
    ),
    "transposed": lambda f: write_raster(
        f / "a.tif", HEIGHTS.T, Affine(0, 2 * HALF, 10 - HALF, -2 * HALF, 0, 46 + HALF)
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_terrain(tmp_path, form):
    terrain = read(FORMS[form](tmp_path), TILE)
    assert terrain.grid.crs == "EPSG:4326"
    assert terrain.grid.transform == pytest.approx(COARSE[:6], abs=1e-9)
    np.testing.assert_allclose(terrain.elevation_m, HEIGHTS, atol=2e-4)
    assert terrain.elevation_m.dtype == np.float32 and terrain.elevation_m.flags.c_contiguous
    assert terrain.cover is None
    assert bool(terrain.warnings) == (form == "transposed")


def test_sdf_runs_from_the_south_east_and_counts_longitude_westward(tmp_path):
    lines = np.full((1200, 1200), b"7\n")
    lines[0, 0], lines[0, -1], lines[-1, 0] = b"1\n", b"2\n", b"3\n"
    path = tmp_path / "-34_-33_208_209.sdf.bz2"
    path.write_bytes(bz2.compress(b"209\n-34\n208\n-33\n" + lines.tobytes(), 1))
    terrain = read(path, shapely.box(151, -34, 152, -33))
    places = (-34, 152 - STEP), (-34, 151), (-33 - STEP, 152 - STEP)
    assert [terrain.elevation_m[cell(terrain, *place)] for place in places] == [1, 2, 3]


def test_a_rotated_plane_stays_that_plane(tmp_path):
    angle = np.radians(30)
    a, b = STEP * np.cos(angle), STEP * np.sin(angle)
    rows, columns = np.mgrid[:100, :100] + 0.5
    lon, lat = 10 + a * columns + b * rows, 46 + b * columns - a * rows
    path = write_raster(tmp_path / "a.tif", 900 + 3000 * (lon - 10) - 2000 * (lat - 46), Affine(a, b, 10, b, -a, 46))
    terrain = read(path, shapely.Point(lon.mean(), lat.mean()).buffer(0.02))
    lat, lon = centres(terrain)
    np.testing.assert_allclose(terrain.elevation_m, 900 + 3000 * (lon - 10) - 2000 * (lat - 46), atol=1e-3)
    assert np.isfinite(read(path).elevation_m).sum() == pytest.approx(100 * 100, rel=0.01)


def test_a_crs_in_feet_needs_the_unit_of_its_heights(tmp_path):
    path = write_raster(tmp_path / "a.tif", HEIGHTS, Affine(100, 0, 6.5e6, 0, -100, 1.9e6), "EPSG:2229")
    los_angeles = shapely.box(-119, 33, -117, 35)
    with pytest.raises(InputError, match="height_unit"):
        read(path, los_angeles)
    terrain = read(path, los_angeles, height_unit="ft")
    np.testing.assert_allclose(terrain.elevation_m, HEIGHTS * 0.3048, rtol=1e-6)
    assert terrain.grid.pixel_size_m(0, 0) == pytest.approx((30.48, 30.48), rel=1e-3)


def test_a_stated_unit_wins_and_impossible_heights_are_refused(tmp_path):
    stated = read(write_raster(tmp_path / "a.tif", HEIGHTS, units="metre"), height_unit="ft")
    assert np.array_equal(stated.elevation_m, HEIGHTS) and warned(stated, "height_unit was not used")
    with pytest.raises(InputError, match=r"no ground has.*height_unit"):
        read(write_raster(tmp_path / "b.tif", HEIGHTS * 20))


def test_a_missing_crs_is_assumed_only_for_degrees(tmp_path):
    assert warned(read(write_raster(tmp_path / "a.tif", HEIGHTS, crs=None)), "WGS84")
    path = write_raster(tmp_path / "b.tif", HEIGHTS, Affine(30, 0, 580_000, 0, -30, 5_090_000), None)
    with pytest.raises(InputError, match='crs = "EPSG'):
        read(path)
    terrain = read(path, crs=32632)
    assert (terrain.grid.crs, terrain.warnings) == ("EPSG:32632", ())
    assert np.array_equal(terrain.elevation_m, HEIGHTS)


@pytest.mark.parametrize("marker", [-9999, -999, -32768, 32767, 9999, -3.4028235e38, np.inf, np.nan])
def test_undeclared_nodata_is_no_height(tmp_path, marker):
    heights = np.full((50, 50), 300, np.float32)
    heights[20, 20:23] = marker
    terrain = read(write_raster(tmp_path / "a.tif", heights))
    assert (terrain.elevation_m == 300).all() and warned(terrain, "3 void cells")
    assert warned(terrain, "taken to mean no height") != np.isnan(marker)


def test_the_nodata_key_and_a_mask_band_mark_voids(tmp_path):
    heights = np.full((50, 50), 300, np.int16)
    heights[20, 20] = 1
    path = write_raster(tmp_path / "a.tif", heights)
    assert read(path).elevation_m.min() == 1
    assert read(path, nodata=1).elevation_m.min() == 300
    with rasterio.open(path, "r+") as dataset:
        dataset.write_mask(heights != 1)
    assert read(path).elevation_m.min() == 300


@pytest.mark.parametrize("form", ["hgt", "zipped hgt", "gzipped hgt", "geotiff", "ascii", "dted", "bil"])
@pytest.mark.parametrize("lost", [12, 5000])
def test_a_truncated_file_is_refused_even_if_the_window_is_whole(tmp_path, capfd, form, lost):
    path = FORMS[form](tmp_path)
    path.write_bytes(path.read_bytes()[:-lost])
    with pytest.raises(InputError, match=f"{path.name} is truncated or damaged"):
        read(path, shapely.box(10.1, 45.8, 10.2, 45.9))
    assert capfd.readouterr().err == ""


def test_damage_inside_a_file_is_refused(tmp_path):
    path = write_raster(tmp_path / "b.tif", HEIGHTS, compress="deflate")
    data = path.read_bytes()
    path.write_bytes(data[:3000] + bytes(500) + data[3500:])
    # Older GDAL unpacks that into nonsense, which is refused for its heights.
    with pytest.raises(InputError, match=r"damaged|height of"):
        read(path)
    path.write_bytes(data[: len(data) // 2])
    with pytest.raises(InputError, match="damaged"):
        read(path)
    grid = FORMS["ascii"](tmp_path)
    grid.write_text(grid.read_text().replace(" 555 ", " N/A ", 1))
    with pytest.raises(InputError, match="text among"):
        read(grid, TILE)
    virtual = FORMS["vrt"](tmp_path)
    (tmp_path / "a.tif").unlink()
    with pytest.raises(InputError, match=r"a\.tif"):
        read(virtual, TILE)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("absent.tif", "no such file"),
        ("*.dt2", "no file matches"),
        ("empty", "holds no raster"),
        ("words.tif", "is not a raster"),
        ("hills.hgt", "south-west corner"),
    ],
)
def test_what_is_no_dem_says_so(tmp_path, name, message):
    (tmp_path / "empty").mkdir()
    (tmp_path / "words.tif").write_text("<html>Please log in</html>")
    write_hgt(tmp_path / "hills.hgt", HEIGHTS)
    with pytest.raises(InputError, match=message):
        read(tmp_path / name)


def test_folders_and_globs_pass_over_other_files(tmp_path):
    folder = tmp_path / "höhen [2024]"
    folder.mkdir()
    write_raster(folder / "dem.tif", HEIGHTS)
    write_raster(folder / "cover.tif", np.full((300, 300), 41, np.uint8), degrees(10, 46, STEP / 3))
    (folder / "._dem.tif").write_bytes(b"resource fork")
    (folder / "notes.txt").write_text("notes")
    for entry in (folder, folder / "*", tmp_path):
        terrain = read(entry)
        assert np.array_equal(terrain.elevation_m, HEIGHTS) and warned(terrain, "cover.tif")
