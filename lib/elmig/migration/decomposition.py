"""The P and S parts of a wavefield (Wang, Cheng and Arntsen 2015)."""

from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import fft

from elmig.axis import Array
from elmig.fd.kernels import HALO_COLUMNS, HALO_ROWS, Stencil
from elmig.fd.wavefield import Wavefield
from elmig.migration import kernels
from elmig.shots import Team
from elmig.simd import LANES

_GUARD = 32  # cells of zeros between a window and its periodic copies


class Window(NamedTuple):
    """A rectangle of the mesh: `columns` from column `first`, and the top `rows`."""

    first: int
    columns: int
    rows: int

    @classmethod
    def around(cls, reach: Array, rows: int) -> "Window":
        """The rectangle that holds all that waves have reached, and the stencil's spread of it."""
        reached = np.flatnonzero(reach > HALO_ROWS)
        first = max(int(reached[0]) - HALO_COLUMNS, HALO_COLUMNS)
        end = min(int(reached[-1]) + 1 + HALO_COLUMNS, len(reach) - HALO_COLUMNS)
        return cls(first, end - first, min(int(reach.max()) + LANES, rows))


def scalar(waves: Wavefield, mode: str, window: Window, team: Team) -> Array:
    """The divergence (`mode` "P", eq. 1) or the curl ("S", eq. 2), but for a constant."""
    out = np.empty((window.columns, window.rows), np.float32)
    arguments = waves.state.fields, waves.medium.scheme.stencil, mode == "S", window.first, out
    team.together(partial(kernels.derive, *arguments), out.size // 100_000 + 1)
    return out


def potential(field: Array, stencil: Stencil, team: Team) -> Array:
    """A divergence or a curl over k^2, padded on the right and below.

    Minus the gradient of the first is k (k . u) / k^2, which is u_p of eq. 8, and the curl of the
    second is u_s of eq. 9. Each thus takes two FFTs, not four. The wavenumbers are those that the
    stencil sees, so the projection is exact on the grid.
    """
    shape = [fft.next_fast_len(n + _GUARD, real=True) for n in field.shape]
    spectrum = fft.rfft(field, shape[1], axis=1, workers=team.size)
    spectrum = fft.fft(spectrum, shape[0], axis=0, overwrite_x=True, workers=team.size)
    kx = _wavenumbers(fft.fftfreq(shape[0]), stencil)
    kz = _wavenumbers(fft.rfftfreq(shape[1]), stencil) * stencil.aspect
    kx[0] = 1e-10  # keeps the mean finite until it is dropped
    spectrum[0, 0] = 0
    kernels.divide_by_k2(spectrum.view(np.float32), kx**2, np.repeat(kz**2, 2))
    spectrum = fft.ifft(spectrum, axis=0, overwrite_x=True, workers=team.size)
    return fft.irfft(spectrum[: len(field)], shape[1], axis=1, workers=team.size)


def _wavenumbers(cycles: Array, stencil: Stencil) -> Array:
    odd = 2 * np.arange(len(stencil.ratios) + 1) + 1
    seen = 2 * np.sin(np.pi * np.outer(cycles, odd)) @ np.array([1.0, *stencil.ratios])
    return np.asarray(seen, np.float32)
