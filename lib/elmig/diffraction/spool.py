"""Gathers that are kept to be read again, in any order."""

import tempfile
from collections.abc import Iterable, Iterator

import numpy as np

from elmig.axis import Array
from elmig.diffraction.acquisition import Gather
from elmig.errors import ElmigError

_IN_MEMORY = 2**27  # bytes


class Spool:
    """Shot gathers (channel, receiver, time), in a temporary file if they are many."""

    def __init__(self, shots: Iterable[Array]) -> None:
        self._file = tempfile.SpooledTemporaryFile(_IN_MEMORY)  # noqa: SIM115
        for shot in shots:
            self._shape = shot.shape
            try:
                self._file.write(np.ascontiguousarray(shot.swapaxes(0, 1)).data)
            except OSError as error:
                raise ElmigError(
                    f"cannot keep the gathers in {tempfile.gettempdir()}: {error.strerror}; "
                    "set TMPDIR to a folder with room for them"
                ) from None

    def read(self, gathers: Iterable[Gather]) -> Iterator[Array]:
        """The traces (channel, trace, time) of each of these."""
        channels, receivers, nt = self._shape
        for gather in gathers:
            traces = np.empty((len(gather.shots), channels, nt), np.float32)
            for trace, row in zip(traces, gather.shots * receivers + gather.channels, strict=True):
                self._file.seek(int(row) * trace.nbytes)
                self._file.readinto(trace.data.cast("B"))
            yield traces.swapaxes(0, 1)

    def close(self) -> None:
        self._file.close()
