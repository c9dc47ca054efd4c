import numpy as np
import pytest

from elmig.physics.christoffel import impedance, plane_wave, vertical_slownesses
from tests.media import square, uniform

MODEL = uniform((3000, 1500, 2200, 0.2, 0.08), square(1, 1, 1))
ANGLES = np.radians(np.arange(-170, 180, 13.0))


def wave(kx, kz, mode):
    return plane_wave(MODEL.stiffness(), MODEL.rho, kx, kz, mode)


def test_speeds_have_the_meaning_of_thomsens_parameters():
    assert wave(0, 1, "P").frequency == pytest.approx(3000)
    assert wave(1, 0, "P").frequency == pytest.approx(3000 * np.sqrt(1.4))
    assert wave(1, 0, "S").frequency == pytest.approx(1500)
    small = 1e-3
    near_axis = wave(np.sin(small), np.cos(small), "P").frequency
    assert (near_axis / 3000 - 1) / small**2 == pytest.approx(0.08, rel=1e-3)


@pytest.mark.parametrize(("mode", "rank"), [("S", 0), ("P", 1)])
def test_waves_are_eigenvectors_of_the_christoffel_matrix(mode, rank):
    c11, c13, c33, c55 = (c.item() / 2200 for c in MODEL.stiffness())
    for kx, kz in zip(np.sin(ANGLES), np.cos(ANGLES), strict=True):
        cross = (c13 + c55) * kx * kz
        matrix = [[c11 * kx**2 + c55 * kz**2, cross], [cross, c55 * kx**2 + c33 * kz**2]]
        values, vectors = np.linalg.eigh(matrix)
        found = wave(kx, kz, mode)
        assert found.frequency**2 == pytest.approx(values[rank])
        assert abs(np.ravel(found.polarization) @ vectors[:, rank]) == pytest.approx(1)


@pytest.mark.parametrize("mode", "PS")
def test_group_velocity_is_the_gradient_of_frequency(mode):
    k, h = np.array([np.sin(ANGLES), np.cos(ANGLES)]), 1e-6
    for axis, nudge in enumerate(h * np.eye(2)[:, :, None]):
        slope = (wave(*(k + nudge), mode).frequency - wave(*(k - nudge), mode).frequency) / (2 * h)
        assert np.allclose(wave(*k, mode).group_velocity[axis], slope, atol=0.01)


@pytest.mark.parametrize("thomsen", [(0, 0), (0.2, 0.08), (0.05, 0.35)])
def test_vertical_slownesses_and_impedance_describe_downgoing_waves(thomsen):
    c = uniform((3000, 1500, 2200, *thomsen), square(1, 1, 1)).stiffness()
    c = type(c)(*(stiffness.item() for stiffness in c))
    for p in np.linspace(-1.3, 1.3, 132) / 1500:
        z = impedance(c, 2200, p)
        for q in vertical_slownesses(c, 2200, p):
            cross = (c.c13 + c.c55) * p * q
            matrix = [[c.c11 * p**2 + c.c55 * q**2, cross], [cross, c.c55 * p**2 + c.c33 * q**2]]
            _, values, vectors = np.linalg.svd(matrix - 2200 * np.eye(2))
            assert values[1] < 1e-9 * 2200
            vx, vz = v = vectors[1].conj()
            traction = np.array([c.c55 * (q * vx + p * vz), c.c13 * p * vx + c.c33 * q * vz])
            assert np.allclose(z @ v, traction, atol=1e-6 * np.abs(z).max())
            assert q.imag < 0 or (v.conj() @ traction).real > 0  # it decays, or its energy sinks


@pytest.mark.parametrize("mode", "PS")
def test_vertical_slownesses_are_those_of_the_named_mode(mode):
    kx, kz = np.sin(ANGLES), np.abs(np.cos(ANGLES))
    speed = wave(kx, kz, mode).frequency
    found = vertical_slownesses(MODEL.stiffness(), MODEL.rho, kx / speed)["PS".index(mode)]
    assert np.allclose(found * speed, kz, atol=1e-6)
