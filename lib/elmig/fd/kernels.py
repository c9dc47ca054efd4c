"""The velocity-stress updates on a staggered grid (Virieux 1986, Levander 1988).

    rho dvx/dt = dsxx/dx + dsxz/dz          dsxx/dt = c11 dvx/dx + c13 dvz/dz
    rho dvz/dt = dsxz/dx + dszz/dz          dszz/dt = c13 dvx/dx + c33 dvz/dz
                                            dsxz/dt = c55 (dvx/dz + dvz/dx)

Normal stresses lie on the model's samples, vx half a cell to the right, vz half a cell below, and
sxz half a cell both ways. Step n takes velocities to time n dt, then stresses to (n + 1/2) dt.

Arrays are (column, quantity, row). One sweep from left to right takes several steps while the
columns are in the cache, each half-step trailing the last by the stencil's half-width. Threads take
alternate sweeps, one behind another, so the result does not depend on how many there are.
"""

from typing import NamedTuple

import numpy as np

from elmig.axis import Array
from elmig.jit import inline, kernel
from elmig.simd import (
    FLUSH_DENORMALS,
    LANES,
    Vector,
    give_way,
    load,
    observe,
    publish,
    set_rounding,
    store,
    total,
)

VX, VZ, SXX, SZZ, SXZ = range(5)
BX, BZ, C11, C13, C33, C55 = range(6)  # buoyancies at vx and vz, then stiffnesses
VELOCITY, STRESS = range(2)  # the two halves of a step
WHOLE, HALF = range(2)  # where a node lies along an axis
DECAY, GAIN, KEEP = range(3)  # the coefficients of an absorbing layer

# Zeros round the grid, for the stencil to read. The rows above one column are below the last.
HALO_COLUMNS = 4
HALO_ROWS = LANES
LAG = 2 * HALO_COLUMNS  # columns by which a step trails the one before
STEPS_PER_SWEEP = 4  # more would push the columns in use out of the cache
COUNTER_SPACING = 16  # keeps each sweep's progress counter in a cache line of its own


class Stencil(NamedTuple):
    """`ratios` are the difference weights after the first, over the first. `aspect` is dx / dz."""

    ratios: tuple[np.float32, ...]
    aspect: np.float32


class Layers(NamedTuple):
    """The absorbing layers along one axis.

    `profile` is (WHOLE or HALF, coefficient, node). Nodes from `begin` to `end` lie between the
    layers, and have no place in the layers' memory.
    """

    profile: Array
    begin: int
    end: int


class State(NamedTuple):
    """All that changes in a simulation.

    The memories hold the absorbing layers' filter for each of four derivatives. `reach` is the
    row in each column down to which waves may have come; nothing below it is updated.
    """

    fields: Array
    x_memory: Array
    z_memory: Array
    reach: Array


class Links(NamedTuple):
    """Corrections to the stencil near walls: fields[target] += weight * fields[source].

    Those for one half-step of one column begin at start[2 * column + half].
    """

    start: Array
    target: Array
    source: Array
    weight: Array


class Taps(NamedTuple):
    """Sources or receivers, as vectors of `weights` that begin at `index` in the fields.

    Each belongs to one `trace`. They are listed by column and half-step, as `Links` are.
    """

    start: Array
    index_: Array
    trace: Array
    weights: Array


class Scheme(NamedTuple):
    """All that stays fixed. `medium` includes the factor dt / dx and the stencil's first weight."""

    medium: Array
    stencil: Stencil
    x_layers: Layers
    z_layers: Layers
    links: Links


@inline
def difference(fields: Array, at: int, stride: int, stencil: Stencil) -> Vector:
    """The derivative midway between the nodes `at` and `at + stride`, but for a constant."""
    result = load(fields, at + stride) - load(fields, at)
    for m in range(len(stencil.ratios)):
        pair = load(fields, at + (m + 2) * stride) - load(fields, at - (m + 1) * stride)
        result += stencil.ratios[m] * pair
    return result


@inline
def _slot(layers: Layers, node: int) -> int:
    """A node's place in the layers' memory, or -1 between the layers."""
    if node < layers.begin:
        return node
    return node - layers.end + layers.begin if node >= layers.end else -1


@inline
def _stretch(derivative: Vector, memory: Array, at: int, decay: Vector, gain: Vector) -> Vector:
    """A derivative along the complex coordinate of a convolutional PML."""
    filtered = decay * load(memory, at) - gain * derivative
    store(memory, at, filtered)
    return derivative + filtered


