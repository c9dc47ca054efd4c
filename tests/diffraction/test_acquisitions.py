"""kirchhoff on land, on the seabed, on a streamer and in a well."""

import numpy as np
import pytest

from elmig import Axis, Kirchhoff, Survey, fdmod, kirchhoff, ricker, zoeppritz
from tests.diffraction.cases import (
    BACKGROUND,
    DEPTH,
    DT,
    GRID,
    HEIGHT,
    LOWER,
    MIDDLE,
    NT,
    UPPER,
    X,
    picks,
    places,
)
from tests.exact import waves
from tests.media import WATER, line, square, two_layers, uniform

FINE = square(361, 101, 5)
MILD = (2400, 1250, 2150)


def reflections(earth, background, survey, nt, **keys):
    return fdmod(earth, survey, nt=nt, dt=DT, **keys) - fdmod(
        background, survey, nt=nt, dt=DT, **keys
    )


@pytest.mark.parametrize(("source", "depth", "rel"), [("force-z", 0, 0.07), ("explosion", 15, 0.1)])
def test_land(source, depth, rel):
    survey = Survey((MIDDLE, depth), line(X, 0), ricker(15), source)
    background = uniform(UPPER, FINE, free=True)
    shots = reflections(two_layers(UPPER, MILD, 402.5, FINE, free=True), background, survey, NT)
    pp, ps = kirchhoff(shots, background, survey, dt=DT, target=square(181, 50, 10))
    (vertical,) = kirchhoff(shots[:, 1:], background, survey, dt=DT, components=["z"], modes=["PP"])
    x, angles = places([-15, 0, 15], 402.5)
    rpp = waves.zoeppritz(UPPER, MILD, "PP", angles)
    for image, grid in ((pp, GRID), (vertical, FINE)):
        depths, peaks = picks(image, x, 402.5, grid)
        assert depths == pytest.approx(402.5, abs=5)
        assert peaks == pytest.approx(rpp, rel=rel)
    x, angles = places([-20, 20], 402.5)
    assert picks(ps, x, 402.5)[1] == pytest.approx(
        waves.zoeppritz(UPPER, MILD, "PS", angles), abs=0.012
    )


@pytest.fixture(scope="module")
def marine():
    """100 m of water, and a reflector 400 m under the seabed."""
    grid = square(361, 121, 5)
    layers = np.digitize(grid.z.values, [102.5, 502.5])
    earth, background = (
        uniform(np.array([WATER, UPPER, lower], float)[layers].T, grid) for lower in (MILD, UPPER)
    )
    return earth, background


def marine_places(angles):
    """Where rays from 20 m deep in that water meet the reflector at these angles."""
    i = np.radians(angles)
    return MIDDLE + 400 * np.tan(i) + 82.5 * np.tan(np.arcsin(np.sin(i) * WATER[0] / UPPER[0]))


@pytest.mark.parametrize(("depth", "components"), [(102.5, "xz"), (102.5, "p"), (15, "p")])
def test_ocean_bottom_and_streamer(marine, depth, components):
    earth, background = marine
    survey = Survey((MIDDLE, 20), line(X, depth), ricker(15))
    keys = {"components": list(components)}
    modes = ["PP", "PS"][: len(components)]
    shots, target = reflections(earth, background, survey, 300, **keys), square(181, 60, 10)
    images = kirchhoff(shots, background, survey, dt=DT, modes=modes, target=target, **keys)
    for image, mode, angles in zip(images, modes, ([-20, 0, 20], [-25, 25]), strict=False):
        depths, peaks = picks(image, marine_places(angles), 502.5, target)
        exact = waves.zoeppritz(UPPER, MILD, mode, np.abs(angles))
        assert depths == pytest.approx(502.5, abs=5)
        assert peaks == pytest.approx(exact, rel=0.05, abs=0.01 * (mode == "PS"))
    assert not images[1:, :, :10].any()


def test_the_ghosts_of_a_shallow_source_and_streamer_are_taken_out():
    survey = Survey((MIDDLE, 8), line(X, 12), ricker(15))
    background, keys = uniform(WATER, FINE, free=True), {"components": ["p"]}
    earth = two_layers(WATER, (1500, 0, 1500), 402.5, FINE, free=True)
    shots = reflections(earth, background, survey, 250, **keys)
    (image,) = kirchhoff(shots, background, survey, dt=DT, modes=["PP"], **keys)
    depths, peaks = picks(image, places([-25, 0, 25], 402.5)[0], 402.5, FINE)
    assert depths == pytest.approx(402.5, abs=3)
    assert peaks == pytest.approx(0.2, rel=0.07)


