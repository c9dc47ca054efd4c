"""The rock at the sources and the receivers, and what a constant-speed migration must refuse."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from elmig.axis import Array
from elmig.earth.model import Model
from elmig.earth.survey import Survey
from elmig.errors import ElmigError, warn

MODES = ("PP", "PS")
_UNIFORM = 1e-3  # the spread of speeds that still counts as one
_RELIEF = 0.25  # P wavelengths by which a depth may differ from its line's before a warning


class Site(NamedTuple):
    """The mean depth of the sources, the P speed and density there, and the receivers' speeds."""

    datum: float
    source_vp: float
    rho: float
    vp: float
    vs: float

    @classmethod
    def of(cls, model: Model, survey: Survey, modes: Sequence[str]) -> "Site":
        """That of a survey which Stolt's method can migrate to `modes`."""
        _refuse_unsupported(model, survey, modes)
        receivers = survey.receivers.reshape(-1, 2)
        receivers = receivers[~np.isnan(receivers).any(axis=1)]
        if not len(receivers):
            raise ElmigError("every receiver is absent (NaN); check rec=")

        def mean(values: Array, positions: Array) -> float:
            return float(values[model.grid.nearest(positions)].mean(dtype=float))

        site = cls(
            float(survey.sources[:, 1].mean()),
            mean(model.vp, survey.sources),
            mean(model.rho, survey.sources),
            mean(model.vp, receivers),
            mean(model.vs, receivers),
        )
        if "PS" in modes and not site.vs:
            raise ElmigError("vs is 0 at the receivers, so they record no S wave; give modes=PP")
        if model.grid.z.last <= site.datum:
            raise ElmigError(
                f"the image ends at z={model.grid.z.last:g} m, above the sources at "
                f"{site.datum:g} m; check nz=, dz= and oz=, and their units"
            )
        return site

    @property
    def ratio(self) -> float:
        """Vp/Vs at the receivers, or 1 if they have no S speed."""
        return self.vp / self.vs if self.vs else 1.0

    def speed(self, mode: str) -> float:
        """That of a mode's upgoing wave, at the receivers."""
        return self.vs if mode == "PS" else self.vp


def doubt_relief(survey: Survey, site: Site) -> None:
    """Warn of sources or spreads that are far from level."""
    spreads = (survey.spread(k)[survey.live(k)] for k in range(survey.shots))
    relief = max(np.ptp(one[:, 1]) / 2 for one in (survey.sources, *spreads) if len(one))
    if relief > _RELIEF * site.vp / survey.required_wavelet().frequency:
        warn(
            f"the sources or a spread stray {relief:.3g} m from level, which vertical time shifts "
            "mend only for steep rays; use another migration for true images"
        )


def require_uniform(model: Model, modes: Sequence[str]) -> None:
    """Refuse a model whose speeds vary."""
    for name in ("vp", "vs")[: 1 + ("PS" in modes)]:
        least, most = getattr(model, name).min(), getattr(model, name).max()
        if most - least > _UNIFORM * most:
            raise ElmigError(
                f"{name} runs from {least:g} to {most:g} m/s, but Stolt migration takes one "
                "speed; give a number, or scan with nv= and pass the cube to elmig-velpick"
            )


def _refuse_unsupported(model: Model, survey: Survey, modes: Sequence[str]) -> None:
    if not modes or len(set(modes)) < len(modes) or set(modes) - set(MODES):
        raise ElmigError(f"modes={','.join(modes)} is not possible; give PP, PS or both, once each")
    if model.grid.ndim == 3 or survey.sources.shape[1] == 3:
        raise ElmigError("Stolt migration is 2D; give a grid of z and x, and positions as (x, z)")
    if not model.isotropic:
        raise ElmigError("Stolt migration is isotropic; leave out epsilon=, delta= and gamma=")
    if survey.source in ("force-x", "force-y"):
        raise ElmigError(
            f"source={survey.source} sends no P wave straight down; migrate the shots of an "
            "explosion or of force-z"
        )
