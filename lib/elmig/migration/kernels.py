"""Kernels of the imaging conditions. Each call does one thread's share of a window's columns."""

from typing import NamedTuple

import numpy as np

from elmig.axis import Array
from elmig.fd.kernels.layout import HALO_COLUMNS, Stencil
from elmig.fd.kernels.operators import difference
from elmig.jit import inline, kernel
from elmig.simd import FLUSH_DENORMALS, LANES, load, set_rounding, store


class Patch(NamedTuple):
    """A window of a field: its `first` index in flat `data`, and its strides along y and x."""

    data: Array
    first: int
    plane: int
    column: int


@inline
def _top(patch: Patch, y: int, x: int) -> int:
    return patch.first + y * patch.plane + x * patch.column


@inline
def _share(count: int, thread: int, threads: int) -> range:
    return range(count * thread // threads, count * (thread + 1) // threads)


@kernel
def differentiate(
    out: Patch,
    adding: bool,
    field: Patch,
    along: tuple[int, int, np.float32],
    stencil: Stencil,
    shape: tuple[int, int, int],
    thread: int,
    threads: int,
) -> None:
    """Set `out` to a derivative of `field`, or add that to it.

    `along` is the offset to the node behind, the stride, and a factor.
    The rim of the window, whose neighbours are not known, is set to 0.
    """
    (planes, columns, rows), (behind, stride, factor) = shape, along
    usual, rim = set_rounding(FLUSH_DENORMALS), HALO_COLUMNS if planes > 1 else 0
    for k in _share(planes * columns, thread, threads):
        y, x = divmod(k, columns)
        to, start = _top(out, y, x), _top(field, y, x) + behind
        inside = HALO_COLUMNS <= x < columns - HALO_COLUMNS and rim <= y < planes - rim
        end = rows - LANES if inside else 0
        for row in range(0, end, LANES):
            value = factor * difference(field.data, start + row, stride, stencil)
            store(out.data, to + row, value + load(out.data, to + row) if adding else value)
        for row in range(end, rows):
            out.data[to + row] = 0
    set_rounding(usual)


@kernel
def correlate(
    source: Patch,
    receiver: Patch,
    product: Patch,
    illumination: Patch,
    shape: tuple[int, int, int],
    thread: int,
    threads: int,
) -> None:
    """Add the product of two fields (Wang's eqs. 5 and 6), and the source's square (eq. 7)."""
    planes, columns, rows = shape
    usual = set_rounding(FLUSH_DENORMALS)
    for k in _share(planes * columns, thread, threads):
        y, x = divmod(k, columns)
        for row in range(0, rows, LANES):
            s = load(source.data, _top(source, y, x) + row)
            r = load(receiver.data, _top(receiver, y, x) + row)
            at = _top(product, y, x) + row
            store(product.data, at, load(product.data, at) + s * r)
            at = _top(illumination, y, x) + row
            store(illumination.data, at, load(illumination.data, at) + s * s)
    set_rounding(usual)
