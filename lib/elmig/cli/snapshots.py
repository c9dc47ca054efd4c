"""Snapshots of a wavefield, read from a file."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from elmig.axis import Array, Axis
from elmig.cli.call import Call
from elmig.cli.surveys import SurveyKeys
from elmig.errors import ElmigError
from elmig.rsf import Header


class Snapshots:
    """The snapshots on standard input. Iterating gives each as (component, [y,] x, z).

    `components` are the directions of motion that the file has, in its order. Pressure is left out.
    """

    def __init__(self, call: Call) -> None:
        self._reader = call.input()
        self.header = header = self._reader.header
        if header.dtype.kind == "c":
            raise ElmigError("the input is complex; snapshots are real")
        names = SurveyKeys(call, self._reader)["components"]
        labelled = [k for k in (3, 4) if header.axis(k).label.capitalize() == "Component"]
        solid = "y" in names if names else header.axis(3).n != 2
        solid = solid and header.axis(4).n == len(names or "xyz")
        self._number = labelled[0] if labelled else 3 + solid  # of the component axis
        self.ndim = 3 if self._number == 4 and header.axis(3).n > 1 else 2
        labels = [header.axis(k).label.capitalize() for k in (1, 2)]
        if labels[0] in ("Distance", "Crossline") or labels[1] in ("Depth", "Crossline"):
            raise ElmigError(
                f"the first axes are {' and '.join(labels)}, not z and x; split whole snapshots, "
                "and window or transpose the result"
            )
        needed = "xyz" if self.ndim == 3 else "xz"
        axis, names = header.axis(self._number), names or tuple(needed)
        rows = axis.values if labelled else np.arange(axis.n)
        if (rows % 1).any() or rows.min() < 0 or rows.max() >= len(names):
            raise ElmigError(
                f"axis {self._number} does not count components={','.join(names)}; snapshots have "
                "the axes z, x[, y], component, time"
            )
        present = [names[int(row)] for row in rows]
        self._rows = [k for k, name in enumerate(present) if name in ("x", "y", "z")]
        self.components = tuple(present[k] for k in self._rows)
        if not set(needed) <= set(self.components):
            raise ElmigError(
                f"components={','.join(present)} is too little to tell P from S; "
                f"{self.ndim}D snapshots need {', '.join(needed)}"
            )

    def __len__(self) -> int:
        return math.prod(axis.n for axis in self.header.axes[self._number :])

    def __iter__(self) -> Iterator[Array]:
        shape = [self.header.axis(k).n for k in (self._number, *range(self.ndim, 0, -1))]
        for _ in range(len(self)):
            yield self._reader.read(math.prod(shape)).reshape(shape)[self._rows]

    def with_components(self, names: Sequence[str]) -> Header:
        """`header`, for an output with other components."""
        header = self.header.with_axis(self._number, Axis(len(names), label="Component"))
        return header.with_keys(components=tuple(names)).with_dtype("float32")
