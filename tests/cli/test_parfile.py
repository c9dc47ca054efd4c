import pytest
from hypothesis import given
from hypothesis import strategies as st

from elmig.cli.parfile import read_parfile
from elmig.errors import ElmigError


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("par") / "a.par"

    def read(text, encoding="utf-8"):
        path.write_bytes(text.encode(encoding))
        return read_parfile(str(path), {"vp", "freq"})

    return read


keys = st.sampled_from(["vp", "n1", "components", "label2"])
values = st.sampled_from(["-2.5e3", "x,z", "../a-b.rsf", "Two way", "a=b; #1", "C#"])


@given(
    st.lists(st.tuples(keys, values), min_size=1, max_size=5),
    st.sampled_from([" ", "\t", ",", ", ", ";", "\n", "\r\n\r\n", " \\\n", " # vp=1\n", ",,\r"]),
    st.sampled_from(["=", " = "]),
    st.sampled_from(["", "Bob's model, 2nd try\n", "# freq=3\n\n", ";;\n"]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
)
def test_pairs_survive_any_layout(read, pairs, apart, equals, title, encoding):
    words = [key + equals + (f'"{text}"' if " " in text else text) for key, text in pairs]
    assert read(title + apart.join(words) + apart, encoding) == pairs


@given(st.text(st.sampled_from("vp=1 ,;\"'#\n\\")))
def test_any_text_gives_pairs_or_an_error_that_names_the_file(read, text):
    try:
        assert all(key for key, _ in read(text))
    except ElmigError as error:
        assert "a.par" in str(error)


def test_cells_that_a_spreadsheet_quoted(read):
    text = 'sep=,\n"components=x,z","title=""A b""",vp=1\n'
    assert read(text) == [("components", "x,z"), ("title", "A b"), ("vp", "1")]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("freq=1\nvp 2000", "line 2: write vp=2000"),
        ("vp=2 km/s", "line 1.*more than one value"),
        ("Only a title", "no key=value"),
    ],
)
def test_refusals(read, text, cause):
    with pytest.raises(ElmigError, match=cause):
        read(text)
