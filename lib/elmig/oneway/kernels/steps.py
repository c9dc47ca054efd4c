"""The parts of a depth step, and the sums over frequency that an image is made of."""

from elmig.axis import Array
from elmig.jit import inline, kernel
from elmig.oneway.kernels.fourier import (
    Complex,
    forward,
    get,
    inverse,
    minus,
    plus,
    put,
    scaled,
    times,
)
from elmig.simd import LANES, Vector, load, total

REACH = 4  # nodes to each side that a value midway between two is made from


@inline
def _turned(phase: Vector) -> Complex:
    """exp(-i phase), to rounding for phases up to pi: a series for a quarter, squared twice."""
    x = phase * -0.25
    xx = x * x
    cosine = 1.0 + xx * (-1 / 2 + xx * (1 / 24 + xx * (-1 / 720 + xx * (1 / 40320))))
    sine = x + x * xx * (-1 / 6 + xx * (1 / 120 + xx * (-1 / 5040 + xx * (1 / 362880))))
    half = times((cosine, sine), (cosine, sine))
    return times(half, half)


@kernel
def make_lens(lens: Array, omega: Array, delay: Array) -> None:
    """Fill `lens` (block, node, 16) with the phase of each node's `delay` in seconds."""
    for block in range(len(lens)):
        frequencies, row = load(omega, LANES * block), lens[block]
        for node in range(len(delay)):
            put(row, node, _turned(frequencies * delay[node]))


@kernel
def refract(field: Array, lens: Array, gain: Array) -> None:
    """Multiply by a thin `lens`, and by `gain` (side, node)."""
    for block in range(len(lens)):
        for side in range(len(field)):
            row, phases, gains = field[side, block], lens[block], gain[side]
            for node in range(len(row)):
                put(row, node, scaled(times(get(row, node), get(phases, node)), gains[node]))


@kernel
def spread(
    spectrum: Array, table: Array, window: Array, out: Array, row: Array, plan: tuple[Array, Array]
) -> None:
    """Add to `out` the `window` of the inverse transform of `table` times `spectrum`."""
    for block in range(len(table)):
        for side in range(len(out)):
            given, operator, sums = spectrum[side, block], table[block], out[side, block]
            for node in range(len(row)):
                put(row, node, times(get(given, node), get(operator, node)))
            inverse(row, plan[0], plan[1])
            for node in range(len(row)):
                put(sums, node, plus(get(sums, node), scaled(get(row, node), window[node])))


@kernel
def collect(
    field: Array, table: Array, window: Array, out: Array, row: Array, plan: tuple[Array, Array]
) -> None:
    """Add to the spectrum `out` the `table` times the transform of a `window` of `field`."""
    for block in range(len(table)):
        for side in range(len(out)):
            given, operator, sums = field[side, block], table[block], out[side, block]
            for node in range(len(row)):
                put(row, node, scaled(get(given, node), window[node]))
            forward(row, plan[0], plan[1])
            for node in range(len(row)):
                put(sums, node, plus(get(sums, node), times(get(row, node), get(operator, node))))


@inline
def _midway(row: Array, node: int, taps: Array) -> Complex:
    value = scaled(plus(get(row, node + 1), get(row, node)), taps[0])
    for k in range(1, REACH):
        value = plus(value, scaled(plus(get(row, node + 1 + k), get(row, node - k)), taps[k]))
    return value


@inline
def _slope(row: Array, node: int, taps: Array) -> Complex:
    value = scaled(minus(get(row, node + 1), get(row, node)), taps[0])
    for k in range(1, REACH):
        value = plus(value, scaled(minus(get(row, node + 1 + k), get(row, node - k)), taps[k]))
    return value


@inline
def _add_up(sums: Array, out: Array) -> None:
    for k in range(len(out)):
        first, second = get(sums, k)
        out[k, 0] = total(first)
        out[k, 1] = total(second)
        put(sums, k, (first * 0.0, second * 0.0))


@kernel
def correlate(down: Array, back: Array, first: int, taps: Array, sums: Array, out: Array) -> None:
    """Sum the product of two fields over frequency, at nodes from `first` on and between them.

    `out` is (place, real or imaginary part), and `sums` is zeroed room for as many nodes.
    """
    for block in range(len(down)):
        a, b = down[block], back[block]
        for k in range(len(out) // 2):
            node = first + k
            put(sums, 2 * k, plus(get(sums, 2 * k), times(get(a, node), get(b, node))))
            between = times(_midway(a, node, taps), _midway(b, node, taps))
            put(sums, 2 * k + 1, plus(get(sums, 2 * k + 1), between))
    _add_up(sums, out)


@kernel
def measure(down: Array, first: int, taps: Array, periods: Array, sums: Array, out: Array) -> None:
    """Sum a field's energy, and that times its slowness along x, midway after each node.

    `taps` are those of the value and of the slope, and `periods` is 1 / (omega times spacing).
    """
    for block in range(len(down)):
        row, period = down[block], load(periods, LANES * block)
        for k in range(len(out)):
            (re, im), slope = _midway(row, first + k, taps[0]), _slope(row, first + k, taps[1])
            found = re * re + im * im, (im * slope[0] - re * slope[1]) * period
            put(sums, k, plus(get(sums, k), found))
    _add_up(sums, out)
