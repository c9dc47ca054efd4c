"""The sign of a lone shot's PS image.

A converted wave changes sign with the angle of incidence. In a stack that angle is read from the
wavenumbers. For one shot they blur it over a Fresnel zone, but the ray to each point is known.
"""

import numpy as np

from elmig.axis import Array
from elmig.earth.grid import Grid


def incidence_signs(image: Array, grid: Grid, source: tuple[float, float], reach: float) -> Array:
    """1 or -1 at each point (x, z), for the dip that the `image` has within about `reach` m."""
    from scipy.ndimage import gaussian_filter

    cells = np.array([grid.dx, grid.dz])
    along, down = (
        gaussian_filter(image, 1.0, order=order, mode="nearest") / cell
        for order, cell in zip([(1, 0), (0, 1)], cells, strict=True)
    )
    # A gradient's angle is doubled before the mean, so that the two flanks of an event agree.
    doubled = gaussian_filter((down + 1j * along) ** 2, reach / 2 / cells)
    ray = np.arctan2(grid.x.values[:, None] - source[0], grid.z.values - source[1])
    return np.where(ray < np.angle(doubled) / 2, -1, 1).astype(np.float32)
