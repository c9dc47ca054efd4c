"""What Stolt's sums are divided by: the angles from which each point is lit and recorded.

A reflector's dip is unknown, so the shots that record it are counted as if it were level.
"""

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


def stack_weights(spectra: Spectra, legs: Legs, grid: Grid, ratio: float) -> Array:
    """The factor (x, z) that makes the stack a mean, if the rock's own Vp/Vs is that of `legs`.

    Over a given spread, the sum goes as the root of a trial Vp/Vs but the illumination as the trial
    itself, which would bias the picks. So the factor is then the geometric mean of the trial's and
    that of the rock's own `ratio`, at the same vertical time.
    """
    weights = _reciprocal(spectra, legs, grid, 1.0)
    own = legs._replace(up=np.float32(legs.down / ratio))
    if np.isclose(own.up, legs.up):
        return weights
    stretch = slowness_of(legs) / slowness_of(own)
    return np.asarray(np.sqrt(weights * _reciprocal(spectra, own, grid, stretch)))


def _reciprocal(spectra: Spectra, legs: Legs, grid: Grid, stretch: float) -> Array:
    """Illumination is taken as no less than one shot's, so a shot alone is true at any dip."""
    coarse = _Coarse(spectra, grid, stretch)
    strongest, met, recorded = _light(spectra, legs, coarse.x.values, coarse.depth.values)
    floor = _FLOOR * np.maximum(strongest, met).max(axis=0)
    divisor = np.maximum(np.maximum(recorded, strongest), floor)
    return coarse.refine(np.divide(1, divisor, out=np.zeros_like(divisor), where=divisor > 0))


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

    They stand for the grid's depths times `stretch`.
    """

    def __init__(self, spectra: Spectra, grid: Grid, stretch: float = 1.0) -> None:
        (left, right), step = spectra.layout.span, _COARSE * spectra.layout.wavelength
        self._xs, self._depths = grid.x.values, (grid.z.values - spectra.site.datum) * stretch
        self._top = max(spectra.shots[:, 3].max(), 0.0)
        self.x = _nodes(min(left, grid.ox), max(right, grid.x.last), max(step, grid.dx))
        first = max(self._depths[0], self._top + step / 2)
        self.depth = _nodes(first, self._depths[-1], max(step, grid.dz))

    def refine(self, values: Array) -> Array:
        """`values` (..., x, depth) on the grid. They are 0 down to the deepest spread."""
        values = _linear(values.swapaxes(-1, -2), self.x, self._xs).swapaxes(-1, -2)
        values = _linear(values, self.depth, self._depths)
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
