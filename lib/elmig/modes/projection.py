"""The projection of a wavefield on the qP polarization (Wang, Cheng and Arntsen 2015).

In isotropic rock, eq. 8 is u_p = k (k . u) / k^2, which is minus the gradient of a potential: the
divergence over k^2. In VTI rock, eq. 12 is u_p = a (a . u), and the polarization a is the direction
of k stretched by alpha across the axis and by beta along it. So it takes the same form, with one
potential for the horizontal gradient and another for the vertical, made from the horizontal and the
vertical part of the divergence:

    phi_h = (alpha^2 div_h + alpha beta div_v) / k^2
    phi_v = (alpha beta div_h + beta^2 div_v) / k^2

Only scalars are transformed, in 3D as in 2D, and the derivatives may be spectral or staggered. What
is not qP is qS (eq. 9), so the two always add up to the field.
"""

from collections.abc import Iterator

import numpy as np

from elmig.axis import Array
from elmig.earth.model import Model
from elmig.errors import ElmigError
from elmig.modes import kernels
from elmig.modes.fourier import Box
from elmig.modes.lowrank import LowRank, approximate, check_tolerance


def is_stretched(model: Model, tolerance: float) -> bool:
    """Whether P waves are anywhere polarized off their direction. HTI is refused."""
    check_tolerance(tolerance)
    if model.azimuth is not None:
        raise ElmigError(
            "azimuth= (HTI) cannot be split into qP and qS here, only isotropic and VTI rock; "
            "leave azimuth= out"
        )
    return bool(model.epsilon.any() or model.delta.any())


def projector(model: Model, tolerance: float) -> LowRank | None:
    """The matrix of the module's formula in every cell, or None where it is all ones."""
    if not is_stretched(model, tolerance):
        return None
    return approximate(model, lambda a, b: [a * a, a * b, b * b], tolerance)


def potential(box: Box, spectrum: Array) -> Array:
    """A divergence or a curl over k^2, in its place."""
    kernels.divide_by_k2(_floats(spectrum), box.kh2, box.kz2)
    return spectrum


def potentials(
    box: Box, tables: Array, horizontal: Array, vertical: Array
) -> Iterator[tuple[Array, Array]]:
    """The spectra of phi_h and phi_v for each of a `projector`'s tables, from div_h and div_v."""
    given = _floats(horizontal), _floats(vertical)
    for table in tables:
        phi_h, phi_v = np.empty_like(horizontal), np.empty_like(vertical)
        kernels.project(table, box.kh2, box.kz2, given, (_floats(phi_h), _floats(phi_v)))
        yield phi_h, phi_v


def _floats(spectrum: Array) -> Array:
    return spectrum.view(np.float32).reshape(-1, spectrum.shape[-1], 2)
