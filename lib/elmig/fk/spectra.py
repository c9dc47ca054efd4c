"""From shot gathers to their spectrum in kx, kg and omega: the one forward transform."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import fft

from elmig.axis import Array, Axis
from elmig.earth.survey import Survey
from elmig.fk.kernels import TAPS
from elmig.fk.layout import MARGIN, Layout, level
from elmig.fk.signature import Signature
from elmig.fk.site import Site
from elmig.machine import require_memory
from elmig.migration.coverage import coverage
from elmig.migration.records import Records
from elmig.separation.interpolation import Sparse
from elmig.shots import ShotRunner, Team

_LEAD = TAPS // 2 - 1  # zeros before omega = 0, for the interpolation's first taps


class Wave(NamedTuple):
    """The traces of one mode: their `row` of a gather, and the `slowest` speed to migrate them at.

    `flips` says whether to negate them at negative offsets, and `potential` whether they are
    Etgen's eq. 2 or 3 and not amplitudes.
    """

    mode: str
    row: int
    slowest: float
    flips: bool
    potential: bool


class Spectra:
    """The gathers of a survey, filtered, binned, moved to the datum and transformed.

    `values` has each mode's (kx, kg, omega), and `kg` its wavenumbers: only those that can travel.
    `shots` and `covered` describe the spreads, as `kernels.illuminate` takes them. `shot_spacing`
    is the usual one, or 0 for a lone shot.
    """

    def __init__(
        self, survey: Survey, site: Site, layout: Layout, time: Axis, waves: Sequence[Wave]
    ) -> None:
        self.survey, self.site, self.layout, self.time = survey, site, layout, time
        self.signature = Signature.of(survey, site, time.d, layout.time.n)
        omega, offset, x = self.signature.omega, layout.offset, survey.sources[:, 0]
        bands = [min(omega.last / wave.slowest, np.pi / offset.d) for wave in waves]
        columns = sum(bands) * offset.n * offset.d / np.pi
        size = 8.0 * layout.shot.n * columns * (omega.n + TAPS)
        require_memory(size, "the survey's spectrum", "take one mode, or fewer shots, at a time")

        kg = 2 * np.pi * fft.fftfreq(offset.n, offset.d)
        self._waves = waves
        self._kept = {
            wave.mode: np.flatnonzero(np.abs(kg) < 0.999 * band)
            for wave, band in zip(waves, bands, strict=True)
        }
        self.kg = {mode: kg[kept] for mode, kept in self._kept.items()}
        self.values = {
            mode: np.zeros((layout.shot.n, len(kept), omega.n + TAPS), np.complex64)
            for mode, kept in self._kept.items()
        }
        self.shots = np.zeros((survey.shots, 4))
        line = coverage(level(x), layout.wavelength, layout.wavelength)
        self.shots[:, 0], self.shots[:, 1] = x, line.shares
        self.shot_spacing = float(line.spacings[0]) if layout.shot.n > 1 else 0.0
        self.covered = np.zeros((survey.shots, offset.n), np.float32)
        # The record's end would migrate into smiles, so its last period fades.
        left = (time.last - time.values) * survey.required_wavelet().frequency
        self._fade = (np.sin(np.pi / 2 * np.minimum(left, 1)) ** 2).astype(np.float32)
        self._spread: tuple[bytes, Sparse, Array] | None = None
        self._filters: dict[str, tuple[float, Array]] = {}

    def fill(self, records: Records, runner: ShotRunner) -> None:
        """Add every gather, and transform along the line."""
        nodes, band = self.layout.shot, slice(_LEAD, _LEAD + self.signature.omega.n)
        to_nodes = self.layout.spreader(self.shots[:, 0] - nodes.o, nodes.d, nodes.n).tocsc()
        for shot, planes in enumerate(runner.map(self._transform, records)):
            for k in range(*to_nodes.indptr[shot : shot + 2]):
                for mode, plane in planes.items():
                    self.values[mode][to_nodes.indices[k], :, band] += to_nodes.data[k] * plane
        for mode, values in self.values.items():
            self.values[mode] = fft.fft(values, axis=0, overwrite_x=True, workers=runner.cores)

    def _transform(self, job: tuple[int, Array], _: Team) -> dict[str, Array]:
        """One shot's (kg, omega) for each mode."""
        (shot, gather), site, omega = job, self.site, self.signature.omega.values
        heard = np.logical_or.reduce([gather[wave.row].any(axis=1) for wave in self._waves])
        live = np.flatnonzero(self.survey.live(shot) & heard)
        if not live.size:
            return {}
        (x, z), (xs, zs) = self.survey.spread(shot)[live].T, self.survey.sources[shot]
        start, depth = x.min() - MARGIN * self.layout.offset.d, z.mean() - site.datum
        self.shots[shot, 2:] = start - xs, depth
        to_nodes, self.covered[shot] = self._binning(x - start)

        planes = {}
        for wave in self._waves:
            traces = gather[wave.row, live] * self._fade
            if wave.flips:
                traces[x < xs] *= -1
            spectra = fft.rfft(traces, self.layout.time.n)[:, : len(omega)]
            delays = (zs - site.datum) / site.source_vp + (z - z.mean()) / site.speed(wave.mode)
            if np.abs(delays).max() * omega[-1] > 1e-3:
                spectra *= _turn(-np.outer(delays, omega))
            binned = to_nodes @ np.ascontiguousarray(spectra).view(np.float32)
            plane = fft.fft(binned.view(np.complex64), axis=0, overwrite_x=True)
            plane = plane[self._kept[wave.mode]]
            plane *= self._filter(wave, round(depth, 2))
            plane *= float(self.shots[shot, 1]) * _turn(self.kg[wave.mode] * (xs - start))[:, None]
            planes[wave.mode] = plane
        return planes

    def _binning(self, places: Array) -> tuple[Sparse, Array]:
        """The matrix that bins a spread, and how far it covers each node. Most spreads repeat."""
        key, known = places.round(3).tobytes(), self._spread
        if known is None or known[0] != key:
            nodes = self.layout.offset
            line = coverage(level(places), nodes.d, self.layout.wavelength)
            lengths = line.shares * line.taper
            matrix = self.layout.spreader(places, nodes.d, nodes.n)
            matrix.data *= lengths[matrix.indices].astype(np.float32)
            order = np.argsort(places)
            behind = np.cumsum(lengths[order]) - lengths[order] / 2
            covered = np.gradient(np.interp(nodes.values, places[order], behind), nodes.d)
            self._spread = known = key, matrix, covered
        return known[1:]

    def _filter(self, wave: Wave, depth: float) -> Array:
        """The signature's filter in (kg, omega), with the phase shift from `depth` to the datum."""
        known = self._filters.get(wave.mode)
        if known is None or known[0] != depth:
            site, omega, kg = self.site, self.signature.omega.values, self.kg[wave.mode][:, None]

            def vertical(speed: float) -> Array:
                return np.asarray(np.sqrt((omega / speed) ** 2 - kg**2 + 0j).conj())

            phase = omega * self.time.o + depth * vertical(site.speed(wave.mode)).real
            factor: Array = self.time.d * self.signature.filter * _turn(-phase)
            if wave.potential:  # eqs. 2 and 3, for a plane wave of unit amplitude
                size = site.speed(wave.mode) * (kg**2 + vertical(site.vp) * vertical(site.vs))
                factor = factor * 1j * omega / np.where(size == 0, np.inf, size)
            self._filters[wave.mode] = known = depth, factor.astype(np.complex64)
        return known[1]


def _turn(phase: Array) -> Array:
    """exp(i phase) in single precision."""
    turned, phase = np.empty(phase.shape, np.complex64), (phase % (2 * np.pi)).astype(np.float32)
    turned.real, turned.imag = np.cos(phase), np.sin(phase)
    return turned
