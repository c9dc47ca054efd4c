"""Logs as people keep them."""

import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from elmig import ElmigError, ElmigWarning, read_log
from elmig.wells.logs import parse_log

LAS = """~Version information
 VERS.  2.0 : CWLS log ASCII standard
 WRAP.  {wrap} : whether a row runs over several lines
~Well information
 STRT.F  1000.0 : first depth
 STOP.F  1001.0 : last depth
 STEP.F     0.5 : step
 NULL.  -999.25 : null
 WELL.  Test 1  : well
~Curve information
 DEPT.F     : depth
 GR  .GAPI  : gamma ray
 DT  .US/F  : compressional slowness
 DTS .US/F  : shear slowness
 RHOB.G/C3  : density
~A
"""
ROWS = ["1000.0 50 100 200 2.25", "1000.5 60 80 -999.25 2.30", "1001.0 70 50 100 2.40"]
WANTED = {
    "depth": [304.8, 304.9524, 305.1048],
    "vp": [3048, 3810, 6096],
    "vs": [1524, np.nan, 3048],
    "rho": [2250, 2300, 2400],
}
PLAIN = LAS.format(wrap="NO") + "\n".join(ROWS)
HEADINGS = "Depth (ft) GR (API) DT (us/ft) DTS (us/ft) RHOB (g/cc)"
LEGEND = "Well 1\nDEPT Depth FT\nGR Gamma ray GAPI\nDT Sonic US/FT\nDTS Shear US/FT\nRHOB Bulk G/CC"
FORMS = {
    "las": PLAIN,
    "wrapped": LAS.format(wrap="YES") + "\n".join(row.replace(" ", "\n", 1) for row in ROWS),
    "upward": LAS.format(wrap="NO") + "\n".join(reversed(ROWS)),
    "headings": "\n".join(["Well 1", "", HEADINGS, *ROWS]),
    "row of units": "\n".join(["DEPT GR DT DTS RHOB", "F GAPI US/F US/F G/C3", *ROWS]),
    "legend": "\n".join([LEGEND, "-----", *ROWS]),
    "csv": "\n".join([HEADINGS.replace(") ", "),"), *(r.replace(" ", ",") for r in ROWS)]).replace(
        "-999.25", "NaN"
    ),
    "decimal commas": "\n".join(
        [HEADINGS.replace(") ", ");"), *(r.replace(" ", ";").replace(".", ",") for r in ROWS)]
    ).replace("-999,25", ""),
    "a null of its own": "\n".join(["9999 marks missing values", HEADINGS, *ROWS]).replace(
        "-999.25", "9999"
    ),
}


def parsed(text, **keys):
    return parse_log(text.splitlines(), "log", **keys)[0]


def assert_wanted(log):
    assert list(log) == list(WANTED)
    for key, values in WANTED.items():
        np.testing.assert_allclose(log[key], values)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("curves", [(), (1, 3, 4, 5), ("", "dt")])
def test_every_form_reads_alike(form, curves, tmp_path):
    (path := tmp_path / "log").write_text(FORMS[form], "utf-16", newline="\r\n")
    assert_wanted(read_log(path, curves=curves))


def test_bare_columns_need_their_numbers_and_a_slowness_its_unit():
    text = "\n".join(ROWS)
    with pytest.raises(ElmigError, match="curves="):
        parsed(text)
    with pytest.raises(ElmigError, match=r"no unit.*units="):
        parsed(text, curves=(1, 3, 4, 5))
    assert_wanted(parsed(text, curves=(1, 3, 4, 5), units=("ft", "us/ft", "us/ft")))


def test_speeds_with_no_unit_follow_the_rules_for_models():
    log = parsed("depth vp vs rho\n10 1.5 0 1.0\n11 2.0 0.8 2.1")
    assert [log[key].tolist() for key in ("vp", "vs", "rho")] == [
        [1500, 2000],
        [0, 800],
        [1e3, 2100],
    ]


def test_an_empty_curve_gives_way_and_repeated_rows_are_averaged():
    log = parsed("depth vp dt(us/m)\n10 -999.25 500\n10 -999.25 250\n11 -999.25 400")
    assert log["vp"] == pytest.approx([3000, 2500])


def test_values_that_no_rock_has_are_missing():
    with pytest.warns(ElmigWarning, match="1 values of vs .* at 11 m"):
        log = parsed("depth vp vs\n10 2000 900\n11 2000 1950\n12 2000 900")
    assert np.isnan(log["vs"][1])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "neither LAS nor columns"),
        (LAS.format(wrap="NO"), "no curves with samples"),
        (PLAIN[:-9], "every row"),
        (PLAIN.replace(" GR  .GAPI  : gamma ray\n", ""), "do not match"),
        (PLAIN.replace(" RHOB.", " CALI.MM : caliper\n RHOB."), "do not match"),
        (PLAIN.replace("60 80", "60 eighty"), "DT holds"),
        (PLAIN.replace("DT  .US/F", "DT  .OHMM"), "'OHMM'"),
        (PLAIN.replace("G/C3", "K/M3"), "like no rock"),
        ("depth vp vs\n10 900 2000\n11 900 2000", "too fast"),
        ("depth vp\n10 2000\n11 2o00", "line 3"),
    ],
)
def test_refusals(text, words):
    with pytest.raises(ElmigError, match=words):
        parsed(text)


@settings(max_examples=150)
@given(st.sampled_from(list(FORMS.values())), st.integers(0, 600), st.integers(0, 12), st.data())
def test_a_damaged_log_is_read_or_refused(text, start, cut, data):
    start %= len(text)
    text = text[:start] + data.draw(st.text(' \n\t,;.-~#:0a9"', max_size=4)) + text[start + cut :]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ElmigWarning)
        try:
            log = parsed(text, curves=data.draw(st.sampled_from([(), (1, 3, 4, 5)])))
        except ElmigError as error:
            assert "\n" not in str(error)
        else:
            assert (np.diff(log["depth"]) > 0).all()


def test_the_real_well(data):
    log, rows = (
        read_log(data / "wells/well4.log"),
        np.loadtxt(data / "wells/well4.log", skiprows=14),
    )
    rows[rows == -999.25] = np.nan
    for key, values in zip(log, (rows[:, [0, 6, 5, 3]] * [1, 1e3, 1e3, 1]).T, strict=True):
        np.testing.assert_allclose(log[key], values)
