"""The streaming forms, forced into tiny pieces, against NumPy on the whole array."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from elmig.processing.stacking import stacked_pieces
from elmig.processing.streams import blockwise, boxes, permuted, reading

shapes = st.lists(st.integers(1, 5), min_size=1, max_size=4)
limits = st.integers(3, 60)


def counting(shape):
    return np.arange(np.prod(shape), dtype=float).reshape(shape)


def joined(pieces):
    return np.concatenate([piece.ravel() for piece in pieces])


@given(shapes, limits)
def test_boxes_cover_an_array_in_file_order(shape, limit):
    array = counting(shape)
    pieces = [array[np.ix_(*box)] for box in boxes(shape, limit)]
    assert max(piece.size for piece in pieces) <= limit
    np.testing.assert_array_equal(joined(pieces), array.ravel())


@given(shapes, limits, st.data())
def test_permuted_is_a_transpose_in_any_memory(shape, limit, data):
    order = data.draw(st.permutations(range(len(shape))))
    array = counting(shape)
    pieces = list(permuted(reading([array]), shape, order, limit))
    assert max(piece.size for piece in pieces) <= limit
    np.testing.assert_array_equal(joined(pieces), array.transpose(order).ravel())


@given(shapes, limits, st.data())
def test_blockwise_hands_over_whole_axes(shape, limit, data):
    whole = data.draw(st.sets(st.integers(0, len(shape) - 1)))

    def function(one, other):
        result = one * other
        for axis in sorted(whole):
            result = result.cumsum(axis).repeat(2, axis)
        return result

    array = counting(shape)
    expected = function(array, array + 1)
    reads = [reading([array]), reading([array + 1])]
    pieces = blockwise(function, reads, shape, whole, expected.shape, limit)
    np.testing.assert_array_equal(joined(pieces), expected.ravel())


def test_blockwise_does_not_hold_the_faster_axes_that_it_leaves_alone():
    shape, held = (4, 2**19), []

    def function(block):
        held.append(block.size)
        return block[::-1]

    array = counting(shape)
    pieces = blockwise(function, [reading([array])], shape, [0], limit=2**20)
    np.testing.assert_array_equal(joined(pieces), array[::-1].ravel())
    assert max(held) <= 2**20


@pytest.mark.parametrize("axis", [1, 2, 3])
def test_a_stack_too_wide_to_hold(axis):
    array = counting((3, 4, 5))
    pieces = stacked_pieces(reading([array]), array.shape, axis, "sum", (), limit=4)
    np.testing.assert_array_equal(joined(pieces), array.sum(-axis).ravel())
