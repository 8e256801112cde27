import importlib

import numpy as np
import pytest

from ridgepath import P1812, Deygout
from ridgepath.models.deygout.fitted import FITTED
from support import ROOT, shared

# Bias and RMSE in dB of NTIA's ITM and of Py1812 themselves, by the same method.
OFFICIAL = {
    "Colorado": (1492, (-11.9, 28.7), (-22.1, 30.9)),
    "Bekaa": (145, (-14.0, 18.4), (-15.0, 17.9)),
    "Trans-horizon": (93, (1.1, 14.1), (2.4, 14.9)),
}


@pytest.fixture
def script(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "benchmarks")
    return importlib.import_module


@pytest.mark.parametrize("title", OFFICIAL)
def test_the_standards_match_their_programs_and_the_default_model_is_near_the_better(script, title):
    campaigns, data = script("campaigns"), shared("")
    campaign = next(campaign for campaign in campaigns.CAMPAIGNS if campaign.title == title)
    paths = campaigns.measured_paths(campaign, data)
    entrants = campaigns.DEFAULT, campaigns.ITM, campaigns.P1812
    default, itm, p1812 = (campaigns.bias_and_rmse_db(entrant, campaign, paths) for entrant in entrants)
    count, official_itm, official_p1812 = OFFICIAL[title]
    assert len(paths) == count
    assert (*itm, *p1812) == pytest.approx((*official_itm, *official_p1812), abs=0.1)
    if title != "Colorado":  # its receivers stood in forest of which there is no map
        assert default[1] <= min(itm[1], p1812[1]) + 2.5
        assert default[1] <= campaigns.bias_and_rmse_db(campaigns.UNFITTED, campaign, paths)[1] + 1


def test_the_fit_is_the_released_one_and_beats_p1812_on_sites_that_it_has_not_seen(script):
    fit, tests, data = script("fit_default"), script("drive_tests"), shared("")
    assert fit.fit(tests.DRIVE_TESTS, data) == pytest.approx(FITTED, rel=0.02)

    def scatter_db(test, with_cover, model=None):
        readings = tests.readings_of(test, data, with_cover)
        predicted_db = fit.model_db(model, readings) if model else fit.left_out_db(test, data, with_cover)
        return tests.errors_of(predicted_db, readings).scatter_db

    lead_db = np.array([scatter_db(test, False, P1812()) - scatter_db(test, False) for test in tests.OFCOM])
    assert lead_db.mean() >= 0.6 and lead_db.min() >= -0.3
    assert all(scatter_db(test, True) < scatter_db(test, False) for test in tests.OFCOM if test.cover)
    for test in (test for test in tests.DRIVE_TESTS if test.absolute):
        for with_cover in {bool(test.cover), not test.fits_bare}:
            site = fit.site_of(test, data, with_cover)
            np.testing.assert_allclose(
                site.predicted_db(FITTED)[:50],
                fit.model_db(Deygout(), tests.Readings(*(column[:50] for column in site.readings))),
                atol=0.01,
            )
            assert abs(tests.errors_of(site.predicted_db(FITTED), site.readings).bias_db) <= (
                4 if test.fits_bare else 6
            )


def test_the_page_shows_todays_differences_from_the_reference_values(script):
    validation = script("validation")
    assert validation.reference_table(shared("")) in validation.PAGE.read_text(encoding="utf-8")


def test_a_table_replaces_only_what_lies_between_its_markers(script):
    page = "before\n<!-- a -->\nold\n<!-- /a -->\nafter"
    assert script("validation").with_table(page, "a", "new") == page.replace("old", "\nnew\n")
