import numpy as np
import pytest

from elmig import rsf
from elmig.axis import Axis
from elmig.errors import ElmigError
from elmig.plotting.backend import render
from elmig.plotting.figure import plot
from elmig.plotting.sections import read_section, split
from elmig.plotting.style import Style
from elmig.rsf import Header

Z, X = Axis(11, 0, 10, "Depth", "m"), Axis(21, 0, 10, "Distance", "m")
Y = Axis(16, 1, 0.01, "Crossline", "km")
VALUES = 1.0 + np.arange(16 * 21 * 11).reshape(16, 21, 11)
CUBE = VALUES, Header((Z, X, Y))
MAP = VALUES[..., 3], Header((X, Y, Axis(1, 30, 10, "Depth", "m")))


def pictures(figure):
    return [axes for axes in figure.axes if axes.images]


def marked(axes, name):
    return next(line for line in axes.lines if line.get_label() == name).get_xydata().tolist()


@pytest.mark.parametrize(
    ("keys", "z", "x", "y"),
    [
        ({}, 5, 10, 8),
        ({"slice1": 21, "slice2": 200, "slice3": 1.03}, 2, 20, 3),
        ({"max3": 1.045}, 5, 10, 2),
    ],
)
def test_the_faces_hold_the_chosen_slices_and_mark_them(keys, z, x, y):
    faces = pictures(plot(CUBE, style=Style(minval=0, maxval=4000, **keys)))
    slices = VALUES[y].T, VALUES[:, x].T, VALUES[..., z]
    cuts = (X.values[x], Z.values[z]), (Y.values[y], Z.values[z]), (X.values[x], Y.values[y])
    for axes, values, cut in zip(faces, slices, cuts, strict=True):
        np.testing.assert_array_equal(axes.images[0].get_array(), values)
        assert (axes.lines[0].get_xdata()[0], axes.lines[1].get_ydata()[0]) == cut
    assert f"Depth {10 * z} m" in faces[2].texts[0].get_text()


def test_the_box_unfolds_at_true_scale_with_one_colour_scale():
    front, side, top = faces = pictures(plot(CUBE))
    sizes = np.array([axes.bbox.size for axes in faces]) * 210 / front.bbox.width
    np.testing.assert_allclose(sizes, [(210, 110), (160, 110), (210, 160)], rtol=0.01)
    assert (top.bbox.x0, side.bbox.y0) == (front.bbox.x0, front.bbox.y0)
    assert [axes.yaxis_inverted() for axes in faces] == [True, True, False]
    assert top.get_ylabel() == side.get_xlabel() == "Crossline (km)"
    assert len({axes.images[0].get_clim() for axes in faces}) == 1


def test_positions_are_projected_onto_each_face():
    faces = pictures(plot(CUBE, receivers=[[50, 1100, 20], [np.nan] * 3], sources=[70, 30]))
    assert [marked(axes, "Receivers") for axes in faces] == [[[50, 20]], [[1.1, 20]], [[50, 1.1]]]
    assert marked(faces[0], "Sources") == [[70, 30]]


def test_a_depth_slice_is_a_map():
    (axes,) = pictures(plot(MAP, sources=[50, 1100, 20], overlay=CUBE, style=Style(max1=150)))
    assert (axes.get_xlabel(), axes.get_xlim()) == ("Distance (m)", (-5, 150))
    assert (axes.get_ylabel(), axes.yaxis_inverted()) == ("Crossline (km)", False)
    assert marked(axes, "Sources") == [[50, 1.1]]
    np.testing.assert_array_equal(axes.images[1].get_array(), VALUES[..., 3])


def test_an_overlay_has_one_scale_and_a_2d_one_lies_on_the_front():
    assert len({axes.images[1].get_clim() for axes in pictures(plot(CUBE, overlay=CUBE))}) == 1
    faces = pictures(plot(CUBE, overlay=(VALUES[0], Header((Z, X)))))
    assert [len(axes.images) for axes in faces] == [2, 1, 1]


@pytest.mark.parametrize(
    ("third", "kind", "faces"),
    [
        (Y, "image", 1),
        (Axis(16, 0, 10, "Source", "m"), "auto", 1),
        (Axis(16, 0, 10, "", "m"), "auto", 3),
        (Axis(16), "auto", 1),
        (Axis(16), "cube", 3),
    ],
)
def test_only_three_lengths_make_a_cube_unasked(third, kind, faces):
    assert len(pictures(plot((VALUES, Header((Z, X, third))), style=Style(kind=kind)))) == faces


def test_a_frame_of_3d_snapshots_has_a_cube_for_each_component(tmp_path):
    snapshots = np.multiply.outer([[1, 2, 3], [4, 5, 6]], VALUES)
    axes = [Z, X, Y, Axis(3, label="Component"), Axis(2, 0, 0.5, "Time", "s")]
    rsf.write(tmp_path / "s.rsf", snapshots, axes, components="x,y,z")
    with rsf.Reader(tmp_path / "s.rsf") as reader:
        panels = split(*read_section(reader, frame=0))
    assert panels[1].title == "Component y, time 0 s"
    np.testing.assert_array_equal([panel.samples for panel in panels], snapshots[0])


def test_labels_stay_text():
    svg = render(plot(CUBE, style=Style(label3=r"$\oops$", unit3="")), "svg", 30).decode()
    assert svg.count(r">$\oops$") == 3


@pytest.mark.parametrize(
    ("section", "keys", "message"),
    [
        (CUBE, {"style": Style(slice3=1100)}, "choose from 1 to 1.15"),
        (MAP, {"style": Style(slice1=30)}, "for cubes"),
        (MAP, {"style": Style(kind="cube")}, "three axes"),
        (MAP, {"sources": [50, 20]}, r"not \(x, y, z\)"),
    ],
)
def test_mistakes(section, keys, message):
    with pytest.raises(ElmigError, match=message):
        plot(section, **keys)
