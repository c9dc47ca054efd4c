"""Fourier transforms of fields on a grid, padded so that they do not wrap round."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy import fft

from elmig.axis import Array


class Box:
    """The transform of arrays of one `shape`, with at least `pad` zeros after each axis.

    `wavenumber(cycles, dimension)` is what a derivative multiplies a wave of so many cycles per
    cell by, but for the factor i.
    """

    def __init__(
        self,
        shape: Sequence[int],
        pad: int,
        wavenumber: Callable[[Array, int], Array],
        workers: int,
    ) -> None:
        self._shape, self._workers = tuple(shape), workers
        self._padded = [fft.next_fast_len(n + pad, real=True) if pad else n for n in shape]
        *lateral, rows = self._padded
        cycles = [*map(fft.fftfreq, lateral), fft.rfftfreq(rows)]
        each = (wavenumber(c, k - len(shape)).astype(np.float32) for k, c in enumerate(cycles))
        self.k = np.ix_(*each)
        """The wavenumbers along each dimension, shaped to broadcast."""
        self.kh2: Array = np.ravel(sum(k**2 for k in self.k[:-1]))
        self.kz2: Array = np.ravel(self.k[-1] ** 2)

    def forward(self, field: Array) -> Array:
        """The spectrum. Taking the axes in turn saves transforming lines of padding."""
        spectrum = fft.rfft(field, self._padded[-1], workers=self._workers)
        for axis in reversed(range(field.ndim - 1)):
            spectrum = fft.fft(
                spectrum, self._padded[axis], axis, overwrite_x=True, workers=self._workers
            )
        return np.ascontiguousarray(spectrum)

    def inverse(self, spectrum: Array) -> Array:
        """The field, still padded in depth. The spectrum is used up."""
        for axis in range(spectrum.ndim - 1):
            spectrum = fft.ifft(spectrum, axis=axis, overwrite_x=True, workers=self._workers)
            spectrum = spectrum[tuple(map(slice, self._shape[: axis + 1]))]
        return fft.irfft(spectrum, self._padded[-1], workers=self._workers)
