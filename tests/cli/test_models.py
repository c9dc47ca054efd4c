"""Models as the command line gives them: units, grids, and the mistakes that people make."""

import numpy as np
import pytest

from elmig import Axis, ElmigError, Survey, rsf
from elmig.cli.call import Call
from elmig.cli.models import ModelKeys
from elmig.cli.program import load_program

FOOT = 0.3048


def write(name, value, d=10.0, length="", nz=6, **keys):
    rsf.write(
        f"{name}.rsf",
        np.full((8, nz), float(value)),
        [Axis(nz, 0, d, unit=length), Axis(8, 2 * d, d, unit=length)],
        **keys,
    )


def read(words):
    with Call(load_program("rtm"), words.split()) as call:
        keys = ModelKeys(call)
        return *keys.model(Survey([[-12, 0]], [[33, 0], [np.nan] * 2])), keys.length


@pytest.mark.parametrize(
    ("vp", "others", "length"),
    [
        ({"value": 2000}, "vs=1000 rho=2200", 1),
        ({"value": 2, "d": 0.01}, "vs=1 rho=2.2", 1000),
        ({"value": 2, "length": "m"}, "vs=1 rho=2200", 1),
        ({"value": 2000, "d": 0.01, "length": "km"}, "vs=1000 rho=2.2", 1000),
        ({"value": 2, "length": "m", "unit": "km/s"}, "vs=1000 rho=2200", 1),
        ({"value": 2, "unit": "m/ms", "length": "m"}, "vs=1000 rho=2200", 1),
        ({"value": 2000 / FOOT, "d": 10 / FOOT, "length": "ft"}, f"vs={1000 / FOOT} rho=2.2", FOOT),
        ({"value": 2000 / FOOT, "d": 10 / FOOT, "unit": "ft/s"}, f"vs={1000 / FOOT} rho=2.2", FOOT),
    ],
)
def test_every_system_of_units_gives_the_same_model(sh, vp, others, length):
    write("vp", **vp)
    model, axes, found_length = read(f"vp=vp.rsf {others}")
    assert [model.vp[0, 0], model.vs[0, 0], model.rho[0, 0]] == pytest.approx([2000, 1000, 2200])
    assert [model.grid.dz, model.grid.dx, model.grid.ox] == pytest.approx([10, 10, 20])
    assert found_length == length
    assert axes[1].d * length == pytest.approx(10)


def test_files_in_different_units_share_a_grid(sh):
    write("vp", 2000, length="m", unit="m/s")
    write("vs", 1, d=0.01, length="km", unit="km/s")
    write("rho", 2.2, length="m", unit="m/s")  # as if made from vp by elmig-math
    model = read("vp=vp.rsf vs=vs.rsf rho=rho.rsf")[0]
    assert [model.vs[0, 0], model.rho[0, 0]] == pytest.approx([1000, 2200])


def test_numbers_alone_take_their_grid_from_keys():
    grid = read("vp=2000 vs=0 rho=1000 nz=5 dz=4 nx=7 dx=3 ox=-9")[0].grid
    assert (grid.shape, grid.z.last, grid.x.last) == ((7, 5), 16, 9)


def test_the_survey_supplies_the_x_axis():
    assert read("vp=2000 vs=0 rho=1000 nz=5 dz=5")[0].grid.x == Axis(11, -15, 5, "Distance", "m")
    assert read("vp=2000 vs=0 rho=1000 nz=5 dz=5 dx=10 ox=-20")[0].grid.x.last == 40


@pytest.mark.parametrize(
    ("vp", "others", "message"),
    [
        ({"value": 2000}, "vs=1.1 rho=2000", "one seems to be in km/s"),
        ({"value": 2}, "vs=1 rho=2", "spacing 10 km"),
        ({"value": 2000, "d": 0.01}, "vs=1000 rho=2000", "looks like km"),
        ({"value": 2000, "unit": "km/s"}, "vs=1000 rho=2000", "like no rock"),
        ({"value": 2000, "length": "s"}, "vs=1000 rho=2000", "not a unit of length"),
        ({"value": 2000}, "vs=short.rsf rho=2000", "grids differ on axis 1"),
        ({"value": 2000}, "vs=1000 rho=2000 dx=5", "grids differ on axis 2"),
        ({"value": 2000}, "vs=1000", "rho= is required"),
        ({"value": 2000}, "vs=absent.rsf rho=2000", "cannot open absent.rsf"),
        ({"value": np.nan}, "vs=1000 rho=2000", "vp is not a finite number at x=20 m, z=0 m"),
        ({"value": -2000}, "vs=1000 rho=2000", "vp is not positive"),
        ({"value": 2000}, "vs=-1000 rho=2000", "vs is negative"),
    ],
)
def test_refusals(sh, vp, others, message):
    write("vp", **vp)
    write("short", 1000, nz=5)
    with pytest.raises(ElmigError, match=message):
        read(f"vp=vp.rsf {others}")
