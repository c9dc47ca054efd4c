from pathlib import Path

import numpy as np
import pytest

from elmig import Axis, rsf
from elmig.errors import ElmigError
from elmig.flow.split import Rule, split_steps
from tests.runs import cases


def test_pieces_are_joined_or_added(scons):
    values = np.arange(15.0).reshape(5, 3)
    rsf.write("a.rsf", values, [Axis(3), Axis(5, 10, 2)])
    rsf.write("b.rsf", values**2, [Axis(3), Axis(5, 10, 2)])
    scons.write("""
        Flow("joined", "a b", "math b=${SOURCES[1]} output=input+b+x2", split=[2, 5])
        Flow("added", "a", "stack axis=2 norm=n", split=[2, 5, [0]], reduce="add")
        Flow("jobs.txt", None, "printenv ELMIG_JOBS")
    """)
    assert {"joined.part-2-of-2", "added.part-1-of-2"} < scons("-j2")
    joined, header = rsf.read("joined.rsf")
    assert np.array_equal(joined, values + values**2 + np.arange(10, 20, 2)[:, None])
    assert header.axis(2) == Axis(5, 10, 2)
    assert np.array_equal(rsf.read("added.rsf")[0], values.sum(axis=0))
    assert Path("jobs.txt").read_text() == "2\n"
    assert scons() == set()  # another -j changes nothing
    scons("-c")
    assert not list(Path().glob("*part*"))


def test_jobs_that_start_together_do_not_clash(scons):
    scons.write("\n".join(f'Flow("{name}", None, "math n1=2 output=1")' for name in "abcd"))
    assert scons("-j4") == set("abcd")


def test_a_split_migration_is_that_of_one_run(scons):
    cases.write_files()
    keys = "ic=potential aperture=30 gathers=angles.rsf illumination=lit.rsf na=3 oa=5 da=10"
    scons.write(f"""
        Flow("image", "shots", "rtm {cases.EARTH} {keys} | window", split=[4, 5], reduce="add")
    """)
    scons("-j2")
    assert "part=2,2" in scons.printed
    found = [rsf.read(f"{name}.rsf")[0] for name in ("image", "angles", "lit")]
    assert cases.difference(found, cases.local("rtm")) < 1e-5


@pytest.mark.parametrize(
    ("command", "split", "reduce", "message"),
    [
        ("gain", [2, "omp"], "cat", "give .axis, length."),
        ("gain", [2, 5, [2]], "cat", "give .axis, length."),
        ("gain", [2, 5], "mean", "reduce=mean is not known"),
        ("rotate angles=c.rsf", [2, 5], "cat", "TARGETS"),
        ("fdmod vs=b.rsf sou=b.rsf", [2, 5, []], "cat | add", "not known"),
        ("rotate angles=c.rsf | rtm", [4, 5], "add", "a Flow of its own"),
    ],
)
def test_refusals(sh, command, split, reduce, message):
    rule = Rule(["out.rsf"], ["a.rsf", "b.rsf"], command, True, 1, True)
    with pytest.raises(ElmigError, match=message):
        split_steps(rule, split, reduce, 2)