@inline
def _gradient(
    scheme: Scheme, state: State, column: int, row: int, of: tuple[int, int], on: tuple[int, int]
) -> tuple[Vector, Vector]:
    """d/dx of the field of[0] and d/dz of the field of[1], at nodes that are `on` (x, z)."""
    f, rows = state.fields, state.fields.shape[2]
    at, right = 5 * rows * column + row, 5 * rows
    d_dx = difference(f, at + of[0] * rows + (on[0] - HALF) * right, right, scheme.stencil)
    d_dz = difference(f, at + of[1] * rows + (on[1] - HALF), 1, scheme.stencil)

    kind = 2 * on[0] + on[1]
    x, z = scheme.x_layers, scheme.z_layers
    slot = _slot(x, column)
    if slot >= 0:
        decay, gain = x.profile[on[0], DECAY, column], x.profile[on[0], GAIN, column]
        d_dx = _stretch(d_dx, state.x_memory, (4 * slot + kind) * rows + row, decay, gain)
    slot = _slot(z, row)
    if slot >= 0:
        at = (4 * column + kind) * state.z_memory.shape[2] + slot
        decay = load(z.profile, (3 * on[1] + DECAY) * rows + row)
        gain = load(z.profile, (3 * on[1] + GAIN) * rows + row)
        d_dz = _stretch(d_dz, state.z_memory, at, decay, gain)
    return d_dx, scheme.stencil.aspect * d_dz


@inline
def _property(scheme: Scheme, which: int, column: int, row: int) -> Vector:
    return load(scheme.medium, (6 * column + which) * scheme.medium.shape[2] + row)


@inline
def _add(state: State, field: int, column: int, row: int, change: Vector) -> None:
    at = (5 * column + field) * state.fields.shape[2] + row
    store(state.fields, at, load(state.fields, at) + change)


# Each equation has a loop of its own, so that its addresses fit in the processor's registers.
@inline
def _velocities(scheme: Scheme, state: State, column: int) -> None:
    """Update vx and vz in one column."""
    for row in range(HALO_ROWS, state.reach[column], LANES):
        dsxx_dx, dsxz_dz = _gradient(scheme, state, column, row, (SXX, SXZ), (HALF, WHOLE))
        _add(state, VX, column, row, _property(scheme, BX, column, row) * (dsxx_dx + dsxz_dz))
    for row in range(HALO_ROWS, state.reach[column], LANES):
        dsxz_dx, dszz_dz = _gradient(scheme, state, column, row, (SXZ, SZZ), (WHOLE, HALF))
        _add(state, VZ, column, row, _property(scheme, BZ, column, row) * (dsxz_dx + dszz_dz))
    _damp(scheme, state, column, VX, (HALF, WHOLE))
    _damp(scheme, state, column, VZ, (WHOLE, HALF))


@inline
def _stresses(scheme: Scheme, state: State, column: int) -> None:
    """Update sxx, szz and sxz in one column."""
    for row in range(HALO_ROWS, state.reach[column], LANES):
        dvx_dx, dvz_dz = _gradient(scheme, state, column, row, (VX, VZ), (WHOLE, WHOLE))
        c11, c33 = _property(scheme, C11, column, row), _property(scheme, C33, column, row)
        c13 = _property(scheme, C13, column, row)
        # In this form the two round alike in a fluid, where any difference would drive a flow.
        shared = c13 * (dvx_dx + dvz_dz)
        _add(state, SXX, column, row, shared + (c11 - c13) * dvx_dx)
        _add(state, SZZ, column, row, shared + (c33 - c13) * dvz_dz)
    for row in range(HALO_ROWS, state.reach[column], LANES):
        dvz_dx, dvx_dz = _gradient(scheme, state, column, row, (VZ, VX), (HALF, HALF))
        _add(state, SXZ, column, row, _property(scheme, C55, column, row) * (dvz_dx + dvx_dz))
    _damp(scheme, state, column, SXX, (WHOLE, WHOLE))
    _damp(scheme, state, column, SZZ, (WHOLE, WHOLE))
    _damp(scheme, state, column, SXZ, (HALF, HALF))


