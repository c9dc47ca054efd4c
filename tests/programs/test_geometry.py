from pathlib import Path

import numpy as np
import pytest

from elmig import rsf
from elmig.axis import Axis


def geometry(sh, keys):
    sh(f"elmig-geometry {keys} rec=rec.rsf > sou.rsf")
    return rsf.read("sou.rsf")[0].tolist(), *rsf.read("rec.rsf")


def test_a_fixed_spread(sh):
    sou, rec, header = geometry(sh, "sx=100,250 sz=10 nr=3 rx=0 drx=25")
    assert sou == [[100, 10], [250, 10]]
    assert rec.tolist() == [[0, 0], [25, 0], [50, 0]]
    assert header.keys["unit"] == "m"


def test_a_rolling_spread_on_the_seabed_of_a_model_in_km(sh):
    axes = [Axis(3, 0, 0.01, unit="km"), Axis(3, 0, 0.1, unit="km")]
    rsf.write("vs.rsf", [[0.0, 1, 1], [0, 0, 1], [0, 0, 1]], axes)
    keys = "ns=2 sx=0 dsx=200 rx=-100,0 rz=seabed spread=rolling model=vs.rsf unit=m"
    _, rec, header = geometry(sh, keys)
    np.testing.assert_array_equal(rec, [[[np.nan] * 2, [0, 5]], [[100, 15], [200, 15]]])
    assert [axis.label for axis in header.axes[1:]] == ["Receiver", "Shot"]


def test_wells(sh):
    assert geometry(sh, "sx=0 nr=2 rx=500 rz=100 drz=15")[1].tolist() == [[500, 100], [500, 115]]
    Path("well.txt").write_text("x z\n0 0\n300 400\n")
    rec = geometry(sh, "sx=0 nr=2 rz=250 drz=250 well=well.txt")[1]
    assert rec.tolist() == [[150, 200], [300, 400]]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("rx=0 nr=5", "give drx= or drz="),
        ("rx=0,1 nr=5", "lists 2 of 5"),
        ("rx=0 rz=seabed", "model=vs.rsf"),
        ("rx=50 xmin=10", "off the line"),
        ("", "rx= is required"),
    ],
)
def test_mistakes(sh, keys, message):
    assert message in sh.fails(f"elmig-geometry sx=0 {keys} sou=sou.rsf rec=rec.rsf")
    assert not list(Path().iterdir())
