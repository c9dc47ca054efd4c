"""The earth model: a grid, and the elastic properties of each cell."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from elmig.axis import Array, Axis
from elmig.errors import ElmigError
from elmig.machine import require_memory

PROPERTIES = ("vp", "vs", "rho", "epsilon", "delta", "gamma")


@dataclass(frozen=True, kw_only=True)
class Grid:
    """A regular grid in metres, with z down. A sample stands for the cell centred on it."""

    nz: int
    dz: float
    nx: int
    dx: float
    oz: float = 0.0
    ox: float = 0.0

    def __post_init__(self) -> None:
        if min(self.nz, self.nx) < 1 or not (0 < self.dz < np.inf and 0 < self.dx < np.inf):
            raise ElmigError(f"{self} is not possible; sizes and spacings must be positive")
        require_memory(100 * self.nz * self.nx, f"a {self.nz} x {self.nx} grid", "make it smaller")

    @property
    def z(self) -> Axis:
        return Axis(self.nz, self.oz, self.dz, "Depth", "m")

    @property
    def x(self) -> Axis:
        return Axis(self.nx, self.ox, self.dx, "Distance", "m")

    @property
    def shape(self) -> tuple[int, int]:
        """The shape of an array on the grid, (nx, nz): depth varies fastest, as in the files."""
        return self.nx, self.nz

    def cells(self, positions: Array) -> Array:
        """(x, z) positions in cells from the first sample."""
        return np.asarray((positions - (self.ox, self.oz)) / (self.dx, self.dz))


class Stiffness(NamedTuple):
    """Voigt stiffnesses in Pa, with axis 3 along the symmetry axis."""

    c11: Array
    c13: Array
    c33: Array
    c55: Array


class Model:
    """An elastic earth in SI units, isotropic or transversely isotropic about the vertical.

    Each property is a number or an array of shape `grid.shape`. `vp` and `vs` are the vertical
    speeds, and `vs` = 0 is a fluid. `epsilon`, `delta` and `gamma` are Thomsen's exact parameters.
    `free` puts a free surface at the first depth sample. An impossible medium is refused.
    """

    def __init__(
        self,
        grid: Grid,
        *,
        vp: ArrayLike,
        vs: ArrayLike,
        rho: ArrayLike,
        epsilon: ArrayLike = 0.0,
        delta: ArrayLike = 0.0,
        gamma: ArrayLike = 0.0,
        free: bool = False,
    ) -> None:
        self.grid = grid
        self.free = free
        self.vp = self._on_grid("vp", vp)
        self.vs = self._on_grid("vs", vs)
        self.rho = self._on_grid("rho", rho)
        self.epsilon = self._on_grid("epsilon", epsilon)
        self.delta = self._on_grid("delta", delta)
        self.gamma = self._on_grid("gamma", gamma)
        self._check()

    @property
    def fluid(self) -> Array:
        """Which cells are fluid."""
        return np.asarray(self.vs == 0)

    @property
    def isotropic(self) -> bool:
        """Whether P and SV waves see no anisotropy."""
        return not (self.epsilon.any() or self.delta.any())

    def stiffness(self) -> Stiffness:
        """The stiffnesses that act in a vertical plane (Thomsen 1986)."""
        rho = self.rho.astype(np.float64)
        c33, c55 = rho * self.vp * self.vp, rho * self.vs * self.vs
        with np.errstate(invalid="ignore"):
            c13 = np.sqrt((c33 - c55) * (c33 * (1.0 + 2.0 * self.delta) - c55)) - c55
        return Stiffness(c33 * (1.0 + 2.0 * self.epsilon), c13, c33, c55)

    def columns(self, part: slice) -> "Model":
        """The part of the model in a range of x samples."""
        start, stop, _ = part.indices(self.grid.nx)
        grid = replace(self.grid, nx=stop - start, ox=self.grid.ox + start * self.grid.dx)
        return Model(grid, free=self.free, **{n: getattr(self, n)[part] for n in PROPERTIES})

    def require_inside(self, positions: Array, what: str) -> None:
        """Refuse (x, z) positions that lie in no cell. NaN positions are let by."""
        if positions.shape[-1] != 2:
            raise ElmigError(f"the model is 2D but each {what} has a y; give (x, z) positions")
        grid, cells = self.grid, self.grid.cells(positions)
        lowest = np.array([-0.5, 0.0 if self.free else -0.5])
        outside = ((cells < lowest - 1e-3) | (cells > np.array(grid.shape) - 0.499)).any(axis=-1)
        if outside.any():
            x, z = positions[outside][0]
            raise ElmigError(
                f"a {what} at x={x:g} m, z={z:g} m lies outside the model (x {grid.ox:g} to "
                f"{grid.x.last:g} m, z {grid.oz:g} to {grid.z.last:g} m); check the units, "
                "and that positions are in the order (x, z)"
            )

    def _on_grid(self, name: str, values: ArrayLike) -> Array:
        with np.errstate(over="ignore"):
            array = np.asarray(values, np.float32)
        try:
            return np.broadcast_to(array, self.grid.shape)
        except ValueError:
            raise ElmigError(
                f"{name} has shape {array.shape} but the grid is (nx, nz) = {self.grid.shape}"
            ) from None

    def _check(self) -> None:
        for name in PROPERTIES:
            self._refuse(~np.isfinite(getattr(self, name)), f"{name} is not a finite number", name)
        self._refuse(self.vp <= 0, "vp is not positive", "vp")
        self._refuse(self.vs < 0, "vs is negative", "vs")
        self._refuse(self.rho <= 0, "rho is not positive", "rho")
        anisotropic = (self.epsilon != 0) | (self.delta != 0)
        self._refuse(self.fluid & anisotropic, "a fluid is anisotropic", "vs", "epsilon", "delta")
        c11, c13, c33, c55 = self.stiffness()
        c66 = c55 * (1.0 + 2.0 * self.gamma)
        # Line sources strain only the vertical plane, so that is where energy must be positive.
        definite = (c33 > c55) & (c66 > 0) & (c11 * c33 > c13 * c13)
        shown = ("vp", "vs") if self.isotropic and not self.gamma.any() else PROPERTIES
        self._refuse(~definite & ~self.fluid, "the stiffness is not positive definite", *shown)

    def _refuse(self, bad: Array, fault: str, *shown: str) -> None:
        if bad.any():
            ix, iz = np.unravel_index(np.argmax(bad), bad.shape)
            values = ", ".join(f"{name}={getattr(self, name)[ix, iz]:g}" for name in shown)
            raise ElmigError(
                f"{fault} at x={self.grid.x.values[ix]:g} m, z={self.grid.z.values[iz]:g} m "
                f"({values}); correct the model in {np.count_nonzero(bad)} of {bad.size} cells"
            )
