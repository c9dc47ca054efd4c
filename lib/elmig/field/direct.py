"""The direct wave: straight rays at one speed, and a window that follows them."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from elmig.axis import Array, Axis
from elmig.earth.survey import Survey
from elmig.errors import ElmigError


def rays_of(survey: Survey, shot: int) -> Array:
    """The vector (x, y, z) from the source to each receiver; NaN for an absent one."""
    apart = survey.spread(shot) - survey.sources[shot]
    return np.asarray(apart if apart.shape[1] == 3 else np.insert(apart, 1, 0.0, axis=1))


def within(rays: Array, minoffset: float, maxoffset: float | None) -> Array:
    """Which of `rays` have a horizontal length in this range."""
    offsets = np.hypot(rays[:, 0], rays[:, 1])
    return np.asarray(
        (offsets >= minoffset) & (offsets <= (np.inf if maxoffset is None else maxoffset))
    )


def checked(gather: ArrayLike, time: Axis, survey: Survey, components: Sequence[str]) -> Array:
    """`gather`, once it is seen to be (component, receiver, time)."""
    samples, shape = np.asarray(gather), (len(components), survey.channels, time.n)
    if samples.shape != shape:
        raise ElmigError(
            f"a gather has shape {samples.shape}, but (component, receiver, time) is {shape}"
        )
    return samples


def cut(traces: Array, time: Axis, starts: Array, count: int) -> tuple[Array, Array]:
    """`count` samples of `traces` (..., receiver, time) from near `starts`, and their first times.

    What lies outside the record, or is not finite, is zero.
    """
    first = np.rint((starts - time.o) / time.d).astype(int)
    indices = first[:, None] + np.arange(count)
    picked = traces[..., np.arange(len(first))[:, None], indices.clip(0, time.n - 1)]
    kept = (indices >= 0) & (indices < time.n) & np.isfinite(picked)
    return np.where(kept, picked, 0).astype(np.float64), time.o + first * time.d


def samples_in(length: float, v: float, time: Axis) -> int:
    """The samples in a window of `length` seconds."""
    if not 0 < v < np.inf:
        raise ElmigError(f"v={v:g} is not a speed; give that of the direct wave")
    if not 4 * time.d <= length <= 2 * time.n * time.d:
        raise ElmigError(
            f"length={length:g} s must hold at least 4 samples of {time.d:g} s, and at most "
            "twice the record"
        )
    return round(length / time.d) + 1
