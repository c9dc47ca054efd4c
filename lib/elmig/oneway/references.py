"""The reference media of split-step and of PSPI in isotropic rock."""

from collections.abc import Iterator, Sequence
from typing import Protocol

import numpy as np

from elmig.axis import Array
from elmig.oneway.operators import Term, converted, isotropic_shift
from elmig.oneway.slabs import Slabs
from elmig.oneway.waves import SV, P, Rock

_SPACING = 0.1  # of the least slowness in a slab: the most between references
_GRAIN = 0.01  # references are rounded to this, so that steps and shots share their operators
_CONVERSION_GRAIN = 0.04
_PROBE = 0.01  # the contrast at which conversion is found
_STRONGEST = 0.5  # contrast that converts in proportion
_UNIFORM = 1e-5


class References(Protocol):
    """A method's operators for a slab, under the model's nodes that a shot's `columns` stand on."""

    def shifts(self, slab: int, columns: Array, waves: Sequence[int]) -> list[Term]:
        """The phase shifts of some `waves`. Each one's windows add up to 1."""

    def conversions(self, slab: int, columns: Array) -> list[Term]:
        """What S gives to P on entering the slab."""


def rounded(value: float, grain: float = _GRAIN) -> float:
    """A positive number, to within the fraction `grain`."""
    return float(np.exp(grain * round(np.log(value) / grain)))


class SplitStep:
    """One reference for each wave, at the slab's mean slowness (Etgen's eqs. 12 and 13)."""

    def __init__(self, slabs: Slabs) -> None:
        self._slabs = slabs

    def shifts(self, slab: int, columns: Array, waves: Sequence[int]) -> list[Term]:
        terms, whole = [], np.ones(len(columns), np.float32)
        for wave in waves:
            local = self._slabs.slowness[min(wave, SV), slab, columns.min() : columns.max() + 1]
            reference = float(local[0]) if _is_uniform(local) else rounded(local.mean())
            terms.append(Term(wave, wave, (isotropic_shift, reference), whole))
        return terms

    def conversions(self, slab: int, columns: Array) -> list[Term]:
        return []


class Interpolation:
    """PSPI: references evenly spaced in slowness, between which each node interpolates.

    They share the slab's mean Vp/Vs (Bale and Margrave's eqs. 4 and 5), and P and S each take the
    two that bracket their own speed (eq. B2).
    """

    def __init__(self, slabs: Slabs) -> None:
        self._slabs = slabs

    def shifts(self, slab: int, columns: Array, waves: Sequence[int]) -> list[Term]:
        local = self._slabs.slowness[:, slab, columns]
        ladders = _ladders(local)
        return [
            Term(wave, wave, (isotropic_shift, reference), window)
            for wave in waves
            for reference, window in _brackets(local[min(wave, SV)], ladders[min(wave, SV)])
        ]

    def conversions(self, slab: int, columns: Array) -> list[Term]:
        """Eq. B5, to first order in each node's own contrasts of density and S speed."""
        local = self._slabs.slowness[:, slab, columns]
        contrasts = np.clip(self._slabs.contrasts[:, slab, columns], -_STRONGEST, _STRONGEST)
        if np.abs(contrasts).max() < _UNIFORM:
            return []
        ladders, terms = _ladders(local), []
        ratio = rounded(ladders[SV, 0] / ladders[P, 0], _CONVERSION_GRAIN)
        for reference, window in _brackets(local[P], ladders[P]):
            vp = rounded(1 / reference, _CONVERSION_GRAIN)
            rock = Rock(vp, vp / max(ratio, 1.1))
            changed = rock._replace(rho=1 + _PROBE), rock._replace(vs=rock.vs * (1 + _PROBE))
            for lower, weights in zip(changed, contrasts * window / _PROBE, strict=True):
                if weights.any():
                    terms.append(Term(SV, P, (converted, rock, lower, SV), weights.astype("f4")))
        return terms


def _is_uniform(slowness: Array) -> bool:
    return bool(slowness.max() <= slowness.min() * (1 + _UNIFORM))


def _ladders(local: Array) -> Array:
    """The reference slownesses (P or S, reference) for the `local` ones (P or S, node)."""
    speeds = (1 / local).mean(axis=1)
    ratios = speeds[P] / speeds  # eq. 4
    least, most = (local.min(axis=1) / ratios).min(), (local.max(axis=1) / ratios).max()  # eq. 5
    count = int(np.ceil((most / least - 1) / _SPACING)) + 1
    return np.outer(ratios, least + (most - least) / max(count - 1, 1) * np.arange(count))


def _brackets(slowness: Array, ladder: Array) -> Iterator[tuple[float, Array]]:
    """Each reference that a node lies next to, and its weight at every node."""
    least, most = slowness.min(), slowness.max()
    if most <= least * (1 + _UNIFORM):
        yield float(least), np.ones_like(slowness)
        return
    grains = np.rint(np.log(np.clip(ladder, least, most)) / _GRAIN)
    references = np.exp(_GRAIN * np.array(sorted(set(grains.tolist()))))
    rungs = np.arange(len(references), dtype=np.float32)
    place = np.interp(1 / -slowness, -1 / references, rungs).astype(np.float32)
    windows = np.maximum(1 - np.abs(place - rungs[:, None]), 0)
    for reference, window, used in zip(references.tolist(), windows, windows.any(1), strict=True):
        if used:
            yield reference, window