@inline
def _damp(scheme: Scheme, state: State, column: int, field: int, on: tuple[int, int]) -> None:
    """Apply the plain damping that keeps the absorbing layers stable."""
    f, rows, z = state.fields, state.fields.shape[2], scheme.z_layers
    across = scheme.x_layers.profile[on[0], KEEP, column]
    row = HALO_ROWS if across < 1 or z.profile[on[1], KEEP, HALO_ROWS] < 1 else z.end
    while row < state.reach[column]:
        at = (5 * column + field) * rows + row
        store(f, at, across * load(z.profile, (3 * on[1] + KEEP) * rows + row) * load(f, at))
        row += LANES
        if row == z.begin and across == 1:
            row = z.end


@inline
def _inject(f: Array, links: Links, sources: Taps, amplitudes: Array, group: int) -> None:
    flat = f.flat
    for k in range(links.start[group], links.start[group + 1]):
        flat[links.target[k]] += links.weight[k] * flat[links.source[k]]
    for k in range(sources.start[group], sources.start[group + 1]):
        at = sources.index_[k]
        store(f, at, load(f, at) + amplitudes[sources.trace[k]] * load(sources.weights, LANES * k))


@inline
def _record(f: Array, receivers: Taps, samples: Array, group: int) -> None:
    for k in range(receivers.start[group], receivers.start[group + 1]):
        weighted = load(f, receivers.index_[k]) * load(receivers.weights, LANES * k)
        samples[receivers.trace[k]] += total(weighted)


@kernel
def advance(
    scheme: Scheme,
    state: State,
    firing: tuple[Taps, Array],
    listening: tuple[Taps, Array, int],
    first: int,
    last: int,
    progress: Array,
    thread: int,
    threads: int,
) -> None:
    """Take one thread's share of the steps from `first` up to `last`.

    `firing` is the sources and their amplitudes (step, trace). `listening` is the receivers, their
    samples (time, trace), and the steps from one sample to the next.
    `progress` starts as zeros, and tells each thread how far the sweep before its own has come.
    """
    (sources, amplitudes), (receivers, samples, stride) = firing, listening
    usual = set_rounding(FLUSH_DENORMALS)  # dying waves would otherwise slow the processor
    columns = state.fields.shape[0]
    sweeps = threads * -((first - last) // (threads * STEPS_PER_SWEEP))
    for sweep in range(thread, sweeps, threads):
        begin = first + (last - first) * sweep // sweeps
        end = first + (last - first) * (sweep + 1) // sweeps
        cleared = 0 if sweep else columns + LAG
        for lead in range(HALO_COLUMNS, columns + LAG * (end - begin - 1)):
            while cleared < min(lead + LAG, columns - 1):
                cleared = observe(progress, (sweep - 1) * COUNTER_SPACING)
                if cleared < min(lead + LAG, columns - 1):
                    give_way()
            for step in range(begin, end):
                ahead = lead - LAG * (step - begin)
                for half in range(2):
                    column = ahead - half * HALO_COLUMNS
                    if not 0 <= column < columns or state.reach[column] == HALO_ROWS:
                        continue
                    group = 2 * column + half
                    _inject(state.fields, scheme.links, sources, amplitudes[step], group)
                    if half == VELOCITY:
                        _velocities(scheme, state, column)
                    else:
                        _stresses(scheme, state, column)
                    if step % stride == 0:
                        _record(state.fields, receivers, samples[step // stride], group)
            publish(progress, sweep * COUNTER_SPACING, lead - LAG * (end - begin - 1))
    set_rounding(usual)


@kernel
def extend_reach(state: State, quiet: float, margin: int, limit: Array, reach: Array) -> None:
    """Extend the state's reach to `margin` cells round every speed above `quiet`.

    Waves beyond `limit` are erased. `reach` is room to work in.
    """
    f, (columns, _, rows) = state.fields, state.fields.shape
    reach[:] = HALO_ROWS
    for column in range(columns):
        reach[column] = max(reach[column], state.reach[column])
        for row in range(state.reach[column] - LANES, 0, -LANES):
            vx, vz = (
                load(f, (5 * column + VX) * rows + row),
                load(f, (5 * column + VZ) * rows + row),
            )
            if not total(vx * vx + vz * vz) <= quiet * quiet:
                for near in range(max(column - margin, 0), min(column + margin + 1, columns)):
                    reach[near] = max(reach[near], row + LANES + margin)
                break
    for column in range(columns):
        if limit[column] < state.reach[column]:
            f[column, :, limit[column] : state.reach[column]] = 0
        state.reach[column] = min(reach[column], limit[column])
