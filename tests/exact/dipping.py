"""Exact upgoing P and S amplitudes above a dipping interface, without any of elmig's code."""

import numpy as np

from tests.exact.waves import _synthesize, plane_wave, scatter


def reflected(upper, lower, point, dip, source, receivers, freq, nt, dt):
    """(P or S, receiver, time) from an explosion, by a wavenumber sum along the interface.

    That passes through `point` and deepens toward +x at `dip` degrees. Positions are (x, z).
    """
    turn = np.exp(-1j * np.radians(dip))
    shot, spread = ((np.subtract(at, point) @ [1, 1j]) * turn for at in (source, receivers))
    along, height, heights = spread.real - shot.real, -shot.imag, -spread.imag
    period = 1.2 * lower[0] * nt * dt + 2 * np.abs(along).max()

    def response(omega):
        most = int((abs(omega) / upper[0] + 8 / height) * period / (2 * np.pi))
        k = 2 * np.pi / period * np.arange(-most, most + 1)
        p = k / omega
        q = plane_wave(upper, "P", p, 1, omega)[1]
        incident = (
            1j * omega / (2 * upper[2] * upper[0] ** 3 * q) * np.exp(-1j * omega * q * height)
        )
        waves = []
        for amplitude, _, mode, _ in scatter(upper, lower, "P", p, 1, omega)[:2]:
            up = omega * plane_wave(upper, mode, p, 1, omega)[1]
            phase = (np.outer(k, along) + np.outer(up, heights)).astype(np.complex64)
            size, phase = np.exp(phase.imag), phase.real
            waves.append((amplitude * incident) @ (size * (np.cos(phase) - 1j * np.sin(phase))))
        return np.array(waves) / period

    return np.array(list(_synthesize(response, freq, nt, dt, "PS").values()))
