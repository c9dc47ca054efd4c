import cmath
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from elmig.axis import Axis
from elmig.errors import ElmigError
from elmig.processing.arithmetic import evaluate


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1+2*3", 7),
        ("8/4/2 - 1 - 1", -1),
        ("-2^2", -4),
        ("2^3^2", 512),
        ("2**-1*4", 2),
        ("2*-3 - -1", -5),
        ("1.5e2+.5+1.", 151.5),
        ("1+1<3", 1),
        ("(1<2)+(2<=2)+(1!=1)-(3==3)", 1),
        ("where(2>=3, 1/0, min(4, max(1, 2)))", 2),
        ("round(2.5)+round(-0.5)+int(-1.7)+sign(-3)", 0),
        ("atan2(1,-1)/pi", 0.75),
        ("exp(I*pi)", -1),
        ("sqrt(-4)+0*I", 2j),
        ("arg(I)+imag(conj(2*I))+abs(3+4*I)", math.pi / 2 + 3),
    ],
)
def test_grammar(text, value):
    assert evaluate(text) == pytest.approx(value)


def test_functions_match_the_standard_library():
    for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh", "asin", "atan", "asinh", "atanh"):
        assert evaluate(f"{name}(0.3)") == pytest.approx(getattr(math, name)(0.3))
    for name in ("exp", "log", "log10", "sqrt", "erf", "erfc", "floor", "ceil", "acosh"):
        assert evaluate(f"{name}(1.3)") == pytest.approx(getattr(math, name)(1.3))
    assert evaluate("acos(z)", z=2 + 1j) == pytest.approx(cmath.acos(2 + 1j))


def test_coordinates_and_variables():
    axes = [Axis(3, 1, 2), Axis(2, 0, 10)]
    result = evaluate("x1 + x2 + a*b", axes, a=100, b=np.int8([1, 2, 3]))
    np.testing.assert_array_equal(result, [[101, 203, 305], [111, 213, 315]])


def test_comparisons_are_not_upset_by_round_off():
    assert list(evaluate("x1<=0.3", [Axis(5, 0, 0.1)])) == [1, 1, 1, 1, 0]
    assert list(evaluate("a>0.1", a=np.float32([0.1, 0.2]))) == [0, 1]


sums = st.recursive(
    st.integers(1, 9).map(str),
    lambda inner: (
        st.tuples(inner, st.sampled_from(["+", "-", "*", " * ", "/"]), inner).map("".join)
        | inner.map("({})".format)
        | inner.map("-{}".format)
        | inner.map("({})^2".format)
    ),
    max_leaves=8,
)


@given(sums)
def test_precedence_is_that_of_python(text):
    try:
        expected = eval(text.replace("^", "**"))
    except ZeroDivisionError:
        return
    assert evaluate(text) == pytest.approx(expected, abs=1e-6)


@given(st.lists(st.sampled_from([*"()+-*/^<=,. 1eIx!'\n\u0663", "sin", "min", "where"])))
def test_any_text_gives_a_value_or_a_one_line_error(tokens):
    try:
        assert evaluate("".join(tokens), x=2).shape == ()
    except ElmigError as error:
        assert len(str(error).splitlines()) == 1


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "ends where a number"),
        ("2 x", "'x' at character 3"),
        ("(1", r"'\)'"),
        ("1<2<3", "do not chain"),
        ("max(1)", "takes 2"),
        ("vp", "vp=FILE"),
        ("I<1", "is complex"),
        ("__import__('os')", "no function"),
        ("pi.real", "an operator"),
        pytest.param("(" * 500 + "1" + ")" * 500, "nests", id="brackets"),
        pytest.param("sin(" * 500 + "1" + ")" * 500, "nests", id="calls"),
        pytest.param("-" * 5000 + "1", "nests", id="signs"),
        pytest.param("1^" * 5000 + "1", "nests", id="powers"),
        pytest.param("1+" * 50000 + "1", "characters long", id="long"),
    ],
)
def test_refusals(text, cause):
    with pytest.raises(ElmigError, match=cause):
        evaluate(text)


def test_a_long_flat_sum_is_not_too_deep():
    assert evaluate("+".join("1" * 3000)) == 3000
