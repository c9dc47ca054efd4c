"""The forces that send recorded waves back the way they came.

Bare velocities used as forces radiate P and S in the wrong proportions, so each recorded wave would
come back with a false one of the other kind. Along a line of receivers, let Z(p) turn the velocity
of a downgoing field of slowness p into its traction, and A(p) do the same for what lies above. A
wave u from below is recorded as v = (A + Z)^-1 D u, with D = 2 diag Z. A force f sends down
(A + Z)^-T f on the reversed path. So u returns exactly under

    f = (A + Z)^T D^-1 (A + Z) v.

At normal incidence in one medium that is twice the impedance times the velocity. Beyond the
slowness of P only S waves travel, and one weight for both components returns them. Each receiver
gets its own normal-incidence weight; the change with slowness uses the spread's median medium.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import fft

from elmig.axis import Array, Axis
from elmig.errors import ElmigError
from elmig.fd.medium import Medium
from elmig.fd.points import in_fluid

# Sines of a wave's angle from the line's normal. The weights are singular at 1, so they are held
# from the steepest on. Those for P and S give way to those for S alone between 1 and _BEYOND.
_STEEPEST_P, _STEEPEST_S, _BEYOND = 0.9, 0.97, 1.2
_WIDEST_GAP = 3.0  # median spacings that one receiver may stand for
_TAPERED = 0.15  # of the spread at each end, or two wavelengths if that is less


class _Site(NamedTuple):
    """The medium at receivers, and above them. `above` is "same", "fluid" or "free"."""

    vp: Array
    vs: Array
    rho: Array
    above: str
    fluid_vp: float = 0.0
    fluid_rho: float = 0.0


def usable_components(components: Sequence[str]) -> tuple[str, ...]:
    """Which of the recorded components are sent back."""
    if {"x", "z"} <= set(components):
        return "x", "z"
    if "p" in components:
        return ("p",)
    raise ElmigError(
        f"components={','.join(components)} is too little to tell P from S; "
        "both x and z are needed, or p from receivers in a fluid"
    )


def receiver_forces(
    medium: Medium, positions: Array, traces: Array, time: Axis, frequency: float, band: float
) -> Array:
    """Forces (x or z, receiver, time) in N/m, for `traces` of the `usable_components`.

    `frequency` is the dominant one, and the data matter up to `band` Hz.
    """
    centred = positions - positions.mean(axis=0)
    tangent = np.linalg.eigh(centred.T @ centred)[1][:, 1] if centred.any() else np.array([1.0, 0])
    tangent = tangent * (1 if tangent[0] >= 0 else -1)
    frame = np.array([tangent, [-tangent[1], tangent[0]]], np.float32)  # along, and across
    along = centred @ tangent
    site = _site(medium, positions)
    lengths, taper = _lengths(along, medium.model.grid.dx, float(np.median(site.vp)) / frequency)
    traces = traces * taper[:, None].astype(np.float32)

    if len(traces) == 1:
        if not in_fluid(medium, positions, prefer_fluid=True).all():
            raise ElmigError(
                "pressure alone cannot be migrated from receivers in a solid; add x, z"
            )
        forces = np.stack([0 * traces[0], -2 * traces[0]])  # in a fluid f = -2 p at every angle
    else:
        velocities = np.tensordot(frame, traces, 1)
        velocities += _slowness_correction(velocities, along, site, time, band)
        normal = np.diagonal(_weights(site, np.zeros(len(along)))).T
        forces = velocities * normal[:, :, None].astype(np.float32)
    return np.tensordot(frame.T, forces * lengths[:, None].astype(np.float32), 1)


def _site(medium: Medium, positions: Array) -> _Site:
    model, grid = medium.model, medium.model.grid
    x, z = grid.cells(positions).T
    column = np.clip(np.rint(x).astype(int), 0, grid.nx - 1)
    row = np.clip(np.rint(z + 0.01).astype(int), 0, grid.nz - 1)  # on an interface, the lower cell
    vp, vs, rho = (values[column, row].astype(float) for values in (model.vp, model.vs, model.rho))
    over = column, np.maximum(row - 1, 0)
    seabed = (vs > 0) & (model.vs[over] == 0)
    vs = np.maximum(vs, 1e-4 * vp)  # the limit of a soft solid gives a fluid's weights
    if seabed.mean() > 0.5:
        fluid_vp, fluid_rho = (float(np.median(v[over][seabed])) for v in (model.vp, model.rho))
        return _Site(vp, vs, rho, "fluid", fluid_vp, fluid_rho)
    return _Site(vp, vs, rho, "free" if model.free and np.median(row) <= 1 else "same")


def _lengths(along: Array, alone: float, wavelength: float) -> tuple[Array, Array]:
    """The length of line that each receiver stands for, and a taper for the spread's ends."""
    places, which, sharing = np.unique(along.round(3), return_inverse=True, return_counts=True)
    if len(places) == 1:
        return np.full(len(along), alone / len(along)), np.ones(len(along))
    gaps = np.diff(places)
    gaps = np.pad(np.minimum(gaps, _WIDEST_GAP * np.median(gaps)), 1, mode="edge")
    to_end = np.minimum(places - places[0] + gaps[0], places[-1] - places + gaps[-1])
    ramp = min(2 * wavelength, _TAPERED * np.ptp(places))
    taper = np.sin(np.pi / 2 * np.minimum(to_end / ramp, 1)) ** 2
    return ((gaps[:-1] + gaps[1:]) / 2 / sharing)[which], taper[which]


