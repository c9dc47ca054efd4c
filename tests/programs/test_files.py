"""info, attr, put, rawread and rm."""

from pathlib import Path

import numpy as np
import pytest

from elmig import rsf
from elmig.axis import Axis
from elmig.processing.raw import read_raw

AXES = (Axis(3, 0, 0.004, "Time", "s"), Axis(2, 100, 25))
PANEL = np.float32([[1, 0, -4], [2, 7, 0]])


@pytest.fixture(autouse=True)
def panel(sh):
    rsf.write("a.rsf", PANEL, AXES, modes="PP,PS")


def test_info(sh):
    words = sh("elmig-info a.rsf").split()
    assert {"n1=3", "d1=0.004", 'label1="Time"', "o2=100", 'modes="PP,PS"', "24"} <= set(words)
    assert sh("< a.rsf elmig-info info=n") == f"{Path('a.rsf@').resolve()}\n"


def test_info_warns_of_zeros_and_of_too_much_data(sh):
    warnings = sh.run("head -c 32 /dev/zero > a.rsf@; elmig-info a.rsf").stderr
    assert "all zero" in warnings
    assert "8 bytes more" in warnings


def test_attr(sh):
    pairs = (line.split("=") for line in sh("< a.rsf elmig-attr").splitlines())
    found = {key.strip(): text.strip() for key, text in pairs}
    assert (found["max"], found["min"], found["nonzero samples"]) == ("7 at 2 2", "-4 at 3 1", "4")
    assert float(found["variance"]) == pytest.approx(PANEL.var(ddof=1))
    assert sh("< a.rsf elmig-attr want=norm lval=1").split() == ["1-norm", "=", "14"]


def test_put(sh):
    sh("< a.rsf elmig-put n1=6 n2=1 label1='Two way' unit1= modes= freq=15 > b.rsf")
    samples, header = rsf.read("b.rsf")
    np.testing.assert_array_equal(samples, PANEL.ravel())
    assert (header.axis(1), header.keys) == (Axis(6, 0, 0.004, "Two way"), {"freq": "15"})
    assert "make 8 samples but there are 6" in sh.fails("< a.rsf elmig-put n1=4")
    assert "cannot be set" in sh.fails("< a.rsf elmig-put data_format=native_int")


def test_rawread(sh):
    sh("< a.rsf@ elmig-rawread n1=3 d1=.004 label1=Time unit1=s n2=2 o2=100 d2=25 unit=m > b.rsf")
    samples, header = rsf.read("b.rsf")
    np.testing.assert_array_equal(samples, PANEL)
    assert (header.axes, header.keys) == (AXES, {"unit": "m"})


def test_rawread_of_another_type_after_a_preamble(sh):
    Path("raw").write_bytes(b"abc" + PANEL.astype(">i2").tobytes())
    sh("elmig-rawread file=raw n1=3 n2=2 type=short endian=big skip=3 > b.rsf")
    np.testing.assert_array_equal(rsf.read("b.rsf")[0], PANEL.astype("i2"), strict=True)
    np.testing.assert_array_equal(read_raw("raw", AXES, ">i2", 3), PANEL)


@pytest.mark.parametrize(
    ("source", "n"), [("< a.rsf@", 5), ("cat a.rsf@ |", 5), ("cat a.rsf@ |", 7)]
)
def test_rawread_names_both_sizes(sh, source, n):
    line = sh.fails(f"{source} elmig-rawread n1={n} > b.rsf")
    assert "has 24 bytes" in line
    assert f"make {4 * n}" in line
    assert not Path("b.rsf").read_bytes()


def test_rm(sh):
    sh("< a.rsf elmig-put out=b.bin > b.rsf; < a.rsf elmig-put out=stdout > c.rsf")
    sh("elmig-rm -f a.rsf b.rsf c.rsf never.rsf")
    assert not list(Path().iterdir())


def test_rm_removes_nothing_if_a_file_is_not_rsf(sh):
    Path("notes").write_text("in=a.rsf@")
    assert "not an RSF file" in sh.fails("elmig-rm a.rsf notes")
    assert len(list(Path().iterdir())) == 3


def test_rm_leaves_raw_data_that_a_header_only_describes(sh):
    sh("cp a.rsf@ field.bin; echo n1=6 data_format=native_float in=field.bin > b.rsf")
    assert "left" in sh.run("elmig-rm b.rsf").stderr
    assert Path("field.bin").exists()
    assert not Path("b.rsf").exists()
