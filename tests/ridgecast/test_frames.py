"""Ridgecast among xarray, pandas and shapely, and varying a scenario."""

import sys

import numpy as np
import pytest
import shapely

import ridgecast
from ridgecast.scenario.dump import scenario_toml
from support import JACKSBORO, ROOT

pandas, geopandas, rioxarray = map(pytest.importorskip, ("pandas", "geopandas", "rioxarray"))

DEFAULTS = {"height_m": 30, "frequency_mhz": 900, "eirp_dbm": 50}
RIDGE = {"name": "ridge", "lat": 36.5858, "lon": -84.2667}


def scenario(sites=(RIDGE,), area=None, **tables):
    area = area or {"radius_km": 2}
    return ridgecast.Scenario(terrain={"dem": JACKSBORO}, area=area, site_defaults=DEFAULTS, sites=sites, **tables)


def test_the_dataset_lies_where_the_geotiff_does(tmp_path):
    result = ridgecast.run(scenario())
    result.save(tmp_path, ["geotiff"])
    from_file = rioxarray.open_rasterio(tmp_path / "power_dbm.tif")[0]
    for dataset in (result.to_xarray(), ridgecast.load_result(tmp_path).to_xarray()):
        assert dataset.rio.crs == from_file.rio.crs and dataset["power_dbm"].attrs["units"] == "dBm"
        np.testing.assert_allclose([*dataset.x, *dataset.y], [*from_file.x, *from_file.y], atol=1e-9)
        np.testing.assert_array_equal(dataset["power_dbm"], from_file)


def test_tables_become_frames():
    mesh = ridgecast.load_scenario(ROOT / "configs/mesh.toml").varied(area={"resolution_m": 500})
    result = ridgecast.run(mesh)
    assert list(result.to_dataframe().name) == [site.name for site in mesh.sites]
    links = result.to_geodataframe("links")
    np.testing.assert_allclose(links.to_crs(32616).length / 1000, links.distance_km, rtol=1e-3)
    assert len(result.to_dataframe("zones")) and result.to_geodataframe().geometry.y[0] == mesh.sites[0].lat
    places = ridgecast.run_points(mesh, ROOT / "configs/invented-homes.csv")
    assert places.to_geodataframe().covered.sum() == places.summary["covered"]
    with pytest.raises(ridgecast.InputError, match="Choose from: sites, links"):
        result.to_dataframe("link")


def test_a_missing_library_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "xarray", None)
    with pytest.raises(ImportError, match="pip install xarray"):
        ridgecast.run(scenario()).to_xarray()


def test_sites_from_frames():
    frame = pandas.DataFrame(
        {"Site": ["a", "b"], "Latitude": [36.6, 36.5], "Longitude": -84.2, "Height (ft)": [100, None]}
    )
    points = geopandas.points_from_xy(frame.Longitude, frame.Latitude, crs=4326)
    projected = geopandas.GeoDataFrame(frame.assign(Latitude=0), geometry=points).to_crs(32616).set_index("Site")
    for given in (frame, projected, [{"file": frame, "columns": {"name": "Site"}}]):
        found = [(s.name, round(s.lat, 6), round(s.lon, 6), s.height_m) for s in scenario(given).sites]
        assert found == [("a", 36.6, -84.2, 30.48), ("b", 36.5, -84.2, 30)]


def test_a_boundary_from_shapely_maps_as_bounds_do_and_can_be_saved(tmp_path):
    bounds = (-84.29, 36.57, -84.25, 36.6)
    expected = ridgecast.run(scenario(area={"bounds": bounds})).summary["covered_km2"]
    for shape in (shapely.box(*bounds), geopandas.GeoSeries([shapely.box(*bounds)], crs=4326).to_crs(3857)):
        (tmp_path / "s.toml").write_text(scenario_toml(scenario(area={"boundary": shape})))
        assert ridgecast.run(ridgecast.load_scenario(tmp_path / "s.toml")).summary["covered_km2"] == pytest.approx(
            expected
        )
    with pytest.raises(ridgecast.InputError, match="must be in degrees"):
        scenario(area={"boundary": shapely.box(7e5, 4e6, 8e5, 5e6)})


def test_a_varied_scenario_equals_one_that_was_written_so():
    town = {"name": "town", "lat": 36.53, "lon": -84.15, "height_m": 12}
    base = scenario([RIDGE, town], propagation={"k_factor": 1}, receiver={"gain_dbi": 3})
    assert base.varied() == base
    changed = base.varied(
        receiver={"height_ft": 10}, area={"radius_mi": 1}, propagation={"k_factor": None}, sites={"t*": {"power_w": 1}}
    )
    assert changed == scenario(
        [RIDGE, town | {"power_w": 1}], {"radius_mi": 1}, receiver={"gain_dbi": 3, "height_ft": 10}
    )
    assert [site.height_m for site in base.varied(site_defaults={"height_m": 50}).sites] == [50, 12]
    assert base.varied(propagation={"model": "hata"}).propagation.settings == {}
    assert [site.name for site in base.varied(sites=[town]).sites] == ["town"]
    for tables, words in (
        ({"sites": {"twon": {}}}, "Did you mean town"),
        ({"receiver": {"height_m": -1}}, "at least 0"),
    ):
        with pytest.raises(ridgecast.InputError, match=words):
            base.varied(**tables)
