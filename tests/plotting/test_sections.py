import tracemalloc

import numpy as np
import pytest

from elmig import rsf
from elmig.axis import Axis
from elmig.errors import ElmigError
from elmig.plotting.sections import read_section, split

SHOTS = np.arange(4 * 2 * 6 * 7.0).reshape(4, 2, 6, 7)
AXES = [Axis(7), Axis(6), Axis(2, 1, 1, "Component"), Axis(4, 10, 2, "Shot")]


def panels(path, **choice):
    with rsf.Reader(path) as reader:
        return split(*read_section(reader, **choice))


@pytest.fixture
def shots(tmp_path):
    rsf.write(tmp_path / "s.rsf", SHOTS, AXES, components="x,z,p", quantity="velocity")
    return tmp_path / "s.rsf"


@pytest.mark.parametrize(
    ("choice", "row"), [({}, 2), ({"shot": 12}, 1), ({"frame": -1}, 3), ({"indices": {4: 0}}, 0)]
)
def test_windowed_gathers_keep_their_names(shots, choice, row):
    z, p = panels(shots, **choice)
    assert (z.title, z.unit, p.unit) == (f"Component z, shot {10 + 2 * row}", "m/s", "Pa")
    np.testing.assert_array_equal([z.samples, p.samples], SHOTS[row])


def test_a_frame_is_a_time_when_there_are_several_shots(tmp_path):
    rsf.write(tmp_path / "s.rsf", SHOTS, [*AXES[:2], Axis(2, 0, 0.5, "Time", "s"), AXES[3]])
    assert panels(tmp_path / "s.rsf", frame=0)[0].title == "time 0 s, shot 14"


def test_choosing_a_receiver_draws_it_against_shots(shots):
    panel = panels(shots, indices={2: 5})[1]
    np.testing.assert_array_equal(panel.samples, SHOTS[:, 1, 5])


@pytest.mark.parametrize("choice", [{"shot": 11}, {"frame": 4}])
def test_a_missing_shot_names_the_range(shots, choice):
    with pytest.raises(ElmigError, match="choose from"):
        panels(shots, **choice)


def test_an_unlabelled_axis_counts_modes():
    header = rsf.Header((Axis(7), Axis(6), Axis(2))).with_keys(modes="PP,PS", components="x,z")
    assert [panel.title for panel in split(SHOTS[0], header)] == ["PP", "PS"]


def test_one_frame_of_a_huge_file_is_all_that_is_read(tmp_path):
    with (tmp_path / "big").open("wb") as sparse:
        sparse.truncate(4 * 100 * 100 * 300 * 100)
    (tmp_path / "big.rsf").write_text("n1=100 n2=100 n3=300 n4=100 in=big data_format=native_float")
    tracemalloc.start()
    (panel,) = panels(tmp_path / "big.rsf")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert panel.samples.shape == (100, 100)
    assert peak < 5e7
