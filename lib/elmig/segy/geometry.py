"""Trace headers for shot gathers, and for models and images."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from elmig.axis import Array, Axis
from elmig.earth.survey import Survey
from elmig.errors import ElmigError
from elmig.segy.fields import CODES, scalar_for
from elmig.segy.maps import Frame

_TRID = {name: code for code, name in reversed(CODES.items())}


def _on_map(points: Array, frame: Frame) -> Array:
    """Eastings and northings of rows of (x, z) or (x, y, z)."""
    across = points[:, 1] if points.shape[1] == 3 else np.zeros(len(points))
    return frame.on_map(np.column_stack([points[:, 0], across]))


class ShotHeaders:
    """The headers of a survey's traces, with lengths in units of `size` metres.

    z = 0 is at the elevation `datum`, in metres.
    """

    def __init__(
        self, survey: Survey, components: Sequence[str], frame: Frame, datum: float, size: float
    ) -> None:
        if stray := set(components) - set(_TRID):
            raise ElmigError(f"SEG-Y has no trace code for the component {min(stray)}")
        self._survey, self._frame, self._datum, self._size = survey, frame, datum, size
        self._codes = np.array([_TRID[name] for name in components])
        spreads = survey.receivers.reshape(-1, survey.sources.shape[1])
        points = np.concatenate([survey.sources, spreads[~np.isnan(spreads).any(axis=1)]])
        self._scalco = scalar_for(_on_map(points, frame) / size)
        self._scalel = scalar_for(np.append(points[:, -1] - datum, datum) / size)

    def __call__(self, shot: int) -> dict[str, ArrayLike]:
        """For the receivers that are present, one component after another."""
        live, source = self._survey.live(shot), self._survey.sources[shot]
        spread = np.tile(self._survey.spread(shot)[live], (len(self._codes), 1))
        plan, height = abs(self._scalco) / self._size, abs(self._scalel) / self._size
        (sx, sy), (gx, gy) = (_on_map(k, self._frame).T * plan for k in (source[None], spread))
        apart = (spread - source)[:, :-1]
        return {
            "fldr": shot + 1,
            "ep": shot + 1,
            "trid": np.repeat(self._codes, live.sum()),
            "tracf": np.tile(np.flatnonzero(live) + 1, len(self._codes)),
            "offset": np.copysign(np.linalg.norm(apart, axis=1), apart[:, 0]) / self._size,
            "sx": sx,
            "sy": sy,
            "gx": gx,
            "gy": gy,
            "scalco": self._scalco,
            "counit": 1,
            "selev": self._datum * height,
            "sdepth": source[-1] * height,
            "gelev": (self._datum - spread[:, -1]) * height,
            "scalel": self._scalel,
        }


class GridHeaders:
    """The headers of a grid's traces. Its axes are in metres, and the headers in units of `size`.

    The traces run through `gather`, such as angles, then x, then y.
    """

    def __init__(self, x: Axis, y: Axis, gather: Axis, frame: Frame, size: float) -> None:
        self._axes, self._frame, self._size = (y, x, gather), frame, size
        edges = [(x.values, np.full(x.n, end)) for end in (y.o, y.last)]
        edges += [(np.full(y.n, x.o), y.values)]
        self._scalco = scalar_for(frame.on_map(np.hstack(edges).T) / size)

    def __call__(self, traces: Array) -> dict[str, ArrayLike]:
        y, x, gather = self._axes
        line, column, member = np.unravel_index(traces, (y.n, x.n, gather.n))
        points = np.column_stack([x.o + x.d * column, y.o + y.d * line])
        east, north = self._frame.on_map(points).T * abs(self._scalco) / self._size
        return {
            "iline": line + 1,
            "xline": column + 1,
            "cdp": traces // gather.n + 1,
            "cdpt": member + 1,
            "offset": gather.values[member],
            **dict.fromkeys(("cdpx", "sx", "gx"), east),
            **dict.fromkeys(("cdpy", "sy", "gy"), north),
            "scalco": self._scalco,
            "counit": 1,
        }
