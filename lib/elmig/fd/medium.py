"""An earth model, made ready for the kernels."""

import numpy as np

from elmig.axis import Array
from elmig.earth.model import Model
from elmig.fd.absorbing import Absorber
from elmig.fd.kernels import BX, BZ, C11, C13, C33, C55, HALO_COLUMNS, HALO_ROWS, Scheme, Stencil
from elmig.fd.stencil import weights
from elmig.fd.walls import mirror_links
from elmig.machine import require_memory


class Medium:
    """A model on the staggered mesh, for one time step and order. Any number of shots share it.

    `frequency` is the dominant one of the source, to which the absorbing layers are tuned.
    """

    def __init__(self, model: Model, step: float, order: int, frequency: float) -> None:
        self.model, self.step = model, step
        absorber = Absorber(model, frequency)
        self.mesh = mesh = absorber.mesh
        require_memory(
            100 * mesh.columns * mesh.rows,
            "the model with its absorbing layers",
            "use a coarser grid or a higher frequency",
        )
        first, *others = weights(order)
        ratios = tuple(np.float32(weight / first) for weight in others)
        stencil = Stencil(ratios, np.float32(model.grid.dx / model.grid.dz))
        # What turns the kernels' differences into derivatives.
        self.derivative_scale = float(first) / model.grid.dx
        coefficients = self._coefficients(step * self.derivative_scale)
        links = mirror_links(mesh, coefficients, stencil)
        self.scheme = Scheme(coefficients, stencil, *absorber.layers(step), links)
        self.fluid = mesh.pad(model.fluid)

    def _coefficients(self, scale: float) -> Array:
        """Buoyancies and stiffnesses at their nodes, times `scale`, and zero in the halo.

        Between cells, masses add and shear compliances add (Moczo and others 2002), which puts an
        interface midway between two samples and leaves no shear stress on a fluid.
        """
        mesh = self.mesh
        rho = mesh.pad(self.model.rho)
        c11, c13, c33, c55 = (
            mesh.pad((scale * c).astype(np.float32)) for c in self.model.stiffness()
        )
        if mesh.free:  # szz = 0 fixes the vertical strain
            c11[:, mesh.top] -= c13[:, mesh.top] * (c13[:, mesh.top] / c33[:, mesh.top])
            c13[:, mesh.top] = c33[:, mesh.top] = 0.0
        with np.errstate(divide="ignore"):
            compliance = _mean_with_next(_mean_with_next(1 / c55, 0), 1)

        medium = mesh.zeros(6)
        medium[:, BX], medium[:, BZ] = (scale / _mean_with_next(rho, axis) for axis in (0, 1))
        medium[:, C11], medium[:, C13], medium[:, C33] = c11, c13, c33
        medium[:, C55] = 1 / compliance
        medium[:HALO_COLUMNS] = medium[-HALO_COLUMNS:] = medium[:, :, :HALO_ROWS] = 0.0
        return medium


def _mean_with_next(values: Array, axis: int) -> Array:
    following = np.minimum(np.arange(values.shape[axis]) + 1, values.shape[axis] - 1)
    return np.asarray((values + np.take(values, following, axis)) / 2)
