"""Taking a shot's wavefields down, one slab at a time.

The recorded waves are reversed in time, which makes them downgoing like the source's. So both
sides share every operator, and evanescent waves decay in both.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from elmig.axis import Array
from elmig.oneway.kernels.fourier import NODE, transform
from elmig.oneway.kernels.steps import collect, make_lens, refract, split_step, spread
from elmig.oneway.operators import Line, Store, Term
from elmig.oneway.waves import SV, P

SOURCE, RECEIVERS = range(2)


class Step(NamedTuple):
    """What a slab does. `delay` (P or S, node) and `gain` (P or S, side, node) are for half."""

    conversions: Sequence[Term]
    shifts: Sequence[Term]
    delay: Array
    gain: Array


class Wavefields:
    """The amplitudes, scaled to energy flux, of some frequency `blocks` on a `line`.

    `sides` says of each wavefield whether the source has it, the receivers, or both.
    """

    def __init__(self, line: Line, store: Store, blocks: slice, sides: dict[int, range]) -> None:
        self._line, self._store, self._blocks, self._sides = line, store, blocks, sides
        self._omega = line.omega[blocks]
        shape = (len(self._omega), line.n, NODE)
        self._fields = {wave: _zeros(len(both), *shape) for wave, both in sides.items()}
        self._spare = {wave: _zeros(len(both), *shape) for wave, both in sides.items()}
        self._lenses = {min(wave, SV): _zeros(*shape) for wave in sides}
        self._row = _zeros(*shape[1:])
        self._steps = 0

    def field(self, wave: int, side: int) -> Array:
        """One wavefield, as (block, node, 16)."""
        return self._fields[wave][self._sides[wave].index(side)]  # type: ignore[no-any-return]

    def add(self, wave: int, side: int, values: Array) -> None:
        """Add a field that is given for every block, if it is one that is carried."""
        if side in self._sides.get(wave, ()):
            self.field(wave, side)[...] += values[self._blocks]

    def advance(self, step: Step) -> None:
        """Cross a slab: half of its thin lens, its phase shifts, and the other half.

        Windows are applied after the shifts and before them by turns. Either order alone makes or
        loses energy where the rock changes along x, and the two errors are opposite.
        """
        if step.conversions:
            self._convert(step.conversions)
        for kind, lens in self._lenses.items():
            make_lens(lens, self._omega, step.delay[kind])
        self._steps += 1
        plan, before = self._line.plan, self._steps % 2 == 0
        if len(step.shifts) == len(self._fields):
            for term in step.shifts:
                lens, gain = self._lens(term.source, step)
                split_step(self._fields[term.source], self._table(term), lens, gain, plan)
            return
        for wave, field in self._fields.items():
            refract(field, *self._lens(wave, step))
            self._spare[wave].fill(0)
            if not before:
                transform(field, *plan, False)
        apply = collect if before else spread
        for term in step.shifts:
            given, out = self._fields[term.source], self._spare[term.target]
            apply(given, self._table(term), term.window, out, self._row, plan)
        self._fields, self._spare = self._spare, self._fields
        for wave, field in self._fields.items():
            if before:
                transform(field, *plan, True)
            refract(field, *self._lens(wave, step))

    def _lens(self, wave: int, step: Step) -> tuple[Array, Array]:
        kind, sides = min(wave, SV), self._sides[wave]
        return self._lenses[kind], step.gain[kind, sides.start : sides.stop]

    def _convert(self, terms: Sequence[Term]) -> None:
        """Rotate P and S into each other, as three shears so that their energy is kept."""
        shear, plan = {term.source for term in terms}, self._line.plan
        self._convert_half(terms, shear)
        for wave in shear:
            self._spare[wave].fill(0)
        for term in terms:
            out = self._spare[term.source]
            collect(self._fields[P], self._table(term), term.window, out, self._row, plan)
        for wave in shear:
            transform(self._spare[wave], *plan, True)
            self._fields[wave] -= self._spare[wave]
        self._convert_half(terms, shear)

    def _convert_half(self, terms: Sequence[Term], shear: set[int]) -> None:
        plan = self._line.plan
        for wave in shear:
            np.multiply(self._fields[wave], 0.5, out=self._spare[wave])
            transform(self._spare[wave], *plan, False)
        for term in terms:
            given = self._spare[term.source]
            spread(given, self._table(term), term.window, self._fields[P], self._row, plan)

    def _table(self, term: Term) -> Array:
        return self._store.table(self._line, term.recipe)[self._blocks]


def _zeros(*shape: int) -> Array:
    """An array whose nodes each fill one cache line."""
    size = int(np.prod(shape))
    room = np.zeros(size + NODE, np.float32)
    start = -room.ctypes.data % (4 * NODE) // 4
    return room[start : start + size].reshape(shape)
