"""What modelling and reverse-time migration share: a survey set up to run in a model."""

import numpy as np

from elmig.axis import Array
from elmig.earth.model import Model
from elmig.earth.survey import Survey
from elmig.errors import ElmigError
from elmig.fd.clock import Clock, Filter
from elmig.fd.medium import Medium
from elmig.fd.stencil import warn_of_dispersion
from elmig.fd.wavefield import Wavefield
from elmig.machine import require_memory
from elmig.shots import Team

_SOURCE_COMPONENTS = {"explosion": "p", "force-x": "x", "force-z": "z"}


class Experiment:
    """A checked model and survey, with the clock that runs from the wavelet's onset to `end`.

    With an `aperture` in metres, each shot uses only the part of the model that is within that
    distance of its source or its spread.
    """

    def __init__(
        self,
        model: Model,
        survey: Survey,
        *,
        end: float,
        step: float,
        order: int,
        aperture: float | None,
    ) -> None:
        model.require_inside(survey.sources, "source")
        model.require_inside(survey.receivers, "receiver")
        if survey.source not in _SOURCE_COMPONENTS:
            raise ElmigError(
                f"source={survey.source} makes no waves in the plane of a 2D isotropic or VTI "
                "model; use explosion, force-x or force-z"
            )
        if aperture is not None and not aperture >= 0:
            raise ElmigError(f"aperture={aperture:g} is not a distance; give 0 or more")
        self.model, self.survey = model, survey
        self.wavelet = survey.required_wavelet()
        self.clock = Clock.covering(self.wavelet, step, end)
        require_memory(
            16.0 * self.clock.count * (survey.channels / self.clock.stride + 8),
            f"a run of {self.clock.count} time steps",
            "check the record's length and the model's units",
        )
        warn_of_dispersion(model, self.wavelet, order)
        self._order, self._aperture = order, aperture
        self._whole = self._prepare(model) if aperture is None else None

    def _prepare(self, model: Model) -> Medium:
        return Medium(model, self.clock.step, self._order, self.wavelet.frequency)

    def part(self, shot: int) -> slice:
        """The model's columns that a shot uses."""
        grid, survey = self.model.grid, self.survey
        if self._aperture is None:
            return slice(0, grid.nx)
        x = np.append(survey.spread(shot)[survey.live(shot), 0], survey.sources[shot, 0])
        ends = (np.array([x.min() - self._aperture, x.max() + self._aperture]) - grid.ox) / grid.dx
        first, last = np.clip([np.floor(ends[0]), np.ceil(ends[1])], 0, grid.nx - 1)
        return slice(int(first), int(last) + 1)

    def medium(self, shot: int) -> Medium:
        """The medium in which a shot runs."""
        return self._whole or self._prepare(self.model.part([self.part(shot)]))

    def fire(self, shot: int, medium: Medium, team: Team, gain: Filter | None = None) -> Wavefield:
        """The source's wavefield, at rest, with the wavelet filtered by `gain`."""
        component = _SOURCE_COMPONENTS[self.survey.source]

        def response(omega: Array) -> Array:
            # An explosion enters the stress update by its moment rate.
            return np.asarray((1j * omega) ** (component == "p") * (gain(omega) if gain else 1.0))

        offset = 0.0 if component == "p" else -0.5
        series = self.clock.to_steps(
            self.wavelet.samples[None], self.wavelet.axis, offset, response
        )
        return Wavefield(medium, self.survey.sources[shot][None], (component,), series, team)
