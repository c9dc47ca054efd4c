"""Coefficients read from angle gathers."""

import numpy as np
from scipy.interpolate import CubicSpline


def along(found, mode, grid, depth):
    """The peak at each angle within a cell of `depth`, in the lit traces' weighted mean, or NaN.

    `depth` is a number, or one for each column.
    """
    gathers, illumination = found.gathers[mode], found.illumination[mode]
    sums, weights = np.zeros((len(gathers), 21)), np.zeros(len(gathers))
    for x, place in enumerate(np.broadcast_to((depth - grid.oz) / grid.dz, grid.nx)):
        rows = round(place) + np.arange(-4, 5)
        lit = illumination[:, x, rows[2:-2]].min(axis=1)
        trace = CubicSpline(rows, gathers[:, x, rows], axis=1)
        sums += lit[:, None] * trace(place + np.linspace(-1, 1, 21))
        weights += lit
    largest = sums[np.arange(len(sums)), np.abs(sums).argmax(axis=1)]
    return largest / np.where(weights > 0, weights, np.nan)
