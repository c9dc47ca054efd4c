"""The P and S parts of a wavefield on the staggered mesh (Wang, Cheng and Arntsen 2015)."""

from dataclasses import dataclass

from elmig.axis import Array
from elmig.fd.kernels.layout import HALF, SXY, SXZ, SYZ, WHOLE, X, Y, Z
from elmig.migration.window import Window
from elmig.modes.lowrank import LowRank
from elmig.modes.projection import potential, potentials

# The curl's components are du_j/dx_i - du_i/dx_j for these (i, j), on the nodes of these stresses.
# In 2D there is only the first.
CURL = {(Z, X): SXZ, (Y, Z): SYZ, (X, Y): SXY}


@dataclass
class Parts:
    """The fields that a wavefield's `motion` along Z, X and Y splits into, made on demand.

    `projector` is None in isotropic rock, and otherwise has weights on the whole mesh. With
    `local`, the vectors are those of eqs. 10 and 11, which are k^2 times those of eqs. 8 and 9.
    """

    window: Window
    projector: LowRank | None
    local: bool
    motion: list[Array] | None
    _divergence: Array | None = None
    _curl: list[Array] | None = None
    _p: list[Array] | None = None
    _s: list[Array] | None = None

    def kept(self, kinds: set[str]) -> "Parts":
        """The least that gives the fields of "P" or "S" once the wavefield has moved on."""
        kept = Parts(self.window, self.projector, self.local, None)
        if self.projector:
            kept._p, kept._s = (self.vector(kind) if kind in kinds else None for kind in "PS")
        else:
            kept._divergence = self.scalars("P")[0] if "P" in kinds else None
            kept._curl = self.scalars("S") if "S" in kinds else None
        return kept

    def scalars(self, kind: str) -> list[Array]:
        """The divergence of the "P" part (eq. 1), or the curl of the "S" part (eq. 2)."""
        if kind == "P":
            if self._divergence is None:
                u = self.vector("P") if self.projector else self._whole()
                self._divergence = self._spreading(u, range(len(u)))
            return [self._divergence]
        if self._curl is None:
            u = self.vector("S") if self.projector else self._whole()
            self._curl = [
                self.window.derivatives([(1, u[j], i, HALF), (-1, u[i], j, HALF)])
                for i, j in CURL
                if max(i, j) < len(u)
            ]
        return self._curl

    def vector(self, kind: str) -> list[Array]:
        """The motion of the "P" or the "S" part, along Z, X and Y."""
        if kind == "P":
            self._p = self._p or (
                self._qp(self.projector) if self.projector else self._isotropic_p()
            )
            return self._p
        if self._s is None:
            if self.motion and not self.local:
                self._s = [u - p for u, p in zip(self.motion, self.vector("P"), strict=True)]
            else:
                self._s = self._isotropic_s()
        return self._s

    def _whole(self) -> list[Array]:
        assert self.motion is not None
        return self.motion

    def _spreading(self, u: list[Array], axes: range) -> Array:
        return self.window.derivatives((1, u[axis], axis, WHOLE) for axis in axes)

    def _over_k2(self, field: Array) -> Array:
        if self.local:
            return field
        box = self.window.box()
        return box.inverse(potential(box, box.forward(field)))

    def _isotropic_p(self) -> list[Array]:
        """Eq. 8, as minus the gradient of a potential."""
        phi = self._over_k2(*self.scalars("P"))
        return [self.window.derivatives([(-1, phi, axis, HALF)]) for axis in range(phi.ndim)]

    def _isotropic_s(self) -> list[Array]:
        """Eq. 9, as the curl of a potential."""
        psi = dict(zip(CURL, map(self._over_k2, self.scalars("S")), strict=False))
        return [
            self.window.derivatives(
                (1, field, j, WHOLE) if axis == i else (-1, field, i, WHOLE)
                for (i, j), field in psi.items()
                if axis in (i, j)
            )
            for axis in range(len(self.window.shape))
        ]

    def _qp(self, projector: LowRank) -> list[Array]:
        """Eq. 12, as a weighted sum of gradients."""
        window, u, box = self.window, self._whole(), self.window.box()
        parts = (box.forward(self._spreading(u, axes)) for axes in (range(X, len(u)), range(X)))
        terms = potentials(box, projector.tables, *parts)
        p: dict[int, Array] = {}
        for weight, spectra in zip([None, *map(window.cut, projector.weights)], terms, strict=True):
            phi_h, phi_v = map(box.inverse, spectra)
            for axis in range(len(u)):
                term = -1, phi_v if axis == Z else phi_h, axis, HALF
                p[axis] = window.derivatives([term], weight, p.get(axis))
        return list(p.values())
