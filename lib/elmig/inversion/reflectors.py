"""Band-limited gathers as a few reflectors, whose pulses may overlap.

Every bin of a column is a sum of pulses at depths that all bins share. Reflectors are added one at
a time where they explain most, and after each, all depths are moved to fit best. The coefficients
follow from the depths by linear least squares (variable projection; Golub and Pereyra 1973).
"""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from elmig.axis import Array
from elmig.earth.wavelet import Wavelet
from elmig.inversion.pulses import ratios_of

_MOST = 30  # reflectors in a column; the cost grows as their square
_CLOSEST = 0.2  # periods of the shortest pulse at normal incidence; nearer pairs grow without bound
_MOST_CANCELLED = 3.0  # the reflectors' own energies, over that of the column
_MOVES = 6
_SAMPLES = 2048  # in a table of a pulse
_CROWDED = (
    f"{{}} columns have over {_MOST} reflectors, and the weaker are left out; raise sparse=, "
    "or window the gathers to the target"
)
_CANCELLING = (
    "in {} columns the reflectors largely cancel one another, so their sizes are doubtful; check "
    "that the pulses are those of the gathers, or raise sparse="
)


class _Column(NamedTuple):
    """The (bin, z) samples of a column, the roots of their weights, and their times."""

    data: Array
    roots: Array
    times: Array
    modes: Array


class _Trial(NamedTuple):
    """Reflectors at `depths`, in samples, and what follows from that."""

    depths: Array
    coefficients: Array
    residual: Array
    misfit: float
    energy: float
    step: Array


class Reflectors:
    """Finds the reflectors that are at least the fraction `least` of their column's strongest."""

    def __init__(self, codes: Array, sines: Array, pulses: Sequence[Wavelet], least: float) -> None:
        self._codes, self._sines, self._least = codes, sines, least
        self._frequencies = np.array([pulse.frequency for pulse in pulses])
        reach = max((pulse.samples.size - 1) * pulse.dt / 2 for pulse in pulses)
        self._lag = max(min(reach, 8 / self._frequencies.min()), 1e-9) / _SAMPLES
        tables = []
        for pulse in pulses:
            f = pulse.highest_frequency(1e-3) * (np.arange(256) + 0.5) / 256
            cosines = np.cos(2 * np.pi * self._lag * np.outer(np.arange(_SAMPLES), f))
            table = cosines @ np.interp(f, *pulse.spectrum)
            tables.append(np.append(table / table[0], [0, 0]))
        self._tables = np.array(tables)

    def even(
        self, gathers: Array, weights: Array, background: Array, cells: Array
    ) -> tuple[Array, Counter[str]]:
        """Bare coefficients in place of `gathers`, each in the sample below its reflector.

        The arguments and the counter are those of `CommonPulse.even`.
        """
        ratios, usable = ratios_of(self._codes, self._sines, background)
        out, size = np.zeros_like(gathers), (-1, *cells.shape)
        data, trust, ratios = (a.reshape(size) for a in (gathers, weights * usable, ratios))
        modes = np.repeat(np.arange(self._codes.size), self._sines.size)
        troubles: Counter[str] = Counter()
        for k, cell in enumerate(cells):
            if not (lit := trust[:, k].any(axis=1)).any():
                continue
            spans = ratios[lit, k] * cell / self._lag
            roots = np.sqrt(trust[lit, k] / trust[:, k].max(), dtype=float)
            times = np.cumsum(spans, axis=1, dtype=float) - spans / 2
            column = _Column(data[lit, k] * roots, roots, times, modes[lit])
            found = self._search(column)
            troubles[_CROWDED] += found.depths.size > _MOST
            troubles[_CANCELLING] += bool(found.energy > _MOST_CANCELLED * np.sum(column.data**2))
            below = np.ceil(found.depths - 0.01).astype(int)
            spikes = found.coefficients * (roots[:, below] > 0)
            sizes = np.linalg.norm(spikes * roots[:, below], axis=0)
            kept = sizes >= self._least * sizes.max(initial=0)
            out.reshape(size)[:, k][np.ix_(lit, below[kept])] = spikes[:, kept]
        return out, troubles

    def _search(self, column: _Column) -> _Trial:
        nz = column.data.shape[1]
        cycles = np.gradient(column.times, axis=1) if nz > 1 else np.ones_like(column.times)
        cycles *= self._lag * self._frequencies[column.modes, None]
        apart = np.maximum(_CLOSEST / cycles.max(axis=0), 1.0)
        best = _Trial(np.zeros(0), column.data[:, :0], column.data, np.inf, 0.0, np.zeros(0))
        strongest = 0.0
        while best.depths.size <= _MOST:
            energy = np.sum(best.residual**2, axis=0)
            energy[(np.abs(np.arange(nz) - best.depths[:, None]) < apart).any(axis=0)] = 0
            strongest = max(strongest, energy.max())
            # An overlapping pair is at first fitted as one, which hides part of the second.
            if energy.max() <= (self._least / 2) ** 2 * strongest:
                break
            depths = np.sort(np.append(best.depths, energy.argmax()))
            best = self._settle(column, self._fit(column, depths), apart)
        return best

    def _settle(self, column: _Column, best: _Trial, apart: Array) -> _Trial:
        """Gauss-Newton steps in the depths, which stay in order and `apart`."""
        share = 1.0
        for _ in range(_MOVES):
            gap = apart[np.rint(best.depths).astype(int)]
            room = np.maximum(np.diff(best.depths) - gap[1:], 0) / 2
            step = np.clip(share * best.step, -gap, gap)
            step = np.clip(step, -np.append(np.inf, room), np.append(room, np.inf))
            if np.abs(step).max() < 0.01:
                break
            trial = self._fit(column, np.clip(best.depths + step, 0, apart.size - 1))
            best, share = (trial, 1.0) if trial.misfit < best.misfit else (best, share / 3)
        return best

    def _fit(self, column: _Column, depths: Array) -> _Trial:
        times, last = column.times, column.times.shape[1] - 1
        above = np.minimum(depths.astype(int), max(last - 1, 0))
        rates = times[:, np.minimum(above + 1, last)] - times[:, above]
        lags = times[:, None] - (times[:, above] + (depths - above) * rates)[..., None]
        index = np.minimum(np.abs(lags) + 0.5, _SAMPLES).astype(int)
        index += (column.modes * self._tables.shape[1])[:, None, None]
        roots, table = column.roots[:, None], self._tables.ravel()
        pulses = table[index]
        slopes = (pulses - table[index + 1]) * np.sign(lags) * rates[..., None] * roots
        pulses *= roots

        gram = pulses @ pulses.swapaxes(1, 2)
        own = np.diagonal(gram, axis1=1, axis2=2)
        ridge = 1e-4 * own + 1e-12
        inverse = np.linalg.inv(gram + ridge[..., None] * np.eye(depths.size))
        coefficients = inverse @ (pulses @ column.data[..., None])
        residual = column.data - (coefficients.swapaxes(1, 2) @ pulses)[:, 0]
        slopes *= coefficients
        mixed = slopes @ pulses.swapaxes(1, 2)
        normal = np.sum(
            slopes @ slopes.swapaxes(1, 2) - mixed @ inverse @ mixed.swapaxes(1, 2), axis=0
        )
        normal += (1e-6 * np.trace(normal) + 1e-30) * np.eye(depths.size)
        step = np.linalg.solve(normal, np.sum(slopes @ residual[..., None], axis=0)[:, 0])
        misfit, energy = np.sum(residual**2), np.sum(own * coefficients[..., 0] ** 2)
        return _Trial(depths, coefficients[..., 0], residual, misfit, energy, step)
