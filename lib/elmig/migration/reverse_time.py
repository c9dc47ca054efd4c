"""Elastic reverse-time migration."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np
from numpy.typing import ArrayLike

from elmig.axis import Array, Axis
from elmig.earth.model import Model
from elmig.earth.survey import Survey
from elmig.errors import ElmigError, warn
from elmig.fd.clock import choose_step
from elmig.fd.experiment import Experiment
from elmig.fd.medium import Medium
from elmig.fd.wavefield import Wavefield
from elmig.machine import physical_memory
from elmig.migration.finishing import clear_of, compensate, remove_backscatter
from elmig.migration.imaging import Condition, Frame, Imager
from elmig.migration.injection import receiver_forces, usable_components
from elmig.migration.replay import backwards
from elmig.shots import Progress, ShotRunner, Team

_STORED_PER_SHOT = 1.2e9  # bytes, by default
_FORWARD_SHARE = 0.35  # of a shot's time, for the progress bar


def rtm(
    shots: Iterable[ArrayLike],
    model: Model,
    survey: Survey,
    *,
    dt: float,
    t0: float = 0.0,
    components: Sequence[str] = ("x", "z"),
    modes: Sequence[str] = ("PP", "PS"),
    ic: str = "vector",
    decomposition: str = "wavenumber",
    highpass: float = 0.3,
    memory: float | None = None,
    order: int = 8,
    step: float | None = None,
    aperture: float | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Array:
    """Migrate shot gathers by elastic reverse time, and return the images (mode, x, z).

    `shots` is an array, or any iterable, of one gather (component, receiver, time) per shot of the
    `survey`, sampled every `dt` seconds from `t0`, with the direct wave muted. `modes` names the
    incident and the scattered wave. With `ic="vector"` (Wang, Cheng and Arntsen 2015), one shot's
    PP or SS image peaks at the reflection coefficient, and PS or SP at the coefficient times the
    sine of the angle between the two rays. A stack is their mean, weighted by illumination.
    `ic="potential"` correlates divergence and curl, so converted modes flip across the shot.

    `decomposition` is "wavenumber" or the cheaper "space". `highpass` is the backscatter filter's
    corner, as a fraction of the wavenumber of a reflection at normal incidence; 0 turns it off.
    `memory` bounds the MB of stored wavefields, and does not change the image. The other options
    are those of `fdmod_shots`.
    """
    condition = Condition(tuple(modes), ic, decomposition)
    if not (0 < dt < np.inf and np.isfinite(t0) and 0 <= highpass < np.inf):
        raise ElmigError(f"dt={dt:g} must be positive, and highpass={highpass:g} 0 or more")
    step = choose_step(model, survey.required_wavelet(), order, step)
    rows = [list(components).index(name) for name in usable_components(components)]
    gathers = _checked(shots, survey, len(components))
    first = next(gathers)
    time = Axis(first[1].shape[-1], t0, dt)
    if time.last <= 0 or time.n < 2:
        raise ElmigError(f"the traces end at {time.last:g} s, too soon for a reflection; check o1")
    experiment = Experiment(model, survey, end=time.last, step=step, order=order, aperture=aperture)
    if not model.isotropic:
        warn("waves travel in the VTI model but are split as if isotropic, so P and S will leak")
    if "S" in condition.incident and survey.source == "explosion":
        warn("an explosion sends out no S wave, so SP and SS show only what converts on the way")

    runner = ShotRunner(survey.shots, threads, progress)
    budget = min(_STORED_PER_SHOT * runner.in_flight, physical_memory() / 2)
    budget = budget if memory is None else memory * 1e6
    migration = _Migration(experiment, condition, time, budget, runner.in_flight)

    def work(job: tuple[int, Array], team: Team) -> tuple[slice, Array]:
        return experiment.part(job[0]), migration.shot(job[0], job[1][rows], team)

    sums = np.zeros((2, len(condition.modes), *model.grid.shape))
    for part, shot_sums in runner.map(work, chain([first], gathers)):
        sums[:, :, part] += shot_sums

    omega = 2 * np.pi * experiment.wavelet.frequency
    slowness = {"P": 1 / model.vp, "S": 1 / np.where(model.fluid, model.vp, model.vs)}
    images = np.zeros(sums.shape[1:], np.float32)
    for k, mode in enumerate(condition.modes):
        carried = ~model.fluid if "S" in mode else True
        image = compensate(sums[0, k], sums[1, k]) * carried
        if highpass:
            cutoff = highpass * omega * (slowness[mode[0]] + slowness[mode[1]])
            image = remove_backscatter(image, model.grid, cutoff)
        images[k] = image * carried
    return images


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


@dataclass(frozen=True)
class _Migration:
    """How each shot is migrated. `budget` bytes are shared by the shots `in_flight`."""

    experiment: Experiment
    condition: Condition
    time: Axis
    budget: float
    in_flight: int

    def shot(self, shot: int, traces: Array, team: Team) -> Array:
        """The sums (product or illumination, mode, x, z) on the shot's part of the model."""
        experiment, clock = self.experiment, self.experiment.clock
        medium, live = experiment.medium(shot), experiment.survey.live(shot)
        imager = Imager(self.condition, medium, team)
        if not traces[:, live].any():  # a dead shot must not count as illumination
            return imager.result(0.0, 0.0)
        source = experiment.fire(shot, medium, team, self._integrate)

        def capture() -> Frame:
            team.report(_FORWARD_SHARE * source.steps_done / clock.count)
            return imager.frame(source)

        # A product of two signals sums exactly if sampled at twice their highest frequency.
        every = max(int(1 / (2.2 * experiment.wavelet.highest_frequency() * clock.step)), 1)
        steps = range(clock.zero + int(self.time.last / clock.step), 0, -every)[::-1]
        frames = backwards(source, steps, capture, *self._room(source))
        positions = experiment.survey.spread(shot)[live]
        receiver = self._receiver(medium, positions, traces[:, live], team)
        for frame in frames:
            # Whatever is beyond the source's reach now can never meet its waves at an earlier time.
            receiver.run_to(clock.count - frame.step, within=frame.reach)
            imager.add(frame, receiver)
            team.report(1 - (1 - _FORWARD_SHARE) * frame.step / clock.count)
        receiver.check()
        sums = imager.result(source.unit, receiver.unit)
        sums[0] *= clear_of(positions, medium.model.grid)
        return sums

    def _room(self, source: Wavefield) -> tuple[int, int]:
        """How many frames may be stored, and how many of them a checkpoint displaces."""
        frame = source.state.fields[:, 0].nbytes * len(self.condition.incident)
        room = int(self.budget / self.in_flight / frame)
        if room < 1:
            raise ElmigError(
                f"memory={self.budget / 1e6:g} MB cannot hold one frame for each shot in flight; "
                f"give {np.ceil(frame * self.in_flight / 1e6):g} or more"
            )
        return room, -(-sum(array.nbytes for array in source.state) // frame)

    def _integrate(self, omega: Array) -> Array:
        """A causal integration in time, for both wavefields alike, so that its phase cancels.

        It turns the particle velocity far from a line source into the wavelet, and goes one step
        further for the derivatives of the local conditions. The leak keeps low frequencies finite.
        """
        power = 1.5 if self.experiment.survey.source == "explosion" else 0.5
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
        return Wavefield(medium, positions, ("x", "z"), series[:, ::-1], team)
