"""Elastic modelling of shot gathers."""

from collections.abc import Callable, Generator, Sequence
from typing import Any

import numpy as np

from elmig.axis import Array, Axis
from elmig.earth.model import Model
from elmig.earth.survey import COMPONENTS, Survey
from elmig.errors import ElmigError, warn
from elmig.fd.clock import choose_step
from elmig.fd.experiment import Experiment
from elmig.fd.kernels.layout import SXX
from elmig.fd.mesh import VELOCITIES
from elmig.fd.points import size_of_taps
from elmig.fd.wavefield import Wavefield
from elmig.machine import require_memory
from elmig.shots import Progress, ShotRunner, Team

_REPORT_EVERY = 64  # steps


def fdmod(model: Model, survey: Survey, **options: Any) -> Array:
    """Model every shot of a survey: an array (shot, component, receiver, time).

    This is `fdmod_shots`, with the same options, gathered in memory.
    """
    return np.stack(list(fdmod_shots(model, survey, **options)))


def default_components(model: Model, survey: Survey) -> tuple[str, ...]:
    """The directions in which the ground moves."""
    return tuple("xyz" if model.coupled or survey.source == "force-y" else "xz")


def fdmod_shots(
    model: Model,
    survey: Survey,
    *,
    nt: int,
    dt: float,
    components: Sequence[str] | None = None,
    order: int = 8,
    step: float | None = None,
    aperture: float | None = None,
    snapshots: Callable[[Array], None] | None = None,
    jsnap: int = 25,
    memory: float | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Generator[Array, None, None]:
    """Model a survey by finite differences, and yield each gather (component, receiver, time).

    Traces have `nt` samples, `dt` seconds apart, from t = 0. `components` are particle velocities
    "x", "y" and "z" in m/s and pressure "p" in Pa: by default x and z, with y between them in 3D,
    in HTI and for a force along y. Absent receivers give zeros.

    `order` is 4 or 8 in space. `step` forces a time step. With an `aperture` in metres, each shot
    runs on the part of the model within that distance of its source and spread. `snapshots` is
    called with an array (component, [y,] x, z) at every `jsnap`-th sample of each shot in turn.
    `memory` bounds the MB that the shots in flight hold. `threads` limits the cores used, and
    `progress` is told the fraction done.
    """
    components = default_components(model, survey) if components is None else tuple(components)
    if not components or len(set(components) & set(COMPONENTS)) < len(components):
        raise ElmigError(
            f"components={','.join(components)} cannot be recorded; "
            "list any of x, y, z and p, once each"
        )
    if "y" in components or survey.source == "force-y":
        model = model.with_y()
    if nt < 1 or jsnap < 1 or not 0 < dt < np.inf:
        raise ElmigError(f"nt={nt}, dt={dt:g} and jsnap={jsnap} must all be positive")
    require_memory(8.0 * nt * survey.channels * len(components), "one gather", "lower nt=")
    time, wavelet = Axis(nt, 0.0, dt), survey.required_wavelet()
    longest = choose_step(model, wavelet, order, step)
    between = int(np.ceil(jsnap * dt / longest - 1e-6))  # steps from one snapshot to the next
    if snapshots and step and not np.isclose(between * step, jsnap * dt, rtol=1e-5, atol=0):
        raise ElmigError(f"step={step:g} must divide the time between snapshots, {jsnap * dt:g} s")
    step = jsnap * dt / between if snapshots and not step else longest
    experiment = Experiment(model, survey, end=time.last, step=step, order=order, aperture=aperture)
    if 2 * dt * wavelet.highest_frequency() > 1:
        warn(f"dt={dt:g} aliases the wavelet; use {0.49 / wavelet.highest_frequency():.2g} or less")
    clock = experiment.clock

    def shoot(shot: int, team: Team) -> Array:
        live = survey.live(shot)
        waves = experiment.fire(shot, experiment.medium(shot), team)
        samples = waves.listen(survey.spread(shot)[live], components, clock.stride)
        if snapshots:
            for frame in range(len(range(0, nt, jsnap))):
                whole = np.zeros((len(components), *model.grid.shape), np.float32)
                whole[:, *experiment.part(shot)] = _snapshot(
                    waves, clock.zero + frame * between, components
                )
                snapshots(whole)
                team.report(waves.steps_done / clock.count)
        while waves.steps_done < clock.count:
            waves.run_to(min(waves.steps_done + _REPORT_EVERY, clock.count))
            team.report(waves.steps_done / clock.count)
        waves.check()

        gather = np.zeros((len(components), survey.channels, nt), np.float32)
        for k, recorded in enumerate(np.split(samples.T, len(components))):
            offset = 0.5 if components[k] == "p" else 0.0
            gather[k, live] = clock.to_traces(recorded, offset, time) * waves.unit
        return gather

    mesh, traces = experiment.largest.mesh, len(components) * survey.channels
    each = Wavefield.size(mesh) + size_of_taps(mesh, traces)
    each += 4 * traces * (clock.count // clock.stride + 3 * nt)
    if snapshots:
        each += 4 * (2 * len(components) + 4) * mesh.columns * mesh.rows
    experiment.require_room(each, memory)
    fitting = experiment.shots_that_fit(each, memory)
    # Snapshots must come out in order, so their shots take turns and each gets every core.
    runner = ShotRunner(survey.shots, threads, progress, in_flight=1 if snapshots else fitting)
    return runner.map(shoot, range(survey.shots))


def _snapshot(waves: Wavefield, step: int, components: Sequence[str]) -> Array:
    """The fields on the model's samples, at the time of one step's velocities."""
    fields, mesh = waves.state.fields, waves.medium.mesh
    pressure = np.zeros((mesh.columns, mesh.rows), np.float32)
    for steps in (step, step + 1):  # stresses are half a step off, so take the mean of two
        waves.run_to(steps)
        for field in mesh.normal_stresses if "p" in components else ():
            pressure -= fields[:, field] / (2 * mesh.grid.ndim)
    values = {name: (fields[:, v], v) for name, v in VELOCITIES.items() if name in components}
    values["p"] = pressure, SXX
    return np.stack([mesh.crop(*values[name]) for name in components]) * np.float32(waves.unit)
