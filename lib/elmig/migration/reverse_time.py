"""Elastic reverse-time migration."""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from elmig.axis import Array
from elmig.earth.model import Model
from elmig.earth.survey import Survey
from elmig.errors import ElmigError, warn
from elmig.fd.clock import choose_step
from elmig.fd.experiment import Experiment
from elmig.machine import usable_cores
from elmig.migration.decomposition import Projector
from elmig.migration.finishing import compensate, remove_backscatter
from elmig.migration.imaging import Condition
from elmig.migration.injection import usable_components
from elmig.migration.records import Records
from elmig.migration.shot import Migration
from elmig.modes.lowrank import TOLERANCE
from elmig.modes.projection import is_stretched
from elmig.shots import Progress, ShotRunner, Team


def rtm(
    shots: Iterable[ArrayLike],
    model: Model,
    survey: Survey,
    *,
    dt: float,
    t0: float = 0.0,
    components: Sequence[str] | None = None,
    modes: Sequence[str] = ("PP", "PS"),
    ic: str = "vector",
    decomposition: str = "wavenumber",
    tolerance: float = TOLERANCE,
    highpass: float = 0.3,
    memory: float | None = None,
    order: int = 8,
    step: float | None = None,
    aperture: float | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Array:
    """Migrate shot gathers by elastic reverse time, and return the images (mode, [y,] x, z).

    `shots` is an array, or any iterable, of one gather (component, receiver, time) per shot of the
    `survey`, sampled every `dt` seconds from `t0`, with the direct wave muted. The `components` are
    by default x, z in 2D and x, y, z in 3D. `modes` names the incident and the scattered wave. With
    `ic="vector"` (Wang, Cheng and Arntsen 2015), one shot's PP or SS image peaks at the reflection
    coefficient, and PS or SP at the coefficient times the sine of the angle between the two rays. A
    stack is their mean, weighted by illumination. `ic="potential"` correlates divergence and curl,
    so converted modes flip across the shot.

    `decomposition` is "wavenumber" or the cheaper "space", and `tolerance` is that of `decompose`.
    `highpass` is the backscatter filter's corner, as a fraction of the wavenumber of a reflection
    at normal incidence; 0 turns it off. `memory` bounds the MB of stored wavefields, and in 3D of
    all the work's arrays; it does not change the image. The other options are those of
    `fdmod_shots`.
    """
    condition = Condition(tuple(modes), ic, decomposition)
    if not 0 <= highpass < np.inf:
        raise ElmigError(f"highpass={highpass:g} must be 0 or more")
    _refuse_unsupported(condition, model, survey, tolerance)
    step = choose_step(model, survey.required_wavelet(), order, step)
    axes = tuple(model.grid.coordinates)
    components = axes if components is None else tuple(components)
    rows = [components.index(name) for name in usable_components(components, axes)]
    gathers = Records(shots, survey, len(components), dt, t0)
    time = gathers.time
    experiment = Experiment(model, survey, end=time.last, step=step, order=order, aperture=aperture)
    if "S" in condition.incident and not survey.source.startswith("force"):
        warn(f"source={survey.source} sends out no S wave, so SP and SS show only what converts")

    projector = Projector.of(model, experiment.wavelet, tolerance)
    migration = Migration(experiment, condition, projector, time)
    in_flight, store = migration.plan(memory, min(usable_cores(threads), survey.shots))
    runner = ShotRunner(survey.shots, threads, progress, in_flight)

    def work(job: tuple[int, Array], team: Team) -> tuple[tuple[slice, ...], Array]:
        return experiment.part(job[0]), migration.shot(job[0], job[1][rows], store, team)

    sums = np.zeros((2, len(condition.modes), *model.grid.shape))
    for part, shot_sums in runner.map(work, gathers):
        sums[:, :, *part] += shot_sums
        del shot_sums  # or it would be held all through the next shot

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


def _refuse_unsupported(
    condition: Condition, model: Model, survey: Survey, tolerance: float
) -> None:
    """Refuse the mixes of model, source and imaging condition that cannot be migrated."""
    if is_stretched(model, tolerance) and condition.decomposition == "space":
        raise ElmigError(
            "decomposition=space holds only in isotropic rock, and this model is VTI; leave it out"
        )
    if model.grid.ndim == 3 and condition.ic == "potential":
        raise ElmigError(
            "ic=potential cannot be combined with a 3D model, where the curl is a vector; "
            "use ic=vector"
        )
    if model.grid.ndim == 2 and survey.source == "force-y":
        raise ElmigError(
            "source=force-y makes no P or SV waves in a 2D model; migrate another source's shots"
        )
