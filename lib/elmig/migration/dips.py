"""The dip of the reflectors in an image."""

import numpy as np
from scipy.ndimage import gaussian_filter

from elmig.axis import Array
from elmig.earth.grid import Grid


def local_dips(images: Array, grid: Grid, wavelength: float) -> Array:
    """Degrees, positive where reflectors deepen toward +x, from `images` (mode, x, z).

    This is the direction of the structure tensor, averaged over about a `wavelength`.
    """
    spacings = np.array([grid.dx, grid.dz])
    # The derivatives of one Gaussian err alike along x and z, so their ratio is true.
    fine = np.maximum(wavelength / 16, 0.9 * spacings.max()) / spacings
    tensor = np.zeros(grid.shape, complex)
    for image in images:
        if loudest := float(np.sqrt(np.mean(np.square(image, dtype=float)))):
            by_x = gaussian_filter(image / loudest, fine, (1, 0), mode="nearest") / grid.dx
            by_z = gaussian_filter(image / loudest, fine, (0, 1), mode="nearest") / grid.dz
            tensor += (by_z - 1j * by_x) ** 2
    tensor = gaussian_filter(tensor, np.array([1, 0.25]) * wavelength / spacings)
    return np.asarray(np.degrees(np.angle(tensor)) / 2)
