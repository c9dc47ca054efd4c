"""Interpolation along a line between arbitrary places, for waves of limited wavenumber."""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
from scipy.sparse import csr_array

from elmig.axis import Array

Sparse: TypeAlias = "csr_array[np.float32]"

_NEIGHBOURS = 16
_COINCIDENT = 1e-6  # m


def interpolator(
    known: Array, wanted: Array, spectrum: Sequence[tuple[float, float]], noise: float
) -> Sparse:
    """The matrix (wanted, known) of the least-squares estimate from the nearest known places.

    The field's power spectrum is taken to be a sum of boxes, each given in `spectrum` as its
    highest wavenumber in cycles a metre and its power. `noise` is the power that is unrelated from
    place to place. A known place keeps its value, or the mean of its values, and far from any
    the estimate falls to zero.
    """

    def covariance(apart: Array) -> Array:
        return np.asarray(sum(power * np.sinc(2 * edge * apart) for edge, power in spectrum))

    places, place_of, sharing = np.unique(known, return_inverse=True, return_counts=True)
    count = min(_NEIGHBOURS, len(places))
    first = np.clip(np.searchsorted(places, wanted) - count // 2, 0, len(places) - count)
    columns = first[:, None] + np.arange(count)
    apart = places[columns] - wanted[:, None]
    same = np.abs(apart) < _COINCIDENT
    weights = same / np.maximum(same.sum(axis=1, keepdims=True), 1)

    between = ~same.any(axis=1)
    starts, which = np.unique(first[between], return_inverse=True)
    groups = places[starts[:, None] + np.arange(count)]
    normal = covariance(groups[:, :, None] - groups[:, None, :]) + noise * np.eye(count)
    weights[between] = np.einsum(
        "wij,wj->wi", np.linalg.inv(normal)[which], covariance(apart[between])
    )
    rows, taps = np.nonzero(weights)
    estimate = csr_array(
        (weights[rows, taps], (rows, columns[rows, taps])), shape=(len(wanted), len(places))
    )
    mean = csr_array((1 / sharing[place_of], (place_of, np.arange(len(known)))))
    return csr_array(estimate @ mean, dtype=np.float32)
