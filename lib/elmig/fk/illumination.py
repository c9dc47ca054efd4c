"""What Stolt's sums are divided by: the angles from which each point is lit and recorded.

A reflector's dip is unknown, so the shots that record it are counted as if it were level.
"""

from collections.abc import Sequence

import numpy as np

from elmig.axis import Array, Axis
from elmig.earth.grid import Grid
from elmig.fk import kernels
from elmig.fk.kernels import SPARE_BINS, Legs
from elmig.fk.mapping import bin_table, slowness_of
from elmig.fk.spectra import Spectra

_COARSE = 0.25  # dominant P wavelengths between the points where illumination is found
_FLOOR = 0.25  # of the best illumination at the same depth
_INSET = 0.6  # Fresnel zones from the far end of a spread, within which a bin is not true
_LIT = 0.3  # of what a bin gets from an endless line, half of it from each side


class StackWeights:
    """The factor that makes the stack of `legs` a mean, and those of a scan's other `trials`.

    A trial gets the geometric mean of its own factor and that of `legs` at the same vertical time.
    Its power is then a normalised correlation, which favours neither fast nor slow trials.
    """

    def __init__(self, spectra: Spectra, legs: Legs, trials: Sequence[Legs], grid: Grid) -> None:
        self._spectra, self._legs = spectra, legs
        self._coarse = _Coarse(spectra, grid, [self._stretch(trial) for trial in (legs, *trials)])
        self._own = self._of(legs)

    def of(self, trial: Legs) -> Array:
        """The factor (x, z)."""
        own = self._coarse.refine(self._own, self._stretch(trial))
        return own if trial == self._legs else np.sqrt(own * self._coarse.refine(self._of(trial)))

    def _stretch(self, trial: Legs) -> float:
        return slowness_of(trial) / slowness_of(self._legs)

    def _of(self, legs: Legs) -> Array:
        """The divisor is never less than one shot's, so a shot alone is true at any dip."""
        places = self._coarse.x.values, self._coarse.depth.values
        strongest, met, recorded = _light(self._spectra, legs, *places)
        floor = _FLOOR * np.maximum(strongest, met).max(axis=0)
        divisor = np.maximum(np.maximum(recorded, strongest), floor)
        return np.asarray(np.divide(1, divisor, out=np.zeros_like(divisor), where=divisor > 0))


def divide_bins(
    spectra: Spectra, legs: Legs, grid: Grid, angles: Axis, image: Array, sums: Array
) -> tuple[Array, Array]:
    """Angle gathers and their illumination (angle, x, z), from an `image` and its bins' `sums`."""
    inset = _INSET * np.sqrt(spectra.layout.wavelength * legs.up / legs.down)
    if not spectra.shot_spacing:  # each point has one angle, which wavenumbers would blur
        depths = grid.z.values - spectra.site.datum
        light = _light(spectra, legs, grid.x.values, depths, angles, inset=inset)
        lit = (light[4:-2] >= light[2] / 2) & (light[2] > light[0] / 2)
        return np.where(lit, image, 0), np.where(lit, light[2], 0)

    coarse, width = _Coarse(spectra, grid), np.radians(angles.d)
    places = coarse.x.values, coarse.depth.values
    light, trusted = (
        coarse.refine(_light(spectra, legs, *places, angles, width / 2, margin)[4:-2])
        for margin in (0.0, inset)
    )
    lost = np.maximum(1 - angles.values / angles.d, 0) ** 2  # a bin's part below 0 degrees
    lit = trusted > _LIT * width * (2 - lost[:, None, None])
    return np.divide(sums, light, out=np.zeros_like(sums), where=lit), trusted * lit


class _Coarse:
    """Points (`x`, `depth`) under the survey and the `grid`, as dense as illumination needs.

    They reach the grid's depths times any of the `stretches`.
    """

    def __init__(self, spectra: Spectra, grid: Grid, stretches: Sequence[float] = (1.0,)) -> None:
        (left, right), step = spectra.layout.span, _COARSE * spectra.layout.wavelength
        self._xs, self._depths = grid.x.values, grid.z.values - spectra.site.datum
        self._top = max(spectra.shots[:, 3].max(), 0.0)
        self.x = _nodes(min(left, grid.ox), max(right, grid.x.last), max(step, grid.dx))
        first = max(self._depths[0] * min(stretches), self._top + step / 2)
        self.depth = _nodes(first, self._depths[-1] * max(stretches), max(step, grid.dz))

    def refine(self, values: Array, stretch: float = 1.0) -> Array:
        """`values` (..., x, depth) on the grid. They are 0 down to the deepest spread."""
        values = _linear(values.swapaxes(-1, -2), self.x, self._xs).swapaxes(-1, -2)
        values = _linear(values, self.depth, self._depths * stretch)
        return np.asarray(values * (self._depths > self._top))


def _light(
    spectra: Spectra,
    legs: Legs,
    x: Array,
    depths: Array,
    angles: Axis | None = None,
    finest: float = np.inf,
    inset: float = 0.0,
) -> Array:
    out = np.zeros((3 + (angles.n + SPARE_BINS if angles else 0), len(x), len(depths)), np.float32)
    survey, time = spectra.survey, spectra.time
    kernels.illuminate(
        (x.astype(float), depths.astype(float)),
        spectra.shots,
        spectra.covered,
        spectra.layout.offset.d,
        (float(time.o), time.last - 0.5 / survey.required_wavelet().frequency),
        legs,
        survey.source == "force-z",
        bin_table(angles),
        float(finest),
        float(inset),
        out,
    )
    return out


def _nodes(first: float, last: float, step: float) -> Axis:
    return Axis(max(int((last - first) / step), 0) + 2, first, step)


def _linear(values: Array, axis: Axis, wanted: Array) -> Array:
    """`values` at the `wanted` coordinates of their last axis."""
    places = np.clip((wanted - axis.o) / axis.d, 0, axis.n - 1.0001)
    first, part = places.astype(int), (places % 1).astype(np.float32)
    return np.asarray(values[..., first] * (1 - part) + values[..., first + 1] * part)
