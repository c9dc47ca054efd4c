"""Exact waves in uniform TI rock, from the full stiffness tensor and none of elmig's code.

A medium is (vp, vs, rho[, epsilon, delta, gamma[, azimuth]]), and vectors are (x, y, z).
"""

import numpy as np

VOIGT = np.array([[0, 5, 4], [5, 1, 3], [4, 3, 2]])


def tensor(vp, vs, rho, epsilon=0, delta=0, gamma=0, azimuth=None):
    """The stiffness tensor over the density."""
    c33, c55 = vp**2, vs**2
    c11, c66 = c33 * (1 + 2 * epsilon), c55 * (1 + 2 * gamma)
    c13 = np.sqrt(2 * delta * c33 * (c33 - c55) + (c33 - c55) ** 2) - c55
    c = np.diag([c11, c11, c33, c55, c55, c66]).astype(float)
    c[0, 1] = c[1, 0] = c11 - 2 * c66
    c[:2, 2] = c[2, :2] = c13
    c = c[VOIGT[:, :, None, None], VOIGT]
    if azimuth is None:
        return c
    axis = np.array([np.cos(np.radians(azimuth)), np.sin(np.radians(azimuth)), 0])
    turn = np.column_stack([np.cross([0, 0, 1], axis), [0, 0, 1], axis])
    return np.einsum("ia,jb,kc,ld,abcd->ijkl", turn, turn, turn, turn, c)


def modes(medium, k):
    """Frequencies (wavenumber, mode) and polarizations (wavenumber, mode, xyz). qP is last."""
    christoffel = np.einsum("ijkl,nj,nl->nik", tensor(*medium), k, k, optimize=True)
    squares, vectors = np.linalg.eigh(christoffel)
    return np.sqrt(np.maximum(squares, 0)), vectors.swapaxes(1, 2)


def direct(medium, source, offsets, freq, times):
    """Velocity (xyz, receiver, time) once a Ricker source has ended, as a sum of plane waves.

    `offsets` are (x, z) from a line source, or (x, y, z) from a point.
    """
    ndim, fastest = offsets.shape[1], 1.3 * medium[0]
    period = fastest * (times[-1] + 1 / freq) + np.abs(offsets).max()
    slowest = 0.9 * medium[0] if source == "pure-p" else medium[1]
    count = int(3.3 * freq / slowest * period)
    k = 2 * np.pi / period * (np.indices((2 * count + 1,) * ndim).reshape(ndim, -1).T - count)
    k = k[len(k) // 2 + 1 :]  # the other half gives the complex conjugate
    k = k[np.linalg.norm(k, axis=1) <= 2 * np.pi / period * count]
    phases = np.exp(1j * offsets @ k.T)
    k = k if ndim == 3 else np.insert(k, 1, 0, axis=1)

    omega, a = modes(medium, k)
    force = np.eye(3)["xyz".index(source[-1])] if source.startswith("force") else -1j * k
    excited = (a * np.broadcast_to(force, k.shape)[:, None]).sum(axis=2)
    ratio = omega / (2 * np.pi * freq)
    excited = excited * 2 / np.sqrt(np.pi) / freq * ratio**2 * np.exp(-(ratio**2))
    return sum(
        np.einsum("rn,ni->irn", (phases * excited[:, m]).real, a[:, m])
        @ np.cos(np.outer(omega[:, m], times))
        for m in ([2] if source == "pure-p" else range(3))
    ) * (2 / (medium[2] * period**ndim))
