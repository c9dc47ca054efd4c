"""One simulation in progress."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from elmig.axis import Array
from elmig.errors import ElmigError
from elmig.fd import kernels
from elmig.fd.kernels import COUNTER_SPACING, HALO_COLUMNS, HALO_ROWS, VZ, State
from elmig.fd.medium import Medium
from elmig.fd.points import receiver_taps, source_taps
from elmig.shots import Team
from elmig.simd import LANES

# Cells are updated only within _MARGIN cells of a speed above _QUIET, relative to the sources'
# largest kick; that is float32's rounding. No stable wave crosses the margin in _BURST steps.
_QUIET = 1e-7
_MARGIN = 2 * LANES
_BURST = 16
_CHECK_EVERY = 256  # steps between looks for a blow-up
_CELLS_PER_THREAD = 15_000  # with fewer, handing work to a thread costs more than it saves


class Wavefield:
    """The waves that sources at `positions` make in `medium`, from rest.

    `amplitudes` is (component and position, step), for the source `components` that
    `points.source_taps` describes. The fields in `state` are in units of `unit`, which keeps them
    far from float32's limits whatever the sources' size.
    """

    def __init__(
        self,
        medium: Medium,
        positions: Array,
        components: Sequence[str],
        amplitudes: Array,
        team: Team,
    ) -> None:
        self.medium, self._team = medium, team
        self._sources = source_taps(medium, positions, components)
        kicks = self._kicks(amplitudes)
        self.unit = float(kicks.max(initial=0.0)) or 1.0
        self._amplitudes = np.ascontiguousarray(amplitudes.T / self.unit, np.float32)
        self._loudest = 1e3 * (1 + kicks.sum() / self.unit)
        self.listen(np.zeros((0, 2)), (), 1)

        mesh, scheme = medium.mesh, medium.scheme
        x, z = scheme.x_layers, scheme.z_layers
        self.state = State(
            mesh.zeros(5),
            np.zeros((mesh.columns - x.end + x.begin, 4, mesh.rows), np.float32),
            np.zeros((mesh.columns, 4, mesh.rows - z.end + z.begin), np.float32),
            np.zeros(mesh.columns, np.int64),
        )
        self._everywhere = np.full(mesh.columns, HALO_ROWS)
        self._everywhere[HALO_COLUMNS:-HALO_COLUMNS] = mesh.rows
        self.restart()

    def _kicks(self, amplitudes: Array) -> Array:
        """At each step, about the largest speed that a source adds to a node."""
        taps, model = self._sources, self.medium.model
        on_stress = taps.index_ // self.medium.mesh.rows % 5 > VZ
        impedance = np.where(on_stress, float(model.rho.max()) * float(model.vp.max()), 1.0)
        strongest = (np.abs(taps.weights).max(axis=1) / impedance).max(initial=0.0)
        return np.asarray(strongest * np.abs(amplitudes).max(axis=0, initial=0.0), np.float64)

    def listen(self, positions: Array, components: Sequence[str], stride: int) -> Array:
        """Record every `stride`-th step into the array (step, component and position) returned."""
        self._receivers = receiver_taps(self.medium, positions, components)
        self._stride = stride
        shape = (-(-len(self._amplitudes) // stride), len(components) * len(positions))
        self._samples = np.zeros(shape, np.float32)
        return self._samples

    def restart(self) -> None:
        """Go back to rest."""
        self.steps_done = 0
        for array in self.state:
            array[...] = 0
        mesh = self.medium.mesh
        deepest = np.zeros(mesh.columns + 2 * _MARGIN, np.int64)
        column, row = np.divmod(self._sources.index_, 5 * mesh.rows)
        np.maximum.at(deepest, column + _MARGIN, (row % mesh.rows // LANES + 2) * LANES + _MARGIN)
        windows = np.lib.stride_tricks.sliding_window_view(deepest, 2 * _MARGIN + 1)
        self.state.reach[:] = np.clip(windows.max(axis=1), HALO_ROWS, self._everywhere)

    def save(self) -> tuple[int, State]:
        """A copy of the present state, for `restore`."""
        return self.steps_done, State(*(array.copy() for array in self.state))

    def restore(self, saved: tuple[int, State]) -> None:
        """Go back to a saved state."""
        self.steps_done = saved[0]
        for array, values in zip(self.state, saved[1], strict=True):
            array[...] = values

    def run_to(self, steps: int, within: Array | None = None) -> None:
        """Go on until `steps` steps are done. Only rows above the reach `within` are updated."""
        scratch = np.empty_like(self.state.reach)
        limit = self._everywhere if within is None else within
        while self.steps_done < steps:
            # Equal bursts, since a short one would leave threads idle.
            left = steps - self.steps_done
            last = self.steps_done + -(-left // -(-left // _BURST))
            kernels.extend_reach(self.state, _QUIET, _MARGIN, limit, scratch)
            self._burst(self.steps_done, last)
            if last // _CHECK_EVERY > self.steps_done // _CHECK_EVERY:
                self.check()
            self.steps_done = last
            self._team.report(0.0)

    def _burst(self, first: int, last: int) -> None:
        progress = np.zeros((last - first) * COUNTER_SPACING, np.int64)
        sources = self._sources, self._amplitudes
        receivers = self._receivers, self._samples, self._stride
        share = partial(
            kernels.advance,
            self.medium.scheme,
            self.state,
            sources,
            receivers,
            first,
            last,
            progress,
        )
        cells = int((self.state.reach - HALO_ROWS).sum())
        self._team.together(share, min(last - first, cells // _CELLS_PER_THREAD + 1))

    def check(self) -> None:
        """Raise an error if the waves are far stronger than the sources could have made them."""
        speeds = self.state.fields[:, : VZ + 1]
        if not max(speeds.max(), -speeds.min()) <= self._loudest:
            raise ElmigError(
                f"the simulation blew up within {self.steps_done + _BURST} steps of "
                f"{self.medium.step:.4g} s; give a smaller step=, or smooth the sharpest contrasts"
            )
