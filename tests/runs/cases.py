"""One small survey, and each of the methods that run through it."""

from collections.abc import Generator
from functools import cache

import numpy as np

import elmig
from elmig import Axis, Survey, ricker, rsf
from tests.exact import waves
from tests.exact.waves import misfit
from tests.media import ISOTROPIC, line, square, two_layers, uniform

GRID, DT, NT = square(41, 25, 15), 0.008, 70
SOURCES, RECEIVERS = np.arange(180.0, 421, 60), np.arange(0.0, 601, 30)
SURVEY = Survey(line(SOURCES, 15), line(RECEIVERS, 15), ricker(7))
MODEL = uniform(ISOTROPIC[0], GRID)
EARTH = "vp=2200 vs=1100 rho=2000 nz=25 dz=15 nx=41 dx=15"
ANGLES = Axis(3, 5, 10)
IMAGES = np.broadcast_to(GRID.z.values == 210, (2, *GRID.shape))


@cache
def shots():
    offsets = RECEIVERS - SOURCES[:, None]
    distinct, which = np.unique(offsets, return_inverse=True)
    found = waves.scattered(*ISOTROPIC, 200, distinct, -200, 7, NT, DT)
    return np.stack([found[name][which.reshape(offsets.shape)] for name in "xz"], 1).astype("f4")


def write_files():
    rsf.write("sou.rsf", SURVEY.sources)
    rsf.write("rec.rsf", SURVEY.receivers)
    labels = zip(shots().shape[2::-1], ("Receiver", "Component", "Shot"), strict=True)
    axes = [Axis(NT, 0, DT), *(Axis(n, label=label) for n, label in labels)]
    rsf.write("shots.rsf", shots(), axes, sou="sou.rsf", rec="rec.rsf", freq=7, components="x,z")


def migration(name, **fixed):
    def run(data=None, model=MODEL, **options):
        data = shots() if data is None else data
        return getattr(elmig, name)(data, model, SURVEY, dt=DT, **fixed | options)

    return run


def modelling(model=None, **options):
    return elmig.fdmod(model or two_layers(*ISOTROPIC, 215, GRID), SURVEY, nt=NT, dt=DT, **options)


def operator(**options):
    return elmig.Kirchhoff(MODEL, SURVEY, dt=DT, **options)


def stacked(gathers):
    return np.stack(list(gathers)) if isinstance(gathers, Generator) else gathers


METHODS = {
    "fdmod": modelling,
    "rtm": migration("rtm", ic="potential", angles=ANGLES, aperture=30),
    "kirchhoff": migration("kirchhoff", angles=ANGLES),
    "kirchhoff by receiver": migration("kirchhoff", domain="receiver"),
    "kirchhoff modelling": lambda **options: stacked(operator(**options).forward(IMAGES, NT)),
    "least squares": lambda **options: operator(**options).least_squares(shots(), 2),
    "phaseshift": migration("phaseshift", angles=ANGLES),
}


@cache
def local(name):
    """A method's result on one thread."""
    return METHODS[name](threads=1)


def difference(found, expected):
    """The largest relative difference in any of a result's arrays, none of which may be empty."""
    pairs = [(found, expected)]
    if isinstance(expected, tuple):
        pairs = zip(found[:3], expected[:3], strict=True)
    return np.max([misfit(*pair) for pair in pairs])
