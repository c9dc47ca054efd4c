"""Interpolation along a line between arbitrary places, for waves of limited wavenumber."""

from collections.abc import Sequence

import numpy as np
from scipy.sparse import csr_array

from elmig.axis import Array

_NEIGHBOURS = 16
_COINCIDENT = 1e-6  # of the shortest wavelength


def interpolator(
    known: Array, wanted: Array, spectrum: Sequence[tuple[float, float]], noise: float
) -> "csr_array[np.float32]":
    """The matrix (wanted, known) of the least-squares estimate from the nearest known places.

    The field's power spectrum is taken to be a sum of boxes, each given in `spectrum` as its
    highest wavenumber in cycles a metre and its power. `noise` is the power that is unrelated from
    place to place. Known values are kept as they are, and far from any the estimate falls to zero.
    """

    def covariance(apart: Array) -> Array:
        return np.asarray(sum(power * np.sinc(2 * edge * apart) for edge, power in spectrum))

    count, order = min(_NEIGHBOURS, len(known)), np.argsort(known)
    first = np.clip(np.searchsorted(known[order], wanted) - count // 2, 0, len(known) - count)
    columns = order[first[:, None] + np.arange(count)]
    apart = known[columns] - wanted[:, None]
    same = np.abs(apart) * max(edge for edge, _ in spectrum) < _COINCIDENT
    weights = same / np.maximum(same.sum(axis=1, keepdims=True), 1)

    between = ~same.any(axis=1)
    starts, which = np.unique(first[between], return_inverse=True)
    groups = known[order[starts[:, None] + np.arange(count)]]
    normal = covariance(groups[:, :, None] - groups[:, None, :]) + noise * np.eye(count)
    weights[between] = np.einsum(
        "wij,wj->wi", np.linalg.inv(normal)[which], covariance(apart[between])
    )
    rows, taps = np.nonzero(weights)
    entries = weights[rows, taps].astype(np.float32), (rows, columns[rows, taps])
    return csr_array(entries, shape=(len(wanted), len(known)))
