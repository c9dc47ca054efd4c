import os
from pathlib import Path

import numpy as np
import pytest

from elmig import rsf
from elmig.axis import Axis
from elmig.errors import ElmigError

pytestmark = pytest.mark.usefixtures("sh")


def test_a_failed_write_leaves_the_older_file():
    rsf.write("a.rsf", [1.0, 2.0])
    with pytest.raises(ElmigError, match="only 1 of 3"):  # noqa: SIM117
        with rsf.Writer("a.rsf", rsf.Header((Axis(3),))) as writer:
            writer.write([5])
    assert rsf.read("a.rsf")[0].tolist() == [1, 2]
    assert sorted(path.name for path in Path().iterdir()) == ["a.rsf", "a.rsf@"]


def test_axes_must_fit_the_array():
    with pytest.raises(ElmigError, match="fastest first"):
        rsf.write("a.rsf", np.ones((2, 3)), [Axis(2), Axis(3)])


def test_out_names_the_binary_or_packs(sh):
    sh("elmig-math n1=2 output=x1 --out=b.bin > b.rsf; <b.rsf elmig-put out=stdout > packed.rsf")
    assert np.fromfile("b.bin", "f4").tolist() == rsf.read("packed.rsf")[0].tolist() == [0, 1]
    assert rsf.binary_of("packed.rsf") is None
    assert "header itself" in sh.fails("< b.rsf elmig-put out=c.rsf > c.rsf")


def test_out_writes_to_a_named_pipe_without_replacing_it(sh):
    os.mkfifo("pipe")
    sh("timeout 20 cat pipe > got & elmig-math n1=2 output=x1 out=pipe > a.rsf; wait")
    assert Path("pipe").is_fifo()
    assert np.fromfile("got", "f4").tolist() == [0, 1]


def test_the_binary_of_a_renamed_input_is_not_overwritten(sh):
    rsf.write("a.rsf", [1.0])
    sh("mv a.rsf old.rsf; < old.rsf elmig-math output=input+1 > a.rsf")
    assert (rsf.read("old.rsf")[0], rsf.read("a.rsf")[0]) == (1, 2)


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="there is no /dev/full")
def test_a_full_device(sh):
    assert "free some space" in sh.fails("elmig-math n1=10 output=1 > /dev/full")


@pytest.mark.parametrize("keys", ["n1=1000", "n1=1000 out=stdout", "n1=2 title=" + "x" * 700])
def test_a_full_disk_leaves_nothing(sh, keys):
    sh.env["PYTHONUNBUFFERED"] = "1"
    assert "free some space" in sh.fails(f"ulimit -f 1; elmig-math output=1 {keys} > a.rsf")
    assert [(path.name, path.stat().st_size) for path in Path().iterdir()] == [("a.rsf", 0)]


def test_an_output_that_cannot_fit_is_refused_at_once(sh):
    assert "GB free" in sh.fails("ulimit -f 99; elmig-math n1=1e7 n2=1e8 output=1 > a.rsf")