def _impedances(site: _Site, p: Array) -> tuple[Array, Array]:
    """A + Z as (traction, velocity, ...), and the diagonal of D, at slownesses p along the line."""
    qp, qs = (np.sqrt(1 / speed**2 - p**2 + 0j) for speed in (site.vp, site.vs))
    scale = site.rho / (p**2 + qp * qs)
    xx, zz, xz = scale * qp, scale * qs, p * (2 * site.rho * site.vs**2 - scale)
    total = np.array([[xx, xz], [-xz, zz]])
    if site.above == "same":
        total = total + total.swapaxes(0, 1)
    elif site.above == "fluid":
        total[1, 1] += site.fluid_rho / np.sqrt(1 / site.fluid_vp**2 - p**2 + 0j)
    return total, 2 * np.array([xx, zz])


def _weights(site: _Site, p: Array) -> Array:
    """The matrix (force, velocity, ...) of the module's formula, where P and S both travel."""
    total, diagonal = _impedances(site, p)
    return np.asarray(np.einsum("ki...,k...,kj...->ij...", total, 1 / diagonal, total).real)


def _shear_weight(site: _Site, p: Array) -> Array:
    """The weight that returns an S wave: its energy flux, over the square of its record."""
    total, diagonal = _impedances(site, p)
    cosine = np.sqrt(1 - (p * site.vs) ** 2)
    driven = diagonal * np.array([cosine, p * site.vs])
    recorded = np.linalg.solve(total.transpose(2, 0, 1), driven.T[:, :, None])
    return np.asarray(2 * site.rho * site.vs * cosine / (np.abs(recorded) ** 2).sum(axis=(1, 2)))


def _change_with_slowness(site: _Site) -> tuple[Array, Array]:
    """Slownesses, and at each the weights over those of normal incidence, less the identity."""
    critical, steepest = 1 / max(float(site.vp), site.fluid_vp), _STEEPEST_S / float(site.vs)
    beyond = _BEYOND * critical
    # The grid steps over the critical slowness itself, where the impedances are singular.
    p = np.r_[np.linspace(0, beyond, 401)[:-1], np.linspace(beyond, max(steepest, beyond), 200)]
    p = np.r_[-p[:0:-1], p]
    both = _weights(site, np.clip(p, -_STEEPEST_P * critical, _STEEPEST_P * critical))
    shear = _shear_weight(site, np.clip(p, -steepest, steepest)) * np.eye(2)[:, :, None]
    share = np.sin(np.pi / 2 * np.interp(np.abs(p), (critical, beyond), (0, 1))) ** 2
    normal = np.diagonal(_weights(site, np.zeros(1))).T[:, None]
    return p, (both + share * (shear - both)) / normal - np.eye(2)[:, :, None]


def _slowness_correction(
    velocities: Array, along: Array, site: _Site, time: Axis, band: float
) -> Array | float:
    """What to add to the velocities so that normal-incidence weights give the exact forces."""
    places, first = np.unique(along.round(3), return_index=True)
    if len(places) < 8:
        return 0.0
    site = site._replace(vp=np.median(site.vp), vs=np.median(site.vs), rho=np.median(site.rho))
    slownesses, change = _change_with_slowness(site)
    count = min(round(np.ptp(places) / np.median(np.diff(places))) + 1, 8 * len(places))
    even = np.linspace(places[0], places[-1], count)
    width, length = (fft.next_fast_len(int(1.25 * n), real=True) for n in (count, time.n))
    omega = 2 * np.pi * fft.rfftfreq(length, time.d)
    omega = omega[omega <= 2 * np.pi * band]
    omega[0] = 1e-9
    p = -2 * np.pi * fft.fftfreq(width, even[1] - even[0])[:, None] / omega

    spectra = fft.rfft(velocities, length)[:, first, : len(omega)]
    waves = fft.fft(_interpolate(spectra, places, even), width, axis=1)
    mixed = [sum(np.interp(p, slownesses, row[j]) * waves[j] for j in (0, 1)) for row in change]
    spectra = _interpolate(fft.ifft(np.array(mixed), axis=1), even, along)
    return fft.irfft(spectra.astype(np.complex64), length)[..., : time.n]


def _interpolate(values: Array, places: Array, wanted: Array) -> Array:
    """`values` (component, place, frequency), linearly at the `wanted` places."""
    position = np.interp(wanted, places, np.arange(len(places)))
    left = np.minimum(position.astype(int), len(places) - 2)
    share = (position - left)[:, None]
    return np.asarray((1 - share) * values[:, left] + share * values[:, left + 1])
