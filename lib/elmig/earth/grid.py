"""The regular grid that a model or an image lies on."""

from dataclasses import dataclass, replace

import numpy as np

from elmig.axis import Array, Axis
from elmig.errors import ElmigError
from elmig.machine import require_memory


@dataclass(frozen=True, kw_only=True)
class Grid:
    """A regular grid in metres, with z down. A sample stands for the cell centred on it.

    It is 3D if `ny` is more than 1.
    """

    nz: int
    dz: float
    nx: int
    dx: float
    oz: float = 0.0
    ox: float = 0.0
    ny: int = 1
    dy: float = 1.0
    oy: float = 0.0

    def __post_init__(self) -> None:
        spacings = self.dz, self.dx, self.dy
        if min(self.nz, self.nx, self.ny) < 1 or not all(0 < d < np.inf for d in spacings):
            raise ElmigError(f"{self} is not possible; sizes and spacings must be positive")
        size = " x ".join(str(axis.n) for axis in self.axes)
        require_memory(100 * self.nz * self.nx * self.ny, f"a {size} grid", "make it smaller")

    @classmethod
    def from_axes(cls, z: Axis, x: Axis, y: Axis | None = None) -> "Grid":
        """The grid with these axes, in metres."""
        grid = cls(nz=z.n, dz=z.d, oz=z.o, nx=x.n, dx=x.d, ox=x.o)
        return replace(grid, ny=y.n, dy=y.d, oy=y.o) if y and y.n > 1 else grid

    @property
    def z(self) -> Axis:
        return Axis(self.nz, self.oz, self.dz, "Depth", "m")

    @property
    def x(self) -> Axis:
        return Axis(self.nx, self.ox, self.dx, "Distance", "m")

    @property
    def y(self) -> Axis:
        return Axis(self.ny, self.oy, self.dy, "Crossline", "m")

    @property
    def ndim(self) -> int:
        """2 or 3."""
        return 3 if self.ny > 1 else 2

    @property
    def axes(self) -> tuple[Axis, ...]:
        """The axes in the order of a file: (z, x) or (z, x, y)."""
        return (self.z, self.x, self.y)[: self.ndim]

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of an array on the grid, (nx, nz) or (ny, nx, nz): depth varies fastest."""
        return (self.ny, self.nx, self.nz)[-self.ndim :]

    @property
    def coordinates(self) -> dict[str, Axis]:
        """The axes by name, in the order of a position: (x, z) or (x, y, z)."""
        return {name: getattr(self, name) for name in ("xyz" if self.ndim == 3 else "xz")}

    def matches(self, other: "Grid") -> bool:
        """Whether the samples coincide, as in `Axis.matches`."""
        return self.ndim == other.ndim and all(map(Axis.matches, self.axes, other.axes))

    @property
    def points(self) -> Array:
        """The position of each sample of a 2D grid, as an array (x, z, coordinate)."""
        return np.stack(np.meshgrid(self.x.values, self.z.values, indexing="ij"), axis=-1)

    def cells(self, positions: Array) -> Array:
        """Positions in cells from the first sample, with their coordinates in the same order."""
        origins, spacings = np.array([(a.o, a.d) for a in self.coordinates.values()]).T
        return np.asarray((positions - origins) / spacings)

    def indices(self, positions: Array) -> Array:
        """Positions as fractional indices into an array on the grid: (x, z) or (y, x, z)."""
        return self.cells(positions)[..., [1, 0, 2] if self.ndim == 3 else [0, 1]]

    def nearest(self, positions: Array) -> tuple[Array, ...]:
        """An index, for an array on the grid, of the cell that each position is in or next to."""
        cells = np.floor(self.indices(positions) + 0.51).astype(int)  # the lower at an interface
        return tuple(np.moveaxis(np.clip(cells, 0, np.array(self.shape) - 1), -1, 0))
