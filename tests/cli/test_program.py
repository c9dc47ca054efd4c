import re
from pathlib import Path

import pytest

from elmig.cli.manual import manual, reference
from elmig.cli.params import BOOLEAN, COUNT, REAL, TEXT, Param, list_of
from elmig.cli.program import Program, load_program, program_names
from elmig.errors import ElmigError

PARAMS = (
    Param("speed", REAL, "how fast", required=True),
    Param("rect#", COUNT, ""),
    Param("adj", BOOLEAN, ""),
    Param("scale", list_of(REAL), ""),
    Param("title", TEXT, ""),
)


def parse(*words):
    return Program("", "", "", PARAMS, name="demo").parse(["speed=1", *words]).values


def test_values():
    found = parse("speed=2", "rect3=1e2", "scale=1,-2.5", 'title="a b"', "--out=x")
    assert found == {"speed": 2, "rect3": 100, "scale": (1, -2.5), "title": "a b", "out": "x"}
    assert all(parse(f"adj={word}")["adj"] for word in ("y", "Yes", "true", "1"))
    assert not any(parse(f"adj={word}")["adj"] for word in ("N", "no", "False", "0"))


@pytest.mark.usefixtures("sh")
def test_a_par_file_acts_at_its_place_and_may_hold_shared_keys():
    Path("a.par").write_text("speed=5 rect1=2 vp=vp.rsf freq=15")
    assert parse("par=a.par", "rect1=3") == {"speed": 5, "rect1": 3}


@pytest.mark.parametrize(
    ("word", "cause"),
    [
        ("sped=1", "did you mean speed"),
        ("rect0=1", "unknown key"),
        ("vp=2000", "unknown key"),
        ("speed=nan", "not a number"),
        ("rect1=2.5", "whole number"),
        ("adj=maybe", "y or n"),
        ("a.rsf", "not key=value"),
        ("par=", "file name"),
    ],
)
def test_refusals(word, cause):
    with pytest.raises(ElmigError, match=cause):
        parse(word)


def test_a_required_key():
    with pytest.raises(ElmigError, match="speed= is required: how fast"):
        Program("", "", "", PARAMS).parse([])


@pytest.mark.parametrize("name", program_names())
def test_every_manual_is_complete_and_its_defaults_parse(name):
    program = load_program(name)
    page = manual(program)
    assert program.purpose
    assert re.search(f"elmig[- ]{name}", program.example)
    for param in program.params:
        assert f"{param.name}=" in page
        assert param.default is None or param.kind.parse(param.default) is not None


def test_the_reference_holds_every_program():
    text = reference()
    assert all(f"\n## {name}\n" in text for name in program_names())
