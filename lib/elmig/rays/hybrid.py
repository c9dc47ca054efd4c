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

_AGREEING = 0.25  # of the time to cross a cell. A ray that is later is not the first arrival.


class Filler:
    """Puts first arrivals on the coarse nodes that one ray reaches, or none."""

    def __init__(self, model: Model, tracer: Tracer, coarse: int | Sequence[int]) -> None:
        self._tracer, self._marcher, self._kept = tracer, Marcher(model, tracer.mode), strides(coarse)
        self._cell = min(model.grid.dx, model.grid.dz)
        names = ("vp", "vs", "rho", "epsilon", "delta")
        self._model = Model(
            coarsened(model.grid, coarse), **{name: getattr(model, name)[self._kept] for name in names}
        )

    def __call__(self, shot: Shot, nodes: Nodes) -> None:
        tracer, source, first = self._tracer, np.array(shot.source[:2]), nodes.found[:, :, 0]
        dark = nodes.count == 0
        if tracer.mode == "S":
            dark &= ~self._model.fluid
        marched = self._marcher(source, bool(dark.any()))
        time = marched.time[self._kept]

        single = nodes.count == 1
        rays, marched_times = first[single], time[single]
        slack = _AGREEING * self._cell * np.hypot(rays[:, PX], rays[:, PZ])
        agree = np.abs(rays[:, TIME] - marched_times) <= slack
        first[single, TIME] = np.where(agree, marched_times, rays[:, TIME])

        dark &= np.isfinite(time) & (time <= shot.tmax)
        if marched.slowness is None or marched.carried is None or not dark.any():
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
        first[dark], nodes.count[dark] = rows.T, 1
