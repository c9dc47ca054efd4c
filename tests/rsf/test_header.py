import io

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from elmig.axis import Axis
from elmig.errors import ElmigError
from elmig.rsf import Header, Reader, Writer
from elmig.rsf.header import parse_keys

floats = st.floats(allow_nan=False, allow_infinity=False)
texts = st.text(st.characters(exclude_categories=["Cc", "Cs"], exclude_characters='"'), max_size=9)
axes = st.builds(Axis, st.integers(1, 2), floats, floats, texts, texts)
headers = st.builds(
    Header,
    st.lists(axes, min_size=1, max_size=4).map(tuple),
    st.sampled_from(["f4", "f8", "c8", "i4", "i2", "u1"]).map(np.dtype),
    st.dictionaries(st.sampled_from(["title", "freq", "sou", "n10"]), texts.filter(bool)),
)


def rewritten(header, command="test"):
    stream = io.BytesIO()
    with Writer(stream, header, command=command) as writer:
        writer.write(np.zeros(header.size))
    return Reader(io.BytesIO(stream.getvalue())).header


@given(headers, headers, st.text(st.sampled_from('n1=5 "\n\f\x04\u00e9')))
def test_round_trip_over_any_history(earlier, header, command):
    history = rewritten(earlier, command).history
    found = rewritten(Header(header.axes, header.dtype, header.keys, history), command)
    assert [found.axis(k) for k in range(1, 10)] == [header.axis(k) for k in range(1, 10)]
    assert (found.dtype, found.keys) == (header.dtype, header.keys)


@given(st.binary(max_size=30), st.sampled_from([b"", b"n1=", b"o2=", b"data_format=", b"in="]))
def test_any_bytes_read_or_are_refused(junk, key):
    raw = b"n1=1 data_format=native_int in=stdin " + key + junk + b"\n\f\f\x04abcd"
    try:
        assert Reader(io.BytesIO(raw)).read_all().size >= 1
    except ElmigError as error:
        assert "the input" in str(error)


def test_grammar():
    text = 'sfspike dir: n1=3\n# n1=5 label1="a b=c" N1=7 x = 4\r\n\tunit1=s unit1=""'
    assert parse_keys(text) == {"n1": "5", "label1": "a b=c", "N1": "7"}


def test_what_is_written_suits_madagascar():
    header = Header((Axis(2, 0.1, 1 / 3),)).with_keys(title='say "hi"\nn1=9')
    text = rewritten(header, "x" * 9000).history
    assert "\td1=0.3333333333333333\n" in text
    assert "\ttitle=\"say 'hi' n1=9\"\n" in text
    assert text.endswith('\tin="stdin"\n\n')
    assert max(map(len, text.splitlines())) < 4000
