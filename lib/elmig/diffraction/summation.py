"""What all the gathers of one run share: tiles, legs, filters, and the rules of the kernels."""

from collections.abc import Callable, Generator, Iterable
from functools import partial
from typing import TypeVar

import numpy as np

from elmig.axis import Array, Axis
from elmig.diffraction.acquisition import Acquisition, Gather
from elmig.diffraction.coupling import Coupling, bounded_inverse
from elmig.diffraction.green import GivenTables, OwnTables
from elmig.diffraction.kernels.layout import RULES
from elmig.diffraction.legs import AMPLITUDE, Columns, LegMaker, Role
from elmig.diffraction.settings import Settings
from elmig.diffraction.store import Key, Legs, LegStore
from elmig.diffraction.tiles import Tiling
from elmig.diffraction.traces import LAST_LEVEL, Filters
from elmig.errors import ElmigError
from elmig.shots import ShotRunner, Team

Job = TypeVar("Job")
Result = TypeVar("Result")

_ANGLE_TAPER, _APERTURE_TAPER = 1 / 6, 0.2  # of the limit
# Rough sizes in SI, which keep modelling within the range of float32.
_IMPEDANCE, _SLOWNESS = 5e6, 5e-4


class Summation:
    """The true-amplitude sum or, if `modelling`, the adjoint pair, over `passes` of the survey.

    `dips` says whether any pass will be given them. Modelled traces are in multiples of `unit`.
    """

    def __init__(
        self,
        settings: Settings,
        time: Axis,
        *,
        modelling: bool,
        dips: bool = False,
        passes: int = 1,
    ) -> None:
        self.settings, self.time, self.modelling = settings, time, modelling
        model, survey, frequency = settings.model, settings.survey, settings.frequency
        self.reciprocal = settings.reciprocal and not modelling
        self.tiling = Tiling(settings.grid)
        line = (
            survey.sources if self.reciprocal else np.nan_to_num(survey.spread(0)[survey.live(0)])
        )
        speeds = model.vp[model.grid.nearest(line if len(line) else survey.sources)]
        self.wavelength = float(np.median(speeds)) / frequency
        self.acquisition = Acquisition(survey, self.reciprocal, self.wavelength)
        points = settings.spreading == "2.5d"
        order = (1.5 if settings.radiation == "dilatation" else 0.5) + 0.5 * points
        self.filters = Filters(time, survey.required_wavelet(), order, settings.whiten, modelling)
        self._gain = settings.grid.dx / _IMPEDANCE ** (1 + (settings.channels == ("p",)))
        self._gain /= _SLOWNESS if settings.radiation == "dilatation" else 1
        self.unit = AMPLITUDE**2 * self.filters.unit * settings.grid.dx / self._gain

        polarized = settings.polarization and not modelling
        self._columns = Columns.of(points, dips, modelling or self.reciprocal, polarized)
        self._aperture = settings.aperture or 1e30
        self._maker = LegMaker(model, self.tiling, self._columns, frequency, self._aperture)
        self.rules = {mode: self._rules(mode) for mode in settings.modes}
        # The waves that the fixed and the moving ends need.
        self._waves = [{mode[k ^ self.reciprocal] for mode in settings.modes} for k in (0, 1)]
        self._tables: dict[str, OwnTables | GivenTables] = {}
        self._station_of: dict[str, Array] = {}
        self._ends: dict[Key, dict[str, int]] = {}
        for wave in sorted(self._waves[0] | self._waves[1]):
            self._place(wave)
        self._store = LegStore(self._make)
        self._passes, self._passed = passes, 0

    def stations(self, wave: str, points: Array | int) -> tuple[Array, Array]:
        """The station that stands for each of some points, and how far from it they are."""
        station = self._station_of[wave][points]
        return station, self.acquisition.points[points] - self._tables[wave].stations[station]

    def each(
        self,
        work: Callable[[int, dict[Key, Legs], Job, Team], Result],
        jobs: Iterable[Job],
    ) -> Generator[Result, None, None]:
        """One pass: `work(number, legs, job, team)` for each gather and its job, in order."""
        gathers, progress = self.acquisition.gathers, self.settings.progress
        self._passed += 1
        self._store.expect(map(self._keys, gathers), again=self._passed < self._passes)

        def one(numbered: tuple[int, Job], team: Team) -> Result:
            keys = self._keys(gathers[numbered[0]])
            result = work(numbered[0], self._store.fetch(keys, team, 0.5), numbered[1], team)
            self._store.release(keys)
            return result

        def shown(done: float) -> None:
            if progress:
                progress((self._passed - 1 + done) / self._passes)

        yield from ShotRunner(len(gathers), self.settings.threads, shown).map(one, enumerate(jobs))
        for tables in self._tables.values():
            tables.report()

    def _keys(self, gather: Gather) -> list[Key]:
        keys = set()
        for waves, points in zip(
            self._waves, (np.array([gather.fixed]), gather.moving), strict=True
        ):
            keys |= {(wave, k) for wave in waves for k in self._station_of[wave][points].tolist()}
        return sorted(keys)

    def _place(self, wave: str) -> None:
        """Find a station for each point that needs this wave, and note what its legs are for."""
        settings, acquisition = self.settings, self.acquisition
        ends = (acquisition.sources, acquisition.receivers)[:: -1 if self.reciprocal else 1]
        named = zip(("fixed", "moving"), ends, self._waves, strict=True)
        roles = {role: points for role, points, waves in named if wave in waves}
        needy = np.unique(np.concatenate(list(roles.values())))
        common = settings.model, self.tiling, wave, acquisition.points[needy], settings.frequency
        if not settings.tables:
            latest = self.filters.start + self.filters.last / self.filters.rate
            self._tables[wave] = OwnTables(*common, acquisition.spacing, settings.arrivals, latest)
        elif sets := [one for one in settings.tables if one.mode == wave]:
            self._tables[wave] = GivenTables(*common, sets)
        else:
            raise ElmigError(
                f"modes={','.join(settings.modes)} needs {wave} tables and there are none; make "
                f"them with mode={wave}, or leave out tables="
            )
        self._station_of[wave] = np.full(len(acquisition.points), -1)
        self._station_of[wave][needy] = self._tables[wave].station_of
        for role, points in roles.items():
            stations, first = np.unique(self._station_of[wave][points], return_index=True)
            for station, point in zip(stations.tolist(), points[first], strict=True):
                self._ends.setdefault((wave, station), {})[role] = point

    def _make(self, key: Key) -> Legs:
        (wave, station), ends, settings = key, self._ends[key], self.settings
        position = self._tables[wave].stations[station]
        couple = partial(
            Coupling, settings.model, position, mode=wave, frequency=settings.frequency
        )
        couplings = {end: couple(self.acquisition.normals[point]) for end, point in ends.items()}
        roles = {end: self._role(coupling, end == "fixed") for end, coupling in couplings.items()}
        tables = self._tables[wave](station)
        return self._maker(tables, position, wave, next(iter(couplings.values())), roles)

    def _role(self, coupling: Coupling, fixed: bool) -> Role:
        """The parts of eq. 29 that belong to one end of a path."""
        settings = self.settings
        obliquity = coupling.obliquity
        if "obliquity" in settings.omit:
            obliquity = obliquity.max()
        if fixed != self.reciprocal:  # a source
            strength = coupling.response(settings.radiation)[None]
            if fixed:
                return Role(strength.real, strength.real)
            return Role(obliquity * bounded_inverse(strength))

        recorded = np.array([coupling.response(name) for name in settings.channels])
        if self.modelling:
            return Role(recorded.real * self._gain)
        weights, motion = coupling.projection(settings.channels, settings.omit), None
        if settings.polarization:
            motion = recorded
        if not fixed:
            return Role(obliquity * weights, None, motion)
        strength = np.linalg.norm(recorded, axis=0) / np.abs(recorded).max()
        return Role(strength**2 * weights, strength, motion)

    def _rules(self, mode: str) -> Array:
        settings, corners, filters = self.settings, self.tiling.corners, self.filters
        values = {
            "columns": self.tiling.columns,
            "rows": self.tiling.rows,
            "last_sample": filters.last,
            "last_level": LAST_LEVEL,
            **{name: column for name, column in self._columns._asdict().items() if name != "width"},
            "modelling": self.modelling,
            "reciprocal": self.reciprocal,
            "converted": mode[0] != mode[1],
            "transmitted": settings.transmission,
            "decoupling": "decoupling" not in settings.omit,
            "width": corners.dx,
            "height": corners.dz,
            "start": filters.start,
            "rate": filters.rate,
            "period": 1 / settings.frequency,
            "aperture": self._aperture,
            "aperture_slope": 1 / (_APERTURE_TAPER * self._aperture),
            # Level 0 serves while a step in time is under half of the shortest period.
            "aliasing": 2 * settings.antialias * filters.highest * 2**-0.25,
        }
        if self.modelling:  # the step is then the image's
            values["aliasing"] *= settings.grid.dx
        for name, limit in (("angle", settings.amax), ("dip", settings.dmax)):
            if limit:
                cosines = np.cos(np.radians([limit, limit * (1 - _ANGLE_TAPER)]))
                edge, full = cosines * np.abs(cosines)
                values |= {f"{name}_edge": edge, f"{name}_slope": 1 / (full - edge)}
        rules = np.zeros(1, RULES)
        for name, value in values.items():
            rules[name] = value
        return rules
