"""The grid of an image that is not the model's."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from elmig import units
from elmig.axis import Axis
from elmig.cli.call import Call
from elmig.cli.params import POSITIVE, REAL, Param, list_of
from elmig.earth.grid import Grid
from elmig.errors import ElmigError
from elmig.rsf import Reader

TARGET_KEYS = (
    Param("target", list_of(REAL), "image just this window: xmin,xmax,zmin,zmax", "m"),
    Param("spacing", list_of(POSITIVE), "the image's, or those in z and x; else the model's", "m"),
)


def target_of(call: Call, axes: Sequence[Axis], length: float) -> tuple[Grid, list[Axis]]:
    """The image's grid in SI, and its axes z and x in the unit of the model's, `length` metres."""
    window, spacing = call["target"], call["spacing"] or (axes[0].d, axes[1].d)
    if (window and len(window) != 4) or len(spacing) > 2:
        raise ElmigError("target= takes xmin,xmax,zmin,zmax, and spacing= one number or dz,dx")
    ends = (window[2:], window[:2]) if window else ((-np.inf, np.inf),) * 2
    image = []
    for axis, (low, high), step in zip(axes, ends, (spacing[0], spacing[-1]), strict=False):
        # Samples stay in step with the model's first.
        first = int(np.ceil((max(low, axis.o) - axis.o) / step - 1e-3))
        last = int(np.floor((min(high, axis.last) - axis.o) / step + 1e-3))
        if last < first:
            raise ElmigError(
                f"target= holds no sample of the model's {axis.label.lower()}, {axis.o:g} to "
                f"{axis.last:g} {axis.unit}; give xmin,xmax,zmin,zmax"
            )
        image.append(replace(axis, n=last - first + 1, o=axis.o + first * step, d=step))
    return Grid.from_axes(*(Axis(a.n, a.o * length, a.d * length) for a in image)), image


def grid_of(reader: Reader, length: float) -> Grid:
    """The grid in SI of a file's first two axes. Without a unit they are in `length` metres."""
    axes = []
    for number in (1, 2):
        axis = reader.header.axis(number)
        size = units.length(axis.unit, f"unit{number} of {reader.name}") or length
        axes.append(Axis(axis.n, axis.o * size, axis.d * size))
    return Grid.from_axes(*axes)
