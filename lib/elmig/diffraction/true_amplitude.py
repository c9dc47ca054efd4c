"""The true-amplitude migration of a whole survey."""

from collections.abc import Iterable
from contextlib import ExitStack, closing
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from elmig.axis import Array, Axis
from elmig.diffraction.paths import Part, Paths, live_traces
from elmig.diffraction.settings import Settings, solid, used_channels
from elmig.diffraction.summation import Summation, campaign_of
from elmig.diffraction.sums import Sums
from elmig.earth.grid import Grid
from elmig.errors import ElmigError
from elmig.migration.angles import AngleGathers, require_angles
from elmig.migration.dips import local_dips
from elmig.migration.spool import Spool
from elmig.runs.campaign import Campaign
from elmig.shots import Team


class Products(NamedTuple):
    """What `Kirchhoff.migrate` returns, and the intercepts and gradients if they were asked for."""

    migrated: Array | AngleGathers
    fitted: Array


def migrate(
    settings: Settings, records: Iterable[ArrayLike], angles: Axis | None, afit: float | None
) -> Products:
    """Migrate shot gathers, with any bins of `angles`, and any fit."""
    if angles:
        require_angles(angles)
    if afit is not None and not 0 < afit <= 90:
        raise ElmigError(f"afit={afit:g} is not possible; give degrees above 0, up to 90")
    time, shots = used_channels(settings, records)
    model, grid, dip = settings.model, settings.grid, settings.dip
    angled = bool(angles or afit)
    twice = angled and dip is None
    dips = angled or dip is not None
    campaign = campaign_of(settings, time, 1 + twice, modelling=False, dips=dips)
    run = campaign.setup
    gathers = run.acquisition.gathers
    if max(len(gather.moving) for gather in gathers) < 2:
        ends, other = ("sources", "shot") if run.reciprocal else ("receivers", "receiver")
        raise ElmigError(
            f"no gather has a line of {ends} to sum over; give domain={other} if there is one of "
            "the other kind, or adj=y"
        )
    carried = solid(settings)

    with campaign, ExitStack() as stack:
        data: Iterable[Array] = (
            shot[:, gather.channels] for shot, gather in zip(shots, gathers, strict=True)
        )
        if twice or run.reciprocal:
            spool = stack.enter_context(closing(Spool(shots)))
            data = (spool.read(gather.shots, gather.channels) for gather in gathers)
        if twice:
            first = _sum(campaign, data, None, None, None, again=True)
            images = np.array([one.image() for one in first]) * carried
            del first
            wavelength = float(np.median(model.vp)) / settings.frequency
            dip = 0.0 if settings.transmission else local_dips(images, grid, wavelength)
            data = (spool.read(gather.shots, gather.channels) for gather in gathers)
        tangents = None if dip is None else _tangents(run, np.asarray(dip), grid, model.grid)
        sums = _sum(campaign, data, tangents, angles, afit)
    if not twice:
        images = np.array([one.image() for one in sums]) * carried

    images, carried = images.astype(np.float32), carried[:, None]
    fitted = (
        np.array([one.intercept_and_gradient() for one in sums]) * carried if afit else np.zeros(0)
    )
    if not angles:
        return Products(images, np.asarray(fitted, np.float32))
    binned, illumination = np.stack([one.gathers() for one in sums], axis=1) * carried
    illumination /= illumination.max(axis=(1, 2, 3), keepdims=True) + np.float32(1e-37)
    pulses = (run.filters.pulse,) * len(sums)
    return Products(
        AngleGathers(images, binned, illumination, pulses), np.asarray(fitted, np.float32)
    )


def _tangents(run: Summation, dip: Array, image: Grid, model: Grid) -> Array:
    grid = image if dip.shape in ((), image.shape) else model
    angle = np.radians(run.tiling.at_corners(np.broadcast_to(dip, grid.shape), grid))
    return np.stack([np.cos(angle), np.sin(angle)], axis=-1)


def _sum(
    campaign: Campaign[Summation],
    data: Iterable[Array],
    tangents: Array | None,
    angles: Axis | None,
    afit: float | None,
    again: bool = False,
) -> list[Sums]:
    """One pass through the gathers."""
    run = campaign.setup
    sums = {mode: Sums(run.tiling, mode, angles, afit) for mode in run.settings.modes}
    arrays = {f"{mode}-{key}": a for mode, one in sums.items() for key, a in one.arrays.items()}

    def add(parts: list[Part]) -> None:
        for one, part in zip(sums.values(), parts, strict=True):
            one.add(part)

    work = partial(migrate_gather, tangents, again)
    campaign.total(work, data, arrays, add, angles=angles, afit=afit)
    run.report()
    return list(sums.values())


def migrate_gather(
    tangents: Array | None, again: bool, run: Summation, number: int, traces: Array, team: Team
) -> list[Part]:
    """Each mode's image of one gather. `again` says that another pass will follow."""
    with run.legs(number, team, again) as legs:
        return Paths(run, number, legs, live_traces(traces), tangents).migrate(traces, team)
