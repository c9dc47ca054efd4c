"""Absorbing layers: a convolutional PML, with just enough plain damping to keep it stable.

A PML amplifies any wave whose group velocity points against its wavenumber across the layer
(Becache, Fauqueux and Joly 2003). With damping d along x, a plane wave decays at the rate
d kx Vx / omega, which is then negative. Damping every field by a further share of d, no less than
the largest -kx Vx / omega, makes all waves decay. That is the multiaxial PML of Meza-Fajardo and
Papageorgiou (2008), with the share taken from the medium. It is not perfectly matched, so a layer
that needs much of it is made wide and gentle.
"""

from typing import NamedTuple

import numpy as np

from elmig.axis import Array
from elmig.earth.model import Model, Stiffness
from elmig.fd.kernels import HALO_COLUMNS, HALO_ROWS, Layers
from elmig.fd.mesh import Mesh
from elmig.physics.christoffel import plane_wave
from elmig.simd import LANES

_WIDTH = 16  # cells, at least
_POWER = 3  # of the rise of damping into the layer
# Nepers that the fastest wave loses in crossing the layer and back at normal incidence. A grazing
# wave loses only the cosine of its angle times this, hence so much in a pure PML.
_PURE_LOSS, _GENTLE_LOSS = 50.0, 12.0
# Layering that runs into a PML guides waves, some of them backward. These shares, found by trials
# on random stacks, quell them: one for a total contrast in S speed under a free surface, and one
# for a slow channel or a stiff plate that differs twofold from both of its sides.
_LAYERED_SHARE, _CHANNEL_SHARE = 0.05, 0.06
# Wavelengths of width, over the root of the share, that keep the plain damping's echo under 1%.
# They are the longest along the edge, so a layered edge needs fewer.
_WAVELENGTHS_ANISOTROPIC, _WAVELENGTHS_GUIDED = 8.0, 4.0
_MOST_WAVELENGTHS = 2.5  # enough for any share


class Edge(NamedTuple):
    """What the layer beyond one edge of the model must cope with."""

    speed: float
    share: float
    width: int
    loss: float


class Absorber:
    """The four layers round a model, for a source of dominant `frequency`."""

    def __init__(self, model: Model, frequency: float) -> None:
        self._frequency = frequency
        stiffness = model.stiffness()
        self._edges = [
            [self._edge(model, stiffness, axis, end) for end in (0, -1)] for axis in (0, 1)
        ]
        (left, right), (top, bottom) = ([edge.width for edge in pair] for pair in self._edges)
        self.mesh = Mesh.around(model.grid, model.free, max(left, right), top, bottom)

    def _edge(self, model: Model, stiffness: Stiffness, axis: int, end: int) -> Edge:
        along = np.stack([np.take(v, end, axis) for v in (*stiffness, model.rho)], axis=1)
        *c, rho = np.unique(along, axis=0).T
        angles = np.radians(np.arange(0.5, 90, 1.0))[:, None]
        k = np.sin(angles), np.cos(angles)
        p, s = (plane_wave(Stiffness(*c), rho, *k, mode) for mode in "PS")
        solid = c[3] > 0
        backward = -(k[axis] * s.group_velocity[axis])[:, solid] / s.frequency[:, solid]
        anisotropic = 1.2 * float(backward.max(initial=0.0))
        guided = _guided_share(np.take(model.vs, end, axis), free=model.free and axis == 0)
        share = anisotropic + guided
        speed = float(p.frequency.max())
        wavelength = speed / self._frequency / (model.grid.dx, model.grid.dz)[axis]
        count = np.sqrt(_WAVELENGTHS_ANISOTROPIC**2 * anisotropic + _WAVELENGTHS_GUIDED**2 * guided)
        width = max(_WIDTH, round(min(count, _MOST_WAVELENGTHS) * wavelength))
        loss = _GENTLE_LOSS + (_PURE_LOSS - _GENTLE_LOSS) / (1 + share / 0.005)
        return Edge(speed, share, width, loss)

    def layers(self, step: float) -> tuple[Layers, Layers]:
        """The layers along x and along z, for a time step."""
        mesh, grid = self.mesh, self.mesh.grid
        x_ends = (HALO_COLUMNS, mesh.left, mesh.left + grid.nx - 1, mesh.columns - HALO_COLUMNS)
        z_ends = (HALO_ROWS, mesh.top, mesh.top + grid.nz - 1, mesh.rows)
        x = self._profile(self._edges[0], x_ends, mesh.columns, grid.dx, step)
        z = self._profile(self._edges[1], z_ends, mesh.rows, grid.dz, step)
        bottom = (mesh.top + grid.nz) // LANES * LANES
        return Layers(x, mesh.left, mesh.left + grid.nx), Layers(z, mesh.top, bottom)

    def _profile(
        self, edges: list[Edge], ends: tuple[int, ...], nodes: int, spacing: float, step: float
    ) -> Array:
        """The coefficients (WHOLE or HALF, DECAY or GAIN or KEEP, node) along one axis.

        `ends` are the nodes at which the first layer, the model, the last layer and the halo begin.
        """
        outer, first, last, beyond = ends
        position = np.arange(nodes) + np.array([[0.0], [0.5]])
        depths = first - 0.5 - position, position - last - 0.5
        damping, plain, shift = np.zeros((3, 2, nodes))
        for edge, depth, width in zip(
            edges, depths, (first - outer, beyond - last - 1), strict=True
        ):
            if width:
                fraction = np.clip(depth / width, 0.0, 1.0)
                peak = (_POWER + 1) * edge.speed * edge.loss / (2 * width * spacing)
                damping += peak * fraction**_POWER
                plain += edge.share * peak * fraction**_POWER
                # The frequency shift absorbs evanescent waves, and lets static fields go.
                shift += (fraction > 0) * np.pi * self._frequency * (1 - 0.9 * fraction)
        decay = 1 / (1 + step * (damping + plain + shift))
        coefficients = [decay, step * damping * decay, 1 / (1 + step * plain)]
        return np.stack(coefficients, axis=1).astype(np.float32)


def _guided_share(vs: Array, *, free: bool) -> float:
    """The share of plain damping for the waves that a profile of S speed can guide."""
    if not vs.any():
        return 0.0
    contrast = 1 - vs[vs > 0].min() / vs.max() if free else 0.0
    vs = np.maximum(vs, 1e-3 * vs.max())
    channel = min(2 * max(_deepest_trough(vs), _deepest_trough(1 / vs)), 1.0)
    return float(_LAYERED_SHARE * contrast**4 + _CHANNEL_SHARE * channel**2)


def _deepest_trough(values: Array) -> float:
    """How far a value falls, as a fraction, below the lower of the peaks on its two sides."""
    rims = np.minimum(np.maximum.accumulate(values), np.maximum.accumulate(values[::-1])[::-1])
    return float(1 - (values / rims).min())
