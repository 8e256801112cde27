import numpy as np
import pytest
import shapely

from made_up_terrain import STEP, cell, centres, degrees, disc, hills, read, warned, write_geojson, write_raster
from ridgecast.readers.land_cover.classes import scheme_table
from ridgepath.errors import InputError


@pytest.fixture
def dem(tmp_path):
    return write_raster(tmp_path / "dem.tif", hills(120, 120))


def stripes(path, values, dtype=np.uint8, **options):
    """Equal stripes from west to east over the DEM, with pixels a third as large."""
    row = np.repeat(np.array(values, dtype), 360 // len(values))
    return write_raster(path, np.tile(row, (360, 1)), degrees(10 - STEP / 3, 46 + STEP / 3, STEP / 3), **options)


def sampled(terrain, count):
    """The surface and the height in the middle of each stripe."""
    columns = ((np.arange(count) + 0.5) * 120 / count).astype(int)
    surfaces = [terrain.cover.surfaces[kind] for kind in terrain.cover.kind[60, columns]]
    return surfaces, terrain.cover.height_m[60, columns].tolist()


@pytest.mark.parametrize(
    ("scheme", "codes"),
    [("worldcover", [10, 50, 80, 30]), ("nlcd", [42, 22, 11, 71]), ("corine", [312, 112, 512, 231])],
)
def test_standard_schemes_are_recognised(tmp_path, dem, scheme, codes):
    terrain = read(dem, land_cover=stripes(tmp_path / "c.tif", codes, np.uint16))
    (forest, town, lake, grass), heights = sampled(terrain, 4)
    assert heights == [15, 10, 0, 0] and warned(terrain, scheme)
    assert [surface.woodland for surface in (forest, town, lake, grass)] == [True, False, False, False]
    assert (lake.zone, lake.permittivity, lake.conductivity_s_m, grass.permittivity) == (4, 81, 0.01, None)


def test_small_numbers_are_corine_only_when_the_user_says_so(tmp_path, dem):
    path = stripes(tmp_path / "c.tif", [24, 1, 41, 44])
    with pytest.raises(InputError, match=r"1, 24, 41, 44.*land_cover_classes"):
        read(dem, land_cover=path)
    surfaces, _ = sampled(read(dem, land_cover=path, land_cover_classes="corine"), 4)
    assert [surface.name for surface in surfaces] == ["woodland", "urban", "fresh water", "sea"]


@pytest.mark.parametrize("codes", [(311, 995), (23, 50)])
def test_corines_unclassified_water_is_water(codes):
    assert [scheme_table("corine")[code].kind for code in codes] == ["woodland", "fresh-water"]


def test_codes_are_never_averaged(tmp_path, dem):
    chequer = np.where(np.indices((500, 500)).sum(0) % 2, 10, 90).astype(np.uint8)
    terrain = read(dem, land_cover=write_raster(tmp_path / "c.tif", chequer, degrees(9.99, 46.01, STEP / 3.7)))
    assert {terrain.cover.surfaces[kind].name for kind in np.unique(terrain.cover.kind)} == {
        "woodland",
        "wetland",
    }


def test_a_table_of_ones_own_inline_or_as_csv(tmp_path, dem):
    path, table = stripes(tmp_path / "c.tif", [1, 2, 3, 9], nodata=9), tmp_path / "classes.csv"
    table.write_text("Code;Kind;Height (m);Conductivity (S/m)\n1;Forest;22,5;\n2;open;;0,02\n", "utf-16")
    inline = {1: {"kind": "woodland", "height_m": 22.5}, 2: {"conductivity_s_m": 0.02}}
    for classes in (inline, table):
        terrain = read(dem, land_cover=path, land_cover_classes=classes)
        surfaces, heights = sampled(terrain, 4)
        assert heights == [22.5, 0, 0, 0] and surfaces[0].woodland and surfaces[1].conductivity_s_m == 0.02
        assert warned(terrain, "open ground: 3.") and warned(terrain, "no class for 3,600 cells")
    table.write_text("code,kind\n1,woodland\n2,jungle\n")
    with pytest.raises(InputError, match="row 3: kind is 'jungle'"):
        read(dem, land_cover=path, land_cover_classes=table)


def test_water_at_sea_level_is_sea_and_mapped_land_is_not(tmp_path):
    dem = write_raster(tmp_path / "dem.tif", np.tile(np.repeat(np.int16([0, 0, 0, 40]), 30), (120, 1)))
    surfaces, _ = sampled(read(dem, land_cover=stripes(tmp_path / "c.tif", [0, 80, 30, 80])), 4)
    assert [surface.name for surface in surfaces] == ["sea", "sea", "open", "fresh water"]


def test_polygons_cover_the_cells_whose_centres_they_hold(tmp_path, dem):
    ring = disc(45.95, 10.05, 3).difference(disc(45.95, 10.05, 1))
    tall = shapely.MultiPolygon([disc(45.93, 10.03, 1), disc(46, 10.1, 1)])
    woods = write_geojson(tmp_path / "w.geojson", (tall, {"Height_m": "24,5"}), (ring, {"height_m": None}))
    terrain = read(dem, woodland=woods, woodland_height_m=12)
    lat, lon = centres(terrain)
    expected = np.maximum(24.5 * shapely.contains_xy(tall, lon, lat), 12 * shapely.contains_xy(ring, lon, lat))
    assert np.array_equal(terrain.cover.height_m, expected) and terrain.warnings == ()
    assert np.array_equal(np.array([s.woodland for s in terrain.cover.surfaces])[terrain.cover.kind], expected > 0)


def test_woodland_on_both_sides_of_180(tmp_path):
    dem = write_raster(tmp_path / "dem.tif", hills(120, 120), degrees(179.95, -17))
    wood = shapely.Polygon([(179.98, -17.02), (-179.98, -17.02), (-179.98, -17.04), (179.98, -17.04)])
    terrain = read(dem, disc(-17.05, -180, 20), woodland=write_geojson(tmp_path / "w.geojson", (wood, {})))
    assert np.count_nonzero(terrain.cover.height_m) == 48 * 24


def test_doubtful_woodland_is_reported(tmp_path, dem):
    def with_wood(shape, **properties):
        return read(dem, woodland=write_geojson(tmp_path / "w.geojson", (shape, properties)))

    assert warned(with_wood(disc(10.05, 45.95, 1)), "no woodland in this area")
    assert warned(with_wood(disc(45.95, 10.05, 0.01)), "smaller than a cell")
    assert warned(with_wood(disc(45.95, 10.05, 1), height=60), "names no unit")
    with pytest.raises(InputError, match="polygon 1: height_m is 'tall'"):
        with_wood(disc(45.95, 10.05, 1), height_m="tall")


def test_sources_replace_one_another_and_never_add_up(tmp_path, dem):
    layers = {
        "land_cover": stripes(tmp_path / "c.tif", [10, 10, 10, 50, 50, 30]),
        "woodland": stripes(tmp_path / "w.tif", [1, 1, 0, 0, 0, 1]),
        "canopy_height": stripes(tmp_path / "h.tif", [255, 28, 0, 6, 18, 255], nodata=255),
    }
    surfaces, heights = sampled(read(dem, **layers), 6)
    assert heights == [15, 28, 0, 10, 18, 15]
    assert [surface.woodland for surface in surfaces] == [True, True, False, False, True, True]
    on_a_surface_model = read(dem, surface_model=True, **layers)
    assert sampled(on_a_surface_model, 6)[1] == heights
    skyline_m = on_a_surface_model.elevation_m + on_a_surface_model.cover.height_m
    np.testing.assert_array_equal(skyline_m, read(dem).elevation_m)


def test_only_the_radar_part_of_a_mixed_mosaic_is_lowered_and_by_what_radar_sees_of_a_forest(tmp_path):
    bare = write_raster(tmp_path / "lidar.tif", hills(120, 60))
    surface = write_raster(tmp_path / "Copernicus_DSM_COG_30_N45_00_E010_00_DEM.tif", hills(120, 120))
    terrain = read([bare, surface], land_cover=stripes(tmp_path / "c.tif", [10]))
    assert sampled(terrain, 2)[1] == [15, 15] and "WorldDEM-90" in terrain.credits[0]
    lowered_m = read([bare, surface]).elevation_m - terrain.elevation_m
    assert lowered_m[60, [30, 90]] == pytest.approx([0, 5.2], abs=1e-3)


def test_building_footprints_stand_with_their_heights(tmp_path, dem):
    tower, shed = disc(45.95, 10.02, 0.3), disc(45.95, 10.08, 0.3)
    footprints = write_geojson(tmp_path / "b.geojson", (tower, {"height_m": 200}), (shed, {}))
    terrain = read(dem, buildings=footprints, building_height_m=4)
    cells = [cell(terrain, 45.95, lon) for lon in (10.02, 10.05, 10.08)]
    assert [terrain.cover.height_m[at] for at in cells] == [200, 0, 4]
    assert [terrain.cover.surfaces[terrain.cover.kind[at]].name for at in cells] == ["building", "open", "building"]
    assert sampled(read(dem, buildings=stripes(tmp_path / "b.tif", [0, 1, 25])), 3)[1] == [0, 10, 25]


def test_a_surface_model_is_not_taken_for_canopy(dem):
    with pytest.raises(InputError, match="above the ground"):
        read(dem, canopy_height=dem)
