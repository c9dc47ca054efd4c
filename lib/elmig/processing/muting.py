"""Muting shot gathers along a moveout curve."""

import numpy as np
from numpy.typing import ArrayLike

from elmig.axis import Array, Axis
from elmig.earth.survey import Survey
from elmig.errors import ElmigError
from elmig.processing.grids import inexact, seconds_if_time, traces_on

# A recorded wave is a derivative of the wavelet and outlasts it, so the level is set low.
_TAIL_LEVEL = 1e-4
TAPER = 0.04  # s, where no wavelet gives a period


def mute(
    gather: ArrayLike,
    time: Axis,
    survey: Survey,
    shot: int = 0,
    *,
    v: float,
    t0: float | None = None,
    taper: float | None = None,
    inner: bool = False,
    hyperbolic: bool = False,
) -> Array:
    """Zero one shot's `gather`, shaped (..., receiver, time), before the time t0 + r / v.

    r is the distance from source to receiver, and all is in SI. By default `t0` is where the
    survey's wavelet ends, so that a direct wave of speed `v` goes whole. The traces come back to
    full strength over `taper` seconds, by default the wavelet's dominant period.

    `hyperbolic` makes the time sqrt(t0^2 + (r / v)^2). `inner` zeroes what comes after it, and
    tapers before. The traces of absent receivers become zero.
    """
    traces = np.atleast_2d(traces_on(gather, time))
    if traces.shape[-2] != survey.channels:
        raise ElmigError(
            f"the gather has {traces.shape[-2]} traces and the survey {survey.channels} receivers"
        )
    wavelet = survey.wavelet
    if t0 is None:
        t0 = wavelet.span(_TAIL_LEVEL)[1] if wavelet else 0.0
    if taper is None:
        taper = 1 / wavelet.frequency if wavelet else TAPER
    if not (v > 0 and taper >= 0):
        raise ElmigError(f"a mute needs v above 0 and a taper of 0 or more, not {v} and {taper}")

    moveout = np.linalg.norm(survey.spread(shot) - survey.sources[shot], axis=1) / v
    edge = np.hypot(t0, moveout) if hyperbolic else t0 + moveout
    clear = (seconds_if_time(time).values - edge[:, None]) * (-1 if inner else 1)
    ramp = np.clip(clear / taper, 0, 1) if taper else (clear >= 0) * 1.0
    dtype = inexact(traces.dtype)
    weight = np.sin(np.pi / 2 * ramp.astype(np.finfo(dtype).dtype)) ** 2
    # An absent receiver has NaN for its weight, and may have it in its trace too.
    return np.where(weight > 0, traces * weight, 0).astype(dtype, copy=False)
