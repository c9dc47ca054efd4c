"""The way from one spread's traces to plane waves, through the filters, and back."""

from collections.abc import Iterator

import numpy as np
from scipy import fft

from elmig.axis import Array, Axis
from elmig.separation.bank import Bank
from elmig.separation.interpolation import interpolator
from elmig.separation.line import Line
from elmig.separation.site import Rock

_BAND_RATIO = 1.25  # of the frequencies that share their padding and their interpolation
_PADDING = 30  # P wavelengths, over which a filter's response dies out
_RUN_OUT = 8  # spacings past each end of the spread, over which the waves are faded
# The power expected of slownesses that only S has, and of noise, over that where P travels too.
_STEEP_S, _NOISE = 0.03, 1e-3


class Spread:
    """Separates the traces of the receivers on `line`, which stand on `rock`."""

    def __init__(self, line: Line, rock: Rock, time: Axis, surface: str, method: str) -> None:
        self._line, self._rock, self._time, self._method = line, rock, time, method
        self._bank = Bank(rock, surface, method)
        step = line.nodes.d
        extra = round(_RUN_OUT * line.spacing / step)
        self._nodes = step * np.arange(-extra, line.nodes.n + extra)
        ramp = np.hanning(2 * extra + 3)[1 : extra + 1]
        self._taper = np.r_[ramp, np.ones(line.nodes.n), ramp[::-1]].astype(np.float32)[:, None]
        self._to_receivers = interpolator(self._nodes, line.along, [(0.3 / step, 1.0)], 1e-7)

    def separate(self, records: Array) -> Array:
        """P and S (mode, receiver, time) from vx, vz and, on a seabed, the pressure."""
        time = self._time
        alive = records.any(axis=2)
        length = fft.next_fast_len(2 * time.n, real=True)
        frequencies = fft.rfftfreq(length, time.d)
        spectra = fft.rfft(records, length)
        spectra[2:] /= self._bank.impedance
        modes = np.zeros((2, *spectra.shape[1:]), np.complex64)
        for band in _bands(len(frequencies)):
            even = self._on_nodes(spectra[..., band], alive, frequencies[band][-1])
            modes[..., band] = self._filter(self._along_and_across(even), frequencies[band])
        if self._method == "potential":
            modes *= (-2j * np.pi * frequencies).astype(np.complex64)
        return np.asarray(fft.irfft(modes, length)[..., : time.n] * alive.any(axis=0)[:, None])

    def _on_nodes(self, spectra: Array, alive: Array, frequency: float) -> Array:
        """Each record on the nodes, from those of its traces that are alive."""
        line, rock = self._line, self._rock
        nyquist = 0.5 / line.spacing
        spectrum = [
            (min(frequency / rock.fastest, 0.7 * nyquist), 1.0),
            (min(frequency / rock.slowest, nyquist), _STEEP_S),
        ]
        even = np.zeros((len(spectra), len(self._nodes), spectra.shape[2]), np.complex64)
        matrices = {}
        for k in np.flatnonzero(alive.any(axis=1)):
            if (key := alive[k].tobytes()) not in matrices:
                matrices[key] = interpolator(line.along[alive[k]], self._nodes, spectrum, _NOISE)
            even[k] = matrices[key] @ spectra[k, alive[k]]
        return np.asarray(even * self._taper)

    def _along_and_across(self, even: Array) -> Array:
        """Records on the nodes, with the velocities turned to follow the line."""
        order = np.argsort(self._line.along)
        dip = np.interp(self._nodes, self._line.along[order], self._line.dip[order])
        cos, sin = (turn(dip).astype(np.float32)[:, None] for turn in (np.cos, np.sin))
        vx, vz, *pressure = even
        return np.array([cos * vx + sin * vz, cos * vz - sin * vx, *pressure])

    def _filter(self, even: Array, frequencies: Array) -> Array:
        """P and S at the receivers, for one band of frequencies."""
        count, step, bank = len(self._nodes), self._line.nodes.d, self._bank
        seconds = min(_PADDING / frequencies[0], 2 * self._time.n * self._time.d)
        width = fft.next_fast_len(count + int(seconds * self._rock.fastest / step))
        waves = fft.fft(even, width, axis=1)
        index = bank.index(-fft.fftfreq(width, step)[:, None] / frequencies)
        modes = np.zeros((2, len(self._line.along), len(frequencies)), np.complex64)
        for number, shares in enumerate(bank.shares):
            filtered = fft.ifft(bank.apply(number, waves, index), axis=1, overwrite_x=True)
            for mode, values in zip(modes, filtered, strict=True):
                mode += shares[:, None] * (self._to_receivers @ values[:count])
        return modes


def _bands(count: int) -> Iterator[slice]:
    """Runs of `count` frequencies. The first, zero, is in none: it has no slowness."""
    start = 1
    while start < count:
        stop = max(int(start * _BAND_RATIO), start + 4)
        yield slice(start, stop)
        start = stop
