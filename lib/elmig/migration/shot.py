"""The reverse-time migration of one shot, and the memory that it takes."""

import math
from dataclasses import dataclass

import numpy as np

from elmig.axis import Array, Axis
from elmig.errors import ElmigError
from elmig.fd.experiment import Experiment
from elmig.fd.medium import Medium
from elmig.fd.points import size_of_taps, spreads
from elmig.fd.wavefield import Wavefield
from elmig.machine import physical_memory
from elmig.migration.decomposition import Projector
from elmig.migration.finishing import clear_of
from elmig.migration.imaging import Condition, Frame, Imager
from elmig.migration.injection import receiver_forces
from elmig.migration.replay import backwards
from elmig.shots import Team

_STORED_PER_SHOT = 1.2e9  # bytes, by default, in 2D
_FEWEST_FRAMES = 8  # in 3D; with room for fewer, computing them again would never end
_FORWARD_SHARE = 0.35  # of a shot's time, for the progress bar


@dataclass(frozen=True)
class Migration:
    """How each shot is migrated, from traces on `time`. `projector` is the whole model's."""

    experiment: Experiment
    condition: Condition
    projector: Projector | None
    time: Axis

    @property
    def _steps(self) -> range:
        """The steps at which the wavefields are correlated."""
        clock, highest = self.experiment.clock, self.experiment.wavelet.highest_frequency()
        # A product of two signals sums exactly if sampled at twice their highest frequency.
        every = max(int(1 / (2.2 * highest * clock.step)), 1)
        return range(clock.zero + int(self.time.last / clock.step), 0, -every)[::-1]

    def plan(self, memory: float | None, most: int) -> tuple[int, float]:
        """How many shots to have in flight, up to `most`, and the bytes that each may store."""
        experiment, mesh = self.experiment, self.experiment.largest.mesh
        imager, frame = Imager.sizes(self.condition, mesh, self.projector)
        traces = mesh.grid.ndim * experiment.survey.channels
        # The sums over shots are counted with each shot, whose own are the same size.
        each = imager + 32 * len(self.condition.modes) * math.prod(experiment.model.grid.shape)
        each += 2 * Wavefield.size(mesh) + size_of_taps(mesh, traces)
        each += 4 * traces * (3 * experiment.clock.count + 8 * self.time.n)
        if mesh.grid.ndim == 3:
            experiment.require_room(each + _FEWEST_FRAMES * frame, memory)
            # Threads share a 3D shot well, so a second one runs only if nothing is then recomputed.
            count = min(experiment.shots_that_fit(each + len(self._steps) * frame, memory), most)
            return count, max(experiment.spare_memory(count, each, memory) / count, frame)

        experiment.require_room(each, None)
        count = min(experiment.shots_that_fit(each, None), most)
        store = (
            min(_STORED_PER_SHOT * count, physical_memory() / 2) if memory is None else memory * 1e6
        )
        if not store >= frame:
            raise ElmigError(
                f"memory={store / 1e6:g} MB cannot hold one frame of a shot; "
                f"give {math.ceil(frame / 1e6)} or more"
            )
        count = min(count, int(store / frame))
        return count, store / count

    def shot(self, shot: int, traces: Array, store: float, team: Team) -> Array:
        """The sums (product or illumination, mode, and the shot's part of the grid)."""
        experiment, clock, projector = self.experiment, self.experiment.clock, self.projector
        medium, live = experiment.medium(shot), experiment.survey.live(shot)
        if projector:
            part = experiment.part(shot)
            projector = projector.with_weights(lambda weight: weight[part])
        imager = Imager(self.condition, medium, projector, team)
        if not traces[:, live].any():  # a dead shot must not count as illumination
            return imager.result(0.0, 0.0)
        positions = experiment.survey.spread(shot)[live]
        receiver = self._receiver(medium, positions, traces[:, live], team)
        source = experiment.fire(shot, medium, team, self._integrate)

        def capture() -> Frame:
            team.report(_FORWARD_SHARE * source.steps_done / clock.count)
            return imager.frame(source)

        _, size = Imager.sizes(self.condition, medium.mesh, projector)
        checkpoint = math.ceil(sum(array.nbytes for array in source.state) / size)
        for frame in backwards(source, self._steps, capture, max(int(store / size), 1), checkpoint):
            # Whatever is beyond the source's reach now can never meet its waves at an earlier time.
            receiver.run_to(clock.count - frame.step, within=frame.reach)
            imager.add(frame, receiver)
            team.report(1 - (1 - _FORWARD_SHARE) * frame.step / clock.count)
        receiver.check()
        sums = imager.result(source.unit, receiver.unit)
        sums[0] *= clear_of(positions, medium.model.grid)
        return sums

    def _integrate(self, omega: Array) -> Array:
        """A causal integration in time, for both wavefields alike, so that its phase cancels.

        It turns the particle velocity far from the source into the wavelet, and goes one step
        further for the derivatives of the local conditions. The leak keeps low frequencies finite.
        """
        power = (self.experiment.model.grid.ndim - 1) / 2
        power += not self.experiment.survey.source.startswith("force")
        power += self.condition.derivatives > 0
        dominant = 2 * np.pi * self.experiment.wavelet.frequency
        return np.asarray((0.2 + 1j * omega / dominant) ** -power)

    def _receiver(self, medium: Medium, positions: Array, traces: Array, team: Team) -> Wavefield:
        """The recorded waves, ready to run from the clock's last step to its first."""
        clock, wavelet, time = self.experiment.clock, self.experiment.wavelet, self.time
        highest = wavelet.highest_frequency()
        ending = np.clip((time.last - time.values) * wavelet.frequency, 0, 1)
        traces = traces * (np.sin(np.pi / 2 * ending) ** 2).astype(np.float32)
        forces = receiver_forces(medium, positions, traces, time, wavelet.frequency, 1.3 * highest)

        def gain(omega: Array) -> Array:
            # Noise above the wavelet's band would alias into the image.
            above = np.clip((omega / (2 * np.pi * highest) - 1) / 0.3, 0, 1)
            return np.asarray(self._integrate(omega) * np.cos(np.pi / 2 * above) ** 2)

        series = clock.to_steps(forces.reshape(-1, time.n), time, 0.5, gain)
        return Wavefield(
            medium,
            spreads(medium, positions, tuple(medium.model.grid.coordinates)),
            series[:, ::-1],
            team,
        )
