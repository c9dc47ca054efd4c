"""The Christoffel equation in a vertical plane of a VTI medium."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from elmig.axis import Array
from elmig.earth.model import Stiffness


class PlaneWave(NamedTuple):
    """A plane wave. Vectors are (x, z) pairs; the polarization's sign is arbitrary.

    `frequency` is angular, so for a wavenumber of length 1 it is the phase speed.
    """

    frequency: Array
    polarization: tuple[Array, Array]
    group_velocity: tuple[Array, Array]


def plane_wave(c: Stiffness, rho: ArrayLike, kx: ArrayLike, kz: ArrayLike, mode: str) -> PlaneWave:
    """The qP (`mode` "P") or qSV ("S") wave of wavenumber (kx, kz). Arguments broadcast."""
    a11, a13, a33, a55 = (stiffness / np.asarray(rho) for stiffness in c)
    kx, kz = np.asarray(kx), np.asarray(kz)
    xx, zz = a11 * kx**2 + a55 * kz**2, a55 * kx**2 + a33 * kz**2
    xz = (a13 + a55) * kx * kz

    sign = {"P": 1.0, "S": -1.0}[mode]
    frequency = np.sqrt(np.maximum((xx + zz + sign * np.hypot(xx - zz, 2 * xz)) / 2, 0.0))
    from_vertical = np.arctan2(2 * xz, zz - xx) / 2 + (mode == "S") * np.pi / 2
    gx, gz = np.sin(from_vertical), np.cos(from_vertical)

    # frequency^2 = g . Gamma g is stationary in g, so only Gamma need be differentiated.
    inverse = np.divide(1.0, frequency, out=np.zeros_like(frequency), where=frequency > 0)
    coupling = (a13 + a55) * gx * gz
    vx = ((a11 * gx**2 + a55 * gz**2) * kx + coupling * kz) * inverse
    vz = ((a55 * gx**2 + a33 * gz**2) * kz + coupling * kx) * inverse
    return PlaneWave(frequency, (gx, gz), (vx, vz))
