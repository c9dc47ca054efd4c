"""window, transp, cat and stack, on data that come in several pieces."""

import sys
from pathlib import Path

import numpy as np
import pytest

from elmig import rsf
from elmig.axis import Axis

AXES = (Axis(701, 0, 0.004, "Time", "s"), Axis(500, 10, 5, "Distance", "m"), Axis(4, 1, 2))
CUBE = np.arange(701 * 500 * 4, dtype=np.int32).reshape(4, 500, 701)


@pytest.fixture
def run(sh):
    rsf.write("a.rsf", CUBE, AXES)

    def run(command):
        sh(f"{command} > out.rsf")
        return rsf.read("out.rsf")

    return run


@pytest.mark.parametrize("source", ["< a.rsf", "< a.rsf elmig-put |"])
def test_window(run, source):
    samples, header = run(f"{source} elmig-window max1=2 j1=3 f2=5 j2=7 f3=1 j3=2 label3=Line")
    np.testing.assert_array_equal(samples, CUBE[1::2, 5::7, :501:3], strict=True)
    assert header.axes[1:] == (Axis(71, 35, 35, "Distance", "m"), Axis(2, 3, 4, "Line"))


@pytest.mark.parametrize("keys", ["plane=13", "plane=31 memsize=1"])
def test_transp(run, keys):
    samples, header = run(f"< a.rsf elmig-transp {keys}")
    np.testing.assert_array_equal(samples, CUBE.T, strict=True)
    assert header.axes == AXES[::-1]


@pytest.mark.parametrize("axis", [1, 3, 4])
def test_cat(run, axis):
    rsf.write("b.rsf", -CUBE, AXES)
    samples, _ = run(f"< a.rsf elmig-cat b.rsf axis={axis}")
    expected = np.concatenate([CUBE[None], -CUBE[None]], -axis).squeeze()
    np.testing.assert_array_equal(samples, expected, strict=True)


def test_cat_in_order_with_spaces(sh, run):
    rsf.write("b.rsf", [1.0, 2.0])
    rsf.write("c.rsf", [3.0])
    samples, header = run("elmig-cat b.rsf c.rsf axis=1 order=1,0 space=y nspace=2 o=5 d=2")
    assert (samples.tolist(), header.axes) == ([3, 0, 0, 1, 2], (Axis(5, 5, 2),))
    assert "sizes may differ only" in sh.fails("elmig-cat b.rsf c.rsf")
    assert "is int but" in sh.fails("elmig-cat a.rsf b.rsf")


def test_stack(run):
    samples, header = run("< a.rsf elmig-stack norm=n")
    np.testing.assert_allclose(samples, CUBE.sum(1), rtol=1e-7)
    assert header.axes == (AXES[0], AXES[2])
    samples, _ = run("< a.rsf elmig-stack axis=3 max=y")
    np.testing.assert_array_equal(samples, CUBE[3], strict=True)


def sparse(n1, n2, kind, last):
    Path("big.rsf").write_text(f"n1={n1} n2={n2} data_format=native_{kind} in=big.bin")
    with Path("big.bin").open("wb") as stream:
        stream.seek(n1 * n2 * last.itemsize - last.nbytes)
        stream.write(last.tobytes())


@pytest.mark.parametrize(("n1", "n2"), [(2**16, 2**16 + 1), (2**32 + 1, 1)])
def test_window_seeks_past_two_to_the_32_samples(sh, run, n1, n2):
    sparse(n1, n2, "float", np.float32([7, 8]))
    assert run("< big.rsf elmig-window f1=-3 f2=-1")[0].tolist() == [0, 7, 8]
    assert f"{n1 * n2} elements" in sh("elmig-info big.rsf")


def test_over_two_to_the_31_samples_stream_through_a_pipe_in_little_memory(sh):
    sparse(2**31 + 2, 1, "uchar", np.uint8([9]))
    Path("peak.py").write_text(
        "import resource, subprocess, sys\n"
        "subprocess.run(sys.argv[1], shell=True, check=True)\n"
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    peak = int(sh("python peak.py '< big.rsf elmig-put | elmig-window f1=-2 > out.rsf'"))
    assert rsf.read("out.rsf")[0].tolist() == [0, 9]
    assert peak * (1 if sys.platform == "darwin" else 1024) < 150e6
