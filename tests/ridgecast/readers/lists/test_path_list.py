import pytest

from ridgecast.readers.lists.path_list import read_path_list
from ridgepath.errors import InputError
from support import shared

HEADER = "tx_lat,tx_lon,tx_height_m,rx_lat,rx_lon,rx_height_m,frequency_mhz"


def test_other_spellings_are_read_and_the_cells_are_kept(tmp_path):
    header = "Note;Latitude A;Longitude A;TX Height (ft);Lat2;Lon2;Receiver height [m];Freq GHz;Pol"
    row = "007;36,5;-84,25;100;36 36 0 N;-84;2;5,8;horizontal"
    (tmp_path / "a.csv").write_text(f"Links\n{header}\n{row}\n")
    (path,), table = read_path_list(tmp_path / "a.csv")
    assert [value for _, value in path if value is not None] == [36.5, -84.25, 30.48, 36.6, -84, 2, 5800, "H"]
    assert (table.header, table.rows, table.delimiter) == (header.split(";"), [(3, row.split(";"))], ";")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("tx_lat,tx_lon\n1,2", "no column for tx_height_m, rx_lat"),
        (
            f"{HEADER}\n1,2,3,4,5,-6,900\n100,2,3,4,5,6,900",
            "(?s)row 2: rx_height_m is -6.*row 3: tx_lat is '100'",
        ),
        (f"{HEADER}\n1,2,3,4,5,6", "row 2: frequency_mhz is missing"),
        (f"{HEADER},polarization\n1,2,3,4,5,6,900,X", "must be 'V' or 'H'"),
    ],
)
def test_faults(tmp_path, text, message):
    (tmp_path / "a.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        read_path_list(tmp_path / "a.csv")


def test_a_measurement_campaign():
    paths, table = read_path_list(shared("measurements/colorado.csv"))
    assert (len(paths), paths[0].measured_loss_db, paths[0].polarization) == (1492, 152.26, "V")
    assert table.warnings == []
