from pathlib import Path

import pytest

from elmig.errors import ElmigError
from elmig.flow.step import Step

pytestmark = pytest.mark.usefixtures("sh")


def step(command, **options):
    return Step(["out.rsf", "b.rsf"], ["in.rsf", "it's $a.rsf", "c.rsf"], command, **options)


def names(paths):
    return [path.name for path in paths]


@pytest.mark.parametrize(
    ("command", "line"),
    [
        ("put a=1\n  # why\n |  tee x", "elmig-put a=1 < in.rsf | tee x > out.rsf"),
        ("put t='a | b && c'&&echo", "elmig-put t='a | b && c' < in.rsf && echo > out.rsf"),
        ("A=1 elmig put 2>&1", "A=1 elmig-put < in.rsf > out.rsf 2>&1"),
        ("/bin/cat ${SOURCES[2:]} $$HOME", "/bin/cat c.rsf $HOME < in.rsf > out.rsf"),
        ("echo $(ls | wc) <x >$TARGET", "echo $(ls | wc) < x > out.rsf"),
        ("wavelet > x && tr a b < x", "elmig-wavelet < in.rsf > x && tr a b < x > out.rsf"),
        ("geometry sou=$TARGET", "elmig-geometry sou=out.rsf < in.rsf"),
    ],
)
def test_the_command_line(command, line):
    assert str(step(command)) == line


def test_madagascars_switches():
    assert str(step("cat", stdin=False, stdout=0, rsfflow=False)) == "cat > /dev/null"
    assert str(step("cat", stdout=-1)) == "elmig-cat < in.rsf"


@pytest.mark.parametrize("quote", ["", "'", '"'])
def test_a_name_survives_any_quotes(quote):
    Path("in.rsf").touch()
    assert step(f"printf %s {quote}v=${{SOURCES[1]}}{quote}").run() == 0
    assert Path("out.rsf").read_text() == "v=it's $a.rsf"


def test_declarations_say_what_is_read_and_written():
    Path("p.par").write_text("horizons=old.txt vs=vs.rsf")
    flow = step("layers par=p.par horizons='h 1.txt' | math v=v.rsf output=v | plot m.rsf title=t")
    assert names(flow.targets) == ["out.rsf", "b.rsf", "vs.rsf"]
    assert names(flow.inputs()) == ["h 1.txt", "in.rsf"]
    assert names(flow.candidates()) == ["v.rsf", "m.rsf"]


def test_a_file_made_on_the_way_is_no_input():
    assert names(step("put > t.rsf && plot contour=t.rsf").inputs()) == ["in.rsf"]


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("put a='b", "stray '"),
        ("put | | put", "empty stage"),
        ("put a=${SOURCES[3]}", "there are 3"),
        ("put a=${SOURCE.base}", "is not known"),
        ("layers vs=in.rsf", "both a source and a target"),
    ],
)
def test_mistakes(command, message):
    with pytest.raises(ElmigError, match=message):
        step(command)
