"""Rays and traveltimes in figures."""

from dataclasses import replace

import numpy as np
import pytest

from elmig import Axis, ElmigError, plot, raytrace
from elmig.rsf import Header
from tests.media import SEDIMENT, square, uniform

GRID = square(41, 31, 10)
KM = [replace(axis, d=0.01, unit="km") for axis in GRID.axes]
MODEL = np.full(GRID.shape, 2.5), Header(tuple(KM))


def test_failed_rays_stand_out_and_all_are_in_the_sections_unit():
    rays = raytrace(uniform(SEDIMENT, GRID), [(200, 0)], fan=(-30, 30), nray=3)
    axes = plot(MODEL, rays=replace(rays, status=np.array([[0, 3, 0]]))).axes[0]
    good, failed = axes.collections
    assert (len(good.get_segments()), len(failed.get_segments())) == (2, 1)
    assert np.allclose(axes.lines[0].get_xydata(), [[0.2, 0.305]], atol=1e-4)
    assert axes.get_xlim() == pytest.approx((-0.005, 0.405))
    with pytest.raises(ElmigError, match="no ray paths"):
        plot(MODEL, rays=MODEL)


def test_a_table_shows_its_first_arrival_with_labelled_contours_and_blank_shadows():
    times = np.full((3, 2, *GRID.shape), np.inf)
    times[:, 0, :30] = GRID.z.values / 100
    axes = (*GRID.axes, Axis(2, label="Arrival"), Axis(3, label="Source"))
    table = times, Header(axes).with_keys(label="Traveltime", unit="s")
    drawn = plot(table, contour=table).axes[0]
    assert drawn.get_title("left") + drawn.get_title() == "Arrival 0, source 1"
    assert np.array_equal(drawn.images[0].get_array().mask, np.isinf(times[1, 0]).T)
    assert "1.5 s" in [text.get_text() for text in drawn.texts]
    plot(MODEL, contour=(times[0, 1], table[1].with_axes(GRID.axes)))
