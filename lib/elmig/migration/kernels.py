"""Kernels of the imaging conditions.

They work on a window of the mesh: arrays (column, row) whose column 0 is the mesh's column `first`.
Each call does one thread's share of the columns.
"""

from elmig.axis import Array
from elmig.fd.kernels import HALO_COLUMNS, HALO_ROWS, VX, VZ, Stencil, difference
from elmig.jit import inline, kernel
from elmig.simd import LANES, Vector, load, store

# What is summed over time for one mode. A dot product's two terms lie on the vx and vz nodes.
PRODUCT, PRODUCT_Z, ILLUMINATION = range(3)


@inline
def _share(first: int, last: int, thread: int, threads: int) -> range:
    count = last - first
    return range(first + count * thread // threads, first + count * (thread + 1) // threads)


@inline
def _accumulate(sums: Array, which: int, column: int, row: int, value: Vector) -> None:
    at = (3 * column + which) * sums.shape[2] + row
    store(sums, at, load(sums, at) + value)


@kernel
def derive(
    f: Array, stencil: Stencil, curl: bool, first: int, out: Array, thread: int, threads: int
) -> None:
    """The divergence (Wang's eq. 1) or the curl dux/dz - duz/dx (eq. 2), but for a constant.

    The divergence lies on the normal-stress nodes, and the curl on the shear-stress nodes.
    """
    rows, right = f.shape[2], 5 * f.shape[2]
    for column in _share(0, out.shape[0], thread, threads):
        for row in range(0, out.shape[1], LANES):
            ux = (first + column) * right + VX * rows + row
            uz = (first + column) * right + VZ * rows + row
            if curl:
                value = stencil.aspect * difference(f, ux, 1, stencil)
                value = value - difference(f, uz, right, stencil)
            else:
                value = stencil.aspect * difference(f, uz - 1, 1, stencil)
                value = value + difference(f, ux - right, right, stencil)
            store(out, column * out.shape[1] + row, value)


@kernel
def correlate_scalars(
    source: Array, receiver: Array, first: int, sums: Array, thread: int, threads: int
) -> None:
    """Add the product of two scalar fields (eq. 5), and the square of the source's."""
    columns, rows = source.shape
    for column in _share(0, columns, thread, threads):
        for row in range(HALO_ROWS, rows, LANES):
            s, r = load(source, column * rows + row), load(receiver, column * rows + row)
            _accumulate(sums, PRODUCT, first + column, row, s * r)
            _accumulate(sums, ILLUMINATION, first + column, row, s * s)


@kernel
def correlate_vectors(
    phi: Array,
    psi: Array,
    p_is_source: bool,
    stencil: Stencil,
    window: tuple[int, int, int],
    sums: Array,
    thread: int,
    threads: int,
) -> None:
    """Add u_p . u_s (eq. 6), and the square of the one that is the source's (eq. 7).

    They come from the potentials, as u_p = -grad phi and u_s = curl psi, which may be larger than
    the `window` (first, columns, rows).
    """
    (first, columns, rows), right = window, phi.shape[1]
    for column in _share(HALO_COLUMNS, columns - HALO_COLUMNS, thread, threads):
        for row in range(HALO_ROWS, rows - LANES, LANES):
            at = column * right + row
            px = -1 * difference(phi, at, right, stencil)
            pz = -stencil.aspect * difference(phi, at, 1, stencil)
            sx = -stencil.aspect * difference(psi, at - 1, 1, stencil)
            sz = difference(psi, at - right, right, stencil)
            energy = px * px + pz * pz if p_is_source else sx * sx + sz * sz
            _accumulate(sums, PRODUCT, first + column, row, px * sx)
            _accumulate(sums, PRODUCT_Z, first + column, row, pz * sz)
            _accumulate(sums, ILLUMINATION, first + column, row, energy)


@kernel
def divide_by_k2(spectrum: Array, kx2: Array, kz2: Array) -> None:
    """Divide a spectrum, seen as pairs of floats, by kx^2 + kz^2."""
    for i in range(spectrum.shape[0]):
        line = spectrum[i]
        for j in range(line.size):
            line[j] /= kx2[i] + kz2[j]
