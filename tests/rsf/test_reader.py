import io
from pathlib import Path

import numpy as np
import pytest

from elmig import rsf
from elmig.axis import Axis
from elmig.errors import ElmigError

A = 1000 * 0.004 * np.arange(5) + 1.5 + 0.025 * np.arange(3)[:, None]
MADAGASCAR = {
    "plain": A,
    "ascii": A,
    "xdr-packed": A,
    "int": np.floor(A + 0.5),
    "squeezed": A[2],
    "piped": A[:, 1:4].T,
    "complex-packed": np.arange(4) + 1j * (1 - np.arange(4)),
}
pytestmark = pytest.mark.usefixtures("sh")


@pytest.mark.parametrize("name", MADAGASCAR)
def test_files_that_madagascar_wrote(sh, data, name):
    original = data / "madagascar" / f"{name}.rsf"
    samples, header = rsf.read(original)
    np.testing.assert_allclose(samples, MADAGASCAR[name], rtol=1e-6)
    sh(f"< '{original}' elmig-put > copy.rsf")
    copied, copy_header = rsf.read("copy.rsf")
    np.testing.assert_array_equal(copied, samples, strict=True)
    assert copy_header == header


def test_madagascars_axes(data):
    assert rsf.read(data / "madagascar" / "piped.rsf")[1].axes == (
        Axis(3, 1.5, 0.025, "Distance", "km"),
        Axis(3, 0.004, 0.004, "Two-way time", "s"),
    )


def text_file(samples, keys="n1=4 data_format=ascii_float", encoding="utf-8"):
    Path("a.txt").write_bytes(samples.encode(encoding))
    Path("a.rsf").write_bytes(f"{keys}\r\nin=a.txt\r\n".encode(encoding))
    return "a.rsf"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("text", ["1 -2.5\n3e2 4", "1,-2.5,\r\n\r\n300, 4\r\n", '"1";-2.5\t3D2;4'])
def test_text_samples_as_people_save_them(text, encoding):
    assert rsf.read(text_file(text, encoding=encoding))[0].tolist() == [1, -2.5, 300, 4]


def test_text_samples_in_their_own_header(sh):
    sh("echo 1 2i 3 -4i n1=2 data_format=ascii_complex in=a.rsf > a.rsf")
    assert rsf.read("a.rsf")[0].tolist() == [1 + 2j, 3 - 4j]


def test_notes_among_text_samples():
    path = text_file(f"# x z{' 9' * 40000}\n1 2 # shot 1\n3 4 # shot 2")
    assert rsf.read(path)[0].tolist() == [1, 2, 3, 4]


def test_text_samples_across_blocks():
    path = text_file(" ".join(map(str, range(40000))), "n1=40000 data_format=ascii_int")
    with rsf.Reader(path) as reader:
        reader.skip(7)
        np.testing.assert_array_equal(reader.read(39993), np.arange(7, 40000))


@pytest.mark.parametrize(
    ("text", "keys", "cause"),
    [
        ("1 2 3", "", "after 3 of the 4"),
        ("1,5 2,5 3,5 4,5", "", "not 1,5"),
        ("depth 1 2 3 4", "", "'depth' is not a number"),
        ("1 2 3 4.5", "data_format=ascii_int", "4.5 does not fit"),
        ("123", "data_format=native_float", "after 0 of the 4"),
        ("", "n1=100000000000 data_format=native_float", "truncated"),
        ("", "n1=1000000000000", "GB of memory"),
        ("", "n1=1e9 n2=1e9", "absurd"),
        ("", "n1=-4", "not a possible size"),
        ("", "n1=2.5", "whole number"),
        ("", "d1=nan", "not a number"),
        ("", "data_format=native_quad", "not known"),
    ],
)
def test_faulty_files(text, keys, cause):
    with pytest.raises(ElmigError, match=cause):
        rsf.read(text_file(text, f"n1=4 esize=0 {keys}"))


@pytest.mark.parametrize(
    ("raw", "cause"),
    [
        (b"", "empty"),
        (b"a letter\n", "not an RSF file"),
        (b"\xff\x00\x00\x00" * 50, "rawread"),
        (np.ones(9, "f4").tobytes(), "rawread"),
        (b"n1=3 data_format=native_float in=gone.rsf@", "gone.rsf@ is missing"),
        (b"n1=3 data_format=native_float in=stdin\n\f\f\x04" + bytes(11), "after 2 of the 3"),
    ],
)
def test_faulty_streams(raw, cause):
    with pytest.raises(ElmigError, match=cause):
        rsf.Reader(io.BytesIO(raw)).read_all()
