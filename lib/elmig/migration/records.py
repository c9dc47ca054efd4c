"""The gathers that a migration is given, checked as they come."""

from collections.abc import Iterable, Iterator
from itertools import chain

import numpy as np
from numpy.typing import ArrayLike

from elmig.axis import Array, Axis
from elmig.earth.survey import Survey
from elmig.errors import ElmigError


class Records:
    """Shot gathers and their `time` axis. Iterating, once, gives each one's number and samples."""

    def __init__(
        self, shots: Iterable[ArrayLike], survey: Survey, components: int, dt: float, t0: float
    ) -> None:
        if not (0 < dt < np.inf and np.isfinite(t0)):
            raise ElmigError(f"dt={dt:g} must be positive, and t0={t0:g} finite")
        gathers = _checked(shots, survey, components)
        first = next(gathers)
        self._gathers = chain([first], gathers)
        self.time = time = Axis(first[1].shape[-1], t0, dt)
        if time.last <= 0 or time.n < 2:
            raise ElmigError(
                f"the traces end at {time.last:g} s, too soon for a reflection; check o1"
            )

    def __iter__(self) -> Iterator[tuple[int, Array]]:
        return self._gathers


def _checked(
    gathers: Iterable[ArrayLike], survey: Survey, components: int
) -> Iterator[tuple[int, Array]]:
    """Each shot's number and gather, once it is seen to fit the survey."""
    count, shape = 0, None
    for count, values in enumerate(gathers, 1):
        gather = np.asarray(values, np.float32)
        shape = shape or (components, survey.channels, *gather.shape[-1:])
        if count > survey.shots:
            break
        if gather.shape != shape:
            raise ElmigError(
                f"shot {count - 1} has shape {gather.shape}, but the survey's (component, "
                f"receiver, time) is {shape}"
            )
        if not np.isfinite(gather[:, survey.live(count - 1)]).all():
            raise ElmigError(f"shot {count - 1} holds NaN or infinite samples; zero those traces")
        yield count - 1, gather
    if count != survey.shots:
        amount = "fewer" if count < survey.shots else "more"
        raise ElmigError(f"there are {amount} gathers than the survey's {survey.shots} shots")
