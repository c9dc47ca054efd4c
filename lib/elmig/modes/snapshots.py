"""Snapshots of a wavefield, split into qP and qS."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from numpy.typing import ArrayLike

from elmig.axis import Array
from elmig.earth.model import Model
from elmig.errors import ElmigError
from elmig.machine import require_memory, usable_cores
from elmig.modes.fourier import Box
from elmig.modes.lowrank import TOLERANCE, approximate
from elmig.modes.projection import is_stretched, potential, potentials, projector


def decompose(
    snapshots: ArrayLike,
    model: Model,
    *,
    components: Sequence[str] | None = None,
    mode: str = "P",
    output: str = "vector",
    tolerance: float = TOLERANCE,
    pad: int = 32,
    threads: int | None = None,
) -> Array:
    """The qP (`mode` "P") or the qS ("S") part of snapshots (..., component, [y,] x, z).

    The `components` are by default x, z in 2D and x, y, z in 3D. The result has the same, and the
    two parts add up to the input. With `output="scalar"` it is instead the divergence-like field of
    qP, or the curl-like field of qS: one component, but x, y, z for the curl in 3D. They are the
    divergence and the curl in isotropic rock, where the curl in 2D is dux/dz - duz/dx.

    In VTI rock that varies, `tolerance` is the largest error of the low-rank operator. `pad` cells
    of zeros keep the field from wrapping round; with 0 it is taken as periodic.
    """
    snapshots = np.asarray(snapshots)
    components = tuple(model.grid.coordinates if components is None else components)
    split = Decomposition(model, components, mode, output, tolerance, pad, threads)
    shape = (len(components), *model.grid.shape)
    if snapshots.shape[-len(shape) :] != shape or snapshots.dtype.kind == "c":
        raise ElmigError(
            f"the snapshots have shape {snapshots.shape}; they must be real and end in {shape}, "
            f"for the components {', '.join(components)} on the model's grid"
        )
    leading = snapshots.shape[: -len(shape)]
    parts = np.empty((*leading, len(split.components), *model.grid.shape), np.float32)
    for index in np.ndindex(leading):
        parts[index] = split(snapshots[index])
    return parts


class Decomposition:
    """`decompose` for one snapshot at a time, with the operator built once.

    Its `components` are those of the result.
    """

    def __init__(
        self, model: Model, components: Sequence[str], mode: str, output: str, tolerance: float, pad: int, threads: int | None
    ) -> None:
        if mode not in ("P", "S") or output not in ("vector", "scalar") or pad < 0:
            raise ElmigError(
                f"mode={mode}, output={output}, pad={pad} is not possible; the mode is P or S, "
                "the output vector or scalar, and the padding 0 or more"
            )
        grid, self._mode, self._vector = model.grid, mode, output == "vector"
        require_memory(
            60 * np.prod(np.add(grid.shape, pad), dtype=float), "a padded snapshot", "lower pad="
        )
        axes = tuple(grid.coordinates)
        if not set(axes) <= set(components) <= set("xyz") or len(set(components)) < len(components):
            raise ElmigError(
                f"components={','.join(components)} cannot be split; they must be directions of "
                f"motion, once each, and include {', '.join(axes)}"
            )
        self._rows = [list(components).index(name) for name in axes]
        self.components = axes if (mode, grid.ndim) == ("S", 3) else (mode,)
        if self._vector:
            self.components = tuple(components)
        self._operator = projector(model, tolerance) if self._vector else None
        if not self._vector and is_stretched(model, tolerance):
            self._operator = approximate(model, lambda alpha, beta: [alpha, beta], tolerance)

        def wavenumber(cycles: Array, dimension: int) -> Array:
            # The Nyquist wave has no direction, and no derivative at the samples.
            return np.asarray(2 * np.pi * cycles * (abs(cycles) < 0.5) / grid.axes[~dimension].d)

        self._box, self._nz = Box(grid.shape, pad, wavenumber, usable_cores(threads)), grid.nz
        *lateral, z = (1j * k for k in self._box.k)
        self._nabla = [*reversed(lateral), z]  # in the order of the components

    def __call__(self, snapshot: Array) -> Array:
        if not np.isfinite(snapshot).all():
            raise ElmigError("a snapshot holds NaN or infinite samples; zero them")
        u = [self._box.forward(np.asarray(snapshot[k], np.float32)) for k in self._rows]
        terms = self._p_terms(u) if self._vector else self._scalar_terms(u)
        result = self._inverse(next(terms))
        for weight in self._operator.weights if self._operator else ():
            result += weight * self._inverse(next(terms))
        if not self._vector:
            return result
        p = np.zeros(snapshot.shape, np.float32)  # in 2D, any motion along y is all SH
        p[self._rows] = result
        return snapshot - p if self._mode == "S" else p

    def _inverse(self, spectra: Iterable[Array]) -> Array:
        return np.stack([self._box.inverse(spectrum)[..., : self._nz] for spectrum in spectra])

    def _p_terms(self, u: list[Array]) -> Iterator[Iterable[Array]]:
        """For each term of the operator, the spectra of the qP field's components."""
        *lateral, vertical = (d * component for d, component in zip(self._nabla, u, strict=True))
        horizontal = sum(lateral[1:], lateral[0])
        if self._operator:
            pairs = potentials(self._box, self._operator.tables, horizontal, vertical)
        else:
            phi = potential(self._box, horizontal + vertical)
            pairs = iter([(phi, phi)])
        for phi_h, phi_v in pairs:
            yield [*(-d * phi_h for d in self._nabla[:-1]), -self._nabla[-1] * phi_v]

    def _scalar_terms(self, u: list[Array]) -> Iterator[Iterable[Array]]:
        """The same for i |k| a . u or i |k| a x u, in which a stands in for the direction of k."""
        box = self._box
        k2 = (box.kh2[:, None] + box.kz2).reshape(u[0].shape)
        sine2 = 1 - box.kz2 / np.where(k2 > 0, k2, 1)
        for table in self._operator.tables if self._operator else np.ones((1, 2, 2)):
            places = np.linspace(0, 1, table.shape[1])
            alpha, beta = (np.interp(sine2, places, row).astype(np.float32) for row in table)
            d = [*(alpha * d for d in self._nabla[:-1]), beta * self._nabla[-1]]
            if self._mode == "P":
                yield [sum((d[k] * u[k] for k in range(1, len(u))), d[0] * u[0])]
            else:
                pairs = [(1, 2), (2, 0), (0, 1)] if len(u) == 3 else [(1, 0)]
                yield [d[j] * u[k] - d[k] * u[j] for j, k in pairs]
