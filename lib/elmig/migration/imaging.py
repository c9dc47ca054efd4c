"""Imaging conditions: what one shot's source and receiver wavefields add to the images.

A converted mode under `ic=vector` is Wang's dot product of the vector P and S fields. For PP and
SS that product would change sign at 45 degrees, so they correlate the divergences or the curls,
as every mode does under `ic=potential`.
"""

from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from elmig.axis import Array
from elmig.errors import ElmigError
from elmig.fd.kernels import SXX, SXZ, VX, VZ
from elmig.fd.medium import Medium
from elmig.fd.mesh import unstagger
from elmig.fd.wavefield import Wavefield
from elmig.migration import kernels
from elmig.migration.decomposition import Window, potential, scalar
from elmig.migration.kernels import ILLUMINATION, PRODUCT, PRODUCT_Z
from elmig.shots import Team

MODES = ("PP", "PS", "SP", "SS")


@dataclass(frozen=True)
class Condition:
    """Which modes are imaged, and how."""

    modes: tuple[str, ...]
    ic: str
    decomposition: str

    def __post_init__(self) -> None:
        if not self.modes or len(set(self.modes) & set(MODES)) < len(self.modes):
            listed = ",".join(self.modes)
            raise ElmigError(
                f"modes={listed} is not possible; list any of PP, PS, SP, SS once each"
            )
        if self.ic not in ("vector", "potential"):
            raise ElmigError(f"ic={self.ic} is not known; use vector or potential")
        if self.decomposition not in ("wavenumber", "space"):
            raise ElmigError(f"decomposition={self.decomposition} is not wavenumber or space")

    @property
    def derivatives(self) -> int:
        """How many more times than the wavefield the fields of a converted mode are differentiated.

        Each derivative scales a wave by its frequency over its speed.
        """
        if self.ic == "potential":
            return 1
        return 2 if self.decomposition == "space" else 0

    @property
    def incident(self) -> set[str]:
        """The kinds of wave that are needed from the source's wavefield."""
        return {mode[0] for mode in self.modes}


class Frame(NamedTuple):
    """What is kept of the source's wavefield at one step: its divergence "P" or curl "S"."""

    step: int
    reach: Array
    window: Window
    scalars: dict[str, Array]


class Imager:
    """The sums over time for one shot."""

    def __init__(self, condition: Condition, medium: Medium, team: Team) -> None:
        self._condition, self._medium, self._team = condition, medium, team
        self._sums = {mode: medium.mesh.zeros(3) for mode in condition.modes}

    def frame(self, source: Wavefield) -> Frame:
        """The source's wavefield as it is now, for `add`."""
        reach = source.state.reach.copy()
        window = Window.around(reach, self._medium.mesh.rows)
        kinds = self._condition.incident
        scalars = {kind: scalar(source, kind, window, self._team) for kind in kinds}
        return Frame(source.steps_done - 1, reach, window, scalars)

    def add(self, frame: Frame, receiver: Wavefield) -> None:
        """Correlate the source's wavefield with the receivers' at the same time."""
        window, team, stencil = frame.window, self._team, self._medium.scheme.stencil
        kinds = {mode[1] for mode in self._sums}
        scattered = {kind: scalar(receiver, kind, window, team) for kind in kinds}
        for mode, sums in self._sums.items():
            pair = [frame.scalars[mode[0]], scattered[mode[1]]]
            p, s = mode.find("P"), mode.find("S")
            if self._is_vector(mode):
                if self._condition.decomposition == "wavenumber":  # else eqs. 10 and 11
                    pair = [potential(field, stencil, team) for field in pair]
                arguments = pair[p], pair[s], p == 0, stencil, window, sums
                task = partial(kernels.correlate_vectors, *arguments)
            else:
                if mode[0] != mode[1]:
                    pair[s] = unstagger(pair[s], SXZ)
                task = partial(kernels.correlate_scalars, pair[0], pair[1], window.first, sums)
            team.together(task, window.columns * window.rows // 100_000 + 1)

    def _is_vector(self, mode: str) -> bool:
        return self._condition.ic == "vector" and mode[0] != mode[1]

    def result(self, source_unit: float, receiver_unit: float) -> Array:
        """The array (product or illumination, mode, x, z) on the medium's grid."""
        mesh, model = self._medium.mesh, self._medium.model
        speeds = {"P": model.vp, "S": model.vs}
        result = np.zeros((2, len(self._sums), *model.grid.shape))
        for k, (mode, sums) in enumerate(self._sums.items()):
            nodes = SXZ if mode == "SS" else SXX
            if self._is_vector(mode):
                product = mesh.crop(sums[:, PRODUCT], VX) + mesh.crop(sums[:, PRODUCT_Z], VZ)
            else:
                product = mesh.crop(sums[:, PRODUCT], nodes)
            # In Aki and Richards' convention an S wave's curl changes sign on reflection.
            sign = -1.0 if mode == "SS" else 1.0
            incident, scattered = (speeds[kind] ** self._condition.derivatives for kind in mode)
            result[0, k] = product * (sign * incident * scattered)
            result[1, k] = np.maximum(mesh.crop(sums[:, ILLUMINATION], nodes), 0) * incident**2
        result[0] *= source_unit * receiver_unit
        result[1] *= source_unit * source_unit
        return result
