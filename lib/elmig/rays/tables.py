"""Tables of several arrivals: from rays alone, or with the eikonal solver as in Druzhinin's 5.2."""

from collections.abc import Generator, Sequence

import numpy as np
from numpy.typing import ArrayLike

from elmig.axis import Array
from elmig.earth.grid import Grid
from elmig.earth.model import Model
from elmig.errors import ElmigError, warn
from elmig.fronts.table import Table
from elmig.machine import require_memory
from elmig.rays.coarse import coarsened, strides
from elmig.rays.hybrid import Filler
from elmig.rays.kernels.gridding import HALVINGS, KEPT, Nodes, cover
from elmig.rays.kernels.stepping import COLUMNS, WORK, Shot
from elmig.rays.medium import properties
from elmig.rays.tracer import Tracer, takeoffs
from elmig.shots import Progress, ShotRunner, Team

_WIDEST = np.radians(5)  # between the first rays


def ray_tables(
    model: Model,
    sources: ArrayLike,
    *,
    mode: str = "P",
    arrivals: int = 1,
    method: str = "hybrid",
    coarse: int | Sequence[int] = 1,
    fan: str | Sequence[float] = "all",
    nray: int = 181,
    green: str = "point",
    tmax: float | None = None,
    tolerance: float = 1e-4,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Generator[list[Table], None, None]:
    """Yield, for each source, a `Table` for each of its earliest `arrivals`, in order of time.

    The rays are those of `raytrace`, with more put in wherever they spread. With `method` "rays",
    the time is infinite where none comes. "hybrid" puts in the eikonal solver's first arrival
    wherever no ray brings it, and takes that solver's time where a single ray agrees with it.

    The tables lie on every `coarse`-th sample of the model, from the first: one step, or those in
    z and x. `interpolate_tables` takes them to any grid.
    """
    if method not in ("hybrid", "rays"):
        raise ElmigError(f"method={method} is not known; use hybrid or rays")
    if arrivals < 1:
        raise ElmigError(f"arrivals={arrivals} is not possible; give 1 or more")
    angles = takeoffs(fan, nray)
    if (span := np.ptp(takeoffs(fan, 2))) > (nray - 1) * _WIDEST:
        angles = takeoffs(fan, int(span / _WIDEST) + 2)
    tracer = Tracer(model, sources, mode, green, tmax, tolerance)
    grid, kept = coarsened(model.grid, coarse), strides(coarse)
    require_memory(
        400.0 * arrivals * grid.nx * grid.nz, "a table", "raise coarse= or lower arrivals="
    )
    rocks = properties(model)[kept]
    filler = Filler(model, tracer, coarse) if method == "hybrid" else None

    def work(shot: Shot, _: Team) -> tuple[list[Table], tuple[int, int]]:
        # A spare slot lets the first arrival be told from its own repeats, however many come.
        found = np.zeros((*grid.shape, arrivals + 1, KEPT))
        nodes = Nodes(found, np.zeros(grid.shape, np.int64), (float(grid.dx), float(grid.dz)))
        paths = np.empty((HALVINGS + 2, tracer.rows + 1, COLUMNS))
        marks = np.zeros((len(paths), 2), np.int64)
        tally = cover(tracer.medium, shot, angles, nodes, paths, marks, np.empty(WORK))
        if mode == "S":  # the rays' smooth seabed may pass above a cell of water
            nodes.total[tracer.sea[kept]] = 0
        if filler:
            filler(shot, nodes)
        tables = []
        for k in range(arrivals):
            lit = nodes.total > k
            tables.append(_table(grid, lit, tracer.wave(shot, found[lit, k].T, rocks[lit].T)))
        return tables, tally

    def each() -> Generator[list[Table], None, None]:
        total = np.zeros(2, int)
        for tables, tally in ShotRunner(len(tracer.shots), threads, progress).map(
            work, tracer.shots
        ):
            total += tally
            yield tables
        if total[1]:
            warn(
                f"{total[1]} of {total[0]} rays failed, and the tables hold them only as far as "
                "they were good; smooth the model more"
            )

    return each()


def _table(grid: Grid, lit: Array, wave: dict[str, Array]) -> Table:
    fields = {}
    for name, values in wave.items():
        dtype = {"f": np.float32, "c": np.complex64, "i": np.int32}[values.dtype.kind]
        fields[name] = np.full(
            (*values.shape[:-1], *grid.shape), np.inf if name == "time" else 0, dtype
        )
        fields[name][..., lit] = values
    return Table(**fields)
