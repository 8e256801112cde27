import contextlib

import pytest

from ridgecast.readers.lists.drive_test import Known, read_drive_test
from ridgecast.readers.lists.loggers import FIELD, LOSS, POWER
from ridgecast.readers.tables.options import TableOptions
from ridgecast.scenario.site import Site, SiteDefaults
from ridgepath.errors import InputError
from support import damaged

NORTH, SOUTH = (
    Site(name=name, lat=lat, lon=-84.2, height_m=30, frequency_mhz=900, power_dbm=40)
    for name, lat in (("north", 36.7), ("south", 36.5))
)
ONE_SITE, TWO_SITES = Known((NORTH,), rx_height_m=2), Known((NORTH, SOUTH), rx_height_m=2)
OWN_SITE = "tx_lat,tx_lon,tx_height_m,frequency_mhz,rx_lat,rx_lon,rx_height_m"


@pytest.fixture
def read(tmp_path):
    def read_text(text, known=ONE_SITE, **options):
        (tmp_path / "drive.csv").write_text(text, encoding="utf-8")
        return read_drive_test(tmp_path / "drive.csv", known, TableOptions(**options))

    return read_text


@pytest.mark.parametrize(
    ("header", "level", "quantity"),
    [
        ("RSSI (dBm)", -80.5, POWER),
        ("Level [dBm]", -80.5, POWER),
        ("Level [dBµV/m]", 61.5, FIELD),
        ("field_dbuvm", 61.5, FIELD),
        ("Path loss (dB)", 130.5, LOSS),
    ],
)
def test_the_header_says_what_was_measured(read, header, level, quantity):
    test = read(f"Latitude;Longitude;{header}\n" + f"36.6;-84.25;{level}\n".replace(".", ","))
    assert (test.quantity, test.warnings) == (quantity, [])
    assert test.readings[0][1:5] == (NORTH, (36.6, -84.25), 2, level)


def test_a_row_overrides_its_site_and_the_receiver(read):
    text = "site,lat,lon,rx_height_ft,eirp_w,power_dbm,at_floor\nsouth,36.6,-84.2,10,1,-99,yes\n"
    reading = read(text, TWO_SITES).readings[0]
    assert (reading.site.lat, reading.site.eirp_dbm, reading.site.power_dbm) == (36.5, 30, None)
    assert (reading.rx_height_m, reading.at_floor) == (3.048, True)


def test_naming_a_site_picks_its_rows(read):
    text = "site,lat,lon,power_dbm\nsouth,36.6,-84.2,-70\nnorth,36.6,-84.2,-80\n"
    assert [reading.level for reading in read(text, TWO_SITES._replace(site="north")).readings] == [-80]


def test_defaults_fill_a_transmitter_that_the_file_places(read):
    known = Known(site_defaults=SiteDefaults(eirp_dbm=14))
    assert read(f"{OWN_SITE},power_dbm\n36.7,-84.2,30,868,36.6,-84.2,2,-90\n", known).readings[0].site.eirp_dbm == 14


@pytest.mark.parametrize(
    "row", ["36.6,-84.2,", "36.6,-84.2,-200", "36.6,-84.2,2147483647", "36.6,-84.2,0", "0,0,-80", ",,-80"]
)
def test_a_row_without_a_level_or_a_fix_is_left_out_with_a_warning(read, row):
    test = read(f"lat,lon,power_dbm\n{row}\n36.6,-84.3,-90\n36.7,-84.3,-95\n")
    assert [reading.level for reading in test.readings] == [-90, -95]
    assert "left out: [2]" in test.warnings[0]


def with_ids(north, south):
    return TWO_SITES._replace(
        sites=(NORTH.model_copy(update={"cell_id": north}), SOUTH.model_copy(update={"cell_id": south}))
    )


