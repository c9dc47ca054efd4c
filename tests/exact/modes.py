"""Exact upgoing P and S waves in VTI rock, and their records, written without any of elmig's code.

The waves are eigenvectors of the first-order system in (vx, vz, -sxz, -szz), with time dependence
exp(+i omega t). Media are (vp, vs, rho) or (vp, vs, rho, epsilon, delta).
"""

import numpy as np

from tests.exact.waves import _synthesize


def _stiffness(vp, vs, rho, epsilon=0.0, delta=0.0):
    c33, c55 = rho * vp**2, rho * vs**2
    c13 = np.sqrt((c33 - c55) * (c33 * (1 + 2 * delta) - c55)) - c55
    return c33 * (1 + 2 * epsilon), c13, c33, c55


def eigenwaves(medium, p, omega):
    """Vertical slownesses (p, wave) and unit waves (p, field, wave): P and S down, then up.

    Polarizations follow Aki and Richards. `omega` is complex, so that each wave decays on its way.
    """
    (c11, c13, c33, c55), rho, zero = _stiffness(*medium), medium[2], 0 * p
    # q (vx, -szz) = first (vz, -sxz), and q (vz, -sxz) = second (vx, -szz).
    first = np.array([[-p, zero + 1 / c55], [zero + rho, -p]])
    second = np.array(
        [[-p * c13 / c33, zero + 1 / c33], [rho - p**2 * (c11 - c13**2 / c33), -p * c13 / c33]]
    )
    (a, b), (c, d) = np.einsum("ijp,jkp->ikp", first, second)[..., None]
    squares = (a + d + np.sqrt((a - d) ** 2 + 4 * b * c) * [-1, 1, -1, 1]) / 2
    q = np.sqrt(squares)
    q = np.where((omega * q).imag > 0, -q, q) * [1, 1, -1, -1]
    pair = np.where(
        abs(squares - a) > abs(squares - d), [b + 0 * q, squares - a], [squares - d, c + 0 * q]
    )
    other = np.einsum("ijp,jpw->ipw", second, pair) / q
    waves = np.stack([pair[0], other[0], other[1], pair[1]], axis=1)
    waves = waves / np.sqrt(waves[:, :1] ** 2 + waves[:, 1:2] ** 2)
    vx, vz, p = waves[:, 0], waves[:, 1], p[:, None]
    lead = np.where([1, 0, 1, 0], vx * p + vz * q, (vx * q - vz * p) * [1, 1, -1, -1])
    return q, waves * np.sign(lead.real)[:, None]


def records(waves, p, omega, above):
    """(p, vx or vz or pressure, upgoing P or S) under a surface.

    `above` is "absorbing", "free", or the (vp, vs, rho) of a sea.
    """
    down, up = waves[..., :2], waves[..., 2:]
    if above != "absorbing":
        conditions = np.tile(np.eye(4, dtype=complex)[2:], (len(p), 1, 1))
        if above != "free":
            q = np.sqrt(1 / above[0] ** 2 - p**2)
            conditions[:, 1, 1] = above[2] / np.where((omega * q).imag > 0, -q, q)
        up = up - down @ np.linalg.solve(conditions @ down, conditions @ up)
    return up[:, [0, 1, 3]]


def reflections(upper, lower, height, x, freq, nt, dt, surfaces=("absorbing",)):
    """The primary reflections of an explosion, `height` above an interface, at its own level.

    Gives the upgoing amplitudes (P or S, receiver, time) at offsets `x`, and by surface the
    records (P or S, vx or vz or pressure, receiver, time) that each of the two waves makes there.
    """
    period = 1.2 * lower[0] * nt * dt + 2 * np.abs(x).max()
    _, c13, c33, _ = _stiffness(*upper)
    k = 2 * np.pi / period * np.arange(0.5, 5 * freq * period / upper[1])
    # Negative wavenumbers follow by symmetry: vx and the amplitude of S are odd in x.
    cosines, sines = 2 * np.cos(np.outer(k, x)) + 0j, -2j * np.sin(np.outer(k, x))
    odd = np.zeros((3, 1 + len(surfaces), 2), bool)
    odd[:, 0, 1] = odd[0, 1:] = True

    def response(omega):
        count = np.searchsorted(k, abs(omega) / upper[1] + 5 / height)
        p = k[:count] / omega
        (q, waves), below = eigenwaves(upper, p, omega), eigenwaves(lower, p, omega)[1]
        jump = 1j * omega * np.stack([0 * p, 0 * p + 1 / c33, p * (1 - c13 / c33), 0 * p], 1)
        delay = np.exp(-1j * omega * q[:, :2, None] * height)
        incident = np.linalg.solve(waves, jump[..., None])[:, :2] * delay
        leaving = np.concatenate([-waves[..., 2:], below[..., :2]], axis=2)
        up = (np.linalg.solve(leaving, waves[..., :2] @ incident)[:, :2] * delay)[..., 0]
        fields = [records(waves, p, omega, above) * up[:, None] for above in surfaces]
        stacked = np.concatenate([np.stack([up] * 3, axis=1), *fields], axis=2)
        rows = stacked.reshape(count, -1).T / period
        sums = np.where(odd.reshape(-1, 1), rows @ sines[:count], rows @ cosines[:count])
        return sums.reshape(3, -1, len(x))

    traces = np.array(list(_synthesize(response, freq, nt, dt).values())).swapaxes(0, 1)
    amplitudes, *recorded = np.split(traces, 1 + len(surfaces))
    return amplitudes[:, 0], dict(zip(surfaces, recorded, strict=True))


def plane(medium, mode, p, x, time, freq, above="absorbing"):
    """An upgoing plane wave, whose amplitude is a Ricker wavelet at the times p x.

    Gives that amplitude (receiver, time), and its records (vx or vz or pressure, receiver, time).
    """
    omega, slowness = 1 - 1e-9j, np.array([p / (1 - 1e-9j)])
    gains = records(eigenwaves(medium, slowness, omega)[1], slowness, omega, above)
    phase = (np.pi * freq * (time - p * x[:, None])) ** 2
    amplitude = (1 - 2 * phase) * np.exp(-phase)
    spectra = gains[0, :, "PS".index(mode), None, None] * np.fft.rfft(amplitude)
    return amplitude, np.fft.irfft(spectra, len(time))


def decibels(part, whole):
    """The energy of `part` over that of `whole`."""
    return 10 * np.log10(
        np.sum(np.square(part, dtype=float)) / np.sum(np.square(whole, dtype=float))
    )
