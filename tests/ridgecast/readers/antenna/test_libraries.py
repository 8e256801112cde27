"""Atoll's tables and Planet's archives, written here from one closed form."""

import contextlib
import io
import zipfile

import numpy as np
import pytest

import ridgecast
from ridgecast.readers.antenna.build import build_antenna
from ridgecast.scenario.antenna import AntennaFile
from ridgepath.errors import InputError
from support import damaged, shared


def loss_db(angles_deg, width_deg, centre_deg=0):
    return np.minimum(12 * (((angles_deg - centre_deg + 180) % 360 - 180) / width_deg) ** 2, 25)


def atoll():
    def cut(*shape):
        return " ".join(f"{angle} {loss_db(angle, *shape):.2f}" for angle in range(360))

    rows = (f"Panel T{t}\t17\t2 0 0 360 {cut(65)} 1 0 360 {cut(10, t)} 0\n" for t in (2, 6))
    return ("Name\tGain (dBi)\tPattern\n" + "".join(rows)).encode()


def planet(change=lambda text: text):
    def cut(tag, *shape):
        gains = ";".join(f"{-loss:.2f}" for loss in loss_db(np.arange(-180, 180), *shape))
        return (
            f"<{tag}><StartAngle>-180</StartAngle><EndAngle>179</EndAngle><Step>1</Step><Gains>{gains}</Gains></{tag}>"
        )

    index = "".join(
        f"<Pattern><Name>Panel T{t}</Name><MeasurementFrequencyMHz>900</MeasurementFrequencyMHz><BoresightGain>14.85"
        f"</BoresightGain><BoresightGainUnit>dBd</BoresightGainUnit><AntennaPatternsEntryName>{t}.pap"
        "</AntennaPatternsEntryName></Pattern>"
        for t in (2, 6)
    )
    with zipfile.ZipFile(data := io.BytesIO(), "w") as archive:
        archive.writestr("antenna.paf", change(f"<AntennaModel><Patterns>{index}</Patterns></AntennaModel>".encode()))
        for t in (2, 6):
            archive.writestr(
                f"{t}.pap", change(f"<P>{cut('HorizontalPattern', 65)}{cut('VerticalPattern', 10, t)}</P>".encode())
            )
    return data.getvalue()


@pytest.mark.parametrize("write", [atoll, planet])
def test_a_pattern_is_chosen_by_name(tmp_path, write):
    (path := tmp_path / "library").write_bytes(write())
    first, named = ridgecast.read_antenna(path), build_antenna(AntennaFile(file=path, pattern="t6"), 900)
    assert "'Panel T2', 'Panel T6'. The first is used" in first.warnings[0] and not named.warnings
    assert (first.gain_dbi(0, -2), named.gain_dbi(0, -6), named.gain_dbi(0, -11)) == pytest.approx(
        (17, 17, 14), abs=0.05
    )
    assert named.horizontal_beamwidth_deg == pytest.approx(65, abs=0.5)
    with pytest.raises(InputError, match="no pattern 'T9'"):
        build_antenna(AntennaFile(file=path, pattern="T9"), 900)


def test_a_damaged_library_gives_a_pattern_or_an_input_error(tmp_path):
    within = (planet(lambda text, n=n: list(damaged(text, n))[-1]) for n in range(1, 40))
    for data in (*damaged(atoll(), 80), *damaged(planet(), 40), *within):
        (tmp_path / "library").write_bytes(data)
        with contextlib.suppress(InputError):
            assert np.isfinite(ridgecast.read_antenna(tmp_path / "library").gain_dbi(10, 0))


def test_the_stroke_of_an_imported_site_points_at_its_beam(tmp_path, cli):
    flags = "--dem", shared("terrain/tatra"), "--radius-km=1", "-o", tmp_path / "east.toml"
    assert cli("import-splat", shared("cases/input/splat-beam-marker/east.qth"), *flags).code == 0
    (site,) = ridgecast.run(ridgecast.load_scenario(tmp_path / "east.toml")).summary["sites"]
    assert (site["azimuth_deg"], site["beam_deg"]) == (0, pytest.approx(90, abs=1))