MESHTASTIC = "time,from,sender name,sender lat,sender long,"
MESHTASTIC += "rx lat,rx long,rx elevation,rx snr,distance,hop limit,payload,rx rssi\n"
LOGS = {
    "G-NetTrack": (
        "Timestamp\tLongitude\tLatitude\tNode\tCellID\tNetworkTech\tLevel\tSNR\tLTERSSI\tHeight\n"
        "t\t-84.25\t36.6\t700\t11\t4G\t-90\t-5\t-61\t0\nt\t-84.25\t36.6\t701\t11\t2G\t-70\t-\t-\t0\n"
        "t\t-84.25\t36.6\t702\t11\t4G\t-60\t-\t-\t0\nt\t-84.25\t36.6\t700\t11\t4G\t-200\t-\t-\t0\n",
        with_ids("700-11", str(701 * 256 + 11)),
        [("north", -90, True), ("south", -70, False)],
    ),
    "CellMapper": (
        "36.6,-84.25,310,310,260,501,179211,-101,LTE,LTE,2300,44\n36.6,-84.25,310,310,260,501,9,-75,GSM,EDGE,128,0\n",
        with_ids("179211", "9"),
        [("north", -101, True), ("south", -75, False)],
    ),
    "Network Survey": (
        "# Created by Network Survey version=1.20\n"
        "deviceTime,latitude,longitude,altitude,eci,pci,rsrp,signalStrength,snr\n"
        "t,36.6,-84.25,300,179211,44,-99,-70,-3\nt,36.6,-84.25,300,,45,-111,-70,\n",
        with_ids("44", "45"),
        [("north", -99, True), ("south", -111, True)],
    ),
    "TTN Mapper": (
        "id, time, nodeaddr, gwaddr, datarate, snr, rssi, freq, lat, lon, alt\n"
        "1, t, n, eui-B827EB01, SF7BW125, -7.5, -118, 868.1, 36.6, -84.25, 300\n"
        "2, t, n, roof, SF7BW125, 9, -80, 868.3, 36.6, -84.25, 300\n",
        with_ids("b827eb01", "roof"),
        [("north", -125.5, False), ("south", -80, False)],
    ),
    "Meshtastic, by the sender's number": (
        MESHTASTIC + 't,255,A,0,0,36.6,-84.25,5,-10,1,3,"seq 1",-120\nt,255,A,0,0,36.6,-84.25,5,6,1,2,"seq 2",-50\n',
        with_ids("!000000ff", "!00000001"),
        [("north", -130, False)],
    ),
    "Meshtastic, by its position": (
        MESHTASTIC + 't,1,A,36.5001,-84.2,36.6,-84.25,5,6,1,3,"seq 1",-90\n'
        't,2,B,36.9,-84.2,36.6,-84.25,5,6,1,3,"seq 1",-50\n',
        TWO_SITES,
        [("south", -90, False)],
    ),
    "Meshtastic, logged at the site": (
        MESHTASTIC + 't,1,A,36.6,-84.25,36.7,-84.2,5,6,1,3,"seq 1",-90\n',
        TWO_SITES,
        [("north", -90, False)],
    ),
    "CloudRF": ("rlat,rlon,received_power\n36.6,-84.25,-77\n", ONE_SITE, [("north", -77, False)]),
}


@pytest.mark.parametrize("logger", LOGS)
def test_logs_are_read_as_their_loggers_mean_them(read, logger):
    text, known, expected = LOGS[logger]
    test = read(text, known)
    assert [(each.site.name, each.level, each.is_rsrp) for each in test.readings] == expected
    assert {each.rx for each in test.readings} == {(36.6, -84.25)}
    assert test.is_uplink == (logger in ("TTN Mapper", "Meshtastic, logged at the site"))


def test_an_snr_that_the_radio_has_added_is_not_added_again(read):
    test = read("lat,lon,gateway,snr,rssi\n36.6,-84.25,north,-12,-131\n")
    assert test.readings[0].level == -131 and "already allow for the SNR" in test.warnings[0]


def test_several_cells_under_one_site_are_told_and_one_can_be_chosen(read):
    text = "lat,lon,CellID,RSSI\n36.6,-84.2,11,-80\n36.6,-84.3,11,-85\n36.6,-84.4,52,-60\n"
    assert "'11' in 2, '52' in 1. Choose one, as with --where CellID=11" in read(text).warnings[0]
    chosen = read(text, where={"CellID": 11})
    assert ([each.level for each in chosen.readings], chosen.warnings) == ([-80, -85], [])


def test_a_log_without_a_header_is_read_by_number(read):
    test = read("12:00;36,6;-84,25;-80\n12:01;36,7;-84,25;-81\n", columns={"lat": 2, "lon": 3, POWER: 4})
    assert [(each.rx, each.level) for each in test.readings] == [((36.6, -84.25), -80), ((36.7, -84.25), -81)]


@pytest.mark.parametrize("logger", LOGS)
def test_a_damaged_log_gives_readings_or_an_input_error(tmp_path, logger):
    text, known, _ = LOGS[logger]
    for data in damaged(text.encode(), 150):
        (tmp_path / "log.csv").write_bytes(data)
        with contextlib.suppress(InputError):
            assert all(-200 < each.level < 30 for each in read_drive_test(tmp_path / "log.csv", known).readings)


@pytest.mark.parametrize(
    ("text", "known", "words"),
    [
        ("lat,lon,speed\n36.6,-84.2,3", ONE_SITE, "no column for measured_loss_db, measured_power_dbm or"),
        ("lat,lon,Level\n36.6,-84.2,60", ONE_SITE, "does not say which unit.*--column measured_power_dbm=Level"),
        ("36.6,-84.2,-80", ONE_SITE, "name the columns by number, as with --column lat=1"),
        ("lat,lon,CID,rssi\n36.6,-84.2,7,-80", TWO_SITES, "give each its cell_id as in the column 'CID'"),
        ("lat,lon,power_dbm\n36.6,-84.2,85", ONE_SITE, "must be from -200 to 30"),
        ("lat,lon,power_dbm\n36.6,-84.2,-80", Known(), "where the transmitter was"),
        ("lat,lon,power_dbm\n36.6,-84.2,-80", TWO_SITES, "with --site"),
        ("lat,lon,power_dbm\n36.6,-84.2,-80", Known((NORTH,)), "receiver.height_m"),
        ("site,lat,lon,power_dbm\nnorht,36.6,-84.2,-80", TWO_SITES, "Did you mean north"),
        (f"{OWN_SITE},power_dbm\n36.7,-84.2,30,868,36.6,-84.2,2,-90", Known(), "site_defaults.eirp_dbm"),
    ],
)
def test_faults_are_named(read, text, known, words):
    with pytest.raises(InputError, match=words):
        read(text, known)
