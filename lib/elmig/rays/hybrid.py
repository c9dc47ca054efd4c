"""The eikonal solver's share of a hybrid table."""

from collections.abc import Sequence

import numpy as np

from elmig.earth.model import Model, Stiffness
from elmig.fronts.attributes import with_attributes
from elmig.fronts.marcher import Marcher
from elmig.physics.christoffel import plane_wave
from elmig.rays.coarse import coarsened, strides
from elmig.rays.kernels.equations import PX, PZ
from elmig.rays.kernels.gridding import KEPT, Nodes
from elmig.rays.kernels.spline import transmissions
from elmig.rays.kernels.stepping import ACROSS, ANGLE, KMAH, LOSS, TIME, WIDTH, Shot
from elmig.rays.tracer import Tracer

# In times to cross a cell: how near the two must agree for the eikonal time to be kept, and how much
# earlier it must be to count as an arrival that the rays missed. Its own error is of first order at a
# seabed and for qSV cusps, so it takes a long lead, or a short one and another direction.
_AGREEING, _LONG_LEAD, _SHORT_LEAD = 0.05, 1.0, 0.1
_OTHER_WAY = 0.03  # radians


class Filler:
    """Gives the coarse nodes those first arrivals that are single, or that no ray brings."""

    def __init__(self, model: Model, tracer: Tracer, coarse: int | Sequence[int]) -> None:
        self._tracer, self._marcher, self._kept = (
            tracer,
            Marcher(model, tracer.mode),
            strides(coarse),
        )
        self._cell = min(model.grid.dx, model.grid.dz)
        names = ("vp", "vs", "rho", "epsilon", "delta")
        self._model = Model(
            coarsened(model.grid, coarse),
            **{name: getattr(model, name)[self._kept] for name in names},
        )

    def __call__(self, shot: Shot, nodes: Nodes) -> None:
        tracer, source, first = self._tracer, np.array(shot.source[:2]), nodes.found[:, :, 0]
        marched = self._marcher(source, True)
        assert marched.slowness is not None and marched.carried is not None
        time, lit = marched.time[self._kept], nodes.count > 0

        with np.errstate(invalid="ignore"):
            lead = np.where(lit, first[..., TIME], np.inf) - time
        px, pz = marched.slowness[:, *self._kept]
        size = np.hypot(px, pz)
        agree = (nodes.count == 1) & (np.abs(lead) <= _AGREEING * self._cell * size)
        first[agree, TIME] = time[agree]
        other = np.hypot(first[..., PX] - px, first[..., PZ] - pz) > _OTHER_WAY * size
        needed = np.where(other & (tracer.mode == "P"), _SHORT_LEAD, _LONG_LEAD)
        dark = (lead > needed * self._cell * (size + 1 / marched.speed)) & (time <= shot.tmax)
        if not dark.any():
            return
        kept = (slice(None), *self._kept)
        marched = marched._replace(
            time=time, slowness=marched.slowness[kept], carried=marched.carried[kept]
        )
        table = with_attributes(marched, self._model, source, tracer.mode)
        assert not (table.slowness is None or table.takeoff is None or table.spreading is None)
        angle = np.radians(table.takeoff[dark], dtype=float)
        home = Stiffness(*tracer.rocks([shot.source])[:4, 0])
        speed = plane_wave(home, 1.0, np.sin(angle), np.cos(angle), tracer.mode).frequency
        rows = np.zeros((KEPT, len(angle)))
        rows[TIME], rows[[PX, PZ]], rows[ANGLE] = time[dark], table.slowness[:, dark], angle
        rows[WIDTH], rows[ACROSS] = table.spreading[0, dark], table.spreading[1, dark] * speed

        # The eikonal solver knows nothing of where a ray crossed, so the seabed is taken as level.
        if shot.source[2]:
            x, along = np.full(len(angle), source[0]), np.sin(angle) / speed
        else:
            x, along = self._model.grid.x.values[np.nonzero(dark)[0]].astype(float), rows[PX]
        transmissions(tracer.medium, x, along, rows[LOSS])
        rows[LOSS, tracer.sea[self._kept][dark] == shot.source[2]], rows[KMAH] = 1.0, 0.0
        nodes.found[dark, 1:] = nodes.found[dark, :-1]
        first[dark] = rows.T
        nodes.count[dark] += 1