def flat_layers(offsets, freq):
    """The traces (component, offset, time) over the flat reflector, and their interval."""
    dt = 0.06 / freq
    found = waves.scattered(UPPER, LOWER, HEIGHT, offsets, -HEIGHT, freq, round(0.9 / dt), dt)
    return np.array([found["x"], found["z"]], np.float32), dt


def test_one_receiver_gather_tends_to_the_coefficient_of_the_real_direction():
    """The S leg's Fresnel zone spans twice the angle in P, so this needs many wavelengths."""
    target, errors = square(41, 41, 4, ox=900, oz=325), []
    x, rising = places([7.5, 10, 12, 14], grid=target)
    angles = np.degrees(np.arcsin(np.sin(np.radians(rising)) * UPPER[0] / UPPER[1]))
    for freq in (15, 45):
        sources = np.arange(0, 1801, 450 / freq)
        traces, dt = flat_layers(MIDDLE - sources, freq)
        survey = Survey(line(sources, 20), (MIDDLE, 20), ricker(freq))
        shots = traces.transpose(1, 0, 2)[:, :, None]
        pp, ps = kirchhoff(shots, BACKGROUND, survey, dt=dt, target=target)
        rpp = waves.zoeppritz(UPPER, LOWER, "PP", rising)
        assert picks(pp, x, grid=target)[1] == pytest.approx(rpp, rel=0.05)
        depths, peaks = picks(ps, x, grid=target)
        errors.append(np.abs(peaks / waves.zoeppritz(UPPER, LOWER, "PS", angles) - 1).max())
    assert depths == pytest.approx(DEPTH, abs=2)
    assert errors[1] < errors[0] / 2


def test_migration_by_receiver_agrees_with_migration_by_shot():
    x = np.arange(150, 1651, 15.0)
    wide, dt = flat_layers(np.arange(-1500, 1501, 15.0), 35)
    shots = [wide[:, 100 - k : 201 - k] for k in range(len(x))]
    survey, target = Survey(line(x, 20), line(x, 20), ricker(35)), square(8, 32, 5, ox=885, oz=325)
    keys = {"dt": dt, "target": target, "dip": 0, "angles": Axis(3, 10, 10)}
    by_shot, by_receiver = (
        kirchhoff(shots, BACKGROUND, survey, domain=d, **keys) for d in ("shot", "receiver")
    )
    for one, other in zip(by_shot.gathers, by_receiver.gathers, strict=True):
        peaks = [[picks(g, [900], grid=target)[1][0] for g in gathers] for gathers in (one, other)]
        assert peaks[0] == pytest.approx(peaks[1], abs=0.015)


def test_direct_waves_image_the_transmission_coefficient():
    """Shots on a line, and a geophone 300 m under an interface at 400 m."""
    x, grid = np.arange(-1000, 1001, 12.5), square(241, 76, 10, ox=-1200)
    found = waves.scattered(UPPER, MILD, 380, -x, 300, 50, 500, 0.002)
    shots = np.array([found["x"], found["z"]], np.float32).transpose(1, 0, 2)[:, :, None]
    survey = Survey(line(x, 20), (0, 700), ricker(50))
    below = np.clip((grid.z.values - 400) / 60 + 0.5, 0, 1)
    model = uniform([a + (b - a) * below for a, b in zip(UPPER, MILD, strict=True)], grid)
    pp, ps = Kirchhoff(model, survey, dt=0.002, transmission=True, dip=0).migrate(shots)
    # The model's own rays pass without loss, so PP is the share of the flux that gets through.
    assert pp[110:131:5, 20:60:10] == pytest.approx(1, abs=0.08)
    x = np.array([-80, -60, 60, 80])
    angles = np.degrees(np.arcsin(np.sin(np.arctan(np.abs(x) / 300)) * UPPER[0] / MILD[1]))
    depths, peaks = picks(ps, x, 400, grid)
    exact = zoeppritz(UPPER, MILD, angles, "TPS").real[0]
    assert depths == pytest.approx(400, abs=12)
    assert peaks == pytest.approx(exact, abs=0.015)


def test_receivers_down_a_well_image_from_one_shot():
    z = np.arange(30, 381, 10.0)
    traces = [
        waves.scattered(UPPER, MILD, HEIGHT, np.array([-500.0]), d - DEPTH, 30, 300, 0.002)
        for d in z
    ]
    gather = np.array([[trace[name][0] for trace in traces] for name in "xz"])
    survey = Survey((1400, 20), line(900, z), ricker(30))
    (pp,) = kirchhoff([gather], BACKGROUND, survey, dt=0.002, modes=["PP"])
    depths, peaks = picks(pp, [1060, 1080])
    exact = waves.zoeppritz(UPPER, MILD, "PP", np.degrees(np.arctan(np.array([340, 320]) / HEIGHT)))
    assert depths == pytest.approx(DEPTH, abs=6)
    assert peaks == pytest.approx(exact, rel=0.25)
