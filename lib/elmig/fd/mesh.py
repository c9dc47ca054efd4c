"""The padded, staggered grid that the kernels work on."""

from dataclasses import dataclass

import numpy as np

from elmig.axis import Array
from elmig.earth.grid import Grid
from elmig.fd.kernels import HALO_COLUMNS, HALO_ROWS, STRESS, SXX, SXZ, SZZ, VELOCITY, VX, VZ
from elmig.simd import LANES

# How far each field's nodes lie from the model's samples, in cells along (x, z).
SHIFTS = {VX: (0.5, 0.0), VZ: (0.0, 0.5), SXX: (0.0, 0.0), SZZ: (0.0, 0.0), SXZ: (0.5, 0.5)}
# Eighth-order Lagrange weights for the value midway between two nodes.
_MIDPOINT = np.array([-5, 49, -245, 1225, 1225, -245, 49, -5]) / 2048


@dataclass(frozen=True)
class Mesh:
    """A model's grid inside its absorbing layers and halo.

    The model's first sample is at column `left` and row `top`. Rows come in whole vectors.
    """

    grid: Grid
    free: bool
    left: int
    top: int
    columns: int
    rows: int

    @classmethod
    def around(cls, grid: Grid, free: bool, sides: int, above: int, below: int) -> "Mesh":
        """The mesh whose layers are at least this many cells wide."""
        left = HALO_COLUMNS + sides
        top = HALO_ROWS + (0 if free else whole_vectors(above))
        return cls(grid, free, left, top, grid.nx + 2 * left, whole_vectors(top + grid.nz + below))

    def cells(self, positions: Array) -> Array:
        """(x, z) positions as fractional columns and rows."""
        return np.asarray(self.grid.cells(positions) + np.array([self.left, self.top]))

    def pad(self, values: Array) -> Array:
        """Values on the model's grid, continued outward over the whole mesh."""
        below = self.rows - self.top - self.grid.nz
        return np.pad(values, ((self.left, self.left), (self.top, below)), mode="edge")

    def crop(self, values: Array, field: int) -> Array:
        """`values` (column, row) on the nodes of `field`, as an array on the model's grid."""
        first = self.top if self.free else 0  # the edge is a mirror, as the free surface is
        moved = unstagger(values[:, first:], field)
        top = self.top - first
        return moved[self.left : self.left + self.grid.nx, top : top + self.grid.nz]

    def zeros(self, quantities: int) -> Array:
        """An array (column, quantity, row) whose vectors do not straddle cache lines."""
        size = self.columns * quantities * self.rows
        spare = np.zeros(size + 2 * LANES, np.float32)
        start = -spare.ctypes.data % 64 // spare.itemsize
        return spare[start : start + size].reshape(self.columns, quantities, self.rows)

    def index(self, field: int, column: Array, row: Array) -> Array:
        """The flat index of nodes in the array of fields."""
        return np.asarray((5 * column + field) * self.rows + row, np.int64)

    def by_column(self, index: Array) -> tuple[Array, Array]:
        """The order in which the kernel meets these nodes, and where each half-step's begin."""
        column, field = np.divmod(index // self.rows, 5)
        group = 2 * column + np.where(field <= VZ, VELOCITY, STRESS)
        order = np.argsort(group, kind="stable")
        return order, np.searchsorted(group[order], np.arange(2 * self.columns + 1))


def whole_vectors(rows: int) -> int:
    """`rows`, rounded up to a multiple of the vector length."""
    return -(-rows // LANES) * LANES


def unstagger(values: Array, field: int) -> Array:
    """`values` (column, row) on the nodes of `field`, interpolated to those of the samples."""
    from scipy.ndimage import correlate1d

    for axis, shift in enumerate(SHIFTS[field]):
        if shift:
            values = correlate1d(values, _MIDPOINT, axis, mode="reflect")
    return values
